"""Moving averages, medians and extremes, of a signal or of a field of events."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from flowgraph.kernels import Floats, Rows
from flowgraph.model.errors import SettingError
from flowgraph.model.tapes import IN_BULK, fill
from flowgraph.model.wires import (
    EITHER,
    EventType,
    SignalType,
)
from flowgraph.params import (
    Duration,
    Field,
    Integer,
    Maybe,
    NewField,
)

from ..maths.delays import Ring
from .base import Core, Filter
from .sums import WeightedSum

# Up to this many samples, summing the whole window each time is the faster way.
SHORT_WINDOW = 64


def typical(values: Floats, median: bool) -> float:
    """The mean or the median of a few values."""
    if IN_BULK and median and len(values) == 8:
        return median_of_eight(values)
    count, total, lower, upper = len(values), 0.0, -math.inf, -math.inf
    for value in values:
        total += value
        if median:
            # Counting has no branches to mispredict, so for a few values it beats sorting.
            rank = 0
            for other in values:
                rank += other < value
            lower = max(lower, value if rank < count / 2 else -math.inf)
            upper = max(upper, value if rank <= count / 2 else -math.inf)
    return (lower + upper) / 2 if median else total / count


def median_of_eight(x: Floats) -> float:
    """The usual count in detectors. Each half is sorted, and one is folded onto the other."""
    a, b, c, d = min(x[0], x[1]), max(x[0], x[1]), min(x[2], x[3]), max(x[2], x[3])
    e, f, g, h = min(x[4], x[5]), max(x[4], x[5]), min(x[6], x[7]), max(x[6], x[7])
    a, b, c, d = min(a, c), max(a, c), min(b, d), max(b, d)
    e, f, g, h = min(e, g), max(e, g), min(f, h), max(f, h)
    b, c, f, g = min(b, c), max(b, c), min(f, g), max(f, g)
    lower = max(min(a, h), min(b, g), min(c, f), min(d, e))
    return float(lower + min(max(a, h), max(b, g), max(c, f), max(d, e))) / 2


class RunningMean(Core):
    """The mean of a long window, in constant time and without drift.

    The signal is cut into rows as long as the window. A window is the `head` of this row plus the
    tail of the row before, so nothing is ever subtracted.
    """

    def __init__(self, width: int) -> None:
        self.row, self.tails = np.zeros(width), np.zeros(width + 1)
        self.rest, self.filled, self.head = 0.0, 0, 0.0

    def settle(self, value: float) -> None:
        fill(self.row, 0.0)
        fill(self.tails, 0.0)
        self.rest, self.filled, self.head = value, 0, 0.0

    def filter(self, x: Floats, y: Floats) -> None:
        row, tails, width = self.row, self.tails, len(self.row)
        for n in range(len(x)):
            row[self.filled] = value = x[n] - self.rest
            self.head += value
            self.filled += 1
            y[n] = (self.head + tails[self.filled]) / width + self.rest
            if self.filled == width:
                for k in range(width - 1, -1, -1):
                    tails[k] = tails[k + 1] + row[k]
                self.filled, self.head = 0, 0.0

    def recent(self) -> Floats:
        return np.concatenate((self.row[self.filled :], self.row[: self.filled])) + self.rest

    def go_on_from(self, recent: Floats) -> None:
        self.rest, self.row = float(recent[0]), recent - recent[0]
        self.tails[:-1] = np.cumsum(self.row[::-1])[::-1]


class RunningMedian(Core):
    """It holds the window in order of time, and the same values in order of size."""

    def __init__(self, width: int) -> None:
        self.ring, self.ordered = Ring(width), np.zeros(width)

    def settle(self, value: float) -> None:
        fill(self.ring.past, value)
        fill(self.ordered, value)

    def filter(self, x: Floats, y: Floats) -> None:
        ordered, width = self.ordered, len(self.ordered)
        for n in range(len(x)):
            value = x[n]
            leaving = self.ring.swap(value)
            at, above = 0, width - 1
            while at < above:
                middle = (at + above) // 2
                if ordered[middle] < leaving:
                    at = middle + 1
                else:
                    above = middle
            while at + 1 < width and ordered[at + 1] < value:
                ordered[at] = ordered[at + 1]
                at += 1
            while at > 0 and ordered[at - 1] > value:
                ordered[at] = ordered[at - 1]
                at -= 1
            ordered[at] = value
            y[n] = (ordered[(width - 1) // 2] + ordered[width // 2]) / 2

    def recent(self) -> Floats:
        return self.ring.in_order()

    def go_on_from(self, recent: Floats) -> None:
        self.ring.past, self.ordered = recent, np.sort(recent)


class RunningExtreme(Core):
    """The maximum (`sign` 1) or minimum (-1) of a window, in rows as for `RunningMean`."""

    def __init__(self, width: int, sign: float) -> None:
        self.row, self.tails = np.zeros(width), np.full(width + 1, -math.inf)
        self.filled, self.head, self._sign = 0, -math.inf, sign

    def settle(self, value: float) -> None:
        fill(self.tails[:-1], self._sign * value)
        self.filled, self.head = 0, -math.inf

    def filter(self, x: Floats, y: Floats) -> None:
        row, tails, filled, head = self.row, self.tails, self.filled, self.head
        for n in range(len(x)):
            row[filled] = value = self._sign * x[n]
            head, filled = max(head, value), filled + 1
            y[n] = self._sign * max(head, tails[filled])
            if filled == len(row):
                for k in range(len(row) - 1, -1, -1):
                    tails[k] = max(tails[k + 1], row[k])
                filled, head = 0, -math.inf
        self.filled, self.head = filled, head


class _Moving(Filter, abstract=True):
    inputs = {"in": EITHER}
    outputs = {"out": EITHER}
    word: ClassVar[str]  # for what it takes

    window = Maybe(Duration("For a signal: how far back it looks.", above=0))
    field = Maybe(Field("For events: the field to smooth. Empty values are passed over."))
    count = Integer("For events: how many of the latest to take.", 8, least=1, most=256)
    into = Maybe(NewField("For events: the new field. Unless named, as in mean_bpm or max_bpm."))

    def plan(self, x: SignalType | EventType) -> Any:
        if isinstance(x, SignalType):
            if self.window is None:
                raise SettingError("for a signal it needs a window, such as 150 ms.")
            self.width = self.samples(self.window)
            return super().plan(x)
        if self.field is None or self.window is not None:
            raise SettingError("its input is events: give it a field and a count, and no window.")
        self.column = x.column(self.field)
        name = self.into or f"{self.word}_{self.field}"
        self.step = self.step_on_events  # type: ignore[method-assign, assignment]
        return x.adding({name: x.fields[self.field]})

    def design(self, x: SignalType) -> float:
        return (self.width - 1) / 2

    def start(self) -> None:
        if self.field is None:
            super().start()
        else:
            self.state.latest, self.state.seen = np.zeros(self.count), 0

    def step_on_events(self, events: Rows, out: Rows) -> None:
        state = self.state
        for event in events:
            if not math.isnan(event[self.column]):
                state.latest[state.seen % self.count] = event[self.column]
                state.seen += 1
            row = out.add_copy(event)
            latest = state.latest[: min(state.seen, self.count)]
            row[-1] = self.summary(latest) if state.seen else math.nan

    def summary(self, values: Floats) -> float:
        raise NotImplementedError


class MovingAverage(_Moving):
    """The mean of a signal over a window, or of a field over the latest events.

    y[n] = (x[n] + x[n-1] + ... + x[n-N+1]) / N
    """

    example = "smooth: {use: moving_average, in: ecg, window: 150 ms}"
    word = "mean"

    def summary(self, values: Floats) -> float:
        return typical(values, False)

    def plan(self, x: SignalType | EventType) -> Any:
        result = super().plan(x)
        return replace(result, smoothness=self.window) if isinstance(x, SignalType) else result

    def core(self, x: SignalType) -> Core:
        if self.width > SHORT_WINDOW:
            return RunningMean(self.width)
        return WeightedSum(np.full(self.width, 1 / self.width), x)


class MovingMedian(_Moving):
    """The median of a signal over a window, or of a field over the latest events."""

    example = "baseline: {use: moving_median, in: ecg, window: 200 ms}"
    word = "median"

    def summary(self, values: Floats) -> float:
        return typical(values, True)

    def core(self, x: SignalType) -> Core:
        return RunningMedian(self.width)


class MovingMaximum(_Moving):
    """The largest value of a signal in a window, or of a field in the latest events."""

    example = "ceiling: {use: moving_maximum, in: ecg, window: 200 ms}"
    word = "max"
    sign = 1.0

    def summary(self, values: Floats) -> float:
        top = -math.inf
        for value in values:
            top = max(top, self.sign * value)
        return self.sign * top

    def core(self, x: SignalType) -> Core:
        return RunningExtreme(self.width, self.sign)


class MovingMinimum(MovingMaximum):
    """The smallest value of a signal in a window, or of a field in the latest events."""

    example = "lowest: {use: moving_minimum, in: ecg, window: 200 ms}"
    word = "min"
    sign = -1.0
