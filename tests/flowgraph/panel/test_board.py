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
