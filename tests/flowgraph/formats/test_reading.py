import gzip
import importlib
import subprocess
import sys

import numpy as np
import pytest

from flowgraph.formats import open_recording
from flowgraph.formats.all_channels import all_channels
from flowgraph.formats.apart import apart
from flowgraph.formats.recording import explained
from flowgraph.model.errors import InputError

REAL_FILES = [
    ("apple_watch.csv", "Lead I", "µV", 513.625, 15409, 27.648),
    ("arduino.csv", "ecg_measurement", "", 256.3, 2719, 1.59335289),
    ("opensignals.txt", "A2", "", 1000, 22350, 496),
    ("physiobank_counts.csv", "MLII", "", None, 3600, 975),
    ("physiobank_two_headers.csv", "ABP", "mmHg", 125, 1250, 146.871),
    ("physiobank_100m.mat", "val", "", None, 3600, -29),
    ("one_column.csv", "ch0", "", None, 30000, 0.455),
    ("ecg.wav", "ch0", "", 2500, 24963, -998 / 32768),
    ("generator.edf", "ECG", "µV", 200, 120000, 1000 / 65535),
    ("short.lvm", "Excitation (Trigger)", "Newtons", 25600, 10, 0.914018),
    ("multi_time_column.lvm", "Voltage", "V", 51200, 3, -0.035229),
    ("with_comments.lvm", "Pressão ABS.", "MPa", 0.82, 9, 1.833787),
    ("with_empty_fields.lvm", "Dev0/Ai0", "", 1000, 7, -0.011923),
    ("big_endian.tdms", "Amplitude sweep", "", 1000, 3500, 0),
    ("raw_scaled.tdms", "First  Channel", "V", 50000, 2000, -0.18402661),
]


@pytest.mark.parametrize(("file", "name", "unit", "rate", "length", "first"), REAL_FILES)
def test_files_as_people_save_them(data, load, file, name, unit, rate, length, first):
    path = data / "files" / file
    if rate is None:
        with pytest.raises(InputError, match="--rate"):
            load(path)
    found = load(path, rate=None if rate else 360)
    assert (found.name, found.unit, found.rate) == (name, unit, rate or 360)
    assert len(found.values) == length
    assert found.values[0] == pytest.approx(first)
    assert np.isfinite(found.values).all()
    assert found.recording.progress == 1


@pytest.mark.parametrize("file", ["big_endian.tdms", "ecg.wav", "physiobank_100m.mat", "short.lvm"])
def test_content_counts_before_the_name(data, load, tmp_path, file):
    copy = tmp_path / "renamed.txt"
    copy.write_bytes((data / "files" / file).read_bytes())
    expected = load(data / "files" / file, rate=100).values
    np.testing.assert_array_equal(load(copy, rate=100).values, expected)


def test_channels_by_name_or_number(text):
    content = "time,resp,ECG (mV),7\n0,1,2,3\n0.004,4,5,6\n"
    assert text(content).name == "ECG"
    assert text(content, "RESP", "2", 1, "7", "ecg (mV)").table[:, 0].tolist() == [1, 3, 2, 3, 2]
    assert text(content).recording.choose(["resp"], 3) == [0, 1, 2]
    with pytest.raises(InputError, match="Did you mean 'resp'.*0 'resp', 1 'ECG'"):
        text(content, "reps")
    with pytest.raises(InputError, match="no channel '3'"):
        text(content, 3)
    with pytest.raises(InputError, match="4 channels"):
        text(content).recording.choose([], 4)
    with pytest.raises(InputError, match="several channels are named 'a'.*0 or 1"):
        text("a,a\n5,2\n3,4\n", "a", rate=1)


def test_a_given_rate_replaces_the_files_with_a_note(text):
    content = "time,ecg\n0,1\n0.004,2\n"
    assert text(content, rate=250).notes == ""
    found = text(content, rate=500)
    assert found.rate == 500
    assert "replaces the file's 250 Hz" in found.notes


def test_reading_starts_again(text):
    found = text("3\n1\n2\n", rate=1)
    assert np.hstack(list(found.recording.read([0]))).tolist() == [[3, 1, 2]]


@pytest.mark.parametrize("rate", [0, -1, float("nan"), float("inf")])
def test_impossible_rates(tmp_path, rate):
    with pytest.raises(InputError, match="rate must be"):
        open_recording(tmp_path / "a.csv", rate=rate)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", b"", "is empty"),
        ("a.csv", b"Dear reader,\nhello\n", "no rows of numbers"),
        ("a.xlsx", b"PK\x03\x04 and so on", "damaged"),
        ("a.dat", bytes(range(256)) * 9, "put its .hea file beside it"),
        ("a.mat", b"MATLAB 7.3 MAT-file" + bytes(600), "damaged"),
        ("a.h5", b"1,2,3", "damaged"),
        ("a.acq", b"1,2,3", "damaged"),
        ("a.dcm", bytes(128) + b"DICM\2\0", "a DICOM file"),
        ("a", b"XDF:\1", "an XDF file"),
        ("a.xdfz", gzip.compress(b"XDF:\1", mtime=0), "an XDF file"),
        ("a.xml", b'<?xml version="1.0"?>\n<!-- 1 -->\n<AnnotatedECG xmlns="urn:hl7">', "HL7 aECG"),
        ("a.xml", "<hl7:AnnotatedECG>".encode("utf-16"), "HL7 aECG"),
        ("a.adicht", b"\1\2", "In LabChart, export"),
        ("a.edf.gz", gzip.compress(b"0", mtime=0), "Unpack it first"),
        ("a.edf", b"1,2,3", "not an EDF"),
        ("a.wav", b"1,2,3", "damaged"),
        ("a.npy", b"1,2,3", "not a numpy file"),
        ("a.tdms", b"1,2,3" * 99, "damaged"),
        ("a.hea", b"a two 360", "a.hea:1: .* not a WFDB record line"),
    ],
)
def test_what_is_no_recording(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        open_recording(tmp_path / name)


def test_a_wrong_path(tmp_path):
    (tmp_path / "patient.csv").write_bytes(b"1\n")
    with pytest.raises(InputError, match="no file .* Did you mean 'patient.csv'"):
        open_recording(tmp_path / "pateint.csv")
    with pytest.raises(InputError, match="is a folder"):
        open_recording(tmp_path)


def test_common_formats_need_no_heavy_library(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"1\n2\n")
    (tmp_path / "a.hea").write_bytes(b"a 1 360\na.dat 16\n")
    (tmp_path / "a.dat").write_bytes(bytes(8))
    script = (
        "import sys; from flowgraph.formats import open_recording as o\n"
        "list(o('a.csv').read([0])), list(o('a').read([0]))\n"
        "heavy = {'scipy', 'wfdb', 'pandas', 'nptdms', 'soundfile', 'edfio', 'h5py'}\n"
        "print(heavy & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path).strip() == b"set()"


def test_a_last_resort_is_taken_only_if_it_is_named_or_alone(tmp_path, load):
    x = np.random.default_rng(0).normal(size=400)
    np.savez(path := tmp_path / "a.npz", ecg=x, peaks=[9, 3, 5], fs=100)
    with pytest.raises(InputError, match="no other .* signal.*--channel.*'peaks'"):
        open_recording(path).choose([], 2)
    assert load(path, "peaks").values.tolist() == [9, 3, 5]
    np.savez(path, x=np.array([x, -x]), labels=["a", "b", "c"], fs=100)
    assert all_channels(open_recording(path)) == [0, 1]


def test_a_library_that_does_not_load_is_not_blamed_on_the_file():
    with pytest.raises(InputError, match="does not load .*no_such_library"), explained("a.xlsx"):
        apart(importlib.import_module, "no_such_library", size=0)
