"""The ways in which detectors fail in the field. Each is made from sim:ecg and from record 100."""

from dataclasses import dataclass

import numpy as np
import pytest
from hearts import ADAPTIVE, FAITHFUL, load, mistakes, simulate
from scipy.signal import resample_poly

from flowgraph import formats
from flowgraph.model.state import snapshot

RATE = 360
SECONDS = 90


@dataclass
class Trial:
    detector: str
    ecg: np.ndarray
    true: np.ndarray

    def beats(self, x, rate=RATE, unit="", **params):
        beats = load(self.detector, **params).run(x, rate=rate, unit=unit)["beats"]
        assert np.all(np.diff(beats.sample) > 0)
        assert np.all((beats.sample >= 0) & (beats.sample < len(x)))
        return beats

    def expect(self, found, true, excused=(), within=0.06):
        """Every beat is found and none is false, outside the excused spans of time."""
        if self.detector == FAITHFUL:  # it only has to survive
            return
        for kind, times in zip(("false", "missed"), mistakes(found, true, within), strict=True):
            wrong = [t for t in times if not any(start <= t <= stop for start, stop in excused)]
            assert not wrong, f"{kind} beats at {np.round(wrong, 2)}"


@pytest.fixture(params=[*ADAPTIVE, FAITHFUL])
def detector(request):
    return request.param


@pytest.fixture(scope="module", params=["simulated", "record 100"])
def heart(request):
    if request.param == "simulated":
        ecg, true = simulate(SECONDS)
    else:
        path = request.getfixturevalue("data") / "mitdb" / "100.hea"
        ecg = next(formats.open_recording(path).read([0]))[0]
        samples, symbols = formats.read_annotations(path)
        true = samples[np.isin(symbols, ["N", "A"])] / RATE
    true = true[true < SECONDS - 1]
    return ecg[: round((true[-1] + 0.5) * RATE)], true


@pytest.fixture
def trial(detector, heart):
    return Trial(detector, heart[0].copy(), heart[1])


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("after_r", [0, 0.2, 0.45, 0.7])
def test_one_missing_sample(trial, value, after_r):
    at = trial.true[20] + after_r
    trial.ecg[round(at * RATE)] = value
    beats = trial.beats(trial.ecg)
    trial.expect(beats.time, trial.true, excused=[(at - 0.15, at + 0.15)])


def test_no_interval_crosses_a_missing_sample_anywhere_in_a_qrs(trial):
    r = round(trial.true[8] * RATE)
    for at in range(r - 50, r + 50, 3):
        x = trial.ecg[: 12 * RATE].copy()
        x[at] = np.nan
        beats = trial.beats(x)
        assert not np.any((beats.sample > at) & (beats.sample - beats.rr * RATE < at - 0.5))


def test_a_gap_of_ten_seconds(trial):
    start = trial.true[20] + 0.2
    trial.ecg[round(start * RATE) : round((start + 10) * RATE)] = np.nan
    trial.ecg[round((start + 10) * RATE) :] += 3  # the electrode came back at another potential
    beats = trial.beats(trial.ecg)
    trial.expect(beats.time, trial.true, excused=[(start, start + 12)])
    assert not np.any((beats.time > start) & (beats.time < start + 10))
    assert np.isnan(beats.rr[beats.time > start][0])


@pytest.mark.parametrize("level", [0.0, 0.37, -1024.1])
def test_a_constant(detector, level):
    assert len(load(detector).run(np.full(60 * RATE, level), rate=RATE)["beats"]) == 0


def test_flat_then_ecg(trial):
    beats = trial.beats(np.concatenate((np.full(45 * RATE, trial.ecg[0]), trial.ecg)))
    assert beats.time[0] >= 45
    trial.expect(beats.time, trial.true + 45, excused=[(45, 53)])


def test_ecg_then_flat_then_ecg(trial):
    cut = round((trial.true[25] + 0.5) * RATE)
    x = np.concatenate((trial.ecg[:cut], np.full(45 * RATE, trial.ecg[cut]), trial.ecg[cut:]))
    true = np.where(trial.true * RATE < cut, trial.true, trial.true + 45)
    trial.expect(trial.beats(x).time, true)


@pytest.mark.parametrize("at", [0.05, 0.7, 1.6, 30.0, 30.3, 30.6])
@pytest.mark.parametrize("samples", [1, 15])
def test_a_spike_fifty_times_the_qrs(trial, at, samples):
    spike = 50 * np.ptp(trial.ecg) * np.hanning(samples + 2)[1:-1]
    trial.ecg[round(at * RATE) :][:samples] += spike
    excused = (0 if at < 3 else at - 0.3, at + 10)
    trial.expect(trial.beats(trial.ecg).time, trial.true, excused=[excused])


def test_amplitude_falling_to_an_eighth(trial):
    at = trial.true[30] + 0.5
    rest = trial.ecg[round(at * RATE) :]
    rest[:] = rest[0] + (rest - rest[0]) / 8
    trial.expect(trial.beats(trial.ecg).time, trial.true, excused=[(at, at + 10)])


def test_polarity_and_unit_do_not_matter(trial):
    expected = trial.beats(trial.ecg, unit="mV").time
    trial.expect(expected, trial.true)
    counts = np.round(trial.ecg * 2000 + 10_000).astype(np.int16)
    for x, unit in (
        (-trial.ecg, "mV"),
        (trial.ecg / 1e3, "V"),
        (trial.ecg * 1e3, "uV"),
        (counts, ""),
    ):
        found = trial.beats(x, unit=unit).time
        # Rounding to counts can move a mark to the next of two equal samples.
        trial.expect(found, expected, within=0.006 if x is counts else 1e-9)


@pytest.mark.parametrize("rate", [100, 128, 1000, 4000, 50_000])
def test_the_rate_does_not_matter(trial, rate):
    ecg = trial.ecg[: round((trial.true[30] + 0.5) * RATE)]
    found = trial.beats(resample_poly(ecg, rate, RATE, padtype="edge"), rate).time
    trial.expect(found, trial.beats(ecg).time, within=0.010)


@pytest.mark.parametrize("count", [2, 3, 40])
def test_beats_close_to_both_ends(trial, count):
    start, stop = round((trial.true[1] - 0.15) * RATE), round((trial.true[count] + 0.1) * RATE)
    found = trial.beats(trial.ecg[start:stop]).time
    trial.expect(found, trial.true[1 : count + 1] - start / RATE)


def test_a_very_short_signal(trial):
    found = trial.beats(trial.ecg[: round(2.4 * RATE)]).time
    trial.expect(found, trial.true[trial.true < 2.4])
    for length in (0, 1, 2, 10):
        assert len(trial.beats(trial.ecg[:length])) <= length // 10


def waves(rr, *shapes):
    """A minute of beats made of (lag, height, width) bumps whose heights sway by a tenth."""
    time, true = np.arange(60 * RATE) / RATE, np.arange(0.5, 59.3, rr)
    random = np.random.default_rng(0)
    x = 0.005 * random.standard_normal(len(time))
    for at in true:
        for lag, height, width in shapes:
            x += random.uniform(0.9, 1.1) * height * np.exp(-0.5 * ((time - at - lag) / width) ** 2)
    return x, true


@pytest.mark.parametrize(
    ("rr", "shapes"),
    [
        (1.2, [(0, 1, 0.012), (0.03, -0.2, 0.01), (0.3, 1, 0.05)]),
        (1.2, [(0, 1, 0.012), (0.03, -0.2, 0.01), (0.38, 1, 0.06)]),
        (1.2, [(0, 1, 0.012), (0.35, 1, 0.05)]),
        (0.8, [(0, 1, 0.012), (0.04, -1, 0.012), (0.27, 0.25, 0.05)]),
        (0.8, [(0, 1, 0.012), (0.04, -1.3, 0.012), (0.27, 0.25, 0.05)]),
    ],
    ids=["tall T", "tall late T", "tall T at 350 ms", "S as deep as R", "S deeper than R"],
)
def test_marks_stay_on_one_wave(detector, rr, shapes):
    x, true = waves(rr, *shapes)
    trial = Trial(detector, x, true)
    found = trial.beats(x).time
    trial.expect(found, true)
    assert detector == FAITHFUL or np.ptp(found - true) < 0.012


def test_two_hours_of_noise_leave_nothing_behind(detector):
    """Work per segment is bounded because state is. The timing is in benchmarks/speed.py."""
    run, random, sizes = load(detector).start(rate=RATE), np.random.default_rng(0), []
    for _ in range(120):
        beats = run.push(random.standard_normal(60 * RATE))["beats"]
        assert beats.horizon > run.time - 10
        states = [snapshot(block.state) for block in run.plan.blocks.values()]
        sizes.append(sum(array.nbytes for state in states for array in state.values()))
    assert max(sizes[60:]) < 1.5 * max(sizes[:60])


def test_a_mouse(trial):
    speed = 600 / (60 / np.mean(np.diff(trial.true)))
    x = resample_poly(trial.ecg, 1000, round(RATE * speed), padtype="edge")
    true = trial.true * RATE / round(RATE * speed)
    beats = trial.beats(x, 1000, speed=8)
    trial.expect(beats.time, true, within=0.008)
    assert trial.detector == FAITHFUL or np.nanmean(beats.bpm) == pytest.approx(600, rel=0.02)


@pytest.mark.parametrize("name", ADAPTIVE)
@pytest.mark.parametrize("rate", [128, 250, 360, 1000])
def test_every_simulated_beat_from_45_to_220_bpm(name, rate):
    for bpm in (45, 60, 80, 100, 120, 140, 160, 180, 200, 220):
        ecg, true = simulate(30, bpm=bpm, rate=rate)
        found = load(name).run(ecg, rate=rate)["beats"].time
        # The signal may end in the middle of a complex.
        Trial(name, ecg, true).expect(found, true, excused=[(29.93, 30)], within=0.03)


@pytest.mark.parametrize("name", ADAPTIVE)
def test_a_simulated_mouse(name):
    ecg, true = simulate(10, bpm=600, deviation=10, rate=1000)
    found = load(name, speed=8).run(ecg, rate=1000)["beats"].time
    Trial(name, ecg, true).expect(found, true, excused=[(9.98, 10)], within=0.01)
