"""Blocks for control loops."""

from __future__ import annotations

import math

from flowgraph.compiling.formulas import finite
from flowgraph.model.block import Block
from flowgraph.model.params import OutputLevel, output_level
from flowgraph.model.results import Floats
from flowgraph.model.units import standard_unit
from flowgraph.model.wires import SIGNAL, SignalType
from flowgraph.params import Duration, Maybe, Number, Text

from .arithmetic import Limited, common_unit


class _Controller(Limited, abstract=True):
    low = Maybe(OutputLevel("The lowest output."))
    high = Maybe(OutputLevel("The highest output."))

    def limit_output(self, unit: str) -> None:
        self.set_limits(
            None if self.low is None else output_level(self, "low", unit),
            None if self.high is None else output_level(self, "high", unit),
        )


class Derivative(Block):
    """The change of a signal per second. It is 0 at the start, and just after a gap.

    y[n] = (x[n] - x[n-1]) rate
    """

    example = "speed: {use: derivative, in: position}"

    def plan(self, x: SignalType) -> SignalType:
        unit = x.unit[:-2] if x.unit.endswith("·s") else x.unit and f"{x.unit}/s"
        return x.delayed(0.5).in_unit(unit.replace("/s/s", "/s²"))

    def start(self) -> None:
        self.state.previous = math.nan

    def step(self, x: Floats, y: Floats) -> None:
        for n in range(len(x)):
            before = x[n] if math.isnan(self.state.previous) else self.state.previous
            y[n], self.state.previous = finite((x[n] - before) * self.input_rate), x[n]


class Integrator(_Controller):
    """The integral of a signal over time, by the trapezoid rule. A gap adds nothing to it.

    y[n] = y[n-1] + (x[n] + x[n-1]) / 2 / rate
    """

    example = "volume: {use: integrator, in: flow, low: 0}"
    initial = OutputLevel("The first output.", 0)

    def plan(self, x: SignalType) -> SignalType:
        unit = x.unit[:-2] if x.unit.endswith("/s") else x.unit and f"{x.unit}·s"
        self.limit_output(unit)
        self.first_total = self.limited(output_level(self, "initial", unit))
        self.early = x.index_at(0.0)  # a delayed signal starts with samples from before time 0
        return x.in_unit(unit)

    def start(self) -> None:
        self.state.total, self.state.previous = self.first_total, math.nan
        self.state.count = self.first["in"]

    def step(self, x: Floats, y: Floats) -> None:
        state = self.state
        for n in range(len(x)):
            area = (x[n] + state.previous) / (2 * self.input_rate)
            if math.isfinite(area) and state.count + n > self.early:
                state.total = self.limited(state.total + area)
            state.previous = x[n]
            y[n] = state.total if math.isfinite(x[n]) else math.nan
        state.count += len(x)


class Pid(_Controller):
    """A PID controller, with limits and anti-windup.

    u = kp e + ki ∫ e dt - kd d(measured)/dt, where e = setpoint - measured

    The integral grows only until the output meets a limit. The derivative is that of the
    measurement, so a step of the setpoint gives no kick. In a gap the output is a gap, and the
    integral rests. A fixed setpoint comes from a `constant` block.
    """

    example = "drive: {use: pid, in: {setpoint: wanted, measured: speed}, kp: 2, ki: 5, high: 1}"
    inputs = {"setpoint": SIGNAL, "measured": SIGNAL}
    kp = Number("The proportional gain.", 1)
    ki = Number("The integral gain, per second. It is kp / Ti.", 0)
    kd = Number("The derivative gain, in seconds. It is kp Td.", 0)
    smoothing = Duration("The time constant of a low-pass on the derivative.", "0 s")
    unit = Text("The output's unit.", "")

    def plan(self, setpoint: SignalType, measured: SignalType) -> SignalType:
        self.limit_output(standard_unit(self.unit))
        common_unit(self, (setpoint, measured))  # for its warning
        self.share = 1 / (1 + self.smoothing * self.input_rate)
        return measured.in_unit(standard_unit(self.unit))

    def start(self) -> None:
        # The integral is kept with its gain, so that tuning in mid-run gives no bump.
        self.state.integral, self.state.slope, self.state.previous = 0.0, 0.0, math.nan

    def step(self, setpoint: Floats, measured: Floats, y: Floats) -> None:
        state = self.state
        for n in range(len(y)):
            error, change = setpoint[n] - measured[n], measured[n] - state.previous
            state.previous = measured[n]
            if not math.isfinite(error):
                y[n], state.slope = math.nan, 0.0
                continue
            if self.ki:  # the limits may have changed, or may not include 0
                state.integral = self.limited(state.integral)
            if math.isfinite(change):
                state.slope += self.share * (change * self.input_rate - state.slope)
            direct = self.kp * error - self.kd * state.slope
            wanted = state.integral + self.ki * error / self.input_rate
            wanted = min(wanted, max(self.highest - direct, state.integral))
            state.integral = max(wanted, min(self.lowest - direct, state.integral))
            y[n] = self.limited(direct + state.integral)
