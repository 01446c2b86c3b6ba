"""Test signals."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.kernels import Floats, Trail
from flowgraph.model.errors import SettingError
from flowgraph.model.params import OutputLevel, output_level
from flowgraph.model.units import show_rate, standard_unit
from flowgraph.model.wires import TICK, SignalType
from flowgraph.params import Choice, Duration, Integer, Maybe, Number, Rate, Text

from .computed import Computed
from .noise import uniform

SHAPES = ("sine", "square", "triangle", "sawtooth", "sweep", "step", "ramp", "noise")
SINE, SQUARE, TRIANGLE, SAWTOOTH, SWEEP, STEP, RAMP, NOISE = range(len(SHAPES))


class Generator(Computed):
    """A test signal: offset + amplitude × shape.

    The waves swing from -1 to 1, and keep their phase when the frequency is changed in mid-run. A
    sweep is a sine whose frequency goes evenly `to` another, again and again. A step goes from 0
    to 1 at once, and a ramp `over` some time. Noise is white and Gaussian, with an RMS of 1.
    """

    example = "tone: {use: generator, shape: sine, frequency: 50 Hz, amplitude: 2, unit: V}"
    shape = Choice("The shape.", "sine", of=SHAPES)
    frequency = Rate("Of a wave, or the start of a sweep.", "1 Hz")
    amplitude = OutputLevel("The size, in the output's unit.", 1)
    offset = OutputLevel("Added to it.", 0)
    at = Duration("When it begins. Until then there is only the offset.", "0 s")
    phase = Number("Where a wave begins, in degrees.", 0)
    duty = Number(
        "The share of its period in which a square wave is high.", "50 %", least=0, most=1
    )
    to = Maybe(Rate("The frequency at the end of a sweep."))
    over = Duration("The time that a sweep or a ramp takes.", "1 s", above=0)
    seed = Integer("The same seed gives the same noise.", 0, least=0, most=2**32)
    rate = Rate("The sample rate.", "1 kHz")
    unit = Text("The output's unit.", "")
    duration = Maybe(Duration("Stop after this long."))

    def plan(self) -> SignalType:
        self.form, self.endless = SHAPES.index(self.shape), self.duration is None
        if (self.form == SWEEP) == (self.to is None):
            raise SettingError("`to` is the last frequency of a sweep, and only a sweep has one.")
        last = self.to or self.frequency
        if self.form <= SWEEP and max(self.frequency, last) >= self.rate / 2:
            raise SettingError(
                f"its frequency must be below {show_rate(self.rate / 2)}, half of its rate."
            )
        self.rise = last - self.frequency
        self.signal = SignalType(self.rate, unit=standard_unit(self.unit))
        self.height = output_level(self, "amplitude", self.signal.unit)
        self.middle = output_level(self, "offset", self.signal.unit)
        self.noise_seed = self.seed if self.form == NOISE else None  # the planner compares them
        return self.signal

    def start(self) -> None:
        state = self.state
        state.count = self.signal.count_until(self.start_time)
        # A wave had made so many `turns` `since` seconds after it began, and goes on at `hertz`.
        state.turns, state.since, state.hertz = 0.0, 0.0, self.frequency
        super().start()

    def make(self, wire: Trail) -> None:
        wire.clear()
        y = wire.more(self.wanted)
        self.produce(y)

    def produce(self, y: Floats) -> None:
        state = self.state
        if state.hertz != self.frequency:
            now = max(state.count / self.rate - self.at, 0.0)
            state.turns += state.hertz * (now - state.since)
            state.since, state.hertz = now, self.frequency
        for n in range(len(y)):
            time = (state.count + n) / self.rate - self.at
            y[n] = self.middle
            if time > -TICK:
                y[n] += self.height * self.value(max(time, 0.0), state.count + n)
        state.count += len(y)

    def value(self, time: float, number: int) -> float:
        if self.form == NOISE:  # Box and Muller
            size = math.sqrt(-2 * math.log((1 - uniform(self.seed, 0, number)) / 2))
            return size * math.cos(math.pi * uniform(self.seed, 1, number))
        if self.form >= STEP:
            return 1.0 if self.form == STEP else min(time / self.over, 1.0)
        turns = self.state.turns + self.frequency * (time - self.state.since) + self.phase / 360
        if self.form == SWEEP:
            sweeps = np.floor(time / self.over)
            turns += self.rise * self.over / 2 * (sweeps + (time / self.over - sweeps) ** 2)
        # An edge that falls on a sample must not be lost to rounding.
        turn = turns - np.floor(turns + 1e-9)
        if self.form == SQUARE:
            return 1.0 if turn < self.duty - 1e-9 else -1.0
        if self.form == TRIANGLE:
            return float(abs((4 * turn + 3) % 4 - 2) - 1)
        return float(2 * turn - 1) if self.form == SAWTOOTH else math.sin(2 * math.pi * turn)

    def describe(self) -> str:
        return f"a generated {self.shape}, {show_rate(self.rate)}"
