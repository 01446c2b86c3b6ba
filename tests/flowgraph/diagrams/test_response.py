import numpy as np
import pytest

import flowgraph
from flowgraph.loading import library
from flowgraph.plots.response import NOT_LINEAR, NOT_STEADY, measure


def stages_of(*lines, rate=200):
    blocks = "".join(f"\n  {line}" for line in lines)
    graph = flowgraph.loads(
        f"flowgraph: 1\ninputs: {{x: {{}}}}\nblocks:{blocks}\noutputs: {{y: y}}"
    )
    return {stage.name: stage for stage in measure(graph.plan(rate))}


def transfer(b, a, response, rate=200):
    """What the response should be, with the same delay taken out."""
    z = np.exp(-2j * np.pi * response.frequency / rate)
    return np.polyval(b[::-1], z) / np.polyval(a[::-1], z) / z ** (response.delay * rate)


@pytest.mark.parametrize("rate", [128, 200, 360, 513.625, 8000])
def test_wisconsin_has_the_published_filters_behind_its_resampler(rate):
    stages = {stage.name: stage for stage in measure(flowgraph.load("wisconsin").plan(rate))}
    assert [name for name, stage in stages.items() if stage.fault] == ["filter.energy"]
    low, band = stages["filter.low"].alone, stages["filter.band"].cumulative
    triangle = np.convolve(np.ones(6), np.ones(6)) / 32
    assert np.allclose(low.gain, transfer(triangle, [1], low))
    both = np.convolve(triangle, np.eye(32)[16] - 1 / 32)
    passed = band.frequency < 30
    assert np.allclose(band.gain[passed], transfer(both, [1], band)[passed], atol=0.005)
    assert band.bands == [pytest.approx((4.9, 11.8), abs=0.1)]
    assert stages["filter.smooth"].origin == "filter.energy"


def test_a_slow_filter_is_followed_until_it_dies_away():
    (stage,) = stages_of("y: {use: butterworth, in: x, kind: highpass, cutoff: 0.1 Hz}").values()
    assert stage.alone.bands == [pytest.approx((0.1, 100), abs=0.001)]


def test_a_notch_parts_the_band():
    (stage,) = stages_of("y: {use: notch, in: x, frequency: 50 Hz, width: 2 Hz}").values()
    assert np.ravel(stage.alone.bands) == pytest.approx([0, 49, 51, 100], abs=0.02)


def test_branches_add_up():
    stages = stages_of("late: {use: delay, in: x, by: 1 sample}", "y: {use: add, in: [x, late]}")
    assert stages["y"].alone is None
    assert np.allclose(stages["y"].cumulative.gain, transfer([1, 1], [1], stages["y"].cumulative))


@pytest.mark.parametrize("gain", [0.5, 1])
def test_a_feedback_loop_is_one_stage(gain):
    (stage,) = stages_of(
        "y: {use: add, in: [x, less]}",
        "past: {use: shift_register, in: y, length: 20 samples, initial: 3}",
        f"less: {{use: scale, in: past, gain: {gain}}}",
    ).values()
    if gain == 1:
        assert stage.alone.bands == [] and stage.alone.impulse.max() == 1
    else:
        assert np.allclose(stage.alone.gain, transfer([1], [1, *[0] * 19, -0.5], stage.alone))


@pytest.mark.parametrize(
    "entry", ["absolute", "moving_median, window: 50 ms", "clip, low: -100, high: 100"]
)
def test_what_is_not_linear_is_found(entry):
    assert stages_of(f"y: {{in: x, use: {entry}}}")["y"].fault == NOT_LINEAR


def test_blocks_of_ones_own_are_measured_too(monkeypatch):
    class Halve(flowgraph.Block):
        def process(self, x):
            return x / 2

    class FadeIn(flowgraph.Block):
        def process(self, x):
            return x * np.arange(len(x))

    known = library.blocks() | {"halve": Halve, "fade_in": FadeIn}
    monkeypatch.setattr(library, "blocks", lambda: known)
    stages = stages_of("half: {use: halve, in: x}", "y: {use: fade_in, in: half}")
    assert np.allclose(stages["half"].alone.gain, 0.5)
    assert stages["y"].fault == NOT_STEADY
