"""Levels and the numbers in formulas are read in the unit of what they stand for."""

import json

import numpy as np
import pytest
from boards import needs_compiler
from numpy.testing import assert_allclose, assert_array_equal

import flowgraph
from flowgraph.testing import check_export

FIVE = [0, 50, 90, 50, 0]
ONLY_90 = [0, 0, 1, 0, 0]
PULSES = np.arange(600) % 100 >= 50  # 60 a minute at 100 Hz
BEATS = {"up": "use: crossings, in: x, level: 0.5", "beats": "use: intervals, in: up"}


def graph(unit="", **blocks):
    """Each block is the inside of its braces. The last is the output, and `x` is in `unit`."""
    blocks = {"x": f"use: scale, in: raw, unit: '{unit}'"} | blocks
    lines = "".join(f"  {name}: {{{entry}}}\n" for name, entry in blocks.items())
    outputs = f"outputs: {{y: {list(blocks)[-1]}}}"
    return flowgraph.loads(f"flowgraph: 1\ninputs: {{raw: {{}}}}\nblocks:\n{lines}{outputs}")


def entry(text, more=""):
    if " = " in text:
        return f"use: equations, in: {{h: x}}, do: {json.dumps(text)}, {more}"
    return f"use: formula, in: {{h: x, g: x}}, value: '{text}', {more}"


def run(block, unit="", x=FIVE, rate=1, **ahead):
    """Returns the result, and all warnings as one text."""
    started = graph(unit, **ahead, y=block).start(rate)
    found = started.finish(x)["y"]
    warnings = " ".join(text for text in started.warnings if "feeds nothing" not in text)
    return (found.values.tolist() if hasattr(found, "values") else found), warnings


@pytest.mark.parametrize(
    ("block", "unit", "expected"),
    [
        ("use: pid, in: [c, x], kp: 8, low: 0 %, high: 100 %, unit: '%'", "", [100, 100, 80]),
        ("use: pid, in: [c, x], kp: 8, high: 50 %", "", [0.5] * 3),
        ("use: pid, in: [c, x], high: 20000 mV, unit: V", "%", [20, 20, 10]),
        ("use: integrator, in: x, initial: 10 %, high: 100 %", "%/s", [10, 35, 100]),
        ("use: integrator, in: x, initial: 10 %, high: 100 %", "%", [10, 35, 100]),
        ("use: integrator, in: x, high: 30000 mm", "m/s", [0, 25, 30]),
        ("use: scale, in: x, offset: 5 %", "%", [5, 55, 95]),
        ("use: scale, in: x, offset: 500 mV, unit: V", "g", [0.5, 50.5, 90.5]),
        ("use: constant, in: x, value: 0.07 s", "ms", [70] * 3),
        ("use: clip, in: x, high: 60 %", "%RH", [0, 50, 60]),
        ("use: clip, in: x, high: 500 mA", "A", [0, 0.5, 0.5]),
        ("use: clip, in: x, high: 60 rpm", "1/min", [0, 50, 60]),
        ("use: clip, in: x, high: 1 Hz", "bpm", [0, 50, 60]),
        ("use: clip, in: x, high: 60 °C", "degC", [0, 50, 60]),
        ("use: clip, in: x, high: 0.06 kOhm", "Ω", [0, 50, 60]),
        ("use: clip, in: x, high: 6 cm/s^2", "mm/s²", [0, 50, 60]),
    ],
)
def test_a_level_is_in_the_unit_of_its_signal(block, unit, expected):
    ahead = {"c": "use: constant, in: x, value: 100"} if "pid" in block else {}
    found, warnings = run(block, unit, **ahead)
    assert (found[:3], warnings) == (expected, "")


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("amplitude: 80 %, offset: 10 %, unit: '%'", 90),
        ("amplitude: 2 V, offset: 500 mV, unit: V", 2.5),
        ("amplitude: 80 %", 0.8),
    ],
)
def test_the_levels_of_a_generator(settings, expected):
    step = f"use: generator, shape: step, rate: 1 Hz, {settings}"
    assert run("use: select, in: [g, x]", g=step)[0] == [expected] * 5


def test_a_generator_follows_a_change_of_the_unit_of_a_level():
    text = "blocks: {y: {use: generator, shape: step, amplitude: 2 V, unit: V}}\noutputs: {y: y}"
    live = flowgraph.loads(f"flowgraph: 1\n{text}").start()
    assert live.pull(1)["y"].values.tolist() == [2]
    live.set({"y.amplitude": "2 mV"})
    assert live.pull(1)["y"].values.tolist() == [0.002]


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("h > 2 * 40 ms", "ms"),
        ("(h + g) / 2 > 80 ms", "ms"),
        ("h > 0.1 s - 20 ms", "ms"),
        ("-abs(g - 2 * h) < -max(10 ms, 80 ms)", "ms"),
        ("h > (80 ms if g > 0 else 1 s)", "ms"),
        ("sqrt(h^2 / 2 + g * g / 2) > 80 ms", "ms"),
        ("1 / h < 12.5 Hz", "ms"),
        ("mod(h, 100 ms) > 80 ms", "ms"),
        ("h - 5 > 80 %", "%"),
        ("h > 2 * 40 %", "%"),
        ("50 % * h > 40 %", "%"),
        ("2 * h > 2.5 Hz", "rpm"),
        ("h / 2 > 40000 mA", "A"),
        ("h > 80 °C", "degC"),
        ("lim = 80 %; y = h > lim", "%"),
        ("a = 40 ms; b = a + a; y = h > b", "ms"),
        ("a = 80 ms; b = 1 s; y = h > a and b > a", "ms"),
        ("m = h; n = m; y = n > 80 ms", "ms"),
        ("now = before > 40 ms and h > before; before = h; y = now", "ms"),
        ("m += (h - m) * dt / 1 s; y = m > 80 ms", "ms"),
        ("t = time; t = h; y = t > 80 ms", "ms"),
        ("lim = 1 s\nif h > 0:\n  lim = 80 ms\ny = h > lim", "ms"),
        # Converted by hand, or meant as a share.
        ("h / 1000 > 80 ms", "ms"),
        ("(h + g) / 2 * 0.001 > 80 ms", "ms"),
        ("h > 1000 * 80 ms", "ms"),
        ("h / 100 > 80 %", "%"),
        ("h > 100 * 80 %", "%"),
        ("h > 100 * (1 - 20 %)", "%"),
        ("h / 60 > 1.4 Hz", "1/min"),
        ("1000 / h < 12.5 Hz", "ms"),
        ("60000 / h < 750 bpm", "ms"),
        ("h > 80 % * g + 10", "%"),
        ("h / (g + 50) > 60 %", "%"),
        ("k = 1000; t = h; t = t / k; y = t > 80 ms", "ms"),
    ],
)
def test_units_are_followed_through_a_formula(text, unit):
    assert run(entry(text), unit) == (ONLY_90, "")


@pytest.mark.parametrize(("unit", "count"), [("%", 100), ("ms", 1000)])
@pytest.mark.parametrize(
    "line",
    [
        "m += (h - m) / N",
        "d = (h - m) / N; m += d",
        "k = 1 / N; m = (1 - k) * m + k * h",
        "m = ((N - 1) * m + h) / N",
        "m += (h / N - m) / N",  # in the usual unit
    ],
)
def test_smoothing_is_not_taken_for_a_change_of_unit(line, unit, count):
    found, warnings = run(
        entry(f"{line.replace('N', str(count))}; y = m > 45 {unit}"), unit, [90] * count
    )
    assert_array_equal(found, (1 - 1 / count) ** np.arange(1, count + 1) < 0.5)
    assert not warnings


def test_a_number_takes_the_unit_that_is_stated_for_it():
    assert run(entry("80 % if h > 60 else 0", "unit: '%'"))[0] == [0, 0, 80, 0, 0]
    assert run(entry("y = 80 ms + 0 * h", "units: {y: ms}"), "ms")[0] == [80] * 5
    assert run(entry("y = max(y, h)", "initial: {y: 70 ms}"), "ms")[0] == [70, 70, 90, 90, 90]
    assert run(entry("lim = 7 %; y = h == lim"), "%", [7])[0] == [1]


@pytest.mark.parametrize(
    ("text", "unit", "warning"),
    [
        ("h > 1 s", "V", "mixes h in V with 1 s"),
        ("max(h, g) - 1 > 2 * 1 s", "V", "mixes a value in V with 1 s"),
        ("h > 80 ms", "", "80 ms meets a value with no unit, which is taken to be in s"),
        ("h * g > 80 ms", "ms", "in which unit 80 ms is wanted, and takes it as 0.08"),
        ("h / 80 ms > 1", "ms", "in which unit 80 ms"),
        ("h / 80 % > 1", "%", "in which unit 80 %"),
        ("(h + g) / 2000 > 80 ms", "ms", "in which unit 80 ms"),
        ("1000 * h > 80 ms", "s", "in which unit 80 ms"),
        ("h > 95 * 80 %", "%", "in which unit 80 %"),
        ("lim = 80 ms; y = h > lim and time > lim", "ms", "in which unit 80 ms"),
        ("max(h, g) > time", "ms", "mixes values in ms and in s"),
        ("2h + 1", "V", "For a product write 2*h"),
    ],
)
def test_a_unit_that_cannot_be_known_is_warned_of(text, unit, warning):
    assert warning in run(entry(text), unit)[1]


def test_the_units_of_fields():
    def on_beats(block):
        return run(block, "V", PULSES, 100, **BEATS)

    for when, count in (("bpm > 1.5 Hz", 0), ("bpm > 0.9 Hz", 5), ("60 / rr > 59 rpm", 5)):
        found, warnings = on_beats(f"use: keep_if, in: beats, when: {when}")
        assert (len(found), warnings) == (count, "")
    found, warnings = on_beats("use: add_field, in: beats, into: lag, value: declared - time")
    assert (found.lag.tolist(), warnings) == ([0] * 6, "")


@pytest.mark.parametrize(
    ("block", "cause"),
    [
        (entry("h % 2"), r"write mod\(a, b\)"),
        (entry("10 % h"), r"write mod\(a, b\)"),
        (entry("n2 = h; n2 %= 2"), r"write mod\(a, b\)"),
        ("use: formula, in: {x: x}, value: 2x", r"write 2\*x"),
        ("use: formula, in: {x: x}, value: x + 2 pi", r"write 2\*pi"),
        ("use: equations, in: up, do: d = dt", "Events have none"),
        ("use: generator, amplitude: 2 V", "amplitude is in V, and needs unit: V beside it"),
        ("use: integrator, in: x, high: 2 V", "high is in V, but the block's output is in V·s"),
        ("use: clip, in: x, high: 2 mA", "is in mA, but the block's input is in V"),
    ],
)
def test_mistakes_are_named(block, cause):
    with pytest.raises(flowgraph.GraphError, match=cause):
        run(block, "V", up=BEATS["up"])


def test_round_and_sign():
    x = [-2.5, -0.2, 0, 0.49999999999999994, 0.5, 2.5, 2.0**52 + 1]
    assert run(entry("round(h)"), x=x)[0] == [-3, 0, 0, 0, 1, 3, 2**52 + 1]
    assert run(entry("round = 2; sign = round * sign(h)"), x=x)[0] == [-2, -2, 0, 2, 2, 2, 2]
    for name in ("sign", "round"):
        assert np.isnan(run(entry(f"{name}(log(h))"), x=[-1])[0]).all()


@needs_compiler
def test_they_run_in_c():
    check_export(graph("mV", y=entry("round(10 * h) + sign(g) + (h / 2 > 100 uV)")))


@pytest.mark.parametrize(
    ("do", "source", "is_stuck"),
    [
        ("m += (bpm - m) / 4", "beats", True),
        ("d = rr - m; m = m + d / 4; fast = m < 0.5", "beats", True),
        ("m = max(m, hertz)", "derived", True),
        ("if not isnan(bpm):\n  m += (bpm - m) / 4", "beats", False),
        ("m = bpm if isnan(m) else m + (bpm - m) / 4", "beats", False),
        ("m += bpm > 50", "beats", False),
        ("m += (bpm - m) / 4", "whole", False),
    ],
)
def test_a_variable_that_would_stay_empty_is_warned_of(do, source, is_stuck):
    found, warnings = run(
        f"use: equations, in: {source}, do: {json.dumps(do)}, fields: [m]", "V", PULSES, 100,
        **BEATS,
        derived="use: add_field, in: beats, into: hertz, value: bpm / 60",
        whole="use: keep_if, in: beats, when: bpm > 0",
    )  # fmt: skip
    assert ("m stays empty. Put its line under `if not isnan(" in warnings) == is_stuck
    assert np.isnan(found.m[-1]) == is_stuck


@pytest.mark.parametrize(
    ("a", "b", "count"),
    [("", "", 1), ("seed: 0", "", 1), ("", "seed: 1", 0), ("seed: 3", "seed: 3", 0)],
)
def test_equal_noise_is_warned_of_unless_it_is_asked_for(a, b, count):
    noise = "use: generator, shape: noise"
    made = graph(a=f"{noise}, {a}", b=f"{noise}, {b}", y="use: add, in: [x, a, b]")
    assert ["same noise as 'a'" in str(warning) for warning in made.check()] == [True] * count


def test_a_derivative():
    x = [1, 2, 4, np.nan, 9, 8]
    found = graph("m/s", y="use: derivative, in: x").run(x, 10)["y"]
    assert_array_equal(found.values, [0, 10, 20, np.nan, 0, -10])
    assert found.unit == "m/s²"
    assert_allclose(found.delay, 0.05)


def test_what_stands_in_for_missing_events_is_in_their_unit():
    tops = "use: peaks, in: x"
    held = graph("%", tops=tops, y="use: to_signal, in: tops, field: amplitude, otherwise: 50 %")
    mean = graph("%", tops=tops, y="use: periodic_mean, in: tops, silence: 50 %")
    assert set(held.run(np.zeros(300), 100, unit="%")["y"].values) == {50}
    assert set(mean.run(np.zeros(300), 100, unit="%")["y"]["mean"]) == {50}
