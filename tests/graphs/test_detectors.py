"""The published detectors on the public databases."""

import numpy as np
import pytest
from hearts import ADAPTIVE, DETECTORS, load, one_block, simulate

import flowgraph
from flowgraph import formats
from flowgraph.scoring.matching import compare, total


def read(path, seconds=None):
    recording = formats.open_recording(path)
    ecg = np.concatenate([chunk[0] for chunk in recording.read([0])])
    return ecg[: seconds and round(seconds * recording.channels[0].rate)], recording.channels[
        0
    ].rate


@pytest.mark.parametrize(
    ("database", "beats", "limits"),
    [
        (
            "mitdb",
            109_494,
            {
                "wisconsin": 520,
                "pan_tompkins": 650,
                "hamilton": 480,
                "nguyen": 1400,
                "engelse_zeelenberg": 4400,
            },
        ),
        ("svdb", 44_750, {"wisconsin": 400, "pan_tompkins": 250, "hamilton": 300, "nguyen": 450}),
    ],
)
def test_errors_stay_within_their_limits(data, database, beats, limits):
    scores = {name: [] for name in limits}
    for record in formats.find_records([data / database]):
        (ecg, rate), labels = read(record), formats.read_annotations(record)
        for name in limits:
            marks = load(name).run(ecg, rate, unit="mV")["beats"].sample
            scores[name].append(compare(record.name, marks, *labels, rate))
    for name, limit in limits.items():
        figures = total(scores[name]).figures()
        assert figures["beats"] == beats
        assert figures["errors"] <= limit, name


def reporting_delays(graph, ecg, rate):
    """Seconds from each mark to the sample that made it known, after the learning time."""
    run = graph.start(rate)
    delays = [run.time - 1 / rate - t for x in ecg for t in run.push([x])["beats"].time if t > 3]
    return np.array(delays)


def test_wisconsin_reports_within_300_ms(data):
    ecg = one_block("use: resample, rate: 200 Hz", *read(data / "mitdb" / "100", 60)).values
    assert np.median(reporting_delays(load("wisconsin"), ecg, 200)) <= 0.300


@pytest.mark.parametrize("look_ahead", [0.1, 0.195])
def test_nguyen_reports_as_the_papers_formula_says(look_ahead):
    graph = load("nguyen", look_ahead=f"{look_ahead} s")
    delays = reporting_delays(graph, simulate(20, rate=200)[0], 200)
    # The formula counts from R. The energy peaks on its steeper flank, up to 20 ms either side.
    assert np.median(delays) == pytest.approx(24 / 200 + look_ahead, abs=0.02)


@pytest.mark.parametrize("look_ahead", ["100 ms", "195 ms"])
def test_nguyen_reproduces_the_papers_table(data, look_ahead):
    ecg, rate = read(data / "mitdb" / "101", 7)
    graph = load("nguyen", look_ahead=look_ahead)
    beats, inverted = graph.run(ecg, rate)["beats"], graph.run(-ecg, rate)["beats"]
    # Table II of Nguyen, Tran and Huynh (2017).
    np.testing.assert_allclose(beats.q, [73, 389, 702, 1023, 1359, 1702, 2014, 2341], atol=2)
    np.testing.assert_allclose(beats.sample, [82, 396, 711, 1032, 1368, 1712, 2036, 2349], atol=2)
    np.testing.assert_allclose(beats.s, [103, 413, 732, 1051, 1389, 1728, 2052, 2370], atol=7)
    np.testing.assert_array_equal(beats.q_amplitude, ecg[beats.q])
    np.testing.assert_array_equal(inverted.r_amplitude, -ecg[beats.sample])
    np.testing.assert_array_equal(inverted.s, beats.s)
    np.testing.assert_allclose(beats.duration, (beats.s - beats.q) / rate)


@pytest.mark.parametrize("name", DETECTORS)
def test_detectors_swap_for_one_another(name):
    graph = load(name)
    results = graph.run(simulate(20)[0], 360, unit="mV")
    beats = results["beats"]
    assert graph.inputs[0] == "ecg" and graph.outputs[0] == "beats"
    assert list(beats.columns)[:4] == ["sample", "time", "rr", "bpm"]
    np.testing.assert_allclose(beats.time, beats.sample / 360)
    np.testing.assert_allclose(beats.rr[1:], np.diff(beats.time))
    assert name == "robust" or np.all(results["threshold"].threshold > 0)


def pulses(times, heights, widths=0.012):
    time = np.arange(round((times[-1] + 3) * 200)) / 200
    shapes = np.exp(-0.5 * ((time[:, None] - times) / widths) ** 2)
    return (shapes * heights).sum(axis=1)


@pytest.mark.parametrize(
    ("name", "height"), [("wisconsin", 0.37), ("pan_tompkins", 0.43), ("hamilton", 0.23)]
)
def test_search_back_finds_a_small_beat_even_if_no_other_follows(name, height):
    times = np.arange(1.0, 21)
    heights = np.where(np.isin(times, (12, 20)), height, 1)
    run = load(name).start(200)
    beats = run.push(pulses(times, heights))["beats"]
    np.testing.assert_allclose(beats.time, times, atol=0.006)
    np.testing.assert_array_equal(beats.late, heights < 1)


def test_pan_tompkins_lowers_its_threshold_while_the_rhythm_is_irregular():
    regular, irregular = np.arange(1.0, 31), np.cumsum(np.tile([0.7, 1.3], 15))
    levels = [
        load("pan_tompkins").run(pulses(t, 1), 200)["threshold"] for t in (regular, irregular)
    ]
    assert levels[1].threshold[-1] == pytest.approx(levels[0].threshold[-1] / 2, rel=0.02)


def test_pan_tompkins_measures_a_wide_complex_as_wider():
    times = np.arange(1.0, 11)
    narrow, wide = (
        load("pan_tompkins").run(pulses(times, 1, w), 200)["beats"].width for w in (0.01, 0.03)
    )
    assert np.all((narrow > 0.05) & (narrow < 0.09)) and np.all(wide > narrow + 0.02)


def test_hamilton_ignores_a_baseline_shift_and_gives_a_mean_rate():
    times = np.arange(1.0, 21)
    x = pulses(times, 1)
    x[round(10.5 * 200) :] += 1.5
    beats = load("hamilton").run(x, 200)["beats"]
    np.testing.assert_allclose(beats.time, times, atol=0.006)
    assert beats.mean_bpm[-1] == pytest.approx(60)
    assert len(load("hamilton", **{"complexes.bypass": True}).run(x, 200)["beats"]) == 21


@pytest.mark.parametrize("name", ADAPTIVE[:2])
def test_relearning_can_be_turned_off(name):
    times = np.arange(1.0, 41)
    x = pulses(times, np.where(times < 15, 1, 1 / 8))
    assert load(name).run(x, 200)["beats"].time[-1] == pytest.approx(40)
    assert load(name, relearn="off").run(x, 200)["beats"].time[-1] == pytest.approx(14)


def slope_counter(x, rate):
    """Engelse and Zeelenberg's rules, written out plainly."""
    f = np.convolve(np.r_[[x[0]] * 9, x], [1, 4, 6, 4, 1, -1, -4, -6, -4, -1], "valid")
    c, record, clock, slopes, sign, timer, opened = 10.0, 0.0, 0, 0, 0, 0, 0
    marks = {"beats": [], "artifacts": []}
    for n, value in enumerate(f):
        if clock % (2 * rate) == 0:
            c = max(c * 15 / 16, 1) if slopes == 0 else min(c * 17 / 16, 10) if slopes >= 5 else c
        if slopes == 0 and abs(value) > c:
            slopes, sign, timer, opened = 1, np.sign(value), 0.16 * rate, n
        if slopes:
            if value * sign < -c:
                slopes, sign, timer = slopes + 1, -sign, (0.2 if slopes >= 4 else 0.16) * rate
            elif value * sign > c:
                record = max(record, abs(value))
            if timer < 0:
                if slopes > 1:
                    marks["beats" if slopes < 5 else "artifacts"].append(opened - 3)
                if 1 < slopes < 5:
                    c, clock = np.clip(c + (record / 4 - c) / 8, 1, 10), 0
                slopes = 0
            timer -= 1
        clock += 1
    return marks


def test_engelse_zeelenberg_follows_its_rules_in_any_voltage_unit():
    x = simulate(120, rate=250)[0]
    x[5000:9000] += 0.5 * np.random.default_rng(0).standard_normal(4000)
    x = np.r_[x, np.full(100, x[-1])]
    expected = slope_counter(x, 250)
    assert len(expected["beats"]) > 100 and expected["artifacts"]
    for scale, unit in ((1, "mV"), (1000, "uV")):
        results = load("engelse_zeelenberg").run(x * scale, 250, unit=unit)
        assert {name: results[name].sample.tolist() for name in expected} == expected
    with pytest.raises(flowgraph.GraphError, match="is in mV, but the block's input is in mmHg"):
        load("engelse_zeelenberg").run(x, 250, unit="mmHg")
