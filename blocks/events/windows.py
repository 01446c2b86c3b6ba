"""Looking at a signal around each event. Delays are tracked, so windows are in the input's time."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from flowgraph.kernels import Floats, Queue, Rows
from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.tapes import IN_BULK, copy, fill
from flowgraph.model.wires import (
    EVENTS,
    GAP,
    MOMENT,
    SIGNAL,
    TICK,
    TIME,
    EventType,
    SignalType,
)
from flowgraph.params import (
    Choice,
    Duration,
    Field,
    Flag,
    Maybe,
    NewField,
    Number,
)

from .pasts import expect, keep_from, part, trail_for, wait_for

PICKS = ("max", "min", "largest", "magnitude")
HIGHEST, LOWEST, LARGEST, MAGNITUDE = range(4)


def highest(x: Floats) -> float:
    """NaN is passed over. Four maxima run side by side, since one waits on its own comparisons."""
    a = b = c = d = -math.inf
    done = len(x) // 4 * 4 if IN_BULK else 0
    for k in range(0, done, 4):
        a, b, c, d = max(a, x[k]), max(b, x[k + 1]), max(c, x[k + 2]), max(d, x[k + 3])
    for value in x[done:]:
        a = max(a, value)
    return max(max(a, b), max(c, d)) + 0.0  # so that the sign of a zero does not depend on order


def lowest(x: Floats) -> float:
    a = b = c = d = math.inf
    done = len(x) // 4 * 4 if IN_BULK else 0
    for k in range(0, done, 4):
        a, b, c, d = min(a, x[k]), min(b, x[k + 1]), min(c, x[k + 2]), min(d, x[k + 3])
    for value in x[done:]:
        a = min(a, value)
    return min(min(a, b), min(c, d)) + 0.0


def place_of(x: Floats, value: float) -> int:
    for k in range(len(x)):
        if x[k] == value:
            return k
    return -1


class Around(Block, abstract=True):
    """Holds each event until the signal around it has come. A subclass supplies two methods."""

    inputs = {"signal": SIGNAL, "at": EVENTS}
    outputs = {"out": EVENTS}
    before = Duration("The window starts this long before the event.", "50 ms", least=-60, most=600)
    after = Duration("The window ends this long after it.", "50 ms", least=-60, most=600)

    def output_type(self, signal: SignalType, at: EventType) -> EventType:
        """It may set `earliest`, `takes_part` and `most`."""
        raise NotImplementedError

    def measure(self, event: Floats, window: Floats, start: float, out: Rows) -> None:
        """A kernel. The window begins at the time `start`, and has NaN for missing samples."""
        raise NotImplementedError

    def plan(self, signal: SignalType, at: EventType) -> EventType:
        if self.before + self.after < 0:
            raise SettingError("its window ends before it starts.", "after")
        self.earliest = 0.0  # how far before its own time an event may come out
        self.takes_part = self.reads_padding(signal)  # of a window that the end cuts short
        self.most = 1  # rows for one event
        self.lead = round(self.before * signal.rate)
        self.width = self.samples(self.before + self.after, least=0) + 1
        result = self.output_type(signal, at)
        return result.held(wait_for(signal, at, self.after + 1 / signal.rate) + self.earliest)

    def start(self) -> None:
        signal, at = self.wired["signal"], self.wired["at"]
        self.state.history = trail_for(self, "signal", at, self.before, self.after)
        self.state.waiting = Queue(at, max(signal.latency + self.after, 0) + 2 / signal.rate)
        self.patched = np.zeros(self.width)

    def step(self, x: Floats, at: Rows, out: Rows) -> None:
        history, waiting = self.state.history, self.state.waiting
        expect(history, x)
        waiting.add_all(at)
        self.release(x, False, out)
        horizon = waiting.earliest(at.horizon)
        keep_from(history, x, horizon - self.before)
        out.horizon = horizon - self.earliest

    def flush(self, out: Rows) -> None:
        self.release(self.patched[:0], True, out)

    def release(self, x: Floats, ended: bool, out: Rows) -> None:
        history, waiting = self.state.history, self.state.waiting
        while len(waiting):
            start = history.place_of(waiting[0][TIME]) - self.lead
            if not ((start + self.width <= len(history) or ended) and out.has_room(self.most)):
                break
            window = self.cut(x, start)
            self.measure(waiting[0], window, history.time_of(start), out)
            waiting.drop(1)

    def cut(self, x: Floats, start: int) -> Floats:
        history, stop = self.state.history, start + self.width
        low, high = max(start, history.origin()), min(stop, len(history))
        if high - low == self.width:
            return part(history, x, start, stop)
        fill(self.patched, math.nan)
        if low < high and (self.takes_part or high == stop):
            present = part(history, x, low, high)
            copy(self.patched[low - start : high - start], present)
        return self.patched


class WindowPeak(Around):
    """Find the maximum or minimum of a signal around each event. Note it, or move the event there.

    `largest` is whichever of the two is further from 0, with its sign; `magnitude` is its size.
    """

    example = "sloped: {use: window_peak, in: {signal: slope, at: candidates}, into: steepest}"
    pick = Choice("What to find.", "magnitude", of=PICKS)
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
        self.flip_column, self.value_column, self.time_column = (
            at.column(name) if name else 0 for name in (self.flip_by, self.into, self.time_into)
        )
        self.kind, self.spacing = PICKS.index(self.pick), at.spacing if self.move else 0.0
        return at

    def start(self) -> None:
        super().start()
        self.state.lean = 0.0  # a running mean of the sides taken, +1 or -1
        self.state.last_time = -math.inf

    def measure(self, event: Floats, window: Floats, start: float, out: Rows) -> None:
        self.find(event, window, start, out)

    def find(self, event: Floats, window: Floats, start: float, out: Rows) -> None:
        state, rate, first = self.state, self.input_rate, 0
        if self.spacing:  # a moved event keeps its refractory time, so its window may start later
            free = np.ceil((state.last_time + self.spacing - TICK - start) * rate)
            first = int(min(max(free, 0), len(window)))
        value = self.extreme(event, window[first:])
        place, time = -1, math.nan
        if (self.time_column or self.move) and not math.isnan(value):
            place = first + place_of(window[first:], value)
            time = start + place / rate
        if self.move and not time > state.last_time + TICK:  # events must stay in order
            return
        row = out.add_copy(event)
        if self.value_column:
            row[self.value_column] = abs(value) if self.kind == MAGNITUDE else value
        if self.time_column:
            row[self.time_column] = time
        if self.move:
            row[TIME] = state.last_time = time
            for k in range(place):  # it may have moved past a gap
                if math.isnan(window[k]):
                    row[GAP] = max(event[GAP], start + k / rate)

    def extreme(self, event: Floats, window: Floats) -> float:
        high, low = highest(window), lowest(window)
        if high < low:
            return math.nan
        if self.kind < LARGEST:
            flipped = self.flip_column > 0 and event[self.flip_column] < 0
            return high if (self.kind == HIGHEST) != flipped else low
        lean = self.state.lean
        loyalty = self.loyalty if lean > 0 else 1 / self.loyalty if lean < 0 else 1.0
        upward = not -low > high * self.bias * loyalty
        self.state.lean += ((1.0 if upward else -1.0) - lean) / 8
        return high if upward else low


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

    def measure(self, event: Floats, window: Floats, start: float, out: Rows) -> None:
        top = highest(window)
        at = max(place_of(window, top), 0)
        foot = min(top, lowest(window[:at]))
        upper, lower = top - 0.1 * (top - foot), foot + 0.1 * (top - foot)
        upper_at = lower_at = math.nan
        for k in range(at, 0, -1):
            now, before = window[k], window[k - 1]
            if before <= upper < now:
                upper_at = k - (now - upper) / (now - before)
            if before <= lower < now:
                lower_at = k - (now - lower) / (now - before)
                break
        row = out.add_copy(event)
        row[-1] = (upper_at - lower_at) / 0.8 / self.input_rate
