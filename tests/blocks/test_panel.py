import tracemalloc

import numpy as np
import pytest
from hearts import simulate
from panel_bench import frame_after

import flowgraph
from flowgraph.testing import assert_same

GRAPH = """
flowgraph: 1
params: {level: 1/4}
inputs: {ecg: {}}
blocks:
  smooth: {use: moving_average, in: ecg, window: 0.1 s}
  heart: {use: wisconsin, in: smooth, threshold: $level}
  tried: {%s}
outputs: {beats: heart}
"""


def shown(entry, **params):
    return frame_after(flowgraph.loads(GRAPH % entry, **params).start(360))


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("use: readout, in: heart", "needs a field to show: rr, bpm"),
        ("use: readout, in: heart, field: bmp", "Did you mean 'bpm'"),
        ("use: readout, in: ecg, field: bpm", "only events have fields"),
        ("use: lamp, in: heart", "needs a field"),
        ("use: xy_chart, in: ecg, x: rr, y: bpm", "takes events"),
        ("use: xy_chart, in: heart, x: rr, y: bmp", "Did you mean 'bpm'"),
        ("use: strip_chart, in: heart", "needs a field"),
        ("use: strip_chart, in: ecg, range: 5", "takes 2 to 2 values"),
        ("use: scrolling_graph, in: heart", "takes a signal"),
        ("use: scrolling_graph, in: {signal: ecg, overlay: heart}", "needs a field"),
        ("use: scrolling_graph, in: {signal: ecg, overlay: heart}, field: x", "no field 'x'"),
        ("use: scrolling_graph, in: ecg, field: bpm", "field is for events"),
        ("use: slider, sets: levle, range: [0, 1]", "Did you mean 'level'"),
        ("use: slider, sets: smoth.window, range: [0, 1]", "Did you mean 'smooth'"),
        ("use: slider, sets: heart.filter.smooth.widow, range: [0, 1]", "Did you mean 'window'"),
        ("use: slider, sets: $level, range: [0, 1]", "'1/4'"),
        ("use: slider, sets: level, range: [1, 0]", "low, high"),
        ("use: slider, sets: level, range: [1 Hz, 5 s]", "low, high"),
        ("use: slider, sets: level, range: [0, 1], step: 0", "step must be above 0"),
        ("use: buttons, sets: level", "needs the parameter 'options'"),
    ],
)
def test_a_mistake_is_found_before_the_run(entry, cause):
    with pytest.raises(flowgraph.GraphError, match=f"block 'tried'.*{cause}"):
        flowgraph.loads(GRAPH % entry)


def test_a_slider_shows_the_present_value_in_its_own_unit():
    entry = "use: slider, sets: smooth.window, range: [0.02 s, 300 ms]"
    (slider,) = shown(entry).controls
    assert (slider.value, slider.least, slider.most, slider.step) == (100, 20, 300, 10)
    assert shown(entry, **{"smooth.window": "9 samples"}).controls[0].value is None


@pytest.mark.parametrize(
    ("entry", "chosen"),
    [
        ("sets: level, options: [0.1, 0.25]", "0.25"),
        ("sets: level, options: [0.1, 0.2]", ""),
        ("sets: smooth.bypass, options: [on, off]", "off"),
        ("sets: heart.qrs.average, options: [mean, median]", "median"),
    ],
)
def test_buttons_show_the_present_value(entry, chosen):
    assert shown(f"use: buttons, {entry}").controls[0].chosen == chosen


def test_a_control_in_a_subgraph_sets_that_subgraph():
    assert shown("use: monitor, in: ecg").controls[0].setting == "tried.detector"


def test_monitor_gives_its_detectors_beats():
    ecg, _ = simulate(20)
    for name in shown("use: monitor, in: ecg").controls[0].options:
        beats = flowgraph.load(name).run(ecg, 360)["beats"]
        assert_same(flowgraph.load("monitor", detector=name).run(ecg, 360), {"beats": beats})


def test_with_no_panel_open_nothing_is_kept():
    ecg = np.resize(simulate(20)[0], 100_000)
    run = flowgraph.load("monitor").start(360)
    run.push(ecg)
    tracemalloc.start()
    try:
        sizes = [(run.push(ecg), tracemalloc.get_traced_memory()[0])[1] for _ in range(12)]
    finally:
        tracemalloc.stop()
    assert sizes[-1] - sizes[1] < ecg.nbytes / 10
