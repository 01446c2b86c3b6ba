"""`write` with `trigger` or `every`."""

import json
import logging
import tracemalloc
from pathlib import Path

import edfio
import numpy as np
import pytest
import wfdb
from command import command
from hearts import simulate
from numpy.testing import assert_allclose, assert_array_equal

import flowgraph
from flowgraph.formats import series

GRAPH = """
flowgraph: 1
inputs: {x: {}, marks: {kind: events, optional: true}}
blocks:
  smooth: {use: moving_average, in: x, window: 0.21 s}
  heart: {use: wisconsin, in: x}
  save: {use: write, %s}
outputs: {beats: heart}
"""
RATE = 200
RAMP = np.arange(10 * RATE) / RATE  # each value is its own time
AROUND = "in: {x: x, at: marks}, trigger: at, before: 1 s, after: 0.5 s, path: "


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def marks(times, horizon):
    return flowgraph.Events({"time": np.array(times, float)}, {"time": "s"}, RATE, horizon)


def start(entry, **options):
    inputs = ["x", "marks"] if "marks" in entry else ["x"]
    return flowgraph.loads(GRAPH % entry).start(RATE, unit="mV", inputs=inputs, **options)


def play(entry, x=RAMP, segment=10**9):
    run = start(entry)
    for at in range(0, len(x), segment):
        run.push(x[at : at + segment])
    run.finish()


def files():
    return sorted(file.name for file in Path().iterdir())


def table(name):
    return np.genfromtxt(name, delimiter=",", skip_header=1, ndmin=2)


def spans():
    return [tuple(table(name)[[0, -1], 0].round(6)) for name in files()]


def test_triggers_that_overlap_coincide_or_lie_near_an_end():
    start(AROUND + "cut.csv").finish({"x": RAMP, "marks": marks([0.2, 5, 5, 5.25, 9.9], 10)})
    assert files() == [f"cut_000{n}.csv" for n in (1, 2, 3, 4)]
    assert spans() == [(0, 0.7), (4, 5.5), (4.25, 5.75), (8.9, 9.995)]
    for name in files():
        assert_allclose(*table(name).T, atol=1e-12)


def test_a_late_trigger_gets_its_whole_stretch_at_once_and_a_failure_leaves_it():
    with start(AROUND + "'{time}.csv'") as run:
        run.push({"x": RAMP[:1800], "marks": marks([], 2)})
        run.push({"x": RAMP[1800:], "marks": marks([2.125, 9.9], 10)})
        assert Path("00h00m02s125.csv").exists()
    assert files() == ["00h00m02s125.csv"] and spans() == [(1.125, 2.625)]


def test_a_trigger_that_breaks_its_horizon_or_misses_the_data_is_reported(caplog):
    run = start(AROUND + "cut.csv")
    run.push({"x": RAMP, "marks": marks([], 5.5)})
    run.finish({"x": [], "marks": marks([5, 20], 30)})
    assert spans() == [(4.5, 5.5)]
    assert "at 5 s came after" in caplog.text and "at 20 s has no samples" in caplog.text


@pytest.mark.parametrize(
    "entry",
    [
        "in: {x: x, s: smooth, b: heart, t: heart}, trigger: t, before: 2 s, after: 1 s, path: a.jsonl",  # noqa: E501
        "in: {s: smooth, x: x, t: heart}, trigger: t, before: 0.3 s, align: true, path: a.csv",
        "in: {x: x, s: smooth, b: heart}, every: 1.7 s, path: 'a{time}.jsonl'",
        "in: heart, every: 0.5 s, path: a.qrs",
        "in: smooth, every: 3 s, path: a.hea",
    ],
)
def test_segment_size_changes_nothing(entry):
    ecg, written = simulate(12, rate=RATE)[0], []
    for segment in (10**9, 1, 77):
        play(entry, ecg, segment)
        written.append({name: Path(name).read_bytes() for name in files()})
        for name in files():
            Path(name).unlink()
    assert len(written[0]) > 5 and written[0] == written[1] == written[2]


@pytest.mark.parametrize(
    "entry", ["in: [x, smooth], align: true", "in: [smooth, x], align: false", "in: heart"]
)
def test_the_periods_add_up_to_the_single_file(entry):
    ecg = simulate(10, rate=RATE)[0]
    play(f"{entry}, every: 2.5 s, path: part.csv", ecg, 50)
    parts = [table(name) for name in files()]
    play(f"{entry}, path: whole.csv", ecg)
    assert len(parts) == 4
    assert_allclose(np.concatenate(parts), table("whole.csv"), atol=1e-12)


def test_a_delayed_signal_is_cut_in_the_time_of_the_input():
    entry = "in: {x: x, s: smooth, at: marks}, trigger: at, before: 1 s, after: 1 s, path: a.npz"
    start(entry).finish({"x": RAMP, "marks": marks([5], 10)})
    with np.load("a_0001.npz") as saved:
        assert_allclose(saved["s"][[0, -1]], [4, 6], atol=1 / RATE)
        assert_array_equal(saved["x"], RAMP[800:1201])
        assert json.loads(str(saved["flowgraph"]))["outputs"]["x"]["start"] == 800


def test_wfdb_and_edf_say_when_they_start():
    for name in ("a.hea", "a.edf"):
        start(AROUND + name).finish({"x": RAMP, "marks": marks([5], 10)})
    record = wfdb.rdrecord("a_0001")
    assert record.comments == ["Starts at 4 s of the run"]
    assert_allclose(record.p_signal[:, 0], RAMP[800:1101])
    assert record.comments[0] in [note.text for note in edfio.read_edf("a_0001.edf").annotations]


def test_a_resumed_run_goes_on_with_its_times_and_numbers(tmp_path_factory):
    state, entry = tmp_path_factory.mktemp("state") / "s.npz", "in: x, every: 4 s, path: a.csv"
    run = start(entry)
    run.push(RAMP[:1000])
    run.save(state)
    run.finish()
    start(entry, state=state).finish(RAMP[1000:])
    assert spans() == [(0, 3.995), (4, 4.995), (5, 7.995), (8, 9.995)]


def test_a_change_in_mid_run_loses_nothing():
    run = start("in: x, every: 4 s, path: a.csv")
    run.push(RAMP[:1000])
    run.set({"smooth.window": "0.5 s"})
    run.finish(RAMP[1000:])
    assert spans() == [(0, 3.995), (4, 7.995), (8, 9.995)]


def test_no_file_is_replaced(caplog):
    caplog.set_level(logging.INFO, "flowgraph")
    theirs = ["a_0007.csv", "b00h00m00s.csv", "c_0001.csv"]
    for name in theirs[:2]:
        Path(name).write_text("theirs", encoding="utf-8")
    play("in: x, every: 1 min, path: a.csv")
    play("in: x, every: 1 min, path: 'b{time}.csv'")
    run = start("in: x, every: 1 min, path: c.csv")
    run.push(RAMP)
    Path(theirs[2]).write_text("theirs", encoding="utf-8")
    run.finish()
    ours = ["a_0008.csv", "b00h00m00s-2.csv", "c_0001-other.csv"]
    assert files() == sorted(theirs + ours)
    assert all(Path(name).read_text(encoding="utf-8") == "theirs" for name in theirs)
    assert all(said in caplog.text for said in ("count on from 8", *ours[1:]))


def test_a_series_keeps_clear_of_the_other_files_of_its_run():
    graph = GRAPH.replace(", marks: {kind: events, optional: true}", "")
    Path("g.yaml").write_text(graph % "in: x, every: 2 s, path: a.csv", encoding="utf-8")
    command("run", "g.yaml", "sim:ecg", "--duration", "4s", "-o", "a_0002.csv")
    assert files() == ["a_0001.csv", "a_0002-2.csv", "a_0002.csv", "g.yaml"]
    assert Path("a_0002.csv").read_text(encoding="utf-8").startswith("sample,time")


@pytest.mark.parametrize(
    "entry", ["in: [x, heart], every: 1 h", "in: {x: x, t: heart}, trigger: t, before: 5 s"]
)
def test_memory_does_not_grow(entry):
    flat, run = np.zeros(20_000), start(f"{entry}, path: a.npz")
    run.push(flat)
    tracemalloc.start()
    try:
        sizes = [(run.push(flat), tracemalloc.get_traced_memory()[0])[1] for _ in range(40)]
    finally:
        tracemalloc.stop()
        run.close()
    assert max(sizes) < 5 * flat.nbytes


def test_a_trigger_wire_that_stands_still_is_named(monkeypatch):
    monkeypatch.setattr(series, "MAX_SAMPLES_HELD", 1000)
    with start(AROUND + "a.csv") as run, pytest.raises(flowgraph.RunError, match="trigger 'at'"):
        run.push({"x": RAMP, "marks": marks([], 0)})


def test_an_input_that_is_only_called_trigger_is_saved():
    play("in: {x: x, trigger: x}, path: 'a{n}.csv'")
    assert Path("a{n}.csv").read_text(encoding="utf-8").startswith("time,x [mV],trigger [mV]\n")


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("in: {x: x, t: heart}, trigger: heart, after: 1 s", "inputs are called x, t"),
        ("in: {x: x, t: smooth}, trigger: t, after: 1 s", "'t' is a signal"),
        ("in: {t: heart}, trigger: t, after: 1 s", "nothing to save"),
        ("in: {x: x, t: heart}, trigger: t", "needs before or after"),
        ("in: {x: x, t: heart}, trigger: t, after: 1 s, every: 1 s", "not both"),
        ("in: {x: x, t: heart}, trigger: t, before: 100 h", "holds at most"),
        ("in: {x: x, trigger: heart}, before: 1 s", "before needs trigger"),
        ("in: x, every: 1 ms", "shorter than one sample"),
        ("in: [x, heart], every: 1 s", "a CSV table holds"),
    ],
)
def test_a_mistake_is_found_before_any_data(entry, cause):
    with pytest.raises(flowgraph.FlowgraphError, match=cause):
        start(f"{entry}, path: a.csv")
    assert files() == []
