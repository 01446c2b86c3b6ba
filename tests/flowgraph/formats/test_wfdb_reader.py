import numpy as np
import pytest
import wfdb
from numpy.testing import assert_array_equal

from flowgraph.formats import find_records, read_annotations
from flowgraph.formats.wfdb import reader as wfdb_reader
from flowgraph.model.errors import InputError


def record(folder, name, signals, length=101, form="16"):
    """Random bytes are a valid signal file in every plain format."""
    lines = [f"{name} {len(signals)} 250 {length}"]
    lines += [f"{name}.dat {form} 100(7)/uV 12 0 0 0 0 {signal}" for signal in signals]
    (folder / f"{name}.hea").write_text("\n".join(lines) + "\n", encoding="ascii")
    (folder / f"{name}.dat").write_bytes(np.random.default_rng(length).bytes(40 * length))
    return folder / name


@pytest.mark.parametrize("name", ["100", "100.hea", "100.dat"])
def test_record_100(data, load, name):
    found = load(data / "mitdb" / name, 0, 1)
    assert (found.name, found.unit, found.rate, found.length) == ("MLII", "mV", 360, 650000)
    assert [file.name for file in found.recording.files] == ["100.hea", "100.dat", "100.atr"]
    assert_array_equal(found.table.T, wfdb.rdrecord(data / "mitdb" / "100").p_signal)
    samples, symbols = read_annotations(data / "mitdb" / name)
    assert (len(samples), samples[1], symbols[1]) == (2274, 77, "N")


@pytest.mark.parametrize(
    "form", ["8", "16", "24", "32", "61", "80", "160", "212", "310", "311", "212x3", "16+6"]
)
def test_signal_formats_agree_with_the_wfdb_package(tmp_path, load, monkeypatch, form):
    monkeypatch.setattr(wfdb_reader, "CHUNK", 30)
    path = record(tmp_path, "a", "xyz", form=form)
    expected = wfdb.rdrecord(path, smooth_frames=False).e_p_signal
    found = load(path, 2, 0)
    assert_array_equal(found.table, [expected[2], expected[0]])
    assert (found.unit, found.rate) == ("µV", 750 if "x" in form else 250)


def test_skew(tmp_path, load):
    plain = load(record(tmp_path, "a", "xy")).values
    assert_array_equal(load(record(tmp_path, "b", "xy", form="16:3")).values[:-3], plain[3:])


def test_segments_with_changing_signals(tmp_path, load):
    one, two = record(tmp_path, "m_1", ["ABP", "II"], 50), record(tmp_path, "m_2", ["II"], 20)
    signals = "".join(f"~ 0 100/uV 12 0 0 0 0 {name}\n" for name in ("ABP", "II"))
    (tmp_path / "m_0.hea").write_text(f"m_0 2 250 0\n{signals}", encoding="ascii")
    (tmp_path / "m.hea").write_bytes(b"m/4 2 250 100\nm_0 0\nm_1 50\n~ 30\nm_2 20\n")
    expected = [load(one, "II").values, np.full(30, np.nan), load(two).values]
    found = load(tmp_path / "m")
    assert_array_equal(found.values, np.concatenate(expected))
    assert np.isnan(load(tmp_path / "m", "abp").values[50:]).sum() == 50
    assert tmp_path / "m_2.dat" in found.recording.files
    assert find_records([tmp_path, "other.csv"])[0] == tmp_path / "m"
    assert len(find_records([tmp_path, "other.csv"])) == 2


def test_a_cut_or_missing_signal_file(tmp_path, load):
    path = record(tmp_path, "a", "xy")
    whole, data = load(path).values, tmp_path / "a.dat"
    data.write_bytes(data.read_bytes()[:83])
    found = load(path)
    assert_array_equal(found.values, whole[:20])
    assert "20 of 101" in found.notes
    data.unlink()
    with pytest.raises(InputError, match="Cannot read .*a.dat"):
        load(path)


def test_what_is_absent_is_named(tmp_path):
    with pytest.raises(InputError, match="no WFDB record"):
        find_records([tmp_path])
    with pytest.raises(InputError, match="no file .*a.atr"):
        read_annotations(record(tmp_path, "a", "x"))


@pytest.mark.parametrize("folder", ["out/", "C:\\data\\", "/no/such/"])
def test_a_header_that_names_the_folder_it_was_written_to(tmp_path, load, folder):
    header = f"{folder}100 1 250 2\n{folder}100.dat 16 2/mV 16 0 0 0 0 ECG\n"
    (tmp_path / "100.hea").write_text(header, encoding="utf-8")
    np.int16([2, -6]).tofile(tmp_path / "100.dat")
    found = load(tmp_path / "100.dat")
    assert found.values.tolist() == [1, -3]
    assert "100.dat beside it is read" in found.notes
