"""Events as an input: our own tables, others' lists, and WFDB annotations."""

from pathlib import Path

import numpy as np
import pytest
import wfdb
from command import command, rows
from hearts import simulate
from numpy.testing import assert_allclose, assert_array_equal

import flowgraph

TAKES_EVENTS = """\
flowgraph: 1
inputs: {beats: {kind: events}}
blocks:
  again: {use: intervals, in: beats}
outputs: {beats: again}
"""
TIMES = [0.25, 1.0, 1.875]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rr.yaml").write_text(TAKES_EVENTS, encoding="utf-8")


def read(content, name="marks.csv", **settings):
    if content is not None:
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    graph = flowgraph.Graph.read("rr.yaml").with_input(name)
    return graph.with_params({f"input.{k}": v for k, v in settings.items()}).run()["beats"]


@pytest.mark.parametrize("rate", [360, 256.3])
@pytest.mark.parametrize("segment", [97, 100_000])
def test_our_own_table_comes_back_with_its_fields_and_gaps(rate, segment):
    ecg, _ = simulate(40)
    ecg[5000:6000] = np.nan
    np.save("ecg.npy", ecg)
    command("run", "wisconsin", "ecg.npy", "--rate", rate, "-o", "beats.csv")
    first = Path("beats.csv").read_text(encoding="utf-8")
    assert [row["rr"] for row in rows(first)].count("") == 2
    result = command("run", "rr.yaml", "beats.csv", "--segment", segment)
    assert result.stdout == first
    assert f"1 gap), {rate} Hz" in result.stderr


def test_no_interval_spans_rows_that_were_taken_out():
    beats = read("sample,time,rr\n100,1,\n200,2,1\n400,4,1\n500,5,1\n")
    assert_array_equal(beats.rr, [np.nan, 1, np.nan, 1])


def test_a_moment_comes_back_as_a_sample_number():
    beats = read("sample,time,declared\n360,1.0,400\n720,2.0,-1\n")
    assert (beats.rate, beats.declared.tolist()) == (360, [400, -1])


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        ("0.25\n1.0\n1.875", {}),
        ("0.25, 1.0, 1.875\n", {}),
        ("[50, 200, 375]\n", {"unit": "samples", "rate": 200}),
        ("# sample\n5.0e+01\n2.0e+02\n3.75e+02\n", {"rate": 200}),
        (",0\n0,0.25\n1,1.0\n2,1.875\n", {}),
        ("R peak time (ms)\n250\n1000\n1875\n", {}),
        ("Zeit\n0,25\n1\n1,875\n", {}),
        ("My marks\r\n\r\nNr;Time;Ok\r\n-;ms;-\r\n1;250;1\r\n2;1000;1\r\n3;1875;1\r\n", {}),
        ("time\tx\n0,25\t1\n1,0\t2\n1,875\t3\n".encode("utf-16"), {}),
        ("a,b\n0.1,0.25\n0.9,1.0\n1.7,1.875\n", {"column": "b"}),
        ("sample,time\n1,0.25\n2,1.0\n3,1.875\n", {}),
        ("time,x,y\n0.25,1,1\n1.0,1,1\n1.875,1,1\n2.", {}),
        (
            "  Time  Sample #  Type  Sub\tAux\n0:00.050  10  +  0\t(N\n0:00.250  50  N  0\n"
            "0:01.000  200  V  0\n0:01.875  375  N  0\n",
            {},
        ),
    ],
)
def test_lists_as_others_save_them(content, settings):
    assert_allclose(read(content, **settings).time, TIMES)


def test_a_missing_time_is_a_gap():
    assert_array_equal(read("time\n0.5\nNaN\n5.5\n6.5\n").rr, [np.nan, np.nan, 1])


def test_a_table_without_rows_has_no_events():
    assert len(read("sample,time,rr,bpm\n")) == 0


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("77\n370\n662\n", "samples, seconds or ms"),
        ("time\n214\n1028\n", "samples, seconds or ms"),
        ("time\n213.9\n1027.8\n", "samples, seconds or ms"),
        ("sample\n77\n370\n", "--rate"),
        ("sample\n77.5\n", "whole number"),
        ("0,214\n1,028\n", "one number or two"),
        ("rr\n0.81\n0.79\n", "intervals"),
        ("0.81\n0.79\n", "line 2: '0.79' is earlier"),
        ("time\n0.2x\n1.1\n1.9\n", "line 2: '0.2x' is not a number"),
        ("time\nabout 0.2\n1.1\n1.9\n", "line 2: 'about' is not a number"),
        ("time,x\n0.2,1\n1,1,1\n", "line 3 has more cells"),
        ("time\n-0.2\n1.1\n", "line 2: '-0.2' is not a time"),
        ("time\n1700000000.2\n1700000001.1\n", "from the start of the recording"),
        ("time\n2024-01-01 12:00:00.2\n2024-01-01 12:00:01.1\n", "from the start of the recording"),
        ("a,b\n0.1,0.2\n1.1,1.2\n", "which column"),
        ("time,ecg\n" + "".join(f"{n / 250},{n % 7}\n" for n in range(99)), "it is a recording"),
    ],
)
def test_what_could_be_misread_is_refused(content, cause):
    Path("marks.csv").write_text(content, encoding="utf-8")
    assert cause in command("run", "rr.yaml", "marks.csv", status=2).stderr


@pytest.fixture
def annotations():
    symbols = list("+NNVNN[!]NN~~NN")
    subtypes = np.zeros(len(symbols), int)
    subtypes[11] = -1
    wfdb.wrann("r", "atr", 100 * np.arange(len(symbols)), symbols, subtypes, fs=100)
    return "r.atr"


def test_annotations_give_beats_and_no_interval_across_flutter_or_noise(annotations):
    beats = read(None, annotations)
    assert beats.time.tolist() == [1, 2, 3, 4, 5, 9, 10, 13, 14]
    assert beats.time[np.isnan(beats.rr)].tolist() == [1, 9, 13]


def test_a_beat_that_is_left_out_is_a_gap(annotations):
    beats = read(None, annotations, symbols="N")
    assert beats.time[np.isnan(beats.rr)].tolist() == [1, 4, 9, 13]
    assert len(read(None, annotations, symbols="all")) == 15
    with pytest.raises(flowgraph.GraphError, match="not 'normal'"):
        read(None, annotations, symbols="normal")


def test_the_file_of_events_is_never_overwritten(annotations):
    before = Path(annotations).read_bytes()
    command("run", "rr.yaml", annotations, "-o", annotations, status=2)
    assert Path(annotations).read_bytes() == before


def test_a_folder_of_annotations_from_a_start(annotations):
    command("run", "rr.yaml", ".", "-o", "out", "--start", "10s", "--jobs", 1)
    found = rows(Path("out/r.csv").read_text(encoding="utf-8"))
    assert [row["sample"] for row in found] == ["1000", "1300", "1400"]


def test_a_source_of_signals_is_refused():
    assert "takes events, from a CSV" in command("run", "rr.yaml", "sim:ecg", status=2).stderr


def test_a_public_record(data):
    beats = read(None, data / "mitdb" / "100.atr")
    assert (len(beats), beats.rate, beats.sample[0]) == (2273, 360, 77)
    assert "100.atr" in command("run", "rr.yaml", data / "mitdb" / "100", status=2).stderr
