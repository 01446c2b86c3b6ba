"""Peaks, windows, fields and averages, against direct formulas."""

import numpy as np
import pytest
from hearts import one_block, simulate
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import flowgraph
from flowgraph.testing import check_graph

NOISE = np.random.default_rng(0).standard_normal(3000)


def chain(*entries):
    """Peaks of x at 100 Hz as `b0`, then each entry as `b1`, `b2` and so on."""
    blocks = ["use: peaks, in: x, fall: 1", *entries]
    lines = "".join(f"  b{n}: {{{entry}}}\n" for n, entry in enumerate(blocks))
    return flowgraph.loads(
        f"flowgraph: 1\ninputs: {{x: {{}}}}\nblocks:\n{lines}outputs: {{y: b{len(entries)}}}"
    )


def maxima(x):
    return signal.find_peaks(np.r_[x, -np.inf])[0]


def test_every_local_maximum():
    found = chain().run(NOISE, 100)["y"]
    assert_array_equal(found.sample, maxima(NOISE))
    assert_array_equal(found.amplitude, NOISE[found.sample])


def test_a_peak_counts_at_its_half_peak_or_its_timeout():
    x = [0, 4, 3, 6, 5, 4, 2.9, 1, 8, 7, 7, 7, 7, 7, 7, 0]
    found = one_block("use: peaks, timeout: 5 samples", x)
    assert (found.sample.tolist(), found.declared.tolist()) == ([3, 8], [6, 13])


def test_dominant_peaks_have_nothing_larger_near():
    at = maxima(NOISE)
    expected = [n for n in at if NOISE[n] == NOISE[at[abs(at - n) < 20]].max()]
    assert (
        chain("use: dominant, in: b0, within: 200 ms").run(NOISE, 100)["y"].sample.tolist()
        == expected
    )


def test_the_timing_filter():
    expected = []
    for n in maxima(NOISE):
        if NOISE[n] == NOISE[n : n + 11].max() and (not expected or n - expected[-1] >= 20):
            expected.append(n)
    assert one_block("use: timing_filter", NOISE, 100).sample.tolist() == expected


def test_crossings_respect_direction_and_dead_time():
    x = [0, 2, 0, 2, 0, 0, 2, np.nan, 2, 0]
    assert one_block("use: crossings, level: 1, dead_time: 3 samples", x).sample.tolist() == [1, 6]
    assert one_block("use: crossings, level: 1, direction: falling", x).sample.tolist() == [2, 4, 9]


@pytest.mark.parametrize("pick", ["max", "min", "largest", "magnitude"])
def test_windows_are_in_the_inputs_time_whatever_the_delay(pick):
    graph = chain(
        "use: delay, in: x, by: 370 ms",
        f"use: window_peak, in: [b1, b0], before: 30 ms, after: 80 ms, pick: {pick}, "
        "into: v, time_into: at",
    )
    found = graph.run(NOISE, 100)["y"]
    key = {"max": NOISE, "min": -NOISE}.get(pick, abs(NOISE))
    expected = [max(n - 3, 0) + np.argmax(key[max(n - 3, 0) : n + 9]) for n in found.sample]
    assert_array_equal(found.at, expected)
    assert_array_equal(found.v, (key if pick == "magnitude" else NOISE)[expected])


def test_moved_events_stay_in_order():
    graph = chain("use: window_peak, in: [x, b0], before: 200 ms, after: 200 ms, move: true")
    assert np.all(np.diff(graph.run(NOISE, 100)["y"].sample) > 0)
    check_graph(graph)


def test_rise_time_of_a_ramp():
    x = np.interp(np.arange(200), [0, 100, 112, 113, 140], [1, 1, 3, 2.9, 1])
    found = chain("use: rise_time, in: [x, b0], before: 300 ms").run(x, 100)["y"]
    assert found.rise == pytest.approx([0.12])


def test_intervals_and_their_moving_median():
    x = np.zeros(1000)
    x[[50, 150, 200, 400, 700, 725]], x[500] = 1, np.nan
    graph = chain("use: intervals, in: b0", "use: moving_median, in: b1, field: rr, count: 3")
    found = graph.run(x, 100)["y"]
    assert list(found.columns)[:4] == ["sample", "time", "rr", "bpm"]
    assert_array_equal(found.rr, [np.nan, 1, 0.5, 2, np.nan, 0.25])
    assert_array_equal(found.bpm, [np.nan, 60, 120, 30, np.nan, 240])
    assert_array_equal(found.median_rr, [np.nan, 1, 0.75, 1, 1, 0.5])
    check_graph(graph)


def test_fields_can_be_tested_and_added():
    graph = chain(
        "use: keep_if, in: b0, when: amplitude > 2 and not time < 10 s",
        "use: add_field, in: b1, into: twice, value: 2 * amplitude",
    )
    found, at = graph.run(NOISE, 100)["y"], maxima(NOISE)
    assert_array_equal(found.twice, 2 * NOISE[at[(NOISE[at] > 2) & (at >= 1000)]])


def test_event_average_is_the_mean_of_whole_epochs():
    found = chain("use: event_average, in: [x, b0], before: 50 ms, after: 20 ms").run(NOISE, 100)[
        "y"
    ]
    epochs = [NOISE[n - 5 : n + 3] for n in maxima(NOISE) if 5 <= n <= len(NOISE) - 3]
    assert_allclose(found.value, np.mean(epochs, axis=0))
    assert_allclose(found.offset, np.arange(-5, 3) / 100)
    assert set(found.epochs) == {len(epochs)}


@pytest.mark.parametrize("width", [200, 201])
def test_power_spectrum_matches_welch(width):
    found = one_block(f"use: power_spectrum, window: {width} samples", NOISE + 5, 100)
    frequency, power = signal.welch(NOISE + 5, 100, nperseg=width)
    assert_allclose(found.frequency, frequency)
    assert_allclose(found.power, power, atol=1e-14)


@pytest.mark.parametrize("bpm", [45, 72, 220])
def test_the_simulated_heart_is_as_asked(bpm):
    ecg, true = simulate(240, bpm=bpm, deviation=2, noise=0, rate=500)
    rates = 60 / np.diff(true)
    assert (rates.mean(), rates.std()) == pytest.approx((bpm, 2), abs=0.4)
    assert (ecg.min(), ecg.max()) == pytest.approx((-0.4, 1.2), abs=0.25)
    assert_allclose(signal.find_peaks(ecg, height=0.8)[0][:100] / 500, true[:100], atol=0.003)


def test_simulated_noise_is_seeded_and_of_the_stated_size():
    clean = simulate(60, noise=0)[0]
    assert np.std(simulate(60, noise=0, muscle="0.1 mV")[0] - clean) == pytest.approx(0.1, rel=0.03)
    assert np.abs(simulate(60)[0] - clean).max() == pytest.approx(0.005, rel=0.01)
    assert_array_equal(simulate(5, motion="1 mV")[0], simulate(5, motion="1 mV")[0])
    assert not np.array_equal(simulate(5, seed=1)[0], simulate(5)[0])
