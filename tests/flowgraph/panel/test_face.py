from dataclasses import replace

import numpy as np
import pytest
from hearts import simulate
from matplotlib.colors import to_rgb
from panel_bench import Picture, frame_after

import flowgraph
from flowgraph.loading.library import shipped_graphs
from flowgraph.panel.charts import fit
from flowgraph.panel.face import Playhead
from flowgraph.panel.painter import GREEN
from flowgraph.panel.tiles import Track
from flowgraph.panel.views import Ask, Entry, Line, Slider, XYChart


@pytest.fixture(scope="module")
def frame():
    run = flowgraph.load("monitor").start(360, unit="mV")
    frame = frame_after(run, [simulate(10)[0]])
    slider = Slider("Width", "smooth.window", 150, "150 ms", 20, 300, 10, "ms")
    setup = (Entry("Channel", "ai0", ("ai0", "ai1")), Entry("Gain", "1", ()))
    return replace(frame, controls=(*frame.controls, slider), setup=setup)


def pixels(picture):
    return np.array(picture.canvas.buffer_rgba())[..., :3]


def with_values(frame, values):
    line = Line("x", np.linspace(5, 10, len(values)), np.array(values, float), False)
    return replace(frame, charts=(replace(frame.charts[0], lines=(line,)),))


def test_painting_only_what_changed_leaves_nothing_behind(frame):
    picture = Picture()
    for n in range(8):
        picture.form.in_setup = n == 2
        picture.face.paint(
            replace(frame, time=9.6 + n / 20, backlog=n, message="x" * (7 - n)), n / 20
        )
    for clock in (2, 3, 4):
        picture.face.paint(frame, clock)
    patched = pixels(picture)
    picture.face.forget()
    picture.face.paint(frame, 5)
    np.testing.assert_array_equal(patched, pixels(picture))
    assert picture.face.paint(frame, 6) is None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "values",
    [[0, 0], [-5, -5], [1e-30, 2e-30], [1e9, 1e9 + 1e-3], [-1e200, 1e200], [1, 2, np.nan, np.inf]],
)
def test_any_signal_is_scaled_into_view(frame, values):
    picture = Picture()
    picture.face.paint(replace(with_values(frame, values), readouts=()), 0)
    off_green = np.abs(pixels(picture) / 255 - to_rgb(GREEN)).max(axis=2)
    assert np.count_nonzero(off_green < 0.3) > 200


def test_the_scale_grows_at_once_and_does_not_jitter(frame):
    def limits(values, before):
        return fit(with_values(frame, values).charts[0], 10, before)

    first = limits([0, 1], None)
    assert limits([0.1, 1.05], first) == limits([np.nan], first) == first
    assert limits([0, 3], first)[1] > 3
    assert limits([0, 0.1], first)[1] < 0.2


@pytest.mark.parametrize("size", [(40, 30), (500, 300)])
def test_a_small_window_is_still_painted(frame, size):
    picture = Picture(size)
    assert picture.face.paint(frame, 0).size.tolist() >= list(size)


@pytest.mark.parametrize("name", shipped_graphs())
def test_every_shipped_graph_has_something_to_show(name):
    graph = flowgraph.load(name)
    if any(entry.kind is flowgraph.EVENTS for entry in graph.description.inputs.values()):
        pytest.skip("it can only be a block in another graph")
    run = graph.start(graph.declared_rate() or 360, unit="mV", inputs=graph.inputs)
    frame = frame_after(run, [dict.fromkeys(graph.inputs, simulate(10)[0])])
    filled = [bool(len(c.x if isinstance(c, XYChart) else c.lines[0].times)) for c in frame.charts]
    assert all(filled[: len(graph.inputs)]) and any(filled[len(graph.inputs) :])


@pytest.mark.parametrize("burst", [0.02, 0.1, 0.5])
def test_scrolling_is_even_though_data_comes_in_bursts(burst):
    playhead, clocks = Playhead(), np.arange(0, 30, 0.025)
    shown = np.array([playhead.advance(clock // burst * burst, clock) for clock in clocks])
    assert np.diff(shown[-200:]) == pytest.approx(0.025, rel=0.25)
    assert np.all(clocks[-200:] - shown[-200:] < 1.5 * burst + 0.1)


def test_a_slider_sets_its_parameter_when_it_is_let_go(frame):
    picture = Picture()
    picture.face.paint(frame, 0)
    rail = next(tile for tile in picture.form.tiles if isinstance(tile, Track)).rail
    picture.form.press(rail.x + rail.width / 2, rail.y)
    picture.form.move(5000, 0)
    assert picture.asked == []
    picture.form.release()
    assert picture.asked == [(Ask.SET, {"smooth.window": "300 ms"})]


def test_setup_takes_steps_and_typing(frame):
    picture = Picture()
    for label in ("Setup", "›", "Gain"):
        picture.face.paint(frame, 0)
        picture.form.press(*picture.place_of(label))
    for key in ("2", "5", "x", "backspace", "shift", "0", "enter"):
        picture.form.type(key)
    assert picture.asked == [
        (Ask.LIST_DEVICES, None),
        (Ask.SETUP, {"Channel": "ai1", "Gain": "250"}),
    ]
