"""Moving averages and medians, of a signal or of a field of events."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from flowgraph.model.errors import SettingError
from flowgraph.model.results import Floats
from flowgraph.model.wires import EITHER, Batch, EventType, SignalType
from flowgraph.params import Duration, Field, Integer, Maybe, NewField

from ..kernels import filters
from .base import Filter, LinearFilter, Section, section

# Up to this many samples, summing the whole window each time is the faster way.
SHORT_WINDOW = 64


class _Moving(Filter, abstract=True):
    inputs = {"in": EITHER}
    outputs = {"out": EITHER}
    median: ClassVar[bool]

    window = Maybe(Duration("For a signal: how far back it looks.", above=0))
    field = Maybe(Field("For events: the field to smooth. Empty values are passed over."))
    count = Integer("For events: how many of the latest to take.", 8, least=1, most=256)
    into = Maybe(
        NewField("For events: the new field. Unless named, mean_ or median_ and the field.")
    )

    def plan(self, x: SignalType | EventType) -> Any:
        if isinstance(x, SignalType):
            if self.window is None:
                raise SettingError("for a signal it needs a window, such as 150 ms.")
            self.width = self.samples(self.window)
            return super().plan(x)
        if self.field is None or self.window is not None:
            raise SettingError("its input is events: give it a field and a count, and no window.")
        self.column = x.column(self.field)
        name = self.into or f"{'median' if self.median else 'mean'}_{self.field}"
        result = x.adding({name: x.fields[self.field]})
        self.no_rows = result.no_rows()
        self.process = self._process_events  # type: ignore[method-assign]
        return result

    def start(self) -> None:
        if self.field is None:
            super().start()
        else:
            self.state.latest, self.state.seen = np.zeros(self.count), 0

    def _process_events(self, x: Any) -> Batch:
        if not len(x.rows):
            return Batch(self.no_rows, x.horizon)
        state, values, smoothed = self.state, x.rows[:, self.column].copy(), np.empty(len(x.rows))
        state.seen = filters.typical_of_latest(
            values, state.latest, state.seen, self.median, smoothed
        )
        return Batch(np.column_stack((x.rows, smoothed)), x.horizon)


class MovingAverage(_Moving, LinearFilter):
    """The mean of a signal over a window, or of a field over the latest events.

    y[n] = (x[n] + x[n-1] + ... + x[n-N+1]) / N
    """

    example = "smooth: {use: moving_average, in: ecg, window: 150 ms}"
    median = False

    def sections(self, x: SignalType) -> Sequence[Section]:
        return [section(np.full(self.width, 1 / self.width))]

    def design(self, x: SignalType) -> float:
        return super().design(x) if self.width <= SHORT_WINDOW else (self.width - 1) / 2

    def settle(self, value: float) -> None:
        if self.is_fir:
            super().settle(value)
        else:
            self.state.rest, self.state.place = value, np.zeros(2)
            self.state.row, self.state.tails = np.zeros(self.width), np.zeros(self.width + 1)

    def recent(self) -> Floats | None:
        if self.is_fir:
            return super().recent()
        return np.asarray(np.roll(self.state.row, -int(self.state.place[0])) + self.state.rest)

    def filter(self, x: Floats) -> Floats:
        if self.is_fir:
            return super().filter(x)
        state, y = self.state, np.empty(len(x))
        filters.running_mean(x - state.rest, state.row, state.tails, state.place, y)
        y += state.rest
        return y


class MovingMedian(_Moving):
    """The median of a signal over a window, or of a field over the latest events."""

    example = "baseline: {use: moving_median, in: ecg, window: 200 ms}"
    median = True

    def design(self, x: SignalType) -> float:
        return (self.width - 1) / 2

    def settle(self, value: float) -> None:
        self.state.past, self.state.ordered = np.full((2, self.width), value)

    def filter(self, x: Floats) -> Floats:
        y = np.empty(len(x))
        filters.running_median(x, self.state.past, self.state.ordered, y)
        return y
