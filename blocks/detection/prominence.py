"""Telling a deflection from a smooth trend."""

from __future__ import annotations

import math

from flowgraph.kernels import Floats, Queue, Rows
from flowgraph.model.block import Block
from flowgraph.model.wires import (
    EVENTS,
    SIGNAL,
    TIME,
    EventType,
    SignalType,
)
from flowgraph.params import (
    Duration,
    Number,
)

from ..events.pasts import expect, keep_from, part, trail_for, wait_for

RANGE_POINTS = 40  # a trend's range shows in this many samples


def strays(x: Floats, limit: float) -> bool:
    """Whether `x` gets this far from the parabola through its ends and middle, or has a gap."""
    last, middle = len(x) - 1, (len(x) - 1) // 2
    if last < 3:
        return True
    slope = (x[middle] - x[0]) / middle
    bend = ((x[last] - x[middle]) / (last - middle) - slope) / last
    for k in range(len(x)):  # noqa: SIM110
        if not abs(x[k] - x[0] - k * (slope + (k - middle) * bend)) < limit:
            return True
    return False


def range_of(x: Floats) -> float:
    high, low = -math.inf, math.inf
    for k in range(0, len(x), len(x) // RANGE_POINTS + 1):
        high, low = max(high, x[k]), min(low, x[k])
    return high - low


class Prominent(Block):
    """Keep the events at which a signal stands out from its own trend.

    A parabola is drawn through the signal around each event. The signal must stray from it by the
    share `least` of its recent range. A detector that ignores the unit needs this, or it would take
    the rounding errors of a ramp or a slow wave for beats. An event beside a gap is kept.
    """

    example = "real: {use: prominent, in: {signal: ecg, at: beats}}"
    inputs = {"signal": SIGNAL, "at": EVENTS}
    outputs = {"out": EVENTS}
    reach = Duration("How far each side of the event the parabola goes.", "100 ms", above=0)
    context = Duration("The range is taken over this time.", "1 s", above=0, most=600)
    least = Number("The share.", "2 %", least=0, most=1)

    def plan(self, signal: SignalType, at: EventType) -> EventType:
        self.half = self.samples(self.reach, least=2)
        self.span = max(self.samples(self.context), 2 * self.half + 1)
        self.overhang = min(signal.slack, signal.delay)
        self.longest = self.span / signal.rate + at.time_to_pass(self.context)  # only at the start
        return at.held(wait_for(signal, at, self.longest))

    def start(self) -> None:
        signal, at = self.wired["signal"], self.wired["at"]
        self.back = (self.span - self.half) / signal.rate
        ahead = self.longest - self.back + min(signal.delay, self.back)
        self.state.history = trail_for(self, "signal", at, self.back, ahead)
        self.state.waiting = Queue(at, signal.latency + self.longest)

    def step(self, x: Floats, at: Rows, out: Rows) -> None:
        history, waiting = self.state.history, self.state.waiting
        expect(history, x)
        waiting.add_all(at)
        self.release(x, False, out)
        out.horizon = waiting.earliest(at.horizon)
        latest = min(self.end, history.time_of(len(history))) - self.half / self.input_rate
        keep_from(history, x, min(out.horizon, latest) - self.back)

    def flush(self, out: Rows) -> None:
        self.release(self.state.history.view()[:0], True, out)

    def release(self, x: Floats, ended: bool, out: Rows) -> None:
        history, waiting = self.state.history, self.state.waiting
        while len(waiting):
            at, low = history.place_of(waiting[0][TIME]), history.origin()
            last = max(at + self.half + 1, low + self.span)
            if not ((last <= len(history) or ended) and out.has_room()):
                break
            # Near either end of the data, the windows move to stay within it.
            high = len(history.until(self.end + self.overhang))
            last, stop = min(last, high), min(max(at, low + self.half) + self.half + 1, high)
            near = part(history, x, min(max(stop - 2 * self.half - 1, low), stop), stop)
            around = part(history, x, min(max(last - self.span, low), stop), last)
            if strays(near, self.least * range_of(around)):
                out.add_copy(waiting[0])
            waiting.drop(1)
