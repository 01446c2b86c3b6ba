"""Channels that are read together share the decoding, and must come out as each does alone."""

import h5py
import nptdms
import numpy as np
import pytest
import scipy.io
import wfdb
from numpy.testing import assert_array_equal

from flowgraph import formats

COUNTS = np.random.default_rng(0).integers(-2000, 2000, (70_001, 7))


def as_hdf5(path, values):
    with h5py.File(path / "x.h5", "w") as file:
        file["x"] = values


def as_wfdb(path, form):
    names, width = list("abcdefg"), COUNTS.shape[1]
    wfdb.wrsamp(
        "x", 360, ["mV"] * width, names, d_signal=COUNTS, fmt=[form] * width,
        adc_gain=[1.0] * width, baseline=[0] * width, write_dir=str(path),
    )  # fmt: skip


def as_tdms(path, segments):
    """Each segment is some channels, and a stretch of them."""
    with nptdms.TdmsWriter(path / "x.tdms") as writer:
        for channels, stretch in segments:
            writer.write_segment(
                [nptdms.ChannelObject("g", f"c{n}", COUNTS[stretch, n].copy()) for n in channels]
            )


EARLY, LATE, ALL = slice(30_000), slice(30_000, None), range(7)
WRITERS = {
    "together x.tdms": lambda path: as_tdms(path, [(ALL, EARLY), (ALL, LATE)]),
    "apart x.tdms": lambda path: as_tdms(path, [([n], slice(None)) for n in ALL]),
    "both x.tdms": lambda path: as_tdms(path, [(ALL, EARLY), *(([n], LATE) for n in ALL)]),
    "rows x.npy": lambda path: np.save(path / "x.npy", COUNTS),
    "columns x.npy": lambda path: np.save(path / "x.npy", np.array(COUNTS.T, float, order="C")),
    "rows x.h5": lambda path: as_hdf5(path, COUNTS.astype(">i2")),
    "columns x.h5": lambda path: as_hdf5(path, COUNTS.T),
    "rows x.mat": lambda path: scipy.io.savemat(path / "x.mat", {"x": COUNTS.T}),
    "16 x.hea": lambda path: as_wfdb(path, "16"),
    "212 x.hea": lambda path: as_wfdb(path, "212"),
}


@pytest.mark.parametrize("layout", WRITERS)
def test_any_choice_of_channels(layout, tmp_path):
    WRITERS[layout](tmp_path)
    recording = formats.open_recording(tmp_path / layout.split()[1], rate=360)
    for chosen in ([4], [6, 0, 3], list(range(7))):
        assert_array_equal(np.hstack(list(recording.read(chosen))), COUNTS.T[chosen])
