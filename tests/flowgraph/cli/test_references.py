"""score and sweep with reference marks in text."""

import json
from pathlib import Path

import numpy as np
import pytest
from command import annotated_records, command
from hearts import simulate


@pytest.fixture(autouse=True)
def true(tmp_path, monkeypatch):
    """The times of the beats in data/a.csv and data/b.csv."""
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    ecg, times = simulate(20)
    for name in "ab":
        np.savetxt(f"data/{name}.csv", ecg, header="fs=360\necg [mV]", comments="")
    return times


def score(*arguments):
    result = command("score", "wisconsin", *arguments, "--json", "--jobs", 1)
    total = json.loads(result.stdout)["total"]
    return total["tp"], total["fp"], total["fn"]


def refusal(*arguments):
    return command("score", "wisconsin", *arguments, "--jobs", 1, status=2).stderr


@pytest.mark.parametrize(("header", "scale"), [("time", 1), ("time (ms)", 1000), ("sample", 360)])
def test_one_file_for_one_recording(true, header, scale):
    marks = np.delete(true, 5) * scale
    np.savetxt("ref.csv", marks, "%.3f" if scale == 1 else "%.0f", header=header, comments="")
    assert score("data/a.csv", "--reference", "ref.csv") == (len(true) - 1, 1, 0)


def test_whole_numbers_need_their_unit(true):
    np.savetxt("ref.csv", true * 360, "%.0f")
    given = ["data/a.csv", "--reference", "ref.csv"]
    assert "--reference-unit samples, s or ms" in refusal(*given)
    assert score(*given, "--reference-unit", "samples") == (len(true), 0, 0)
    assert "the recording ends at 20 s" in refusal(*given, "--reference-unit", "s")


@pytest.mark.parametrize(
    ("reference", "file"),
    [
        ("txt", "data/{}.txt"),
        ("{input}_beats.csv", "data/{}_beats.csv"),
        ("{input}_beats.csv", "{}_beats.csv"),
        ("./{input}.csv", "{}.csv"),
    ],
)
def test_a_file_for_each_recording_of_a_folder(true, reference, file):
    for name in "ab":
        np.savetxt(file.format(name), true, header="time", comments="")
    assert score("data", "--reference", reference) == (2 * len(true), 0, 0)


def test_references_that_cannot_be_meant(true):
    np.savetxt("ref.csv", true)
    assert "one file, for 2 recordings" in refusal("data", "--reference", "ref.csv")
    assert "its own reference" in refusal("data/a.csv", "--reference", "csv")
    assert "there is no file" in refusal("data/a.csv", "--reference", "marks/none.csv")


def test_times_without_a_unit_are_not_read_in_silence(true):
    np.savetxt("ref.csv", true)
    result = command("score", "wisconsin", "data/a.csv", "--reference", "ref.csv")
    assert "read as seconds" in result.stderr


def test_annotations_by_their_file_name():
    annotated_records(Path("wfdb"), 1)
    expected = score("wfdb/r0")
    Path("wfdb/r0.atr").rename("other.atr")
    assert score("wfdb/r0", "--reference", "other.atr") == expected


def test_a_sweep_reads_the_reference_and_never_overwrites_it(true):
    np.savetxt("ref.csv", true)
    sweep = ["sweep", "wisconsin", "data/a.csv", "--reference", "ref.csv", "--jobs", 1]
    assert "100.00" in command(*sweep, "--vary", "threshold=0.2,0.3").stdout
    command(*sweep, "--vary", "threshold=0.2", "-o", "ref.csv", status=2)
    assert np.array_equal(np.loadtxt("ref.csv"), true)
