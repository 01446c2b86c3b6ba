"""From a signal to events, and ways to thin those out."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.model.block import Block
from flowgraph.model.history import Stamper
from flowgraph.model.results import Floats
from flowgraph.model.wires import EVENTS, MOMENT, TICK, TIME, Batch, EventType, SignalType
from flowgraph.params import Choice, Duration, Field, Level, Number

from ..kernels import peaks


class _PeakFinder(Block, abstract=True):
    outputs = {"out": EVENTS}
    finishes_peaks = True

    def finder(self, x: SignalType, fall: float, timeout: float, spacing: float) -> EventType:
        waits = self.samples(timeout), self.samples(spacing)
        self.rule = np.array([fall, *waits, x.rate, x.delay])
        found = EventType(x.rate, {"amplitude": x.unit, "declared": MOMENT})
        self.no_rows = self.room = found.no_rows()  # the room is scratch, not state
        return found

    def start(self) -> None:
        first = self.first["in"]
        self.padded, self.began = np.array([np.nan, np.inf]), False
        self.state.memory = np.array([first, np.nan, 0, -1, 0, self.wired["in"].gap_before(first)])

    def process(self, x: Floats) -> Batch:
        if len(x) // 2 >= len(self.room):
            self.room = np.empty((len(x) // 2 + 1, 4))
        if self.end < math.inf:
            return self._near_the_end(x)
        count, horizon = peaks.find_peaks(x, self.rule, self.state.memory, self.room)
        return Batch(self.room[:count].copy() if count else self.no_rows, horizon)

    def _near_the_end(self, x: Floats) -> Batch:
        wire, memory, rows, count = self.wired["in"], self.state.memory, self.room, 0
        real = wire.count_until(self.end + wire.slack + wire.wait)
        for n in range(len(x)):
            if memory[peaks.COUNT] <= real:
                self.padded, self.began = np.array([memory[peaks.PREVIOUS], self.end]), False
            self.began |= memory[peaks.COUNT] >= real and memory[peaks.TOP_AT] < 0
            if self.began:
                count += peaks.finish_peaks(
                    x[n : n + 1], self.rule, memory, self.padded, rows[count:]
                )
            else:
                count += peaks.find_peaks(x[n : n + 1], self.rule, memory, rows[count:])[0]
        at = memory[peaks.TOP_AT] if memory[peaks.TOP_AT] >= 0 else memory[peaks.COUNT]
        rows = rows[:count]
        return Batch(rows.copy(), wire.time_of(at))

    def finish(self) -> Batch:
        return self.process(np.array([np.nan]))  # a gap ends the open peak


class Peaks(_PeakFinder):
    """Find the peaks of a signal. A maximum counts once the signal has fallen to a share of it.

    Each event has the peak's `amplitude`, and the moment at which it was `declared`: with the usual
    share of one half, that is the half-peak.
    """

    example = "candidates: {use: peaks, in: energy, fall: 1/2}"
    fall = Number(
        "The share to fall below. With 1, every local maximum counts.", "1/2", above=0, most=1
    )
    timeout = Duration("After this long, a maximum counts without the fall.", "1 s", above=0)

    def plan(self, x: SignalType) -> EventType:
        return self.finder(x, self.fall, self.timeout, spacing=0)


class TimingFilter(_PeakFinder):
    """Pass a peak of a signal only if nothing larger follows soon, and never two close together.

    From Nguyen, Tran and Huynh (2017), where it takes the place of a moving average. Each event has
    the peak's `amplitude`, and the moment at which it was `declared`.
    """

    example = "candidates: {use: timing_filter, in: energy, look_ahead: 100 ms, spacing: 200 ms}"
    look_ahead = Duration("How long a peak waits for something larger.", "100 ms", above=0)
    spacing = Duration("The least time between two that pass.", "200 ms")

    def plan(self, x: SignalType) -> EventType:
        return self.finder(x, 0, self.look_ahead, self.spacing)


class Dominant(Block):
    """Keep the events that have no larger one near them, before or after."""

    example = "candidates: {use: dominant, in: maxima, within: 200 ms}"
    inputs = {"in": EVENTS}
    outputs = {"out": EVENTS}
    within = Duration("A larger event less than this far away removes one.", "200 ms")
    field = Field("What is compared.", "amplitude")

    def plan(self, events: EventType) -> EventType:
        self.column, self.no_rows = events.column(self.field), events.no_rows()
        return events

    def start(self) -> None:
        # The first `judged` rows are kept only as neighbours of the later ones.
        self.state.rows, self.state.judged = self.no_rows, 0

    def process(self, events: Batch) -> Batch:
        state, passed = self.state, self.no_rows
        if len(events.rows):
            state.rows = np.concatenate((state.rows, events.rows))
        rows, start, settled = state.rows, state.judged, events.horizon - self.within + TICK / 2
        if start < len(rows) and rows[start, TIME] <= settled:
            passed, stale, stop = peaks.dominant(
                rows, self.column, start, settled, self.within - TICK
            )
            rows = state.rows = rows[stale:]
            start = state.judged = stop - stale
        return Batch(passed, float(rows[start, TIME]) if start < len(rows) else events.horizon)


class Crossings(Block):
    """An event at each sample where a signal has just crossed a level.

    Its time has the delay of the filters ahead taken off. `declared` has not: it is the moment at
    which the crossing became known, and an alarm could have rung.
    """

    example = "knocks: {use: crossings, in: envelope, level: 0.5, dead_time: 50 ms}"
    outputs = {"out": EVENTS}
    level = Level("The level.")
    direction = Choice("Which crossings count.", "rising", of=("rising", "falling"))
    dead_time = Duration("Crossings this soon after an event are ignored.", "0 s")

    def plan(self, x: SignalType) -> EventType:
        return EventType(x.rate, {"declared": MOMENT})

    def start(self) -> None:
        self.state.stamper, self.state.previous = Stamper(self, "in"), math.nan
        self.state.last = -math.inf

    def process(self, x: Floats) -> Batch:
        state, sign = self.state, 1 if self.direction == "rising" else -1
        beyond = sign * (np.concatenate(([state.previous], x)) - self.level)
        state.previous = float(x[-1])
        at, wire = np.flatnonzero((beyond[:-1] < 0) & (beyond[1:] >= 0)), self.wired["in"]
        came = (state.stamper.count + at) / wire.rate
        found = state.stamper.stamp(x, at, came + wire.wait)
        keep = np.empty(len(found.rows), dtype=bool)
        state.last = peaks.spaced(came - wire.delay, self.dead_time, state.last, keep)
        return Batch(found.rows[keep], found.horizon)
