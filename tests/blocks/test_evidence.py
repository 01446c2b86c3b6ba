"""The blocks that measure, weigh and choose events, against direct formulas."""

import numpy as np
import pytest
from hearts import events, run_on
from numpy.testing import assert_allclose, assert_array_equal

import flowgraph

RATE = 100


def test_a_scorecard_interpolates_on_a_log_scale_and_skips_what_is_empty():
    e = events(np.arange(6.0), a=[0, 2, 20, 200, 1e9, np.nan], b=2)
    table = "{a / b: {1: -2, 100: 4}, b * b / (b * b): {1: 0.5}}"
    odds = run_on(f"use: scorecard, in: e, base: 1, points: {table}", e=e).odds
    assert_allclose(np.log(odds), np.array([-2, -2, 1, 4, 4, 0]) + 1.5)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("use: scorecard, in: e, points: {a + a: {1: 0}}", "must be of the form"),
        ("use: scorecard, in: e, points: {a / a * a: {1: 0}}", "must be of the form"),
        ("use: scorecard, in: e, points: {b: {1: 0}}", "no field 'b'"),
        ("use: scorecard, in: e, points: {a: 3}", "points by value"),
        ("use: scorecard, in: e, points: {a: {0: 1}}", "above 0"),
        ("use: scorecard, in: e, points: {a: {2: 0, 1: 0}}", "small to large"),
        ("use: survey, in: {x: x, e: e}, fields: {f: x}", "first input must be events"),
        ("use: survey, in: {e: e}, fields: {f: x}", "not an input"),
        ("use: survey, in: {e: e, x: x}, fields: {f: mean of x}", "rows such as"),
        ("use: survey, in: {e: e, x: x}, fields: {f: max of x from 1 s to 0 s}", "ends before"),
        ("use: match_shapes, in: {signal: x, at: e}, slack: 1 s", "no room"),
        ("use: typical, in: e, fields: [a, a]", "twice"),
    ],
)
def test_mistakes_are_named(entry, message):
    with pytest.raises(flowgraph.FlowgraphError, match=message):
        run_on(entry, x=np.zeros(9), e=events([0.0], a=1))


def test_pooling_keeps_fields_of_the_likelier_event():
    first, second = events([1, 2, 3], odds=[5, 2, 1], k=1), events([1, 2, 4], odds=[4, 3, 0], k=2)
    assert run_on("use: pool_odds, in: [a, b], keep: k", a=first, b=second).k.tolist() == [
        1,
        2,
        1,
        2,
    ]
    assert run_on("use: pool_odds, in: {first: b}, keep: k", b=second).k.tolist() == [2, 2, 2]


def test_pooling_multiplies_odds_and_limits_a_veto():
    first = events([1, 2, 3, 10], odds=[5, 1000, 40, 7])
    second = events([1.05, 2.01, 2.5], odds=[4, 1e-9, 60])
    pooled = run_on("use: pool_odds, in: {first: a, second: b}, veto: 20", a=first, b=second)
    assert_allclose(pooled.time, [1, 2, 2.5, 3, 10])
    # By the last event, the second input has been silent too long to have a say.
    assert_allclose(pooled.odds, [20, 1000 / 20, 60 / 20, 40 / 20, 7])


def test_a_survey_reads_each_window():
    x, at = np.random.default_rng(0).normal(size=500), np.array([2, 100, 250, 497])
    x[95:99] = np.nan
    table = "{here: x, top: max of x from -30 ms to 50 ms, low: min of x from -50 ms to -30 ms}"
    found = run_on(
        f"use: survey, in: {{e: e, x: x}}, fields: {table}", x=x, e=events(at / RATE, a=1)
    )
    assert_array_equal(found.here, x[at])
    assert_array_equal(found.top, [np.nanmax(x[max(n - 3, 0) : n + 6]) for n in at])
    assert_array_equal(found.low, [np.nan, np.nan, x[245:248].min(), x[492:495].min()])


def test_recent_top_is_a_rank_in_the_window():
    random = np.random.default_rng(0)
    time, a = np.cumsum(random.uniform(0.1, 0.5, 300)), random.uniform(size=300)
    level = run_on("use: recent_top, in: e, field: a", e=events(time, a=a)).level
    learned = time < time[0] + 2
    assert_array_equal(level[learned], a[learned].max())
    for n in np.flatnonzero(time > time[0] + 8):
        assert level[n] == np.sort(a[(time >= time[n] - 8) & (time <= time[n])])[-4]


def test_typical_is_a_weighted_geometric_mean_of_the_earlier_events():
    time, a, w = np.arange(5.0), np.array([1, 4, 1e9, 16, 2]), np.array([1, 0.5, 0, 1, 1])
    entry = "use: typical, in: e, fields: [a], weight: w, memory: 2 s"
    found = run_on(entry, e=events(time, a=a, w=w)).typical_a
    weights = w * np.exp(time / 2)
    expected = np.exp(np.cumsum(weights * np.log(a)) / np.cumsum(weights))
    assert_allclose(found, [np.nan, *expected[:-1]])


def test_a_periodic_mean_goes_on_through_silence():
    e = events([0.5, 1.5, 1.7, 6.5], a=[1, 3, np.nan, 9])
    found = run_on("use: periodic_mean, in: e, field: a, window: 2 s", x=np.zeros(750), e=e)
    assert_allclose(found.time, np.arange(1, 8))
    assert_allclose(found["mean"], [1, 2, 3, 0, 0, 0, 9])


def test_shapes_become_familiar_unless_they_have_no_weight():
    time, at = np.arange(60 * RATE) / RATE, np.arange(1.003, 59)
    odd, heights = np.arange(len(at)) % 5 == 4, np.where(at > 58, 2, 1)
    lags = (time[:, None] - at) / 0.02
    x = (np.exp(-0.5 * lags**2) * np.where(odd, np.sin(3 * lags), heights)).sum(axis=1)
    entry = "use: match_shapes, in: {signal: x, at: e}, before: 140 ms, after: 140 ms, weight: w"
    taught, untaught = (run_on(entry, x=x, e=events(at, w=w)) for w in (1, ~odd))
    assert np.isnan(taught.familiarity[0]) and taught.familiarity[3] == pytest.approx(2500, 0.01)
    assert taught.familiarity[odd][-1] > 300 and untaught.familiarity[odd][-1] < 5
    assert (taught["size"][-1], taught.misfit[-1]) == pytest.approx((2, 0.02), abs=0.001)


def test_a_wave_peak_ignores_offset_and_stays_put_on_a_flat_line():
    x = np.full(300, 1000.0)
    x[103] -= 1
    entry = "use: wave_peak, in: {signal: x, at: e}, smoothing: 0 s, pick: largest, move: true"
    assert_allclose(run_on(entry, x=x, e=events([1, 2], a=1)).time, [1.03, 2])


def chain(time, odds):
    order = np.argsort(time)
    odds = np.broadcast_to(odds, len(time))[order]
    return run_on("use: best_chain, in: e", e=events(np.array(time)[order], odds=odds))


def test_a_steady_rhythm_prefers_the_candidate_on_time_and_an_irregular_one_does_not():
    steady = np.arange(1.0, 61)
    uneven = 60 - np.cumsum([0, *np.random.default_rng(0).uniform(0.5, 1.4, 59)])
    for past, winner in ((steady, 61), (uneven, 60.85)):
        kept = chain([*past, 60.85, 61, 62], [*[1e4] * 60, 8, 1, 1e4])
        assert kept.time[60] == winner and len(kept) == 62
        assert kept.confidence[59] > 0.99 > kept.confidence[60]


def test_a_chain_keeps_a_premature_beat_and_a_fast_run_and_invents_none():
    time = [*np.arange(1, 30, 0.6), 30.1, 31, *np.arange(31.3, 34, 0.3), 40]
    odds = np.where((np.array(time) > 31.1) & (np.array(time) < 35), 2, 100)
    assert_allclose(chain(time, odds).time, time)


def test_a_chain_keeps_the_better_of_two_that_are_too_close():
    assert_allclose(chain([1, 1.1, 2, 2.1, 3], [5, 50, 50, 5, 0]).time, [1.1, 2])
