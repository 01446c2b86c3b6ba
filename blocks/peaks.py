"""From a signal to events, and ways to thin those out."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.block import Block
from flowgraph.history import Stamper
from flowgraph.params import Choice, Duration, Field, Level, Number
from flowgraph.results import Floats
from flowgraph.wires import EVENTS, MOMENT, TICK, TIME, Batch, EventType, SignalType

from .kernels import peaks

_NO_SAMPLE = np.array([np.nan])


class Peaks(Block):
    """Find the peaks of a signal. A maximum counts once the signal has fallen to a share of it.

    Each event has the peak's `amplitude`, and the moment at which it was `declared`: with the usual
    share of one half, that is the half-peak.
    """

    example = "candidates: {use: peaks, in: energy, fall: 1/2}"
    outputs = {"out": EVENTS}
    fall = Number(
        "The share to fall below. With 1, every local maximum counts.", "1/2", above=0, most=1
    )
    timeout = Duration("After this long, a maximum counts without the fall.", "1 s", above=0)

    def plan(self, x: SignalType) -> EventType:
        self.rule = np.array([self.fall, self.samples(self.timeout), x.rate, x.delay])
        found = EventType(x.rate, {"amplitude": x.unit, "declared": MOMENT})
        self.no_rows = found.no_rows()
        return found

    def start(self) -> None:
        first = self.first["in"]
        self.state.memory = np.array([first, np.nan, 0.0, -1, self.wired["in"].gap_before(first)])

    def process(self, x: Floats) -> Batch:
        rows = np.empty((len(x) // 2 + 1, 4))
        count, horizon = peaks.find_peaks(x, self.rule, self.state.memory, rows)
        return Batch(rows[:count].copy() if count else self.no_rows, horizon)

    def finish(self) -> Batch:
        return self.process(_NO_SAMPLE)


class _Thinning(Block, abstract=True):
    """Passes an event if no larger one is near, and the last one passed is far enough back."""

    inputs = {"in": EVENTS}
    outputs = {"out": EVENTS}
    field = Field("What is compared.", "amplitude")

    def reaches(self) -> tuple[float, float, float]:
        """How far it looks back and ahead, and the least spacing."""
        raise NotImplementedError

    def plan(self, events: EventType) -> EventType:
        self.column, self.no_rows = events.column(self.field), events.no_rows()
        self.back, self.ahead, self.least_spacing = self.reaches()
        return events

    def start(self) -> None:
        # The first `judged` rows are kept only as neighbours of the later ones.
        self.state.rows, self.state.judged, self.state.last = self.no_rows, 0, -math.inf

    def process(self, events: Batch) -> Batch:
        state, passed = self.state, self.no_rows
        if len(events.rows):
            state.rows = np.concatenate((state.rows, events.rows))
        rows, start = state.rows, state.judged
        if start < len(rows) and rows[start, TIME] <= events.horizon - self.ahead:
            stop = int(np.searchsorted(rows[:, TIME], events.horizon - self.ahead, "right"))
            wins = peaks.dominant(rows, self.column, start, stop, self.back, self.ahead - TICK / 2)
            passed = rows[start:stop][wins]
            if self.least_spacing:
                keep = np.empty(len(passed), dtype=bool)
                state.last = peaks.spaced(
                    passed[:, TIME].copy(), self.least_spacing, state.last, keep
                )
                passed = passed[keep]
            stale = int(np.searchsorted(rows[:, TIME], rows[stop - 1, TIME] - self.back - TICK))
            rows = state.rows = rows[stale:]
            start = state.judged = stop - stale
        return Batch(passed, rows[start, TIME] if start < len(rows) else events.horizon)


class Dominant(_Thinning):
    """Keep the events that have no larger one near them, before or after."""

    example = "candidates: {use: dominant, in: maxima, within: 200 ms}"
    within = Duration("A larger event less than this far away removes one.", "200 ms")

    def reaches(self) -> tuple[float, float, float]:
        return self.within - TICK, self.within - TICK, 0.0


class TimingFilter(_Thinning):
    """Pass an event only if nothing larger follows soon, and never two close together.

    From Nguyen, Tran and Huynh (2017), where it takes the place of a moving average.
    """

    example = "candidates: {use: timing_filter, in: maxima, look_ahead: 100 ms, spacing: 200 ms}"
    look_ahead = Duration("How long an event waits for a larger one.", "100 ms")
    spacing = Duration("The least time between two that pass.", "200 ms")

    def reaches(self) -> tuple[float, float, float]:
        return 0.0, self.look_ahead + TICK, self.spacing


class Crossings(Block):
    """An event at each sample where a signal has just crossed a level."""

    example = "knocks: {use: crossings, in: envelope, level: 0.5, dead_time: 50 ms}"
    outputs = {"out": EVENTS}
    level = Level("The level.")
    direction = Choice("Which crossings count.", "rising", of=("rising", "falling"))
    dead_time = Duration("Crossings this soon after an event are ignored.", "0 s")

    def plan(self, x: SignalType) -> EventType:
        return EventType(x.rate)

    def start(self) -> None:
        self.state.stamper, self.state.previous = Stamper(self, "in"), math.nan
        self.state.last = -math.inf

    def process(self, x: Floats) -> Batch:
        state, sign = self.state, 1 if self.direction == "rising" else -1
        beyond = sign * (np.concatenate(([state.previous], x)) - self.level)
        state.previous = float(x[-1])
        found = state.stamper.stamp(x, np.flatnonzero((beyond[:-1] < 0) & (beyond[1:] >= 0)))
        keep = np.empty(len(found.rows), dtype=bool)
        state.last = peaks.spaced(found.rows[:, TIME].copy(), self.dead_time, state.last, keep)
        return Batch(found.rows[keep], found.horizon)
