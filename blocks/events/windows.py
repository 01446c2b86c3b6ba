"""Looking at a signal around each event. Delays are tracked, so windows are in the input's time."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.history import History
from flowgraph.model.results import Floats
from flowgraph.model.wires import (
    EVENTS,
    MOMENT,
    NO_SAMPLES,
    SIGNAL,
    TIME,
    Batch,
    EventType,
    SignalType,
)
from flowgraph.params import Choice, Duration, Field, Flag, Maybe, NewField, Number

from ..kernels import windows as kernels


class Around(Block, abstract=True):
    """Holds each event until the signal around it has come. A subclass supplies two methods."""

    inputs = {"signal": SIGNAL, "at": EVENTS}
    outputs = {"out": EVENTS}
    before = Duration("The window starts this long before the event.", "50 ms", least=-60, most=600)
    after = Duration("The window ends this long after it.", "50 ms", least=-60, most=600)
    takes_part = False  # whether a window that the end cuts short is of use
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
        self.shape = np.array([signal.rate, signal.delay, self.lead, self.width])
        # An event's window cannot be complete until the signal is nearly this far past it.
        self.wait = (self.width - self.lead - 1) / signal.rate
        result = self.output_type(signal, at)
        self.no_rows = result.no_rows()
        self.takes_part |= self.reads_padding(signal)
        return result

    def start(self) -> None:
        self.state.history, self.state.waiting = History(self, "signal"), self.wired["at"].no_rows()

    def process(self, x: Floats, at: Batch) -> Batch:
        state, rows, horizon = self.state, self.no_rows, at.horizon
        history = state.history
        if len(at.rows):
            state.waiting = (
                np.concatenate((state.waiting, at.rows)) if len(state.waiting) else at.rows
            )
        if len(state.waiting):
            if state.waiting[0, TIME] + self.wait <= history.known_until + len(x) / self.input_rate:
                rows = self._release(x, flush=False)
            horizon = float(state.waiting[0, TIME]) if len(state.waiting) else horizon
        # Last, so that of a long segment only the end is copied.
        history.extend(x, horizon - self.before)
        return Batch(rows, horizon - self.earliest)

    def finish(self) -> Batch:
        return Batch(self._release(NO_SAMPLES, flush=True), math.inf)

    def _release(self, x: Floats, flush: bool) -> Floats:
        """Measure the events whose windows are complete, or all of them."""
        state, history, measured = self.state, self.state.history, []
        while len(waiting := state.waiting):
            windows, starts = kernels.cut(
                history.values, x, history.first, waiting, self.shape, flush, self.takes_part
            )
            if not len(starts):
                break
            state.waiting = waiting[len(starts) :]
            measured.append(self.measure(waiting[: len(starts)], windows, starts))
        return measured[0] if len(measured) == 1 else np.concatenate([self.no_rows, *measured])


class WindowPeak(Around):
    """Find the maximum or minimum of a signal around each event. Note it, or move the event there.

    `largest` is whichever of the two is further from 0, with its sign; `magnitude` is its size.
    """

    example = "sloped: {use: window_peak, in: {signal: slope, at: candidates}, into: steepest}"
    pick = Choice("What to find.", "magnitude", of=kernels.PICKS)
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
            self.earliest, self.takes_part = max(self.before, 0) + 1 / signal.rate, True
            blind = at.blind + self.earliest if at.foresight is None else at.blind
            at = replace(at, clock=signal.clock, blind=blind)
        at = at.adding({self.into: signal.unit} if self.into else {})
        at = at.adding({self.time_into: MOMENT} if self.time_into else {})
        columns = [
            at.column(name) if name else 0 for name in (self.flip_by, self.into, self.time_into)
        ]
        pick = kernels.PICKS.index(self.pick)
        self.rule = np.array(
            [pick, self.bias, self.loyalty, signal.rate, self.move, *columns, at.spacing]
        )
        return at

    def start(self) -> None:
        super().start()
        self.state.memory = np.array([0.0, -math.inf])

    def measure(self, rows: Floats, windows: Floats, starts: Floats) -> Floats:
        return kernels.pick_extremes(rows, windows, starts, self.rule, self.state.memory)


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
        return kernels.rise_times(rows, windows, self.signal.rate)
