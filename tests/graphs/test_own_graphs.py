"""Graphs as users wire them: each gives the true answer, or says why it cannot."""

import re
import time

import numpy as np
import pytest
from command import annotated_records, command, rows
from hearts import DETECTORS, load, mistakes, one_block, one_block_graph, simulate
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import flowgraph

ECG, TRUE = simulate(30)
STEP = np.r_[np.zeros(100), np.ones(900)]  # at 1 s, at 100 Hz


def text(*blocks, inputs="x", top=""):
    """A graph whose outputs are all its blocks, the last one first."""
    names = [line.partition(":")[0] for line in blocks[::-1] if "use: write" not in line]
    lines = ["flowgraph: 1", top, f"inputs: {{{', '.join(f'{n}: {{}}' for n in inputs)}}}"]
    lines += ["blocks:", *(f"  {line}" for line in blocks)]
    return "\n".join([*lines, f"outputs: {{{', '.join(f'{n}: {n}' for n in names)}}}"])


def graph(*blocks, **how):
    return flowgraph.loads(text(*blocks, **how))


def warnings(*blocks, rate=360, **how):
    return " ".join(problem.cause for problem in graph(*blocks, **how).check(rate))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, rate, x in (("warm", 10, 20 + np.arange(200) / 10), ("shake", 1000, np.ones(6000))):
        np.savetxt(f"{name}.csv", x, header=f"Sample rate: {rate} Hz\n{name}", comments="")
    return tmp_path


def save(folder, *blocks, **how):
    (folder / "g.yaml").write_text(text(*blocks, **how), encoding="utf-8")
    return "g.yaml"


# The end of the data.

POWER = "sq: {use: square, in: x}", "ms: {use: moving_average, in: sq, window: 1 s}"
SHAKE = 1.1 * np.sin(2 * np.pi * 50 * np.arange(5006) / 1000)  # it ends on a crest


def test_padding_makes_no_alarm_and_no_measurement():
    found = graph(
        *POWER,
        "alarm: {use: crossings, in: ms, level: 0.7}",
        "tops: {use: peaks, in: ms, fall: 1}",
        "turns: {use: crossings, in: x, level: 0.5}",
        "read: {use: survey, in: {at: turns, ms: ms}, fields: {power: ms}}",
        "most: {use: window_peak, in: [ms, turns], into: power}",
        "mean: {use: event_average, in: [ms, turns]}",
        "spectrum: {use: power_spectrum, in: ms, window: 1 s}",
    ).run(SHAKE, 1000)
    assert not len(found["alarm"])
    assert found["tops"].amplitude.max() < 0.61 and found["mean"].value.max() < 0.61
    for name in ("read", "most"):
        assert np.nanmax(found[name].power) < 0.61 and np.isnan(found[name].power[-20:]).all()
    assert_allclose(
        found["spectrum"].power, signal.welch(found["ms"].values, 1000, nperseg=1000)[1], atol=1e-15
    )


def test_the_unknown_end_is_not_reported_as_silence(folder):
    blocks = (
        "mean: {use: moving_average, in: x, window: 2.01 s}",
        "up: {use: crossings, in: mean, level: 0}",
        "one: {use: add_field, in: up, into: n, value: 1}",
        "alive: {use: periodic_mean, in: one, field: n, every: 100 ms, window: 500 ms}",
    )
    alive = graph(*blocks).run(np.sin(2 * np.pi * 2.3 * np.arange(1000) / 100), 100)["alive"]
    assert alive["mean"][20:].all() and alive.time[-1] == pytest.approx(8.9)
    assert (
        "cannot show the last 1.004 s" in command("run", save(folder, *blocks), "shake.csv").stderr
    )


def test_a_plain_delay_still_hands_over_its_real_samples():
    blocks = "late: {use: delay, in: x, by: 1 s}", "up: {use: crossings, in: late, level: 0.5}"
    assert graph(*blocks).run(STEP[:101], 100)["up"].time == pytest.approx([1])


def test_a_users_block_gets_padding_only_if_it_finishes_peaks():
    class LastValue(flowgraph.Block):
        outputs = {"out": flowgraph.EVENTS}

        def plan(self, x):
            return flowgraph.EventType(x.rate, {"value": ""})

        def start(self):
            self.state.stamper = flowgraph.Stamper(self, "in")

        def process(self, x):
            return self.state.stamper.stamp(x, np.arange(len(x)), x)

    flowgraph.register(LastValue)
    for finishes, count in ((False, 5006), (True, 5506)):
        LastValue.finishes_peaks = finishes
        assert len(graph(*POWER, "y: {use: last_value, in: ms}").run(SHAKE, 1000)["y"]) == count


# Delays.


@pytest.mark.parametrize("at", [1, 5])
def test_a_slow_smoother_does_not_move_an_alarm(at):
    blocks = (
        "rc: {use: butterworth, in: x, cutoff: 0.1 Hz, order: 1}",
        "y: {use: crossings, in: rc, level: 0.2}",
    )
    found = graph(*blocks).run(np.arange(1000) >= 100 * at, 100)["y"]
    assert found.time == pytest.approx([at + 0.36]) and found.declared == found.sample


@pytest.mark.parametrize("rate", [100, 1e5])
def test_a_smoothers_delay_is_the_peak_of_its_impulse_response(rate):
    peak = 0.25 * np.pi * np.sqrt(2) / (2 * np.pi * 0.1)
    assert one_block("use: butterworth, cutoff: 0.1 Hz", [0], rate).delay == pytest.approx(
        peak, 0.02
    )
    assert one_block("use: butterworth, cutoff: 0.1 Hz, order: 1", [0], rate).delay == 0


def test_an_envelope_marks_the_r_wave():
    found = graph(
        "band: {use: butterworth, in: x, kind: bandpass, cutoff: [8 Hz, 20 Hz]}",
        "size: {use: absolute, in: band}",
        "outline: {use: iir, in: size, equation: 'y[n] = 0.99y[n-1] + 0.01x[n]'}",
        "y: {use: crossings, in: outline, level: 0.04, dead_time: 300 ms}",
    ).run(ECG, 360)["y"]
    assert mistakes(found.time, TRUE, within=0.05) == ([], [])


@pytest.mark.parametrize(
    "plant", ["iir, equation: 'y[n] = 0.98y[n-1] + 0.02x[n]'", "moving_average, window: 1 s"]
)
def test_a_plant_in_a_loop_does_not_move_before_its_input(plant):
    found = graph(
        "error: {use: subtract, in: [x, last]}",
        "last: {use: shift_register, in: plant}",
        f"plant: {{use: {plant}, in: error}}",
    ).run(STEP, 100)["plant"]
    assert found.time[found.values != 0][0] == pytest.approx(1)


def test_an_event_that_a_delay_puts_before_the_start_is_kept():
    found = graph(
        "mean: {use: moving_average, in: x, window: 4 s}",
        "up: {use: crossings, in: mean, level: 0.1}",
        "beats: {use: intervals, in: up}",
    ).run(STEP, 100)["beats"]
    assert (found.time.tolist(), found.declared.tolist()) == ([0], [139])


def test_a_field_of_ones_own_may_be_called_declared():
    blocks = (
        "up: {use: crossings, in: x, level: 0.5}",
        "y: {use: add_field, in: up, into: declared, value: 7}",
    )
    assert graph(*blocks).run(STEP, 100)["y"].declared == [7]


THREE = (
    "quick: {use: moving_average, in: x, window: 11 samples}",
    "slow: {use: moving_average, in: x, window: 41 samples}",
)


def test_each_pair_of_unequal_delays_is_named():
    said = warnings(*THREE, "y: {use: add, in: [x, quick, slow]}", rate=100)
    pairs = re.findall(r"'(\w+)' lags '(\w+)' by (\d+) ms", said)
    assert pairs == [("quick", "x", "50"), ("slow", "quick", "150"), ("slow", "x", "200")]
    assert "align: true" in said
    assert not warnings(*THREE, "y: {use: add, in: [x, quick, slow], align: false}")


def test_align_lines_up_arithmetic_and_files(folder):
    blocks = (
        *THREE,
        "y: {use: formula, in: {a: x, b: quick, c: slow}, value: a + b - 2 * c, align: true}",
    )
    y = graph(*blocks).run(np.arange(500.0), 100)["y"]
    assert y.delay == pytest.approx(0.2) and np.abs(y.values[40:]).max() < 1e-9
    flowgraph.testing.check_graph(graph(*blocks))
    write = "w: {use: write, in: {x: x, slow: slow}, path: w.csv%s}"
    assert "'slow' lags 'x'" in warnings(*THREE, write % "")
    run = (
        "run",
        save(folder, *THREE, write % ", align: true"),
        "warm.csv",
        "--output",
        "x",
        "--output",
        "slow",
    )
    assert "Add --align" in command(*run).stderr
    for table in (command(*run, "--align").stdout, (folder / "w.csv").read_text(encoding="utf-8")):
        found = rows(table)
        assert float(found[100]["slow"]) == pytest.approx(float(found[100]["x"]))
        assert len(found) == 200 and found[-1]["slow"] == ""


# Several sources.

WARM, SHAKES = "warm: {use: file, path: warm.csv}", "shake: {use: file, path: shake.csv}"


@pytest.mark.parametrize("order", [1, -1])
def test_events_count_in_the_samples_of_their_own_source(folder, order):
    blocks = WARM, "heart: {use: sim_ecg}", "b: {use: wisconsin, in: heart}", SHAKES
    found = graph(*blocks[::order], "hot: {use: crossings, in: warm, level: 22}", inputs="").run(
        duration=5
    )
    assert_array_equal(found["b"].sample, load("wisconsin").run(ECG[:1800], 360)["beats"].sample)
    assert (found["hot"].sample, found["hot"].rate) == ([20], 10)


def test_branches_run_to_their_own_ends_or_say_what_was_cut(folder, caplog):
    blocks = WARM, SHAKES, "hot: {use: crossings, in: warm, level: 30.05}"
    found = graph(*blocks, inputs="").run()
    assert (found["hot"].time, len(found["warm"]), len(found["shake"])) == ([10.1], 200, 6000)
    assert not caplog.text
    joined = (*blocks, "y: {use: window_peak, in: [shake, hot], into: size}")
    assert len(graph(*joined, inputs="").run()["warm"]) == 60
    assert "'warm' was cut at 6 s, where 'shake' ended" in caplog.text
    assert "was cut at 6 s" in command("run", save(folder, *joined, inputs="")).stderr


def test_an_endless_source_outlasts_a_file_if_it_has_a_duration(folder, caplog):
    both = graph(SHAKES, "heart: {use: sim_ecg}", inputs="")
    assert len(both.run(duration=10)["heart"]) == 3600 and not caplog.text
    assert len(both.run()["heart"]) == 2160 and "'heart' was cut at 6 s" in caplog.text


def test_a_channel_that_feeds_nothing_is_not_called_processed(folder):
    annotated_records(folder, 1)
    said = command("run", "wisconsin", "r0", "--channel", "II", "--channel", "V1").stderr
    assert "of channel II, 360 Hz" in said
    blocks = "f: {use: file, path: r0, channel: [II, V1]}", "y: {use: square, in: f.ch1}"
    (folder / "g.yaml").write_text(
        text(*blocks, inputs="").replace(", f: f}", "}"), encoding="utf-8"
    )
    said = command("run", "g.yaml", "-o", "y.csv").stderr
    assert "reads ch0, which feeds nothing" in said and "of channel V1, 360 Hz" in said
    assert "input 'z' feeds nothing" in warnings("y: {use: square, in: x}", inputs="xz")


# Changes in mid-run.


@pytest.mark.parametrize(
    "change",
    [
        {"f.length": "1500 ms"},
        {"f.length": "40 ms"},
        {"f.bypass": True},
        {"f.delay": "700 ms"},
        {"b.filter.smoothing": "300 ms"},
        {"b.marks.after": "400 ms", "b.marks.into": "height"},
        {"b.qrs.fields": ["amplitude", "slope"], "b.sloped.time_into": "at"},
    ],
    ids=str,
)
def test_no_interval_spans_the_time_that_a_change_loses(change, tmp_path):
    first = graph(
        "f: {use: fir, in: x, cutoff: 40 Hz, length: 600 ms}", "b: {use: wisconsin, in: f}"
    )
    for at in range(3600, 3900, 30):
        run = first.start(360)
        parts = [run.push(ECG[:at])]
        run.set(change)
        run.save(tmp_path / "state.npz")
        run = first.with_params(change).start(360, state=tmp_path / "state.npz")
        beats = flowgraph.join([*parts, run.finish(ECG[at:])])["b"]
        assert 65 < np.nanmin(beats.bpm) < np.nanmax(beats.bpm) < 80
        assert np.all(np.diff(beats.time) > 0.3) and len(beats) >= len(TRUE) - 3


def test_the_pause_before_a_live_source_resumes_is_a_gap(tmp_path, monkeypatch):
    @flowgraph.register
    class LiveHeart(flowgraph.Source):
        paced, position = True, 0

        def plan(self):
            return flowgraph.SignalType(360)

        def read(self, count):
            LiveHeart.position += count
            return ECG[LiveHeart.position - count : LiveHeart.position]

    live = graph("heart: {use: live_heart}", "b: {use: wisconsin, in: heart}", inputs="")
    run = live.start()
    parts = [run.pull(3600)]
    run.save(tmp_path / "state.npz")
    later, LiveHeart.position = time.time() + 1.5, 3600 + 540
    monkeypatch.setattr(time, "time", lambda: later)
    run = live.start(state=tmp_path / "state.npz")
    found = flowgraph.join([*parts, run.pull(3600), run.finish()])
    assert np.isnan(found["heart"].values).sum() == pytest.approx(540, abs=100)
    assert np.isnan(found["b"].rr).sum() == 2 and np.nanmin(found["b"].bpm) > 65


# Files.

BEATS = "b: {use: wisconsin, in: x}"


@pytest.mark.parametrize("names", [("same.csv", "./SAME.csv"), ("r.hea", "r.dat")])
def test_two_blocks_cannot_write_one_file(names):
    with pytest.raises(flowgraph.GraphError, match="and so does 'w0'"):
        graph(
            *(f"w{n}: {{use: write, in: x, path: {name}}}" for n, name in enumerate(names)), BEATS
        )


def test_every_file_is_written_or_the_run_is_refused(folder):
    records = annotated_records(folder / "in", 2)
    plain = save(folder, BEATS, "w: {use: write, in: b, path: w.csv}")
    assert "'{input}_w.csv'" in command("run", plain, records, "-o", "out", status=2).stderr
    assert (
        "both write w.csv" in command("run", plain, records / "r0", "-o", "w.csv", status=2).stderr
    )
    command("score", plain, records, "--jobs", 1)
    assert not (folder / "w.csv").exists() and not (folder / "out").exists()
    named = save(folder, BEATS, "w: {use: write, in: b, path: '{input}_w.csv'}")
    command("run", named, records, "-o", "out", "--jobs", 1)
    for name in ("r0", "r1"):
        assert (folder / f"{name}_w.csv").read_bytes() == (folder / f"out/{name}.csv").read_bytes()
    with pytest.raises(flowgraph.InputError, match="does not read one recording"):
        flowgraph.load(named).run(ECG, 360)


def test_each_o_is_written(folder):
    command("run", "remove_baseline", "shake.csv", "-o", "a.csv", "-o", "b.tdms")
    assert (folder / "a.csv").exists() and (folder / "b.tdms").exists()
    command("run", "wisconsin", "shake.csv", "-o", "c.csv", "-o", "d.tdms", status=2)
    command("run", "wisconsin", "shake.csv", "--record", "c.csv", "--record", "d.csv", status=2)
    command("draw", "wisconsin", "-o", "c.svg", "-o", "d.png", status=2)
    assert not list(folder.glob("[cd].*"))


@pytest.mark.parametrize("path", [r"C:\temp\ecg.csv", r"C:\Users\me\ecg.csv", r"data\new.csv"])
def test_a_windows_path_in_double_quotes_gets_advice(path):
    with pytest.raises(flowgraph.GraphError, match=re.escape(f"single quotes: '{path}'")):
        graph(f'f: {{use: file, path: "{path}"}}', inputs="")
    assert graph(r'w: {use: write, in: x, path: "a\\b.csv", about: "one\ttab.csv"}', BEATS)


# Settings.


@pytest.mark.parametrize(
    ("kind", "cutoff"),
    [("highpass", [0.5]), ("lowpass", [1]), ("bandpass", [0.5, 40]), ("bandstop", [49, 51])],
)
def test_a_filter_that_is_too_short_says_what_length_would_do(kind, cutoff):
    entry = f"use: fir, kind: {kind}, cutoff: [{', '.join(f'{hz} Hz' for hz in cutoff)}]"
    length = re.search(r"It needs (length: .+? m?s)", warnings(f"y: {{in: x, {entry}}}"))[1]
    assert not warnings(f"y: {{in: x, {entry}, {length}}}")
    impulse = one_block(f"{entry}, {length}", np.arange(5000) == 1).values
    assert_allclose(
        abs(signal.freqz(impulse, 1, np.array(cutoff, float), fs=360)[1]), 0.5, atol=0.02
    )


def test_speed_warns_of_a_moved_notch_and_leaves_a_fixed_value_alone():
    notch = "y: {use: remove_mains, in: x, harmonics: 1, mains: 50 Hz%s}"
    assert "'50 Hz fixed'" in warnings(notch % "", top="speed: 8", rate=2000)
    assert not warnings(notch % " fixed", top="speed: 8", rate=2000)
    hum = np.sin(2 * np.pi * 50 * np.arange(4000) / 2000)
    found = graph(
        notch % " fixed",
        "times: {use: formula, in: x, value: 8 s + 100 s fixed + 1 kHz + 0.5 Hz fixed}",
        top="speed: 8",
    ).run(hum, 2000)
    assert np.abs(found["y"].values[2000:]).max() < 1e-6 and found["times"].values[0] == 8101.5


def test_the_advice_on_an_integrator_works():
    with pytest.raises(flowgraph.GraphError) as refusal:
        one_block_graph("use: iir, in: x, equation: 'y[n] = y[n-1] + 0.01x[n]'")
    blocks = re.search(r"(total: .*) and (last: .*)\.", str(refusal.value).replace("WIRE", "x"))
    assert_allclose(graph(*blocks.groups()).run(STEP, 100)["total"].values, np.cumsum(STEP) / 100)


def test_formulas_take_units():
    band = graph(
        "spectrum: {use: power_spectrum, in: x, window: 100 ms}",
        "y: {use: keep_if, in: spectrum, when: frequency > 100 Hz and frequency < 0.14kHz}",
    )
    assert band.run(SHAKE, 1000)["y"].frequency.tolist() == [110, 120, 130]
    over = "use: formula, in: {x: x}, value: x > 0.1 mV"
    for unit, x in (("V", [9e-5, 2e-4]), ("uV", [90, 200]), ("", [0.09, 0.2])):
        assert one_block_graph(over).run(x, 1, unit=unit)["y"].values.tolist() == [0, 1]
    with pytest.raises(flowgraph.GraphError, match="has 0.1 mV, and reads x in g"):
        one_block_graph(over).run([0], 1, unit="g")


# Detectors.


@pytest.mark.parametrize("name", DETECTORS)
@pytest.mark.parametrize("rate", [117, 360])
def test_a_ramp_or_a_slow_wave_has_no_beats(name, rate):
    time = np.arange(20 * rate) / rate
    waves = [np.sin(2 * np.pi * 0.25 * time + phase) for phase in (0, 1.4, 2.5)]
    ramps = [time, -time, np.round(1000 * time), np.round(time, 4)]
    for x in (*ramps, *waves, *(np.round(200 * wave) for wave in waves), 1000 * waves[0]):
        assert not len(load(name).run(x, rate, unit="mV")["beats"])


@pytest.mark.parametrize("rate", [128, 360])
@pytest.mark.parametrize(
    ("name", "setting"),
    [("robust", "refractory"), ("wisconsin", "refractory"), ("nguyen", "decision.refractory")],
)
def test_the_refractory_time_holds_for_the_final_marks(name, setting, rate):
    noisy = simulate(200, rate=rate, bpm=150, motion="4 mV", muscle="0.3 mV")[0]
    assert np.nanmin(load(name, **{setting: "230 ms"}).run(noisy, rate)["beats"].rr) >= 0.23


def test_the_refractory_time_holds_on_record_203(data):
    beats = load("robust").with_input(data / "mitdb" / "203").run()["beats"]
    assert np.nanmin(beats.rr) >= 0.2
