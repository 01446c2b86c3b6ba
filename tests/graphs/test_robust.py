"""What `robust` promises beyond the other detectors."""

import numpy as np
import pytest
import wfdb
from hearts import load, mistakes, simulate

from flowgraph import formats
from flowgraph.scoring.matching import compare, total

RATE = 360


def results_of(record, leads=(0,)):
    recording = formats.open_recording(record)
    signals = np.concatenate(list(recording.read(leads)), axis=1)
    rate = recording.channels[0].rate
    return load("robust").run(dict(zip(("ecg", "ecg2"), signals, strict=False)), rate), rate


def score_of(record, leads=(0,), labels="atr"):
    results, rate = results_of(record, leads)
    marks, reference = results["beats"].sample, formats.read_annotations(record, labels)
    return compare(record.name, marks, *reference, rate), results["quality"].readable


def errors_between(score, first, last):
    return sum(first <= time <= last for time in (*score.false, *score.missed))


def figures(folder, leads=1):
    scores, readable = zip(
        *(score_of(record, range(leads)) for record in formats.find_records([folder])), strict=True
    )
    return total(scores).figures() | {"readable": np.concatenate(readable).mean()}


def test_mitdb(data):
    found = figures(data / "mitdb")
    assert found["errors"] <= 120
    assert found["ventricular_sensitivity"] > 99.56
    assert found["readable"] >= 0.99
    assert found["offset_median_ms"] <= 1000 / RATE + 1e-9 and found["offset_p95_ms"] <= 15


def test_svdb(data):
    assert figures(data / "svdb")["errors"] <= 70


def test_nstdb_with_one_lead_and_with_two(data):
    found = figures(data / "nstdb")
    assert found["errors"] <= 1200 and found["ventricular_sensitivity"] > 95
    assert figures(data / "nstdb", leads=2)["errors"] <= 900


def test_wearable_records(data):
    records = formats.find_records([data / "cpsc2019"])
    assert sum(errors_between(score_of(record)[0], 0.5, 9.5) for record in records) <= 45


def test_each_lead_of_paced_hearts(data):
    errors = 0
    for record in (data / "ludb" / f"{number}.hea" for number in (34, 45, 74, 93, 95)):
        for lead, channel in enumerate(formats.open_recording(record).channels):
            samples, symbols = formats.read_annotations(record, channel.name)
            first, *_, last = samples[np.array(symbols) == "N"] / 500
            errors += errors_between(score_of(record, [lead], channel.name)[0], first, last)
    assert errors <= 20


def test_the_marks_of_wide_beats_are_on_the_qrs(data):
    score, _ = score_of(data / "hard" / "wide_beats.hea")
    assert errors_between(score, 0.5, 59.5) == 0 and np.abs(score.offsets).max() < 0.05


def test_a_burst_of_muscle_noise(data):
    beats = results_of(data / "hard" / "muscle_burst.mat")[0]["beats"]
    assert len(beats) == 16 and np.nanmax(np.abs(beats.rr - 0.65)) < 0.15


@pytest.mark.parametrize("kind", ["em", "ma", "bw"])
def test_noise_alone_is_not_readable(data, kind):
    assert results_of(data / "noise" / f"{kind}.hea")[0]["quality"].readable.mean() <= 0.02


def test_no_normal_rate_is_vouched_for_in_ventricular_arrhythmias(data):
    wrong = []
    for record in formats.find_records([data / "vfdb"]):
        results, rate = results_of(record)
        beats, quality = results["beats"].time, results["quality"]
        notes = wfdb.rdann(str(record.with_suffix("")), "atr")
        rhythms = np.array(["", *(note.strip("\0") for note in notes.aux_note)])
        now = rhythms[np.searchsorted(notes.sample / rate, quality.time)]
        bpm = 15 * (np.searchsorted(beats, quality.time) - np.searchsorted(beats, quality.time - 4))
        vouched = (quality.readable > 0) & (bpm >= 45) & (bpm <= 100)
        wrong += [*vouched[np.isin(now, ["(VT", "(VFL", "(VF"])]]
    assert len(wrong) > 3000 and np.mean(wrong) <= 0.01


@pytest.mark.parametrize("bpm", [40, 120, 160, 200])
def test_a_slow_or_fast_heart_is_readable(bpm):
    assert load("robust").run(simulate(30, bpm=bpm)[0], RATE)["quality"].readable[4:].all()


def test_glitches_of_one_sample_seldom_pass_for_beats():
    ecg, true = simulate(59.8)
    random = np.random.default_rng(0)
    ecg[random.integers(len(ecg), size=30)] += random.uniform(-5, 5, 30)
    assert all(
        len(wrong) <= 2 for wrong in mistakes(load("robust").run(ecg, RATE)["beats"].time, true)
    )


def test_beats_are_reported_within_400_ms_and_doubtful_ones_within_2_s():
    for motion, share, limit in (("0 mV", 50, 0.4), ("2 mV", 100, 2)):
        run, delays = load("robust").start(RATE), []
        for segment in simulate(40, motion=motion)[0].reshape(-1, 4):
            delays += [run.time - t for t in run.push(segment)["beats"].time if t > 3]
        assert np.percentile(delays, share) <= limit


def test_quality_tells_ecg_from_noise_a_flat_line_and_a_gap():
    ecg, noise = simulate(20)[0], np.random.default_rng(0).standard_normal(20 * RATE)
    x = np.concatenate((ecg, noise, ecg, 0 * ecg, ecg, np.nan * ecg, ecg))
    results = load("robust").run(x, RATE)
    quality, beats = results["quality"], results["beats"]
    np.testing.assert_allclose(quality.time, np.arange(1, 140))
    settled = quality.time % 20 >= 6
    np.testing.assert_array_equal(quality.readable[settled], quality.time[settled] // 20 % 2 == 0)
    assert np.all((beats.confidence >= 0) & (beats.confidence <= 1))
    assert np.median(beats.confidence[beats.time < 20]) > 0.99


@pytest.mark.parametrize("bad", ["ecg", "ecg2"])
@pytest.mark.parametrize("fault", ["flat", "missing", "noise"])
def test_either_lead_carries_on_when_the_other_fails(bad, fault):
    ecg, true = simulate(59.8)
    leads = {"ecg": ecg.copy(), "ecg2": -0.5 * ecg}
    noise = np.random.default_rng(0).normal(0, 0.5, 30 * RATE)
    leads[bad][20 * RATE : 50 * RATE] = {"flat": 0, "missing": np.nan, "noise": noise}[fault]
    # Marks are placed on the first lead, so they stray while it is noise.
    assert mistakes(load("robust").run(leads, RATE)["beats"].time, true, 0.15) == ([], [])


@pytest.mark.parametrize("mains", [50, 60])
def test_hum_wander_and_muscle_noise_together(mains):
    ecg, true = simulate(59.8, hum="0.3 mV", mains=mains, wander="1 mV", muscle="0.08 mV")
    assert mistakes(load("robust").run(ecg, RATE)["beats"].time, true) == ([], [])
