"""`extrema` against scipy, and `crossings` in both directions against each by itself."""

import numpy as np
import pytest
from hearts import one_block
from numpy.testing import assert_array_equal
from scipy import signal

import flowgraph
from flowgraph.testing import check_block

NOISE = np.random.default_rng(0).standard_normal(5000)
SINE = np.sin(2 * np.pi * np.arange(5000) / 500)


@pytest.mark.parametrize("prominence", [0, 0.5, 3])
@pytest.mark.parametrize("x", [NOISE, np.cumsum(NOISE) - 50, 2 * SINE + NOISE / 10])
def test_it_finds_what_scipy_finds(x, prominence):
    for find, sign in (("peaks", 1), ("valleys", -1)):
        found = one_block(f"use: extrema, prominence: {prominence}, find: {find}", x)
        assert_array_equal(found.sample, signal.find_peaks(sign * x, prominence=prominence)[0])
        assert_array_equal(found.amplitude, x[found.sample])


@pytest.mark.parametrize("offset", [0, 5, -5])
def test_each_period_of_a_sine_has_one_peak(offset):
    for x in (SINE, np.minimum(SINE, 0.8)):
        found = one_block("use: extrema, prominence: 0.7", x + offset)
        assert found.sample.tolist() == list(range(125, 5000, 500))
    assert len(one_block("use: extrema, prominence: 0.7", SINE + NOISE / 20 + offset)) == 10


def test_a_filter_ahead_neither_moves_peaks_nor_makes_one_at_the_end():
    graph = flowgraph.loads(
        "flowgraph: 1\ninputs: {x: {}}\nblocks:\n"
        "  mean: {use: moving_average, in: x, window: 101 samples}\n"
        "  y: {use: extrema, in: mean, prominence: 0.5}\noutputs: {y: y}"
    )
    found = graph.run(SINE[:4620], 500)["y"]
    assert found.sample.tolist() == list(range(125, 4500, 500))


@pytest.mark.parametrize(
    ("x", "samples", "declared"),
    [
        ([0, 3, 2, 3, 1, 0], [1], [4]),
        ([0, np.nan, 1, 3, 2, np.inf, 0], [3], [6]),
        ([0, 3, np.nan, 0, np.nan, 3, 0], [], []),
        ([0, 3, 2, 2, 2, 2, 2, 0], [], []),
        ([0, 3, 2, 2, 2, 2, 2, 4, 0], [7], [8]),
    ],
    ids=["equal tops", "gaps on the slopes", "gaps at the top", "too slow", "slow, then higher"],
)
def test_ties_gaps_and_slow_falls(x, samples, declared):
    found = one_block("use: extrema, prominence: 2, longest: 5 samples", x)
    assert (found.sample.tolist(), found.declared.tolist()) == (samples, declared)


def test_a_negative_prominence_is_refused():
    with pytest.raises(flowgraph.GraphError, match="must not be negative"):
        one_block("use: extrema, prominence: -1", NOISE)


@pytest.mark.parametrize("settings", ["hysteresis: 0", "hysteresis: 0.7, interpolate: true"])
def test_crossings_in_both_directions(settings):
    x = np.where(NOISE > 2, np.nan, np.round(2 * NOISE) / 2)  # often right on the level
    both, rising, falling = (
        one_block(f"use: crossings, level: 0.5, direction: {direction}, {settings}", x)
        for direction in ("both", "rising", "falling")
    )
    assert_array_equal(both.time[both.rising == 1], rising.time)
    assert_array_equal(both.time[both.rising == 0], falling.time)
    assert len(rising) > 100


def test_the_guarantees_hold_for_the_other_choices():
    check_block("crossings", direction="both", dead_time="0 s")
    check_block("extrema", find="valleys", prominence=0.1)
