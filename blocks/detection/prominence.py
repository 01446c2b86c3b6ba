"""Telling a deflection from a smooth trend."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.model.block import Block
from flowgraph.model.history import History
from flowgraph.model.results import Floats
from flowgraph.model.wires import EVENTS, SIGNAL, TIME, Batch, EventType, SignalType
from flowgraph.params import Duration, Number

from ..kernels import windows


class Prominent(Block):
    """Keep the events at which a signal stands out from its own trend.

    A parabola is fitted to the signal around each event. The signal must stray from it by the share
    `least` of its recent range. A detector that ignores the unit needs this, or it would take the
    rounding errors of a ramp or a slow wave for beats. An event beside a gap is kept.
    """

    example = "real: {use: prominent, in: {signal: ecg, at: beats}}"
    inputs = {"signal": SIGNAL, "at": EVENTS}
    outputs = {"out": EVENTS}
    reach = Duration("How far each side of the event the parabola goes.", "100 ms", above=0)
    context = Duration("The range is taken over this time.", "1 s", above=0, most=600)
    least = Number("The share.", "1.2 %", least=0, most=1)

    def plan(self, signal: SignalType, at: EventType) -> EventType:
        self.signal, self.half = signal, self.samples(self.reach, least=2)
        self.span = max(self.samples(self.context), 2 * self.half + 1)
        return at

    def start(self) -> None:
        self.state.history, self.state.waiting = History(self, "signal"), self.wired["at"].no_rows()

    def process(self, x: Floats, at: Batch) -> Batch:
        state = self.state
        state.history.extend(x)
        state.waiting = np.concatenate((state.waiting, at.rows))
        rows = self._release(False)
        horizon = float(state.waiting[0, TIME]) if len(state.waiting) else at.horizon
        state.history.forget_before(
            min(horizon, state.history.known_until) - self.span / self.signal.rate
        )
        return Batch(rows, horizon)

    def finish(self) -> Batch:
        return Batch(self._release(True), math.inf)

    def _release(self, flush: bool) -> Floats:
        state, signal, keep = self.state, self.signal, []
        x, origin = state.history.values, state.history.first
        low = max(signal.count_until(signal.delay) - origin, 0)
        high = len(x)
        if self.end < math.inf:
            high = min(
                high, signal.count_until(self.end + min(signal.slack, signal.delay)) - origin
            )
        for time in state.waiting[:, TIME]:
            at = signal.index_at(time) - origin
            last = max(at + self.half + 1, low + self.span)
            if last > len(x) and not flush:
                break
            last, stop = min(last, high), min(max(at, low + self.half) + self.half + 1, high)
            start, first = max(stop - 2 * self.half - 1, low), max(last - self.span, low)
            share = windows.prominence(x, start, stop, first, last)
            keep.append(not share < self.least)
        rows, state.waiting = state.waiting[: len(keep)], state.waiting[len(keep) :]
        return np.compress(keep, rows, axis=0)
