"""Statistics over many stretches of a signal."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.kernels import Floats, Rows, Trail, table
from flowgraph.model.block import Block
from flowgraph.model.state import State
from flowgraph.model.tapes import fill
from flowgraph.model.wires import (
    EVENTS,
    FIRST_FIELD,
    NO_GAP,
    TIME,
    EventType,
    SignalType,
)
from flowgraph.params import (
    Duration,
    Integer,
    Maybe,
)

from .fourier import transformer
from .windows import Around


class Mean(State):
    """A running mean of curves. It is reported as a table: an event for each point of the axis."""

    def __init__(self, axis: Floats, every: int | None) -> None:
        self._axis, self._every = table(axis), every or 0
        self.total, self.count = np.zeros(len(axis)), 0

    def add(self, curve: Floats, time: float, out: Rows) -> None:
        """One with a gap is left out."""
        whole = True
        for value in curve:
            whole &= not math.isnan(value)
        if whole:
            for k in range(len(curve)):
                self.total[k] += curve[k]
            self.count += 1
        if 0 < self._every <= self.count:
            self.report(time, out)

    def report(self, time: float, out: Rows) -> None:
        if not (self.count and out.has_room(len(self.total))):
            return
        for k, total in enumerate(self.total):
            row = out.add(time, NO_GAP)
            row[FIRST_FIELD], row[-2], row[-1] = self._axis[k], total / self.count, self.count
        fill(self.total, 0.0)
        self.count = 0


class EventAverage(Around):
    """Average the stretches of a signal around events. L of them cut random noise by √L.

    The average comes as a table: for each `offset` from the event, a row with the mean `value` and
    the number of `epochs`. A stretch with a gap in it is left out.
    """

    example = (
        "mean_beat: {use: event_average, in: {signal: ecg, at: beats}, before: 250 ms, every: 4}"
    )
    every = Maybe(
        Integer("Report and start anew after this many. The rest is reported at the end.", least=1)
    )

    def output_type(self, signal: SignalType, at: EventType) -> EventType:
        self.earliest, self.most = 1 / signal.rate, self.width
        density = self.width * at.density / self.every if self.every else 1.0
        fields = {"offset": "s", "value": signal.unit, "epochs": ""}
        return EventType(signal.rate, fields, burst=self.width, density=density)

    def reads_padding(self, signal: SignalType) -> bool:
        return False

    def start(self) -> None:
        super().start()
        self.state.mean = Mean((np.arange(self.width) - self.lead) / self.input_rate, self.every)

    def measure(self, event: Floats, window: Floats, start: float, out: Rows) -> None:
        self.state.mean.add(window, event[TIME], out)

    def flush(self, out: Rows) -> None:
        self.release(self.patched[:0], True, out)
        if not len(self.state.waiting):
            self.state.mean.report(self.end - self.earliest, out)


class PowerSpectrum(Block):
    """Estimate the power spectral density by Welch's method: Hann windows that overlap by half.

    It comes as a table: for each `frequency`, a row with the `power` per hertz and the number of
    `windows`. Each window's mean is removed, and one with a gap in it is left out.
    """

    example = "spectrum: {use: power_spectrum, in: ecg, window: 2 s, every: 3}"
    outputs = {"out": EVENTS}
    window = Duration("Its length. The frequencies lie 1 / window apart.", "2 s", above=0)
    every = Maybe(
        Integer("Report and start anew after this many. The rest is reported at the end.", least=1)
    )

    def plan(self, x: SignalType) -> EventType:
        self.width = self.samples(self.window, least=2)
        self.hop, rows = self.width - self.width // 2, self.width // 2 + 1
        fields = {
            "frequency": "Hz",
            "power": f"{x.unit or 1}{'²' * bool(x.unit)}/Hz",
            "windows": "",
        }
        self.row_period = self.hop * (self.every or 0) / x.rate
        density = rows * x.rate / self.hop / self.every if self.every else 1.0
        burst = rows * math.ceil(x.burst / self.hop)
        return EventType(x.rate, fields, burst=burst, density=density).held(1 / x.rate)

    def start(self) -> None:
        frequencies = np.arange(self.width // 2 + 1) * self.input_rate / self.width
        self.taper = table(np.hanning(self.width + 1)[:-1])
        density = np.full(len(frequencies), 1 / (self.input_rate * np.sum(self.taper**2)))
        density[1 : (self.width + 1) // 2] *= 2  # the negative frequencies' share
        self.density, self.fourier = table(density), transformer(self.width)
        self.tapered, self.power = np.zeros(self.width), np.zeros(len(frequencies))
        self.state.history = Trail(self.wired["in"], self.first["in"], self.window)
        self.state.mean = Mean(frequencies, self.every)

    def step(self, x: Floats, out: Rows) -> None:
        history, latest = self.state.history, self.end - 1 / self.input_rate
        history.extend(x)
        history.drop(min(-history.first % self.hop, len(history)))  # the same in a run begun later
        while len(history) >= self.width:
            self.measure(history.view()[: self.width])
            time = min(max(history.time_of(self.width - 1), 0.0), latest)
            self.state.mean.add(self.power, time, out)
            history.drop(self.hop)
        out.horizon = min(history.time_of(len(history) - 1), latest)

    def measure(self, window: Floats) -> None:
        total = 0.0
        for value in window:
            total += value - window[0]  # so that an offset costs no precision
        for n in range(self.width):
            self.tapered[n] = (window[n] - window[0] - total / self.width) * self.taper[n]
        self.fourier.powers(self.tapered, self.power)
        for k in range(len(self.power)):
            self.power[k] *= self.density[k]

    def flush(self, out: Rows) -> None:
        self.state.mean.report(self.end - 1 / self.input_rate, out)
