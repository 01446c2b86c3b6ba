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

from ..events.windows import highest, lowest, trail_for, wait_for


def unevenness(x: Floats) -> float:
    """How far `x` strays from its nearest parabola. NaN if it has a gap, or is too short to say."""
    count = len(x)
    # The three terms are orthogonal over the window, so each is fitted alone.
    middle, spread = (count - 1) / 2, (count * count - 1) / 12
    level = slope = bend = furthest = 0.0
    for k in range(count):
        t, value = k - middle, x[k] - x[0]
        level, slope, bend = level + value, slope + t * value, bend + (t * t - spread) * value
    level, slope = level / count, slope / (count * spread)
    bend /= count * spread * (count * count - 4) / 15
    for k in range(count):
        t = k - middle
        furthest = max(furthest, abs(x[k] - x[0] - level - slope * t - bend * (t * t - spread)))
    return furthest if count > 3 and not math.isnan(level) else math.nan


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
        self.half = self.samples(self.reach, least=2)
        self.span = max(self.samples(self.context), 2 * self.half + 1)
        self.overhang = min(signal.slack, signal.delay)
        return at.held(wait_for(signal, at, self.span / signal.rate))  # that long only at the start

    def start(self) -> None:
        signal, at = self.wired["signal"], self.wired["at"]
        self.back = (self.span - self.half) / signal.rate
        self.state.history = trail_for(self, "signal", at, self.back, self.half / signal.rate)
        self.state.waiting = Queue(at, signal.latency + self.span / signal.rate)

    def step(self, x: Floats, at: Rows, out: Rows) -> None:
        history, waiting = self.state.history, self.state.waiting
        history.extend(x)
        waiting.add_all(at)
        self.release(False, out)
        out.horizon = waiting.earliest(at.horizon)
        history.forget_before(min(out.horizon, self.end) - self.back)

    def flush(self, out: Rows) -> None:
        self.release(True, out)

    def release(self, ended: bool, out: Rows) -> None:
        history, waiting = self.state.history, self.state.waiting
        while len(waiting):
            at, low = history.place_of(waiting[0][TIME]), history.origin()
            last = max(at + self.half + 1, low + self.span)
            if not ((last <= len(history) or ended) and out.has_room()):
                break
            # Near either end of the data, the windows move to stay within it.
            x = history.until(self.end + self.overhang)
            stop = min(max(at, low + self.half) + self.half + 1, len(x))
            near = x[min(max(stop - 2 * self.half - 1, low), stop) : stop]
            around = x[min(max(last - self.span, low), stop) : min(last, len(x))]
            if not unevenness(near) < self.least * (highest(around) - lowest(around)):
                out.add_copy(waiting[0])
            waiting.drop(1)
