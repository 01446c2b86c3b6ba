"""flowgraph run --start"""

from pathlib import Path

import numpy as np
import pytest
from command import command, rows
from hearts import simulate
from numpy.testing import assert_allclose

from flowgraph.formats import read_annotations

FILTERS = """\
flowgraph: 1
inputs: {x: {}}
blocks:
  smooth: {use: moving_average, in: x, window: 100 ms}
  slow:   {use: resample, in: x, rate: 200 Hz}
  slower: {use: resample, in: slow, rate: 75 Hz}
  save:   {use: write, in: {x: x, smooth: smooth}, path: both.csv, align: true}
outputs: {smooth: smooth, slower: slower, raw: x}
"""
ECG = ["ecg.npy", "--rate", 360]


@pytest.fixture(autouse=True)
def ecg(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("ecg.npy", ecg := simulate(60)[0])
    Path("filters.yaml").write_text(FILTERS, encoding="utf-8")
    return ecg


def samples(*arguments):
    return [int(row["sample"]) for row in rows(command("run", *arguments).stdout)]


def table(name):
    return np.genfromtxt(name, delimiter=",", skip_header=1)


@pytest.mark.parametrize("graph", ["wisconsin", "robust"])
def test_it_is_as_if_cut_but_with_the_recording_s_numbers(ecg, graph):
    np.save("cut.npy", ecg[20 * 360 : 50 * 360])
    expected = [sample + 20 * 360 for sample in samples(graph, "cut.npy", "--rate", 360)]
    assert len(expected) > 20
    assert samples(graph, *ECG, "--start", "20s", "--duration", "30s") == expected


def test_a_simulation_is_the_same_one_later():
    whole = samples("wisconsin", "sim:ecg", "--duration", "30s")
    late = samples("wisconsin", "sim:ecg", "--start", "20s", "--duration", "10s")
    assert late[-8:] == whole[-8:]
    assert late[0] >= 20 * 360


@pytest.mark.parametrize("start", [20, 20.0127])
@pytest.mark.parametrize("output", ["smooth", "slower"])
def test_signals_keep_their_times_through_changes_of_rate(start, output):
    command("run", "filters.yaml", *ECG, "--output", output, "-o", "whole.csv")
    command("run", "filters.yaml", *ECG, "--output", output, "-o", "late.csv", "--start", start)
    whole, late = table("whole.csv"), table("late.csv")
    assert start - 1 < late[0, 0] < start + 0.02
    assert_allclose(late[-2000:], whole[-2000:], atol=1e-9)


def test_aligned_rows_show_one_moment():
    both = ["run", "filters.yaml", *ECG, "--output", "raw", "--output", "smooth", "--align"]
    command(*both, "-o", "whole.csv")
    command(*both, "-o", "late.csv", "--start", "20s")
    for name in ("late.csv", "both.csv"):
        assert table(name)[0, 0] == 20
        assert_allclose(table(name)[-5000:], table("whole.csv")[-5000:], atol=1e-9)


def test_annotations_and_several_inputs():
    np.save("other.npy", np.load("ecg.npy"))
    expected = samples("wisconsin", *ECG, "--start", "30s")
    many = ["other.npy", *ECG, "-o", "out", "--format", "qrs", "--jobs", 1]
    command("run", "wisconsin", *many, "--start", "30s")
    for name in ("ecg", "other"):
        assert read_annotations(Path("out", name), "qrs")[0].tolist() == expected


def test_a_format_that_counts_from_zero_says_so():
    said = command("run", "filters.yaml", *ECG, "--start", "20s", "-o", "part.edf").stderr
    assert "part.edf counts time from its own first sample, which is at 20 s" in said
    assert "40 s, from 20 s on" in said


def test_the_plot_spans_the_part():
    command("run", "wisconsin", *ECG, "--start", "41s", "--duration", "4s", "--plot", "part.svg")
    picture = Path("part.svg").read_text(encoding="utf-8")
    assert "41.5" in picture and "44.5" in picture


@pytest.mark.parametrize(
    ("source", "start", "cause"),
    [
        ("ecg.npy", "1min", "which lasts 1 min 0 s"),
        ("ecg.npy", "9h", "which lasts 1 min 0 s"),
        ("ecg.npy", "-3s", "must be a time"),
        ("daq:Dev1/ai0", "1s", "--start is for recordings"),
        ("-", "1s", "--start is for recordings"),
    ],
)
def test_a_start_that_cannot_be(source, start, cause):
    given = [source, "--rate", 360, "--start", start, "-o", "beats.csv"]
    assert cause in command("run", "wisconsin", *given, status=2).stderr
    assert not Path("beats.csv").exists()
