"""The graphs that are made of general blocks, each against an independent calculation."""

import numpy as np
import pytest
from boards import needs_compiler
from command import command
from conftest import ROOT
from hearts import load, mistakes, simulate
from numpy.testing import assert_allclose
from scipy import interpolate, signal

import flowgraph
from flowgraph import formats
from flowgraph.scoring.matching import compare, total
from flowgraph.testing import assert_same, check_export


def example(name):
    return load(ROOT / "examples" / f"{name}.yaml")


def swaying_beats(seconds):
    times = [0.3]
    while (t := times[-1]) < seconds - 1:
        times.append(t + 0.8 + 0.05 * np.sin(0.2 * np.pi * t) + 0.03 * np.sin(0.5 * np.pi * t))
    return np.round(np.array(times) * 360) / 360


def ecg_of(beats, seconds):
    x = np.zeros(seconds * 360)
    x[np.round(beats * 360).astype(int)] = 1
    return np.convolve(x, signal.windows.gaussian(41, 4), "same")


def test_hrv_of_a_known_rhythm():
    beats = swaying_beats(600)
    found = load("hrv").run(ecg_of(beats, 600), 360, unit="mV")
    assert found["rows"].start.tolist() == [0, 300]
    for rows, n, start, stop in [(found["rows"], 1, 300, 600), (found["summary"], 0, 0, 600)]:
        times, nn = beats[1:], 1000 * np.diff(beats)
        inside = (times >= start) & (times < stop)
        changes = np.diff(nn[inside])
        even = interpolate.CubicSpline(times, nn)(np.arange(start + 2, stop - 2, 0.25))
        hertz, power = signal.welch(even, 4, nperseg=512)
        lf, hf = (
            power[(hertz >= a) & (hertz < b)].sum() * hertz[1]
            for a, b in [(0.04, 0.15), (0.15, 0.4)]
        )
        assert_allclose(
            [rows[name][n] for name in ("mean_bpm", "sdnn", "rmssd", "pnn50", "kept")],
            [6e4 / nn[inside].mean(), nn[inside].std(ddof=1), np.sqrt(np.mean(changes**2)),
             100 * np.mean(abs(changes) > 50.001), 1],
        )  # fmt: skip
        assert_allclose([rows.lf[n], rows.hf[n], rows.lf_hf[n]], [lf, hf, lf / hf], rtol=0.02)


def test_hrv_leaves_out_premature_beats_gaps_and_noise_and_runs_live():
    beats = swaying_beats(300)
    clean = load("hrv").run(ecg_of(beats, 300), 360)["rows"]
    beats[20:200:30] -= 0.3
    x = ecg_of(beats, 300)
    x[200 * 360 : 202 * 360] = np.nan
    x[240 * 360 : 260 * 360] = np.random.default_rng(0).normal(0, 0.5, 20 * 360)
    found = load("hrv").run(x, 360)
    assert 0.8 < found["rows"].kept[0] < 0.95
    for name, within in {"mean_bpm": 0.005, "sdnn": 0.03, "rmssd": 0.03, "lf_hf": 0.15}.items():
        assert_allclose(found["rows"][name], clean[name], rtol=within, err_msg=name)
    live = load("hrv").start(360)
    assert_same(flowgraph.join([*map(live.push, np.array_split(x, 977)), live.finish()]), found)


@pytest.mark.parametrize("name", ["elgendi", "christov"])
def test_a_detector_finds_simulated_beats(name):
    ecg, true = simulate(40)
    found = example(name).run(ecg, 360)["beats"].time
    assert mistakes(*(t[(t > 2) & (t < 39.2)] for t in (found, true))) == ([], [])


def test_the_detectors_on_mitdb(data):
    scores = {"elgendi": [], "christov": []}
    for record in formats.find_records([data / "mitdb"]):
        x = np.concatenate([chunk[0] for chunk in formats.open_recording(record).read([0])])
        for name, found in scores.items():
            marks = example(name).run(x, 360)["beats"].sample
            found.append(compare(name, marks, *formats.read_annotations(record), 360))
    assert total(scores["elgendi"]).figures()["errors"] <= 550
    assert total(scores["christov"]).figures()["errors"] <= 1500


def test_episodes():
    beats = np.r_[
        np.arange(1, 20, 1.0), np.arange(20, 35, 0.5), np.arange(35, 45), np.arange(47, 59)
    ]
    found = example("episodes").run(ecg_of(beats, 60), 360, unit="mV")
    # A median of three has changed by the second interval of a new rhythm.
    assert_allclose(
        [found["fast"].start, found["fast"].end, found["fast"].extreme], [[21], [37], [120]]
    )
    assert_allclose([found["pauses"].time, found["pauses"].rr], [[47], [3]])


def test_vibration_monitor():
    time, sizes = np.arange(20_000) / 4000, np.array([1, 0.1, 0.01])
    x = np.sqrt(2) * sizes @ np.sin(2 * np.pi * np.outer([50, 231, 777], time))
    found = example("vibration_monitor").run(x, 4000, unit="g")
    assert_allclose(found["overall"].rms, [np.linalg.norm(sizes)] * 5)
    for band, level in {"low": 60, "middle": 40, "high": 20}.items():
        assert_allclose(found["levels"][band], [level] * 5, atol=0.01)


def test_tachometer():
    x = 2.5 + 2.5 * signal.square(2 * np.pi * 473 * np.arange(20_000) / 10_000)
    x += np.random.default_rng(0).normal(0, 0.1, len(x))
    assert_allclose(example("tachometer").run(x, 10_000)["speed"].rpm, [473 * 60] * 8, rtol=1e-3)


def test_pid_loop():
    oven, integral, slope = [20.0] * 21, 0.0, 0.0
    for n in range(3000):
        error = (80 if n >= 100 else 20) - oven[-20]
        slope += ((oven[-20] - oven[-21]) * 100 - slope) / 6
        direct = 0.08 * error - 0.005 * slope
        integral = min(integral + 0.02 * error / 100, max(1 - direct, integral))
        oven.append(oven[-1] + (20 + 100 * np.clip(direct + integral, 0, 1) - oven[-1]) / 500)
    found = example("pid_loop").run()["oven"].values
    assert_allclose(found, oven[21:])
    assert found.max() < 80.5 and found[-1] == pytest.approx(80, abs=0.1)


@needs_compiler
@pytest.mark.parametrize("name", ["christov", "tachometer", "pid_loop"])
def test_an_example_gives_the_same_in_c(name):
    check_export(example(name))


def test_a_later_start_leaves_whole_periods_as_they_are(tmp_path):
    np.savetxt(tmp_path / "beats.csv", swaying_beats(620), header="time [s]", comments="")
    whole, later = (
        command("run", "hrv_of_beats", tmp_path / "beats.csv", *more).stdout.splitlines()[-1]
        for more in ([], ["--start", "41s"])
    )
    assert whole == later and whole.split(",")[2] == "300.0"
