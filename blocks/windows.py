"""Looking at a signal around each event. Delays are tracked, so windows are in the input's time."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from flowgraph.block import Block
from flowgraph.errors import SettingError
from flowgraph.history import History
from flowgraph.params import Choice, Duration, Field, Flag, Maybe, NewField, Number
from flowgraph.results import Floats
from flowgraph.wires import EVENTS, MOMENT, SIGNAL, TICK, TIME, Batch, EventType, SignalType

from .kernels import peaks

MOST_SAMPLES_AT_ONCE = 1_000_000


class Around(Block, abstract=True):
    """Holds each event until the signal around it has come. A subclass supplies two methods."""

    inputs = {"signal": SIGNAL, "at": EVENTS}
    outputs = {"out": EVENTS}
    before = Duration("The window starts this long before the event.", "50 ms", least=-60, most=600)
    after = Duration("The window ends this long after it.", "50 ms", least=-60, most=600)
    earliest = 0.0  # how far before its own time an event may come out

    def output_type(self, signal: SignalType, at: EventType) -> EventType:
        raise NotImplementedError

    def measure(self, rows: Floats, windows: Floats, starts: Floats) -> Floats:
        """The output rows. `windows` has NaN where samples are missing, and begins at `starts`."""
        raise NotImplementedError

    def plan(self, signal: SignalType, at: EventType) -> EventType:
        if self.before + self.after < 0:
            raise SettingError("its window ends before it starts.", "after")
        self.signal = signal
        self.lead = round(self.before * signal.rate)
        self.width = self.samples(self.before + self.after, least=0) + 1
        result = self.output_type(signal, at)
        self.no_rows = result.no_rows()
        return result

    def start(self) -> None:
        self.state.history, self.state.waiting = History(self, "signal"), self.wired["at"].no_rows()

    def process(self, x: Floats, at: Batch) -> Batch:
        state, rows, horizon = self.state, self.no_rows, at.horizon
        history = state.history
        history.extend(x)
        if len(at.rows):
            state.waiting = np.concatenate((state.waiting, at.rows))
        if len(state.waiting):
            rows = self._release(history.first + len(history.values))
            horizon = state.waiting[0, TIME] if len(state.waiting) else horizon
        history.forget_before(horizon - self.before)
        return Batch(rows, horizon - self.earliest)

    def finish(self) -> Batch:
        return Batch(self._release(math.inf), math.inf)

    def _release(self, known: float) -> Floats:
        """Measure the events whose windows end before sample number `known`."""
        signal, history, waiting = self.signal, self.state.history, self.state.waiting
        if not len(waiting) or signal.index_at(waiting[0, TIME]) - self.lead + self.width > known:
            return self.no_rows
        starts = signal.indices_at(waiting[:, TIME]) - self.lead
        ready = int(np.count_nonzero(starts <= known - self.width))
        self.state.waiting = waiting[ready:]
        # A delayed signal begins with samples from before time 0, and ends with padding.
        low = max(signal.count_until(signal.delay) - history.first, 0)
        high = len(history.values)
        if self.end < math.inf:
            high = min(high, signal.count_until(self.end + signal.delay) - history.first)
        measured, group = [], MOST_SAMPLES_AT_ONCE // self.width + 1
        for first in range(0, ready, group):
            some = slice(first, min(first + group, ready))
            windows = np.empty((len(starts[some]), self.width))
            peaks.cut_windows(history.values, starts[some] - history.first, low, high, windows)
            measured.append(
                self.measure(waiting[some], windows, starts[some] / signal.rate - signal.delay)
            )
        return np.concatenate(measured) if len(measured) > 1 else measured[0]


class WindowPeak(Around):
    """Find the maximum or minimum of a signal around each event. Note it, or move the event there.

    `largest` is whichever of the two is further from 0, with its sign; `magnitude` is its size.
    """

    example = "sloped: {use: window_peak, in: {signal: slope, at: candidates}, into: steepest}"
    pick = Choice("What to find.", "magnitude", of=("max", "min", "largest", "magnitude"))
    into = Maybe(NewField("A new field for its value."))
    time_into = Maybe(NewField("A new field for its moment."))
    move = Flag("Move the event to it.", False)
    bias = Number("A minimum is the largest only if it is this many times the maximum.", 1, above=0)
    loyalty = Number(
        "The largest stays on its recent side until the other is this many times larger.",
        1, least=1,
    )  # fmt: skip
    flip_by = Maybe(Field("Swap max and min for the events in which this field is negative."))

    def output_type(self, signal: SignalType, at: EventType) -> EventType:
        if not (self.into or self.time_into or self.move):
            raise SettingError("it does nothing with what it finds. Set into, time_into or move.")
        if self.move:
            self.earliest = max(self.before, 0) + 1 / signal.rate
        self.flip_column = self.flip_by and at.column(self.flip_by)
        at = at.adding({self.into: signal.unit} if self.into else {})
        return at.adding({self.time_into: MOMENT} if self.time_into else {})

    def start(self) -> None:
        super().start()
        self.state.lean, self.state.last = 0.0, -math.inf

    def measure(self, rows: Floats, windows: Floats, starts: Floats) -> Floats:
        state = self.state
        highs, high_at, lows, low_at = peaks.extremes(windows)
        upward = np.full(len(rows), self.pick == "max")
        if self.pick not in ("max", "min"):
            state.lean = peaks.choose_sides(
                highs, lows, self.bias, self.loyalty, state.lean, upward
            )
        elif self.flip_column:
            upward ^= rows[:, self.flip_column] < 0
        columns: list[Any] = [rows]
        if self.into:
            values = np.where(upward, highs, lows)
            columns.append(np.abs(values) if self.pick == "magnitude" else values)
        if self.time_into or self.move:
            times = starts + np.where(upward, high_at, low_at) / self.signal.rate
            columns += [times] if self.time_into else []
        result = np.column_stack(columns)
        if self.move:
            result[:, TIME] = times
            # Events must stay in order, so one that lands on or before an earlier one is dropped.
            latest = np.fmax.accumulate(np.concatenate(([state.last], times)))
            state.last = float(latest[-1])
            return result[times > latest[:-1] + TICK]  # type: ignore[no-any-return]
        return result


class RiseTime(Around):
    """Measure how long a signal takes to climb to its maximum around each event.

    The climb from 10 % to 90 % is timed, and extended to the whole height.
    """

    example = (
        "timed: {use: rise_time, in: {signal: energy, at: beats}, before: 200 ms, into: width}"
    )
    into = NewField("A new field for the time.", "rise")

    def output_type(self, signal: SignalType, at: EventType) -> EventType:
        return at.adding({self.into: "s"})

    def measure(self, rows: Floats, windows: Floats, starts: Floats) -> Floats:
        lengths = np.empty(len(rows))
        peaks.rise_lengths(windows, 0.1, lengths)
        return np.column_stack((rows, lengths / 0.8 / self.signal.rate))
