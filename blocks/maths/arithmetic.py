"""Sample-by-sample arithmetic. Inputs are lined up in time only with `align`."""

from __future__ import annotations

import math
from collections.abc import Sequence

from flowgraph.compiling.formulas import finite
from flowgraph.model.block import MANY, Aligning, Block
from flowgraph.model.errors import SettingError, suggest
from flowgraph.model.params import OutputLevel, output_level
from flowgraph.model.results import Floats
from flowgraph.model.tapes import copy, fill
from flowgraph.model.units import read_unit, standard_unit
from flowgraph.model.wires import SIGNAL, SignalType
from flowgraph.params import Level, Maybe, Number, Text

from .formulas import FormulaParam


def common_unit(block: Block, signals: Sequence[SignalType]) -> SignalType:
    units = list(dict.fromkeys(signal.unit for signal in signals if signal.unit))
    if len(set(map(read_unit, units))) > 1:
        block.warnings.append(
            f"its inputs are in {' and '.join(units)}. A scale block can convert."
        )
    return signals[0].in_unit(units[0] if units else "")


def _product_unit(units: Sequence[str]) -> str:
    named = [unit for unit in units if unit]
    if len(named) == 2 and named[0] == named[1] and named[0].isalpha():
        return f"{named[0]}²"
    return "·".join(named)


class Add(Aligning):
    """The sum of any number of signals."""

    example = "total: {use: add, in: [ecg, hum]}"
    inputs = {MANY: SIGNAL}

    def plan(self, *signals: SignalType) -> SignalType:
        return common_unit(self, signals)

    def step(self, signals: list[Floats], y: Floats) -> None:
        copy(y, signals[0])
        for x in signals[1:]:
            for n in range(len(y)):
                y[n] += x[n]


class Subtract(Aligning):
    """One signal less another.

    y[n] = a[n] - b[n]
    """

    example = "lead_iii: {use: subtract, in: [lead_ii, lead_i]}"
    inputs = {"a": SIGNAL, "b": SIGNAL}

    def plan(self, a: SignalType, b: SignalType) -> SignalType:
        return common_unit(self, (a, b))

    def step(self, a: Floats, b: Floats, y: Floats) -> None:
        for n in range(len(y)):
            y[n] = a[n] - b[n]


class Multiply(Aligning):
    """The product of any number of signals."""

    example = "power: {use: multiply, in: [voltage, current]}"
    inputs = {MANY: SIGNAL}

    def plan(self, *signals: SignalType) -> SignalType:
        return signals[0].in_unit(_product_unit([signal.unit for signal in signals]))

    def step(self, signals: list[Floats], y: Floats) -> None:
        copy(y, signals[0])
        for x in signals[1:]:
            for n in range(len(y)):
                y[n] *= x[n]


class Divide(Aligning):
    """One signal over another. Where b is 0 the result is a gap.

    y[n] = a[n] / b[n]
    """

    example = "ratio: {use: divide, in: [ecg, envelope]}"
    inputs = {"a": SIGNAL, "b": SIGNAL}

    def plan(self, a: SignalType, b: SignalType) -> SignalType:
        return a.in_unit(
            "" if a.unit == b.unit else f"{a.unit or 1}/{b.unit}" if b.unit else a.unit
        )

    def step(self, a: Floats, b: Floats, y: Floats) -> None:
        for n in range(len(y)):
            y[n] = finite(a[n] / b[n])


class Square(Block):
    """Square each sample.

    y[n] = x[n]²
    """

    example = "energy: {use: square, in: slope}"

    def plan(self, x: SignalType) -> SignalType:
        return x.in_unit(_product_unit((x.unit, x.unit)))

    def step(self, x: Floats, y: Floats) -> None:
        for n in range(len(x)):
            y[n] = x[n] * x[n]


class Absolute(Block):
    """Drop the sign of each sample.

    y[n] = |x[n]|
    """

    example = "size: {use: absolute, in: slope}"

    def step(self, x: Floats, y: Floats) -> None:
        for n in range(len(x)):
            y[n] = abs(x[n])


class Scale(Block):
    """Multiply by a number and add another, as to change the unit.

    y[n] = gain x[n] + offset
    """

    example = "millivolts: {use: scale, in: counts, gain: 1/200, offset: -5.12, unit: mV}"
    gain = Number("The factor.", 1)
    offset = OutputLevel("Added after the gain, in the output's unit.", 0)
    unit = Maybe(Text("The output's unit, if it is not the input's."))

    def plan(self, x: SignalType) -> SignalType:
        out = x if self.unit is None else x.in_unit(standard_unit(self.unit))
        self.added = output_level(self, "offset", out.unit)
        return out

    def step(self, x: Floats, y: Floats) -> None:
        for n in range(len(x)):
            y[n] = x[n] * self.gain + self.added


class Constant(Block):
    """One value, such as a setpoint, at the rate of the signal that is wired to it."""

    example = "wanted: {use: constant, in: temperature, value: 20}"
    value = OutputLevel("The value.")
    unit = Maybe(Text("The output's unit, if it is not the input's."))

    def plan(self, x: SignalType) -> SignalType:
        out = x if self.unit is None else x.in_unit(standard_unit(self.unit))
        self.level = output_level(self, "value", out.unit)
        return out

    def step(self, x: Floats, y: Floats) -> None:
        fill(y, self.level)


class Limited(Block, abstract=True):
    def set_limits(self, low: float | None, high: float | None) -> None:
        self.lowest = -math.inf if low is None else low
        self.highest = math.inf if high is None else high
        if self.lowest > self.highest:
            raise SettingError("low must not be above high.", "low")

    def limited(self, value: float) -> float:
        return min(max(value, self.lowest), self.highest)


class Clip(Limited):
    """Keep a signal between two limits."""

    example = "limited: {use: clip, in: ecg, low: -1 mV, high: 1 mV}"
    low = Maybe(Level("The lowest value let through."))
    high = Maybe(Level("The highest value let through."))

    def plan(self, x: SignalType) -> SignalType:
        self.set_limits(self.low, self.high)
        return x

    def step(self, x: Floats, y: Floats) -> None:
        for n in range(len(x)):
            y[n] = self.limited(x[n])


class Formula(Aligning):
    """Any arithmetic on signals, which it calls by the names given under `in`.

    A formula has + - * / and ^ for a power; comparisons (1 or 0), and, or, not; `a if test else b`;
    abs, sign, min, max, sqrt, floor, ceil, round (a half away from 0), mod, exp, log (natural),
    log10, log2, sin, cos, tan, asin, acos, atan, atan2, sinh, cosh, tanh and isnan; pi, and nan for
    no value. `time` is the sample's time in seconds, and `dt` that between two. Numbers may have
    units, as in 0.1 mV. Where an input is missing or the result is not a number, there is a gap.
    """

    example = "size: {use: formula, in: {x: lead_i, y: lead_ii}, value: sqrt(x*x + y*y)}"
    inputs = {MANY: SIGNAL}
    value = FormulaParam("The output.")
    unit = Text("The output's unit.", "")

    def plan(self, *signals: SignalType) -> SignalType:
        self.formula = self.value.on_signals(self, self.unit)
        self.lag = signals[0].delay
        return signals[0].in_unit(standard_unit(self.unit))

    def start(self) -> None:
        self.state.count = min(self.first.values())

    def step(self, signals: list[Floats], y: Floats) -> None:
        for n in range(len(y)):
            missing = False
            for x in signals:
                missing |= math.isnan(x[n])
            time = (self.state.count + n) / self.input_rate - self.lag
            y[n] = math.nan if missing else finite(self.formula.at(signals, n, time))
        self.state.count += len(y)


class Select(Block):
    """Pass one of several signals. The choice can be changed while the graph runs."""

    example = "lead: {use: select, in: {limb: lead_ii, chest: v5}, choice: chest}"
    inputs = {MANY: SIGNAL}
    choice = Text("The name of an input, or its position from 0.", 0)

    def plan(self, *signals: SignalType) -> SignalType:
        names = list(self.wired)
        positions = {str(n): n for n in range(len(names))} | {k: n for n, k in enumerate(names)}
        if self.choice not in positions:
            nearest = suggest(self.choice, names)
            raise SettingError(f"it has no input '{self.choice}'. {nearest}", "choice")
        self.position = positions[self.choice]
        self.warnings.clear()  # it does not mix its inputs, so their delays may differ
        return signals[self.position]

    def step(self, signals: list[Floats], y: Floats) -> None:
        copy(y, signals[self.position])
