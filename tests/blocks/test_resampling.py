import math

import numpy as np
import pytest
from hearts import one_block, one_block_graph

from flowgraph.testing import check_block

RATIOS = [(360, 200), (128, 200), (513.625, 200), (50_000, 200), (256.31234567, 250), (100, 1000)]


@pytest.mark.parametrize(("old", "new"), RATIOS)
def test_a_tone_is_kept_in_size_and_time(old, new):
    count = round(4 * old)
    y = one_block(
        f"use: resample, rate: {new} Hz", np.sin(2 * np.pi * 23 * np.arange(count) / old), old
    )
    assert (y.rate, y.delay, len(y)) == (new, 0, math.ceil(count * new / old))
    inner = (y.time > 0.2) & (y.time < 3.8)
    np.testing.assert_allclose(y.values[inner], np.sin(2 * np.pi * 23 * y.time[inner]), atol=5e-4)


@pytest.mark.parametrize(("reach", "least_db"), [(4, 45), (8, 70)])
def test_what_would_alias_is_removed(reach, least_db):
    for hertz in (150, 190, 310, 490):
        x = np.sin(2 * np.pi * hertz * np.arange(4000) / 1000)
        y = one_block(f"use: resample, rate: 200 Hz, reach: {reach}", x, 1000).values
        assert 20 * np.log10(np.abs(y[50:-50]).max()) < -least_db


def test_timing_does_not_drift_over_a_day():
    # 8 s at 513.625 Hz is a whole number of samples, so the day can repeat one stretch.
    stretch = np.tile(np.sin(2 * np.pi * 10 * np.arange(4109) / 513.625), 50)
    run = one_block_graph("use: resample, in: x, rate: 200 Hz, reach: 2").start(513.625)
    early = run.push(stretch)["y"].values[1000:1100]
    for _ in range(215):
        last = run.push(stretch)["y"]
    assert run.time == 86_400
    assert last.start + len(last) + len(run.finish()["y"]) == 86_400 * 200
    same_phase = (1000 - last.start) % 1600
    np.testing.assert_allclose(last.values[same_phase:][:100], early, atol=1e-9)


@pytest.mark.parametrize("rate", [128, 513.625, 256.31234567, 2000])
def test_guarantees_hold_at_awkward_ratios(rate):
    check_block("resample", rate=rate)


def test_a_rate_within_the_tolerance_is_left_alone():
    x = np.arange(100.0)
    y = one_block("use: resample, rate: 250 Hz, tolerance: 4 %", x, 260)
    assert y.rate == 260 and np.array_equal(y.values, x)


@pytest.mark.parametrize(
    ("old", "new"), [(360, 200), (128, 200), (2000, 200), (100, 1000), (256, 1)]
)
def test_long_segments_give_the_same_bits_as_short_ones(old, new, monkeypatch):
    monkeypatch.setenv("FLOWGRAPH_CHECK_BOUNDS", "1")
    x = np.random.default_rng(0).normal(size=30_011)
    x[12_345] = math.nan
    graph = one_block_graph(f"use: resample, in: x, rate: {new} Hz")
    run = graph.start(old)
    short = [run.push(part)["y"].values for part in np.array_split(x, 3000)]
    whole = graph.run(x, old)["y"].values
    np.testing.assert_array_equal(whole, np.concatenate([*short, run.finish()["y"].values]))
