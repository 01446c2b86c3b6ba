"""What `robust` promises beyond the other detectors."""

import numpy as np
import pytest
from hearts import load, mistakes, simulate

from flowgraph import formats
from flowgraph.scoring.matching import compare, total

RATE = 360


def figures(folder, leads=1):
    scores = []
    for record in formats.find_records([folder]):
        recording = formats.open_recording(record)
        signals = np.concatenate(list(recording.read(list(range(leads)))), axis=1)
        rate = recording.channels[0].rate
        beats = load("robust").run(dict(zip(("ecg", "ecg2"), signals, strict=False)), rate)["beats"]
        scores.append(compare(record.name, beats.sample, *formats.read_annotations(record), rate))
    return total(scores).figures()


def test_mitdb(data):
    found = figures(data / "mitdb")
    assert found["errors"] <= 160
    assert found["ventricular_sensitivity"] > 99.5
    assert found["offset_median_ms"] <= 1000 / RATE + 1e-9 and found["offset_p95_ms"] <= 15


def test_svdb(data):
    assert figures(data / "svdb")["errors"] <= 70


def test_nstdb_with_one_lead_and_with_two(data):
    assert figures(data / "nstdb")["errors"] <= 2200
    assert figures(data / "nstdb", leads=2)["errors"] <= 1500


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
