from dataclasses import replace

import numpy as np
import pytest
from hearts import simulate
from matplotlib.colors import to_rgb
from panel_bench import Picture, frame_after

import flowgraph
from flowgraph.model.results import Events
from flowgraph.panel.board import Board
from flowgraph.panel.curves import MOST_DRAWN, Points
from flowgraph.panel.displays import Feed, XYChartOf
from flowgraph.panel.painter import VIOLET

GRAPH = """
flowgraph: 1
inputs: {ecg: {}}
blocks:
  heart: {use: wisconsin, in: ecg}
  spectrum: {use: power_spectrum, in: ecg, window: 1 s, every: 2}
  mean: {use: event_average, in: {signal: ecg, at: heart}, before: 250 ms, every: 4}
  %s
outputs: {spectrum: spectrum, mean: mean}
"""
SPECTRUM = "chart: {use: xy_chart, in: spectrum, x: frequency, y: power}"
ECG = simulate(20)[0]


def shown(entry, parts=1):
    run = flowgraph.loads(GRAPH % entry).start(360, unit="mV")
    return frame_after(run, np.array_split(ECG, parts))


def kept(*segments):
    points = Points(XYChartOf("", Feed("", "", "x"), Feed("", "", "y")), ("x", "y"), None)
    for times, y in segments:
        columns = {"time": np.array(times, float), "x": np.arange(len(y)), "y": np.array(y, float)}
        points.add(Events(columns, {}, 1, 0))
    return points.view("")


def pixels(picture):
    return np.array(picture.canvas.buffer_rgba())[..., :3]


@pytest.mark.parametrize("parts", [1, 333])
def test_the_latest_curve_is_shown(parts):
    table = flowgraph.loads(GRAPH % "").start(360, unit="mV").push(ECG)["spectrum"]
    (chart,) = shown(SPECTRUM, parts).charts
    assert chart.is_curve and chart.x.tolist() == list(range(181))
    assert chart.y.tolist() == table.power[-181:].tolist() and chart.time == table.time[-1]
    assert (chart.x_label, chart.y_label) == ("frequency (Hz)", "power (mV²/Hz)")


def test_other_events_are_the_latest_points():
    (chart,) = shown("chart: {use: xy_chart, in: heart, x: rr, y: bpm, points: 7}", 50).charts
    assert not chart.is_curve and len(chart.x) == 7
    assert chart.y == pytest.approx(60 / chart.x)


def test_a_curve_may_come_in_parts_and_two_points_may_coincide():
    assert kept(([1, 1, 1, 2], [1, 2, 3, 4]), ([2, 2], [5, 6])).y.tolist() == [4, 5, 6]
    assert kept(([1, 2, 3, 4, 4], [1, 2, 3, 4, 5])).y.tolist() == [1, 2, 3, 4, 5]


def test_a_long_curve_is_thinned_and_keeps_its_peak():
    y = np.zeros(100_003)
    y[54_321] = 9
    chart = kept((np.ones(len(y)), y))
    assert len(chart.x) <= MOST_DRAWN + 2 and chart.x[[0, -1]].tolist() == [0, 100_002]
    assert chart.x[chart.y == 9].tolist() == [54_321]


def test_the_default_panel_draws_tables_as_curves():
    scope, spectrum, mean = shown("").charts
    assert scope.marks is None
    assert (spectrum.x_label, spectrum.log_y) == ("frequency (Hz)", True)
    assert (mean.x[0], mean.y_label, mean.log_y) == (-0.25, "value (mV)", False)


def test_a_change_of_graph_keeps_the_curve_unless_the_axes_change():
    run = flowgraph.loads(GRAPH % SPECTRUM).start(360)
    board = Board(run)
    run.push(ECG)
    board.take_segment()
    for change, rows in (({"chart.log_y": True}, 181), ({"chart.y": "windows"}, 0)):
        run.set(change)
        run.push(ECG[:1])
        board.take_segment()
        assert len(board.charts()[0].x) == rows


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("log_y", [False, True])
@pytest.mark.parametrize(
    "y", [[5, 5, 5], [1, 1.01, 1], [1e-290, 1, 1e290], [2, 3, 0], [2, 3, np.nan], [1, 2, np.inf]]
)
def test_any_curve_is_scaled_into_view(y, log_y):
    chart = replace(kept(([1, 1, 1], y)), log_y=log_y)
    picture = Picture()
    picture.face.paint(replace(shown(SPECTRUM), charts=(chart,)), 0)
    assert np.count_nonzero(np.abs(pixels(picture) / 255 - to_rgb(VIOLET)).max(axis=2) < 0.2) > 200


def test_a_new_curve_leaves_nothing_of_the_old_one():
    frame, picture = shown(SPECTRUM), Picture()
    for chart in (kept(), kept(([1, 1], [0, 1])), kept(([2, 2], [1, 0]))):
        assert picture.face.paint(frame := replace(frame, charts=(chart,)), 0) is not None
    assert picture.face.paint(frame, 0) is None
    patched = pixels(picture)
    picture.face.forget()
    picture.face.paint(frame, 0)
    np.testing.assert_array_equal(patched, pixels(picture))
