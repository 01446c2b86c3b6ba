import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from flowgraph.formats import open_recording
from flowgraph.model.errors import InputError

X = np.random.default_rng(0).uniform(-1, 1, 400)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.h5"


def test_no_other_file_is_read(path, tmp_path, load):
    with h5py.File(other := tmp_path / "other.h5", "w") as file:
        file["g/ecg"] = -X
    (-X).tofile(tmp_path / "raw.bin")
    layout = h5py.VirtualLayout((400,), "f8")
    layout[:] = h5py.VirtualSource(other, "g/ecg", (400,))
    with h5py.File(path, "w") as file:
        file["linked"] = h5py.ExternalLink(other, "g")
        file["soft_ecg"] = h5py.SoftLink("/linked/ecg")
        file.create_dataset("outside_ecg", (400,), "f8", external=str(tmp_path / "raw.bin"))
        file.create_virtual_dataset("virtual_ecg", layout)
        file["loop/back"] = file["/"]
        file["x"] = X
    found = load(path, rate=100)
    assert [channel.name for channel in found.recording.channels] == ["x"]
    assert "'linked' is a link to another file" in found.notes
    assert found.notes.count("stored in other files") == 2


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"shape": (10**15,), "chunks": (400,)}, "declared, but not written"),
        ({"shape": (10**9,), "chunks": (10**8,)}, "limit of 256 MiB"),
        ({"shape": (2000, 2000), "chunks": (2000, 2000)}, "not written"),
        ({"shape": (400,), "compression": 32001, "allow_unknown_filter": True}, "h5py lacks"),
    ],
)
def test_what_is_not_really_there(path, settings, cause):
    with h5py.File(path, "w") as file:
        file.create_dataset("ecg", dtype="f8", **settings)
    with pytest.raises(InputError, match=f"no signal: 'ecg' is .*{cause}"):
        open_recording(path)


def test_filler(path, load):
    with h5py.File(path, "w") as file:
        dataset = file.create_dataset("ecg", (500,), "f8", chunks=(100,), fillvalue=-9)
        dataset[:400], dataset.attrs["_FillValue"] = X, -9
    found = load(path, rate=100)
    assert "never written" in found.notes
    assert_array_equal(found.values, np.r_[X, [np.nan] * 100])


def test_long_signals_of_several_groups_and_lengths_are_read_together(path, load):
    long = np.tile(X, 400)
    with h5py.File(path, "w", userblock_size=1024) as file:
        file.attrs["sample_rate"] = 100
        file["a/x"], file["a/y"], file["b/x"] = long, 2 * long, -long[:70_000]
    found = load(path.rename(path.with_suffix(".bin")), "a/y", "b/x", "a/x")
    short = np.r_[-long[:70_000], [np.nan] * 90_000]
    assert_array_equal(found.table, [2 * long, short, long])


def test_a_clock_shows_dropped_rows_and_the_file_is_closed(path, load):
    time = np.delete(np.arange(403), [50, 51, 52]) * 4
    with h5py.File(path, "w") as file:
        file["rows"] = np.rec.fromarrays([time, X, [b"ok"] * 400], names="time_ms,ecg,state")
    found = load(path)
    assert (found.name, found.rate) == ("rows/ecg", 250)
    assert_array_equal(found.values, np.insert(X, 50, [np.nan] * 3))
    h5py.File(path, "w").close()
