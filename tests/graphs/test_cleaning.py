"""Each cleaning graph, by the noise it removes and by what it leaves of the QRS."""

import numpy as np
import pytest
from hearts import load, mistakes, simulate
from scipy import signal

RATE = 1000
TIME = np.arange(60 * RATE) / RATE


def tones(*hertz):
    return sum(np.sin(2 * np.pi * f * TIME) for f in hertz)


def hiss():
    sos = signal.butter(8, 100, "highpass", fs=RATE, output="sos")
    return signal.sosfilt(sos, np.random.default_rng(0).standard_normal(len(TIME)))


@pytest.mark.parametrize(
    ("name", "params", "noise", "least_db"),
    [
        ("remove_hf_noise", {}, hiss(), 40),
        ("remove_baseline", {}, 5 + tones(0.05), 35),
        ("remove_baseline", {}, tones(0.15), 10),
        ("remove_mains", {}, tones(50, 100, 150, 350), 100),
        ("remove_mains", {}, tones(50.1), 19),
        ("remove_mains", {"mains": "60 Hz", "smooth": True}, tones(60, 180, 470), 40),
    ],
)
def test_noise_goes_and_the_qrs_stays(name, params, noise, least_db):
    graph = load(name, **params)
    left = graph.run(noise, RATE)["ecg"].values[10 * RATE :]
    assert 10 * np.log10(np.mean(noise**2) / np.mean(left**2)) > least_db

    ecg, true = simulate(60, rate=RATE, noise=0)
    cleaned = graph.run(ecg, RATE)["ecg"]
    for r in true[10:20]:
        around = r + np.arange(-50, 51) / RATE
        before, after = (
            np.interp(around, TIME, ecg),
            np.interp(around, cleaned.time, cleaned.values),
        )
        assert np.corrcoef(before, after)[0, 1] > 0.99
        assert np.ptp(after) == pytest.approx(np.ptp(before), rel=0.06)


@pytest.mark.parametrize("triggers", ["wisconsin", "hamilton", "template_triggers"])
def test_averaging_cuts_noise_by_the_root_of_the_count(triggers):
    ecg, true = simulate(89.6, rate=RATE, noise=0, deviation=0, bpm=75)
    noisy = ecg + 0.1 * np.random.default_rng(1).standard_normal(len(ecg))
    results = load("average_beat", triggers=triggers).run(noisy, RATE)
    assert mistakes(results["beats"].time, true, within=0.01) == ([], [])
    average = results["average"]
    epochs = [ecg[n - 250 : n + 451] for n in np.round(true[1:-1] * RATE).astype(int)]
    clean, away = np.mean(epochs, axis=0), np.abs(average.offset) > 0.07
    gain_db = 20 * np.log10(0.1 / np.std((average.value - clean)[away]))
    assert gain_db == pytest.approx(10 * np.log10(average.epochs[0]), abs=1.5)
    assert np.ptp(average.value) == pytest.approx(np.ptp(clean), rel=0.04)
