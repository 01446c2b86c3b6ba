"""Statistics over many stretches of a signal, and likeness to a template."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.history import History
from flowgraph.model.results import Floats
from flowgraph.model.state import State
from flowgraph.model.wires import EVENTS, NO_GAP, TIME, Batch, EventType, SignalType
from flowgraph.params import Duration, Integer, ListOf, Maybe, Number

from ..filters.base import Filter
from ..kernels import filters
from .windows import Around


class _Mean(State):
    """A running mean of curves. It is reported as a table: an event for each point of the axis."""

    total: Floats
    count: int

    def __init__(self, axis: Floats, every: int | None) -> None:
        self._axis, self._every = axis, every
        self.total, self.count = np.zeros(len(axis)), 0

    def add(self, curve: Floats, time: float) -> Floats:
        if not np.isnan(curve).any():
            self.total += curve
            self.count += 1
        return self.report(time) if self.count >= (self._every or math.inf) else np.empty((0, 5))

    def report(self, time: float) -> Floats:
        rows = np.empty((len(self._axis) if self.count else 0, 5))
        if self.count:
            rows.T[:] = np.broadcast_arrays(
                time, NO_GAP, self._axis, self.total / self.count, self.count
            )
        self.total, self.count = np.zeros(len(self._axis)), 0
        return rows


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
        self.earliest = 1 / signal.rate
        return EventType(signal.rate, {"offset": "s", "value": signal.unit, "epochs": ""})

    def reads_padding(self, signal: SignalType) -> bool:
        return False

    def start(self) -> None:
        super().start()
        self.state.mean = _Mean((np.arange(self.width) - self.lead) / self.signal.rate, self.every)

    def measure(self, rows: Floats, windows: Floats, starts: Floats) -> Floats:
        return np.concatenate(list(map(self.state.mean.add, windows, rows[:, TIME])))

    def finish(self) -> Batch:
        last = super().finish().rows, self.state.mean.report(self.end - self.earliest)
        return Batch(np.concatenate(last), math.inf)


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
        self.signal, self.width = x, self.samples(self.window, least=2)
        unit = f"{x.unit}²/Hz" if x.unit else "1/Hz"
        return EventType(x.rate, {"frequency": "Hz", "power": unit, "windows": ""})

    def start(self) -> None:
        frequencies = np.arange(self.width // 2 + 1) * self.signal.rate / self.width
        self.taper = np.hanning(self.width + 1)[:-1]
        self.density = np.full(len(frequencies), 1 / (self.signal.rate * np.sum(self.taper**2)))
        self.density[1 : (self.width + 1) // 2] *= 2  # the negative frequencies' share
        self.state.history, self.state.mean = History(self, "in"), _Mean(frequencies, self.every)

    def process(self, x: Floats) -> Batch:
        history, tables = self.state.history, [np.empty((0, 5))]
        history.extend(x)
        step, latest = self.width - self.width // 2, self.end - 1 / self.signal.rate
        while len(history.values) >= self.width:
            time = self.signal.time_of(history.first + self.width - 1)
            if time < self.end:
                window = history.values[: self.width]
                spectrum = np.fft.rfft((window - math.fsum(window) / self.width) * self.taper)
                power = (spectrum.real**2 + spectrum.imag**2) * self.density
                tables.append(self.state.mean.add(power, min(max(time, 0), latest)))
            history.values, history.first = history.values[step:], history.first + step
        return Batch(
            np.concatenate(tables), min(history.known_until - 1 / self.signal.rate, latest)
        )

    def finish(self) -> Batch:
        return Batch(self.state.mean.report(self.end - 1 / self.signal.rate), math.inf)


class Correlate(Filter):
    """How much a signal looks like a template, from -1 to 1, whatever its size and offset.

    This is the normalized cross-correlation. Its peaks are timed at the template's middle.
    """

    example = "likeness: {use: correlate, in: ecg, template: [0, -0.1, 1, -0.3, 0], span: 80 ms}"
    template = ListOf(Number("The shape, oldest sample first."), least=3)
    span = Maybe(
        Duration(
            "Stretch it over this time, to suit any rate. Else it is a value a sample.", above=0
        )
    )

    def plan(self, x: SignalType) -> SignalType:
        return super().plan(x).in_unit("")  # type: ignore[no-any-return]

    def design(self, x: SignalType) -> float:
        count = len(self.template) if self.span is None else self.samples(self.span, least=2) + 1
        places = np.linspace(0, len(self.template) - 1, count)
        shape = np.interp(places, np.arange(len(self.template)), self.template)
        if not np.ptp(shape):
            raise SettingError("its template is flat, so nothing can look like it.", "template")
        shape -= shape.mean()
        self.shape = shape / np.linalg.norm(shape)
        return (count - 1) / 2

    def settle(self, value: float) -> None:
        self.state.past = np.full(len(self.shape) - 1, value)

    def filter(self, x: Floats) -> Floats:
        joined, y = np.concatenate((self.state.past, x)), np.empty(len(x))
        filters.correlation(joined, self.shape, y)
        self.state.past = joined[len(x) :]
        return y
