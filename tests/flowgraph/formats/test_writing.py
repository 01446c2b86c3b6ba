import errno
import io
import json
import sys

import edfio
import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from flowgraph.formats import is_annotation, open_writer, takes_many
from flowgraph.model.errors import InputError
from flowgraph.model.results import Events, Signal

X = np.random.default_rng(0).normal(size=1000)
X[[0, 400, 401]] = np.nan


def events(samples, horizon=np.inf):
    sample = np.array(samples, np.int64)
    rr = np.diff(sample / 360, prepend=np.nan)
    columns = {"sample": sample, "time": sample / 360, "rr": rr, "bpm": 60 / rr}
    return Events(columns, {"time": "s", "rr": "s", "bpm": "1/min"}, 360.0, horizon)


def signal(values=(), rate=360.0, **more):
    return Signal(np.array(values, float), rate, **more)


def write(path, *segments, protect=()):
    with open_writer(path, segments[0], protect=protect) as writer:
        for segment in segments[1:]:
            writer.write(segment)
    return path


def test_events_on_standard_output(capsys):
    with open_writer(None, {"beats": events([])}) as writer:
        writer.write({"beats": events([77, 370])})
        assert capsys.readouterr().out == (
            "sample,time,rr,bpm\n77,0.213889,,\n370,1.027778,0.813889,73.72\n"
        )


@pytest.mark.parametrize("code", [errno.EPIPE, errno.EINVAL])
def test_a_closed_pipe(monkeypatch, code):
    class Closed(io.StringIO):
        def write(self, _):
            raise OSError(code, "closed")

    monkeypatch.setattr(sys, "stdout", Closed())
    with pytest.raises(BrokenPipeError):
        write(None, {"beats": events([])})


@pytest.mark.parametrize("rate", [360.0, 513.625, 1e8 / 333333, 1000 / 3, 20.0, 1.0, 0.1, 2e6])
@pytest.mark.parametrize("name", ["a.csv", "a.tdms", "a.npz"])
def test_signals_read_back_exactly(tmp_path, load, name, rate):
    def pair(y, z):
        return {"y (mV)": signal(y, rate, delay=0.0825), "z": signal(z, rate, unit="µV")}

    path = write(tmp_path / name, pair([], []), pair(X[:7], X[:300]), pair(X[7:], X[300:]))
    found = load(path, "z", "y (mV)")
    assert [(c.unit, c.rate) for c in found.recording.channels] == [("", rate), ("µV", rate)]
    assert_array_equal(found.table, [X, X])


@pytest.mark.parametrize("scale", [0.00104, 0.03, 1, 77, 1e6])
@pytest.mark.parametrize(("name", "error"), [("a.hea", 1e-8), ("a.edf", 2e-4)])
def test_signals_as_whole_numbers(tmp_path, load, name, error, scale):
    parts = [{"z": signal(part * scale, 513.625, unit="µV")} for part in (X[:0], X[:401], X[401:])]
    found = load(write(tmp_path / name, *parts))
    assert (found.name, found.unit, found.rate) == ("z", "µV", 513.625)
    assert_allclose(found.values, X * scale, atol=error * scale, rtol=0)
    if name == "a.hea":
        assert_array_equal(wfdb.rdrecord(tmp_path / "a").p_signal[:, 0], found.values)
    else:
        theirs = edfio.read_edf(tmp_path / name).signals[0].data[:1000]
        assert_allclose(theirs, np.nan_to_num(found.values), atol=1e-9 * scale)


def test_a_signal_that_ends_early_ends_in_a_gap(tmp_path):
    first = {"a": signal(rate=100), "b": signal(rate=100, unit="mV")}
    path = write(tmp_path / "a.csv", first, {"a": signal([1, 2], 100), "b": signal([3], 100)})
    assert path.read_bytes() == b"time,a,b [mV]\n0.0,1.0,3.0\n0.01,2.0,\n"


def test_text_stays_text_in_a_spreadsheet(tmp_path, load):
    name = '=HYPERLINK("x");@SUM(1,2)'
    path = write(tmp_path / "a.csv", {name: signal(unit="\n=1")}, {name: signal([1, 2])})
    assert path.read_bytes().startswith(b"""time,"'=HYPERLINK(""x"");'@SUM(1,2) [ =1]"\n""")
    assert load(path).name == name


def test_mixed_outputs(tmp_path):
    first = {"beats": events([]), "z": signal(unit="mV")}
    parts = [{"beats": events([n]), "z": signal([n, np.nan])} for n in (9, 36)]
    with np.load(write(tmp_path / "a.npz", first, *parts)) as saved:
        assert saved["beats.sample"].tolist() == [9, 36]
        assert_array_equal(saved["z"], [9, np.nan, 36, np.nan])
        assert json.loads(str(saved["flowgraph"]))["outputs"]["z"]["unit"] == "mV"
    lines = write(tmp_path / "a.jsonl", first, *parts).read_bytes().splitlines()
    beat = {"sample": 36, "time": 0.1, "rr": None, "bpm": None}
    assert json.loads(lines[1]) == {"output": "beats", **beat, "flowgraph": 1}
    assert [json.loads(line)["value"] for line in lines[2:]] == [9, None, 36, None]
    assert [takes_many(name) for name in ("a.NPZ", "a.jsonl", "a.csv")] == [True, True, False]


def test_annotations_merge_in_time_order(tmp_path):
    first = {"beats": events([]), "artifacts": events([])}
    early = {"beats": events([0, 5000], 20), "artifacts": events([], 1)}
    late = {"beats": events([3_000_000_000]), "artifacts": events([400])}
    assert is_annotation(write(tmp_path / "a.qrs", first, early, late))
    found = wfdb.rdann(str(tmp_path / "a"), "qrs")
    assert found.sample.tolist() == [0, 400, 5000, 3_000_000_000]
    assert (found.symbol, found.fs) == (["N", "|", "N", "N"], 360)
    write(tmp_path / "a.ann", first)
    assert len(wfdb.rdann(str(tmp_path / "a"), "ann").sample) == 0


@pytest.mark.parametrize("suffix", ["csv", "jsonl", "npz", "hea", "edf", "tdms"])
def test_a_failed_run_changes_nothing(tmp_path, suffix):
    path = write(tmp_path / f"a.{suffix}", {"z": signal()}, {"z": signal([1, 2])})
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(KeyboardInterrupt), open_writer(path, {"z": signal()}) as writer:
        writer.write({"z": signal(X)})
        raise KeyboardInterrupt
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("name", "first", "cause"),
    [
        ("a.xlsx", {"z": signal()}, "names no format"),
        ("nowhere/a.csv", {"z": signal()}, "no folder"),
        ("a.qrs", {"z": signal()}, "'z' is a signal"),
        ("a.edf", {"b": events([])}, "'b' is events"),
        ("a.csv", {"b": events([]), "z": signal()}, "Choose one"),
        ("a.csv", {"y": signal(rate=1), "z": signal()}, "differ in rate"),
        ("a b.hea", {"z": signal()}, "letters, digits"),
        ("in.csv", {"z": signal()}, "Will not overwrite"),
        ("linked.csv", {"z": signal()}, "Will not overwrite"),
        ("sub/../in.csv", {"z": signal()}, "Will not overwrite"),
        ("in.hea", {"z": signal()}, "Will not overwrite .*in.dat"),
        ("other.atr", {"b": events([])}, "a record's reference"),
    ],
)
def test_refusals(tmp_path, name, first, cause):
    for existing in ("in.csv", "in.dat", "other.hea", "other.atr"):
        (tmp_path / existing).write_bytes(b"precious")
    (tmp_path / "linked.csv").hardlink_to(tmp_path / "in.csv")
    (tmp_path / "sub").mkdir()
    with pytest.raises(InputError, match=cause):
        open_writer(tmp_path / name, first, protect=[tmp_path / "in.csv", tmp_path / "in.dat"])
    assert len(list(tmp_path.iterdir())) == 6
