import numpy as np
import pytest
from hearts import simulate
from panel_bench import frame_after

import flowgraph
from flowgraph.panel.board import NO_VALUE, Board

PLAIN = "{flowgraph: 1, inputs: {x: {}}, blocks: {y: {use: square, in: x}}, outputs: {y: y}}"


def monitor_after(ecg, graph="monitor", **options):
    run = flowgraph.load(graph).start(360, unit="mV")
    return frame_after(run, np.array_split(ecg, len(ecg) // 90), **options)


@pytest.mark.parametrize("graph", ["monitor", "wisconsin"])
def test_a_detector_shows_its_ecg_marks_threshold_and_rate(graph):
    ecg, true = simulate(30, bpm=90)
    frame = monitor_after(ecg, graph)
    scope, *others = frame.charts
    trend, decision = sorted(others, key=lambda chart: -chart.span)
    assert (scope.title, scope.unit, scope.span, frame.time) == ("ECG", "mV", 5, 30)
    np.testing.assert_array_equal(scope.lines[0].values[-1800:], ecg[-1800:])
    marks = scope.marks.times
    np.testing.assert_allclose(marks[marks > 25], true[(true > 25) & (true < 29.7)], atol=0.01)
    assert [line.label for line in decision.lines] == ["filtered", "threshold"]
    assert trend.lines[0].times[0] < 1
    assert [float(readout.text) for readout in frame.readouts] == pytest.approx([90, 90], abs=3)


def test_a_beat_confirmed_late_is_marked_where_it_was():
    ecg, true = simulate(20)
    weak = true[true > 16][0]
    time = np.arange(len(ecg)) / 360
    ecg *= 1 - 0.63 * np.exp(-(((time - weak) / 0.25) ** 4))
    marks = monitor_after(ecg).charts[0].marks
    assert marks.times[marks.values > 0] == pytest.approx([weak], abs=0.01)


def test_the_rate_is_withdrawn_when_beats_stop():
    ecg, _ = simulate(10)
    frame = monitor_after(np.concatenate((ecg, np.full(360 * 9, ecg[-1]))))
    assert [readout.text for readout in frame.readouts] == [NO_VALUE, NO_VALUE]


def test_a_fast_signal_keeps_its_spikes_and_gaps_in_bounded_memory():
    x = np.zeros(3_000_000)
    x[[-20_001, -10_003]], x[-5_000] = (3, -2), np.nan
    frame = frame_after(flowgraph.loads(PLAIN).start(100_000), np.array_split(x, 77))
    (line,) = frame.charts[0].lines
    assert len(line.times) < 3000
    assert line.times[np.abs(line.values) > 0] == pytest.approx([29.79999, 29.89997])
    assert line.times[np.isnan(line.values)] == pytest.approx([29.95, 29.95])


def test_probes_get_charts_of_their_own():
    frame = monitor_after(simulate(8)[0], probes=["detect.filter.energy", "detect.candidates"])
    energy, candidates = frame.charts[3:]
    assert energy.title == "detect.filter.energy" and energy.lines[0].values.max() > 0
    assert candidates.lines[0].label == "amplitude" and len(candidates.lines[0].times)


def test_history_outlives_a_change_of_detector():
    ecg, _ = simulate(12)
    run = flowgraph.load("monitor").start(360, unit="mV")
    board = Board(run)
    for n, segment in enumerate(np.split(ecg, 12)):
        run.push(segment)
        board.take_segment()
        if n == 9:
            run.set(detector="hamilton")
    scope, decision, trend = board.charts()
    assert scope.lines[0].times[0] < 5 and trend.lines[0].times[0] < 1
    assert decision.unit == "mV" and decision.lines[0].times[0] > 9  # none of the earlier mV²


@pytest.mark.parametrize("name", ["monitor", "robust", "hrv"])
def test_no_rate_is_shown_while_the_signal_is_unreadable(name):
    ecg, _ = simulate(50)
    ecg[360 * 15 : 360 * 30] = 0.6 * np.random.default_rng(0).standard_normal(360 * 15)
    graph = flowgraph.load(name, **{"detector": "robust"} if name == "monitor" else {})
    run = graph.start(360, unit="mV")
    board, shown = Board(run), []
    for second in np.split(ecg, 50):
        run.push(second)
        board.take_segment()
        shown.append(next(r for r in board.readouts() if r.title == "Heart rate"))
    assert {(r.text, r.unit) for r in shown[20:30]} == {(NO_VALUE, "unreadable")}
    assert [float(shown[n].text) for n in (13, 49)] == pytest.approx([72, 72], abs=5)
    rates = next(c for c in board.charts() if c.title == "Heart rate").lines[0]
    in_noise = rates.values[(rates.times > 18) & (rates.times < 30)]
    assert len(in_noise) > 5 and np.isnan(in_noise).all()
    assert np.isfinite(rates.values[rates.times > 40]).all()


def panel_of(blocks, seconds):
    graph = f"{{flowgraph: 1, inputs: {{x: {{}}}}, blocks: {{{blocks}}}, outputs: {{y: y}}}}"
    return frame_after(flowgraph.loads(graph).start(100), [np.full(100, 3.0)] * seconds)


LEVELS = "y: {use: statistics, in: x, window: 10 s, of: rms}"


def test_rows_show_their_measure_until_the_next():
    frame = panel_of(LEVELS, 29)
    assert [(line.label, *line.values) for line in frame.charts[1].lines] == [("rms", 3, 3)]
    assert frame.charts[1].span >= 29 and frame.readouts[0].text == "3"
    frame = panel_of(
        f"{LEVELS}, a: {{use: readout, in: y, field: rms}}, lit: {{use: lamp, in: y, field: rms}}, "
        "b: {use: readout, in: y, field: rms, hold: 5 s}",
        29,
    )
    assert [r.text for r in frame.readouts] == ["3", NO_VALUE]
    assert frame.lamps[0].light.value == "on"


def test_repeated_displays_name_their_channels(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "two.csv").write_text("time [s],a,b 1\n0,1,2\n1,1,2\n2,1,2\n", encoding="utf-8")
    (tmp_path / "lit.yaml").write_text(
        "{flowgraph: 1, inputs: {x: {}}, blocks: {inner: {use: lamp, in: x}}, outputs: {x: x}}",
        encoding="utf-8",
    )
    graph = flowgraph.loads(
        "{flowgraph: 1, inputs: {x: {}}, blocks: {l: {use: lamp, in: x, title: High}, "
        "y: {use: lit.yaml, in: x}}, outputs: {y: y}}"
    )
    with graph.with_input("two.csv", channel="all").start() as run:
        titles = [lamp.title for lamp in Board(run).lamps()]
    assert titles == ["a: High", "b 1: High", "a: Inner", "b 1: Inner"]
