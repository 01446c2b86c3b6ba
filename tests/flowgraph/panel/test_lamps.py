import numpy as np
import pytest
from hearts import simulate
from panel_bench import Picture, frame_after

import flowgraph
from flowgraph.panel import status_line
from flowgraph.panel.tiles import Bulb
from flowgraph.panel.views import Light

GRAPH = """
flowgraph: 1
inputs: {x: {}}
blocks:
  heart: {use: wisconsin, in: x}
  fast: {use: lamp, %s}
outputs: {beats: heart}
"""


def after(*segments, entry="in: x"):
    return frame_after(flowgraph.loads(GRAPH % entry).start(360), segments)


@pytest.mark.parametrize(
    ("samples", "light"),
    [([], "no data"), ([0, 0.1], "on"), ([1, 0], "off"), ([-1], "off"), ([0, np.nan], "no data")],
)
def test_it_follows_a_signal(samples, light):
    assert after(samples, []).lamps[0].light.value == light


def test_it_follows_events_until_they_stop():
    ecg, silence = simulate(10)[0], np.full(3600, np.nan)
    assert after(ecg, entry="in: heart, field: bpm").lamps[0].light is Light.ON
    assert after(ecg, entry="in: heart, field: late").lamps[0].light is Light.OFF
    assert after(ecg, silence, entry="in: heart, field: late").lamps[0].light is Light.UNKNOWN
    assert after(ecg, silence, entry="in: heart, field: bpm, hold: off").lamps[0].light is Light.ON


@pytest.mark.parametrize(("sample", "light"), [(1, Light.ON), (np.nan, Light.UNKNOWN)])
def test_one_sample_between_two_frames_is_seen(sample, light):
    picture, seen = Picture(), []
    quiet, later = after([0]), after([0], [0, sample, 0], [0])
    for clock, frame in ((0, quiet), (1, later), (1.2, later), (1.4, later)):
        picture.face.paint(frame, clock)
        seen += [tile.light for tile in picture.form.tiles if isinstance(tile, Bulb)]
    assert seen == [Light.OFF, light, light, Light.OFF]


def test_the_status_line_tells_what_came_and_went(capsys, monkeypatch):
    monkeypatch.setattr(status_line, "_FIRST_SECONDS", 0)
    monkeypatch.setattr(status_line, "IN_LOG_SECONDS", 0)
    line, segments = status_line.StatusLine(), [[0], [1, 0], [0], [np.nan, 1], [np.nan]]
    for count in range(len(segments)):
        line.show(after(*segments[: count + 1]))
    said = [text.split(" | ")[-1] for text in capsys.readouterr().err.splitlines()]
    assert said == [
        "Fast off", "Fast off (was on)", "Fast off", "Fast on (had a gap)", "Fast no data",
    ]  # fmt: skip
