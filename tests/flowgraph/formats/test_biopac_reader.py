import bioread
import numpy as np
import pytest
from binary_layouts import STEP, save_acq
from numpy.testing import assert_array_equal

COUNTS = np.random.default_rng(0).integers(-999, 999, 400).astype(np.int16)
CHANNELS = [("EDA", "µS", 1, np.tile(COUNTS, 2) / 7), ("ECG", "mV", 2, COUNTS)]


def test_a_real_file_reads_as_in_bioread(data, load):
    path = data / "exports" / "biopac.acq"
    found = load(path)
    assert (found.name, found.unit, found.rate, found.length) == (
        "EKG - ERS100C",
        "mV",
        1000,
        61893,
    )
    assert found.notes == ""
    for index, channel in enumerate(bioread.read(str(path)).channels):
        assert_array_equal(np.hstack(list(found.recording.read([index])))[0], channel.data)


@pytest.mark.parametrize("compressed", [False, True])
def test_appended_segments_have_a_gap_between_them(tmp_path, load, compressed):
    save_acq(path := tmp_path / "a.acq", 200, CHANNELS, compressed, appended=[301])
    assert_array_equal(bioread.read(str(path)).channels[1].data, COUNTS * STEP)
    found = load(path)
    assert (found.rate, found.length) == (100, 401)
    assert_array_equal(found.values, np.insert(COUNTS * STEP, 151, np.nan))
    assert "segments" in found.notes


@pytest.mark.parametrize(("compressed", "lost"), [(False, 3000), (True, 200)])
def test_a_cut_file_is_read_as_far_as_it_goes(tmp_path, load, compressed, lost):
    save_acq(path := tmp_path / "a.acq", 200, CHANNELS, compressed)
    path.write_bytes(path.read_bytes()[:-lost])
    found = load(path)
    assert "cut short" in found.notes
    assert 200 < len(found.values) < 400
    assert_array_equal(found.values, COUNTS[: len(found.values)] * STEP)
