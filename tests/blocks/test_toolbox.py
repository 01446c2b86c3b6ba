"""The general blocks, against direct calculations."""

import json

import numpy as np
import pytest
from boards import needs_compiler
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, interpolate, ndimage, signal

import flowgraph
from flowgraph.testing import check_export, check_graph

NOISE = np.random.default_rng(0).standard_normal(1000)
TIME = np.arange(1000) / 100


def graph(*outputs, fed=True, **blocks):
    """Each block is the inside of its braces. The last is `y`, unless outputs are named."""
    lines = "".join(f"  {name}: {{{entry}}}\n" for name, entry in blocks.items())
    wires = {wire.rpartition(".")[2]: wire for wire in outputs} or {"y": list(blocks)[-1]}
    inputs = "inputs: {x: {}}\n" * fed
    return flowgraph.loads(f"flowgraph: 1\n{inputs}blocks:\n{lines}outputs: {json.dumps(wires)}")


def run(entry, x=NOISE, **ahead):
    return graph(**ahead, y=entry).run(x, 100, unit="mV")["y"]


TOPS = "use: peaks, in: x, fall: 1"
PEAKS = run(TOPS)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (
            "20 * log10(abs(x)) + log(2) + exp(x)",
            20 * np.log10(abs(NOISE)) + np.log(2) + np.exp(NOISE),
        ),
        ("x * sin(2 * pi * 3 Hz * time) + dt", NOISE * np.sin(6 * np.pi * TIME) + 0.01),
        ("-x^2 + 2 * x**3 + atan2(x, 2)", -(NOISE**2) + 2 * NOISE**3 + np.arctan2(NOISE, 2)),
        ("floor(x) if x > 0 else mod(x, 0.3)", np.where(NOISE > 0, np.floor(NOISE), NOISE % 0.3)),
        (
            "max(x, 0, -x - 1) - (x - (1 - x)) / 2 / 4",
            np.max([NOISE, 0 * NOISE, -NOISE - 1], 0) - (2 * NOISE - 1) / 8,
        ),
        ("log(x)", np.log(np.where(NOISE > 0, NOISE, np.nan))),
        ("+".join("x" * 250), 250 * NOISE),
    ],
    ids=range(7),
)
def test_formulas(value, expected):
    assert_allclose(
        run(f"use: formula, in: {{x: x}}, value: '{value}'").values, expected, atol=1e-12
    )


def test_an_input_may_be_called_time_or_pi():
    assert_array_equal(
        run("use: formula, in: {time: x, pi: x}, value: time + pi").values, 2 * NOISE
    )


def schmitt(x, low, high):
    state = 0
    return np.array([state := 1 if v > high else 0 if v < low else state for v in x])


def test_a_schmitt_trigger_is_one_line():
    line = "use: equations, in: {x: x}, do: high = 1 if x > 500 uV else 0 if x < -0.5 else high"
    assert_array_equal(run(line).values, schmitt(NOISE, -0.5, 0.5))


def test_equations_give_signals_and_events_and_rest_in_a_gap():
    x = np.where(TIME == 5, np.nan, 1.0)
    made = graph(
        "e.a", "e.b", "e.round",
        e='use: equations, in: {x: x}, initial: {b: -1/2}, do: "a, b = b + x, a\\nn += x", '
        "signals: [a, b], events: {round: 'mod(n, 300) == 0'}, fields: [n], units: {a: V}",
    )  # fmt: skip
    found = made.run(x, 100)
    assert found["a"].values[:4].tolist() == [0.5, 1, 1.5, 2] and found["a"].unit == "V"
    assert np.isnan(found["b"].values).nonzero()[0].tolist() == [500]
    assert found["round"].sample.tolist() == [299, 600, 900]
    assert found["round"].n.tolist() == [300, 600, 900]
    assert found["round"].gaps.tolist() == [-np.inf, 5, 5]


def test_equations_on_events():
    total = run("use: equations, in: tops, do: total += amplitude", tops=TOPS)
    assert_allclose(total.total, np.cumsum(PEAKS.amplitude))
    records = "do: 'new, top = amplitude > top, max(top, amplitude)', events: {out: new}"
    found = run(f"use: equations, in: tops, {records}, fields: [amplitude]", tops=TOPS)
    highs = np.unique(np.maximum.accumulate(PEAKS.amplitude))
    assert_array_equal(found.amplitude, highs[highs > 0])
    assert list(found.columns) == ["sample", "time", "amplitude"]


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("use: equations, in: {x: x}, do: x = 1", "'x' is an input"),
        ('use: equations, in: {x: x}, do: "a = x\\nb = c"', "line 2 of do, its formula names 'c'"),
        ("use: equations, in: {x: x}, do: import os", "other than `name = formula`"),
        ("use: equations, in: {x: x}, do: a.b = 1", "other than `name = formula`"),
        ("use: equations, in: {x: x}, do: a = (", "cannot be read in its line 1"),
        ("use: equations, in: {x: x}, do: a = x, signals: b", "signals has 'b'"),
        ("use: equations, in: {x: x}, do: a = x, initial: {a: x}", "must be a number"),
        ("use: formula, in: {x: x}, value: atan2(x)", "atan2 takes 2"),
        ("use: alarm, in: x", "needs a limit"),
        ("use: alarm, in: x, above: 1, below: 2", "below must not be over above"),
        ("use: statistics, in: x, window: 1 ms", "at least one sample"),
        ("use: generator, frequency: 600 Hz", "below 500 Hz"),
    ],
)
def test_mistakes_are_named(entry, cause):
    with pytest.raises(flowgraph.GraphError, match=cause):
        run(entry)


@pytest.mark.parametrize(("window", "every"), [(100, 100), (100, 1), (50, 20), (10, 70)])
def test_statistics_of_a_signal(window, every):
    x = 1e6 + NOISE
    x[333] = np.nan
    found = run(f"use: statistics, in: x, window: {window} samples, every: {every} samples", x)
    ends = np.arange(every, 1001, every)
    ends = ends[ends >= window]
    windows = sliding_window_view(x, window)[ends - window]
    assert_array_equal(found.sample, ends - 1)
    assert_allclose(found.start, (ends - window) / 100, atol=1e-12)
    expected = {
        "mean": np.nanmean(windows, 1), "rms": np.sqrt(np.nanmean(windows**2, 1)),
        "deviation": np.nanstd(windows, 1, ddof=1), "minimum": np.nanmin(windows, 1),
        "maximum": np.nanmax(windows, 1), "count": np.isfinite(windows).sum(1),
        "sum": np.nansum(windows, 1),
    }  # fmt: skip
    for name, values in expected.items():
        assert_allclose(found[name], values, rtol=1e-8, err_msg=name)


def test_statistics_of_the_whole_run_and_of_parts():
    assert_allclose(run("use: statistics, in: x")["deviation"], [NOISE.std(ddof=1)])
    assert run("use: statistics, in: x, every: 4 s")["count"].tolist() == [400, 800, 1000]
    assert run("use: statistics, in: x, window: 4 s")["count"].tolist() == [400, 400]
    parts = run("use: statistics, in: x, window: 6 s, every: 3 s, partial: true")
    assert parts["count"].tolist() == [300, 600, 600, 400] and parts.sample[-1] == 999


def test_statistics_of_events_go_on_through_silence():
    x = np.where(TIME < 4, NOISE, -9)
    tops = run(TOPS, x)
    found = run("use: statistics, in: tops, field: amplitude, window: 2 s", x, tops=TOPS)
    bins = (tops.sample // 200).astype(int)
    assert_array_equal(found["count"], np.bincount(bins, minlength=5))
    assert_allclose(found["sum"], np.bincount(bins, tops.amplitude, 5))
    assert np.isnan(found["mean"][2:]).all()


@pytest.mark.parametrize("which", ["maximum", "minimum"])
def test_moving_extremes(which):
    direct = getattr(ndimage, f"{which}_filter1d")(NOISE, 21, mode="nearest", origin=10)
    assert_array_equal(run(f"use: moving_{which}, in: x, window: 210 ms").values, direct)
    found = run(f"use: moving_{which}, in: tops, field: amplitude, count: 3, into: m", tops=TOPS)
    assert_array_equal(
        found.m[2:], getattr(np, which[:3])(sliding_window_view(PEAKS.amplitude, 3), 1)
    )


def test_to_signal_holds_interpolates_and_pulses():
    def made(settings):
        return run(f"use: to_signal, in: tops, field: amplitude, {settings}", tops=TOPS).values

    for how, kind in (("hold", "previous"), ("interpolate", "linear")):
        line = interpolate.interp1d(PEAKS.sample, PEAKS.amplitude, kind, bounds_error=False)
        last = PEAKS.sample[-1]
        assert_allclose(made(f"how: {how}")[:last], line(np.arange(last)), atol=1e-9)
    pulses = np.zeros(1000)
    pulses[PEAKS.sample] = PEAKS.amplitude
    assert_array_equal(made("how: pulse, width: 0 s"), pulses)
    assert len(made("rate: 7 Hz")) == 70


def test_to_signal_waits_only_so_long_and_does_not_cross_a_gap():
    x = np.zeros(1000)
    x[[100, 200, 300, 700]], x[250] = (1, 2, 3, 4), np.nan
    entry = "use: to_signal, in: tops, field: amplitude, how: interpolate, longest: 2 s"
    made = graph(tops="use: peaks, in: x", y=entry)
    assert np.isfinite(made.run(x, 100)["y"].values).nonzero()[0].tolist() == [
        *range(100, 201),
        300,
        700,
    ]
    assert len(made.start(100).push(x[:600])["y"]) >= 398


def test_curves_follow_a_polynomial_exactly():
    cubic = "use: add_field, in: tops, into: v, value: (time - 4)^3"
    found = run("use: to_signal, in: c, field: v, how: interpolate, degree: 3", tops=TOPS, c=cubic)
    assert_allclose(found.values[50:-50], (TIME[50:-50] - 4) ** 3, atol=1e-6)


def test_merge_keeps_order_and_fields():
    falls = "use: crossings, in: slow, level: 0"
    ahead = {"tops": TOPS, "slow": "use: moving_average, in: x, window: 410 ms", "falls": falls}
    found = graph("both", "falls", **ahead, both="use: merge, in: [tops, falls]").run(NOISE, 100)
    assert_array_equal(found["both"].time, np.sort(np.r_[PEAKS.time, found["falls"].time]))
    assert_array_equal(
        found["both"].amplitude[np.isfinite(found["both"].amplitude)], PEAKS.amplitude
    )


def test_band_power_is_the_mean_square_in_the_band():
    x = 3 * np.sin(2 * np.pi * 7.3 * TIME) + np.sin(2 * np.pi * 31 * TIME)
    bands = "use: band_power, in: s, bands: {a: [0 Hz, 20.2 Hz], b: [20.2 Hz, 50 Hz]}"
    found = run(bands, x, s="use: power_spectrum, in: x, window: 2 s, every: 4")
    assert_allclose([found.a, found.b], [[4.5] * 3, [0.5] * 3], rtol=1e-3)
    assert found.units["a"] == "mV²"


def test_an_alarm_is_stamped_when_the_limit_was_passed():
    x = np.zeros(1000)
    x[100:110], x[200:400], x[300:320], x[250], x[500:600], x[900:] = 2, 2, 0.9, 5, -3, 2
    settings = "above: 1, below: -1, hysteresis: 0.2, at_least: 500 ms"
    made = graph("a.episodes", "a.on", "a.starts", late="use: delay, in: x, by: 300 ms",
                 a=f"use: alarm, in: late, {settings}")  # fmt: skip
    found = made.run(x, 100)
    rows = np.transpose(
        [found["episodes"][c] for c in ("time", "start", "end", "duration", "extreme", "cut")]
    )
    assert_allclose(rows, [[2, 2, 4, 2, 5, 0], [5, 5, 6, 1, -3, 0], [9, 9, 10, 1, 2, 1]])
    assert found["on"].values.nonzero()[0].tolist() == [
        *range(230, 430),
        *range(530, 630),
        *range(930, 1000),
    ]
    assert found["starts"].declared.tolist() == [279, 579, 979]


def test_a_gap_or_longest_cuts_an_episode():
    x = np.where(TIME == 5, np.nan, 2.0)
    found = run("use: alarm, in: x, above: 1, longest: 3 s", x)
    assert_allclose(found.duration, [3, 2, 3, 1.99])
    assert found.cut.all()


def test_crossings_with_hysteresis():
    found = run("use: crossings, in: x, level: 0.5, hysteresis: 1")
    rises = np.flatnonzero(np.diff(schmitt(np.r_[1, NOISE], -0.5, 0.5)) > 0)
    assert_array_equal(found.sample, rises)


def test_each_interval_of_a_473_hz_pulse_train_reads_within_a_thousandth():
    turns = 2 * np.pi * 473 * np.arange(10_000) / 10_000
    x = sum(np.sin(k * turns) / k for k in (1, 3))  # as through an anti-alias filter
    made = graph(
        up="use: crossings, in: x, level: 0, interpolate: true", y="use: intervals, in: up"
    )
    assert_allclose(1 / made.run(x, 10_000)["y"].rr[1:], 473, rtol=1e-3)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("phase: 90, amplitude: 2, offset: 1", 1 + 2 * np.cos(2 * np.pi * TIME)),
        ("shape: square, duty: 25 %", np.where(np.arange(1000) % 100 < 25, 1, -1)),
        ("shape: triangle", signal.sawtooth(2 * np.pi * (TIME + 0.25), 0.5)),
        ("shape: sawtooth", np.arange(1000) % 100 / 50 - 1),
        ("shape: sweep, to: 20 Hz, over: 10 s", signal.chirp(TIME, 1, 10, 20, phi=-90)),
        ("shape: step, at: 3 s", TIME >= 3),
        ("shape: ramp, at: 1 s, over: 4 s", np.clip((TIME - 1) / 4, 0, 1)),
    ],
    ids=range(7),
)
def test_generator(settings, expected):
    made = graph(fed=False, y=f"use: generator, rate: 100 Hz, duration: 10 s, {settings}")
    assert_allclose(made.run()["y"].values, expected, atol=1e-9)


def test_noise_is_seeded_and_gaussian():
    a, again, other = (
        graph(fed=False, y=f"use: generator, shape: noise, seed: {n}").run(duration=100)["y"].values
        for n in (1, 1, 2)
    )
    assert_array_equal(a, again)
    assert_allclose(
        [a.mean(), a.std(), np.mean(a**4) / 3, np.mean(a * other)], [0, 1, 1, 0], atol=0.03
    )


def test_a_wave_keeps_its_phase_when_it_is_retuned():
    live = graph(fed=False, y="use: generator, frequency: 1.3 Hz").start()
    first = live.pull(1000)["y"].values
    live.set({"y.frequency": "2 Hz"})
    second = live.pull(1000)["y"].values
    assert_allclose(second, np.sin(2 * np.pi * (1.3 + 2 * np.arange(1000) / 1000)), atol=1e-9)
    assert len(first) == 1000


def test_integrator():
    found = run("use: integrator, in: x, initial: 2")
    assert_allclose(found.values, 2 + integrate.cumulative_trapezoid(NOISE, TIME, initial=0))
    limited = run("use: integrator, in: x, high: 1", np.where(TIME < 5, 1.0, -1.0)).values
    assert found.unit == "mV·s" and limited.max() == 1 and limited[600] == pytest.approx(0)


def test_pid_and_its_anti_windup():
    wired = "use: pid, in: {setpoint: zero, measured: x}, kp: 2, ki: 3"
    zero = "use: scale, in: x, gain: 0"
    expected = (
        -2 * NOISE - 3 * np.cumsum(NOISE) / 100 - 0.1 * np.diff(NOISE, prepend=NOISE[0]) * 100
    )
    assert_allclose(run(f"{wired}, kd: 0.1", zero=zero).values, expected, atol=1e-9)
    limited = run(f"{wired}, high: 5", np.where(TIME < 5, -1.0, 0.0), zero=zero).values
    assert limited[499] == 5 and limited[500] == pytest.approx(3)


LATE = {
    "tops": "use: peaks, in: x",
    "held": "use: to_signal, in: tops, field: amplitude, how: interpolate, degree: 5, longest: 2 s",
    "high": "use: alarm, in: held, above: 0.4, at_least: 300 ms",
    "mixed": "use: formula, in: {x: x, a: held, b: high.on}, value: x * a + b * time",
    "last": "use: shift_register, in: total, length: 5 samples",
    "total": "use: formula, in: {x: x, a: held, b: last}, value: x + a + b / 2",
    "slow": "use: moving_average, in: total, window: 9 s",
    "both": "use: merge, in: [high.starts, tops]",
    "count": "use: statistics, in: both, field: amplitude, window: 3 s, every: 1 s, partial: true",
}


@pytest.mark.parametrize("check", [check_graph, pytest.param(check_export, marks=needs_compiler)])
def test_signals_that_come_late_mix_with_prompt_ones(check):
    check(graph("mixed", "total", "slow", "count", **LATE))


@pytest.mark.parametrize(("horizon", "count"), [(np.inf, 801), (10.0, 1000)])
def test_events_alone_end_at_their_horizon_or_after_the_last(horizon, count):
    made = flowgraph.loads("""
        flowgraph: 1
        inputs: {e: {kind: events}}
        blocks:
          pulses: {use: to_signal, in: e, how: pulse}
          whole: {use: statistics, in: pulses}
        outputs: {whole: whole}
    """)
    events = flowgraph.Events({"time": np.array([2.0, 8.0])}, {}, 100, horizon, np.full(2, -np.inf))
    found = made.run(events, 100)["whole"]
    assert (found["count"].tolist(), found["sum"].tolist()) == ([count], [2])


@needs_compiler
def test_a_generator_runs_in_c():
    check_export(graph(fed=False, g="use: generator, shape: noise", y="use: integrator, in: g"))


@pytest.mark.parametrize(
    ("unit", "limit"), [("ms", "3 ms"), ("ms", "0.003 s"), ("kHz", "3000 Hz"), ("%", "3 %")]
)
def test_a_limit_is_taken_in_the_unit_of_what_it_meets(unit, limit):
    made = graph(
        "f", "e", "a.on",
        s=f"use: scale, in: x, unit: '{unit}'",
        f=f"use: formula, in: {{s: s}}, value: '-{limit} < abs(s) <= {limit}'",
        e=f"use: equations, in: {{s: s}}, do: 'low = s - {limit} <= 0'",
        a=f"use: alarm, in: s, above: '{limit}'",
    )  # fmt: skip
    found = made.run([0, 2, 3, 4], 1)
    assert found["f"].values.tolist() == found["e"].values.tolist() == [1, 1, 1, 0]
    assert found["on"].values.tolist() == [0, 0, 0, 1]


def test_doubtful_units_are_warned_of():
    mixed = graph(v="use: scale, in: x, unit: V", y="use: formula, in: {a: v, b: x}, value: a - b")
    assert "a in V with b in mV" in str(mixed.check()[0])
    assert "Is 20 % meant?" in str(flowgraph.load("hrv_of_beats", tolerance=20).check()[0])


def test_a_graph_loads_before_its_unit_and_rate_are_known():
    made = graph(g="use: generator", y="use: formula, in: {x: x, g: g}, value: x + g > 2 g")
    assert made.run([0, 3], 1000, unit="g")["y"].values.tolist() == [0, 1]


def test_pid_obeys_a_new_limit_at_once_and_forgets_its_slope_in_a_gap():
    wired = "use: pid, in: {setpoint: zero, measured: x}, kp: 0"
    live = graph(zero="use: scale, in: x, gain: 0", y=f"{wired}, ki: 1, high: 10").start(1)
    assert live.push([-1] * 12)["y"].values[-1] == 10
    live.set({"y.high": 2})
    assert live.push([1, 1])["y"].values.tolist() == [1, 0]
    gapped = run(f"{wired}, kd: 1", [0, 1, 2, np.nan, 5, 5], zero="use: scale, in: x, gain: 0")
    assert gapped.values[-2:].tolist() == [0, 0]


def test_a_variable_outlasts_a_change_of_the_others():
    live = graph(y="use: equations, in: {x: x}, do: a += x").start(1)
    live.push([1, 2])
    live.set({"y.do": "b += 100; a += x"})
    assert live.push([1])["y"].values.tolist() == [4]
