import numpy as np
import pytest
from hearts import one_block
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import flowgraph
from flowgraph.testing import check_block

X = np.random.default_rng(0).standard_normal(5000) + 3


def settled(b, a, x=X):
    return signal.lfilter(b, a, x, zi=signal.lfilter_zi(b, a) * x[0])[0]


def windows(width, x=X):
    return sliding_window_view(np.concatenate((np.full(width - 1, x[0]), x)), width)


@pytest.mark.parametrize("order", [1, 2, 5])
def test_iir_matches_scipy(order):
    b, a = signal.butter(order, 0.2)
    y = one_block(f"use: iir, b: {(2 * b).tolist()}, a: {(2 * a).tolist()}", X)
    assert_allclose(y.values, settled(b, a), atol=1e-11)
    peak = signal.lfilter(b, a, np.arange(99) == 0).argmax() if order > 1 else 0
    assert y.delay * 360 == pytest.approx(min(signal.group_delay((b, a), [0])[1][0], peak))


def test_an_equation_is_its_coefficients():
    y = one_block("use: iir, equation: 'y[n] = -0.5y[n-2] + 2(x[n] − x[n - 1]) / 4 + x[n]*3'", X)
    assert_allclose(y.values, settled([3.5, -0.5], [1, 0, 0.5]), atol=1e-12)


def test_poles_cancel_whatever_the_divisor():
    equation = "y[n] = 3y[n-1] - 3y[n-2] + y[n-3] + (x[n] - 3x[n-7] + 3x[n-14] - x[n-21]) / 343"
    box = np.ones(7) / 7
    expected = settled(np.convolve(np.convolve(box, box), box), [1])
    assert_allclose(one_block(f"use: iir, equation: '{equation}'", X).values, expected)


def test_the_wisconsin_filters_are_their_equations_and_never_drift():
    x = np.round(np.random.default_rng(1).standard_normal(3000) * 200) * (np.arange(3000) > 0)
    low = signal.lfilter(np.r_[1, [0] * 5, -2, [0] * 5, 1] / 32, [1, -2, 1], x)
    band = signal.lfilter(np.r_[-1 / 32, [0] * 15, 1, -1, [0] * 14, 1 / 32], [1, -1], low)
    slope = signal.lfilter([2, 1, 0, -1, -2], 8, band)
    graph = flowgraph.load("wisconsin_filter")
    out = graph.run(x, probes=["low"])
    assert_array_equal(out["y"].values, band)  # whole numbers, so both are exact
    assert_allclose(out["z"].values, signal.lfilter(np.ones(32), 32, slope**2), atol=1e-8)
    delays = [out[name].delay * 200 for name in ("low", "y", "x", "z")]
    assert delays == pytest.approx([5, 21, 2, 38.5])
    hour = graph.run(np.tile(X[:1000] * 1e3, 720))["y"].values
    assert_array_equal(hour[-1000:], hour[1000:2000])


@pytest.mark.parametrize(
    ("kind", "cutoff"),
    [("lowpass", [40]), ("highpass", [5]), ("bandpass", [5, 15]), ("bandstop", [45, 55])],
)
def test_designed_filters_match_scipy(kind, cutoff):
    entry = f"kind: {kind}, cutoff: [{', '.join(f'{hz} Hz' for hz in cutoff)}]"
    sos = signal.butter(3, np.squeeze(cutoff), kind, fs=360, output="sos")
    expected = signal.sosfilt(sos, X, zi=signal.sosfilt_zi(sos) * X[0])[0]
    assert_allclose(
        one_block(f"use: butterworth, order: 3, {entry}", X).values, expected, atol=1e-10
    )
    taps = signal.firwin(101, cutoff, pass_zero=kind, fs=360)
    y = one_block(f"use: fir, length: 100 samples, {entry}", X)
    assert_allclose(y.values, settled(taps, [1]), atol=1e-12)
    assert y.delay * 360 == pytest.approx(50)


def test_a_band_pass_declares_the_delay_of_a_burst_in_its_band():
    time = np.arange(3600) / 360
    burst = np.exp(-0.5 * ((time - 5) / 0.3) ** 2) * np.cos(2 * np.pi * 10 * time)
    y = one_block("use: butterworth, kind: bandpass, cutoff: [5 Hz, 15 Hz]", burst)
    assert y.delay > 0.03
    assert np.average(y.time, weights=y.values**2) == pytest.approx(5, abs=0.005)


def test_notch_and_dc_blocker_match_their_formulas():
    expected = settled(*signal.iirnotch(120, 60, 360), settled(*signal.iirnotch(60, 30, 360)))
    y = one_block("use: notch, frequency: 60 Hz, harmonics: 9", X)
    assert_allclose(y.values, expected, atol=1e-11)
    y = one_block("use: dc_blocker, pole: 0.995", X)
    assert_allclose(y.values, settled([0.9975, -0.9975], [1, -0.995]), atol=1e-11)
    y = one_block("use: dc_blocker, cutoff: 2 Hz", X)
    assert_allclose(y.values, settled(*signal.butter(1, 2, "highpass", fs=360)), atol=1e-11)


@pytest.mark.parametrize("width", [1, 2, 7, 64, 65, 500])
def test_moving_average_and_median(width):
    x = np.round(X, 1)  # with ties
    for use, formula in (("moving_average", np.mean), ("moving_median", np.median)):
        y = one_block(f"use: {use}, window: {width} samples", x)
        assert_allclose(y.values, formula(windows(width, x), axis=1), atol=1e-12)
        assert y.delay * 360 == pytest.approx((width - 1) / 2)


def test_a_long_moving_average_forgets_a_huge_value_entirely():
    x = X.copy()
    x[1000] = 1e30
    y = one_block("use: moving_average, window: 200 samples", x).values
    assert_allclose(y[1200:], windows(200).mean(axis=1)[1200:], atol=1e-12)
    check_block("moving_average", window="1 s")


def test_weights_apply_newest_first():
    y = one_block("use: weighted_moving_average, weights: [3, 0, -1, 1/2, 7], gain: 1/8", X)
    assert_allclose(y.values, settled(np.array([3, 0, -1, 0.5, 7]) / 8, [1]), atol=1e-12)


def test_correlation_is_pearsons_r():
    template = [0, 1, 4, -2, 0.5]
    y = one_block(f"use: correlate, template: {template}", X + 1e6).values
    expected = [np.corrcoef(window, template)[0, 1] for window in windows(5)[4:300]]
    assert_allclose(y[4:300], expected, atol=1e-8)


@pytest.mark.parametrize(
    "entry",
    [
        "use: butterworth, cutoff: 20 Hz, order: 4",
        "use: moving_average, window: 1 s",
        "use: resample, rate: 211 Hz",
        "use: delay, by: 1 s",
    ],
)
def test_a_constant_comes_out_as_a_constant_from_the_first_sample(entry):
    y = one_block(entry, np.full(2000, 1024.37)).values
    assert np.ptp(y) == 0 and y[0] == pytest.approx(1024.37)


def test_a_gap_keeps_its_place_in_time_and_the_filter_starts_settled_after_it():
    x = np.r_[np.full(500, 1.0), np.full(100, np.nan), np.full(400, 5.0)]
    y = one_block("use: moving_average, window: 21 samples", x, rate=100)
    assert_allclose(y.time[np.isnan(y.values)], np.arange(500, 600) / 100)
    assert set(np.round(y.values[~np.isnan(y.values)], 9)) == {1, 5}
