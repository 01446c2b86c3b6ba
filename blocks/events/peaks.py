"""From a signal to events, and ways to thin those out."""

from __future__ import annotations

import math

from flowgraph.kernels import Floats, Queue, Rows
from flowgraph.model.block import Block
from flowgraph.model.wires import (
    EVENTS,
    FIRST_FIELD,
    MOMENT,
    TICK,
    TIME,
    EventType,
    SignalType,
)
from flowgraph.params import (
    Duration,
    Field,
    Number,
)

from .fields import OnEvents


class PeakFinder(Block, abstract=True):
    outputs = {"out": EVENTS}
    finishes_peaks = True

    def finder(self, x: SignalType, share: float, timeout: float, spacing: float) -> EventType:
        """A `share` of 0 asks for no fall."""
        self.share, self.patience, self.rest = share, self.samples(timeout), self.samples(spacing)
        self.lag, self.overhang = x.delay, x.slack + x.wait
        found = EventType(x.rate, {"amplitude": x.unit, "declared": MOMENT})
        found = found.held(timeout).at_most_every(max(spacing, 2 / x.rate))
        if x.rectified and share <= 0.5:  # its mean takes about a window to double and halve again
            return found.at_most_every(min(x.smoothness / 2, timeout))
        return found

    def start(self) -> None:
        state, first = self.state, self.first["in"]
        state.count, state.gap, state.previous = first, self.wired["in"].gap_before(first), math.nan
        state.top, state.top_at, state.free_at = 0.0, -1, 0  # top_at is -1 if no peak is open
        self.foot, self.in_padding = math.nan, False

    def step(self, x: Floats, out: Rows) -> None:
        state, real = self.state, len(x)
        if self.end < math.inf:
            real = math.ceil((self.end + self.overhang - TICK) * self.input_rate) - state.count
            real = min(max(real, 0), len(x))
        self.find(x[:real], out)
        for n in range(real, len(x)):
            if math.isnan(self.foot):
                self.foot = state.previous
            self.in_padding |= state.top_at < 0
            if self.in_padding:
                self.find_in_padding(x[n], out)
            else:
                self.find(x[n : n + 1], out)
        out.horizon = self.time_of(state.top_at if state.top_at >= 0 else state.count)

    def flush(self, out: Rows) -> None:
        if self.state.top_at >= 0 and not self.in_padding:
            self.declare(self.state.count, out)

    def find(self, x: Floats, out: Rows) -> None:
        state, n = self.state, 0
        while n < len(x):
            if state.top_at < 0:
                # Most samples only go on with a fall, and a tight loop passes those fastest.
                previous = x[n - 1] if n else state.previous
                while x[n] <= previous and n + 1 < len(x):
                    n, previous = n + 1, x[n]
                if x[n] > previous and state.count + n >= state.free_at:
                    state.top, state.top_at = x[n], state.count + n
            else:
                n = self.follow(x, n)
                if n == len(x):
                    break
                self.declare(state.count + n, out)
            if math.isnan(x[n]):
                state.gap = self.time_of(state.count + n)
            n += 1
        state.count, state.previous = state.count + len(x), x[-1] if len(x) else state.previous

    def follow(self, x: Floats, start: int) -> int:
        """Follow the open peak. Returns the place at which it ends, or else the length of x."""
        top, top_at, n = self.state.top, self.state.top_at - self.state.count, start
        while True:
            # Tight loops: one for a rise, and one for all that stays a little under the top.
            while n < len(x) and x[n] > top:
                top, top_at, n = x[n], n, n + 1
            low, stop = (
                self.share * top if self.share else -math.inf,
                min(top_at + self.patience, len(x)),
            )
            while n < stop and low <= x[n] <= top:
                n += 1
            if n == len(x) or not x[n] > top:
                break
        self.state.top, self.state.top_at = top, self.state.count + top_at
        return n

    def find_in_padding(self, value: float, out: Rows) -> None:
        """Here a peak must rise over the last real sample and sink halfway back.

        What does so is the answer to real samples, and not ripple on the way to a new level.
        """
        state = self.state
        if state.top_at < 0:
            if value > state.previous and value > self.foot and state.count >= state.free_at:
                state.top, state.top_at = value, state.count
        elif value > state.top:
            state.top, state.top_at = value, state.count
        elif value < (state.top + self.foot) / 2:
            self.declare(state.count, out)
        state.count, state.previous = state.count + 1, value

    def declare(self, now: int, out: Rows) -> None:
        state = self.state
        row = out.add(max(self.time_of(state.top_at), 0.0), state.gap)
        row[FIRST_FIELD], row[FIRST_FIELD + 1] = state.top, self.time_of(now)
        state.free_at, state.top_at = state.top_at + self.rest, -1

    def time_of(self, sample: int) -> float:
        return sample / self.input_rate - self.lag


class Peaks(PeakFinder):
    """Find the humps of a positive signal that returns towards 0, such as an energy or an envelope.

    For a signal with an offset or with negative values, use `extrema`. Here a maximum counts once
    the signal has fallen to a share of it, however small it is. So an offset hides peaks, and below
    0 every wiggle is one. A rise that a gap or the end of the data cuts short counts too.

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


class TimingFilter(PeakFinder):
    """Pass a peak of a signal only if nothing larger follows soon, and never two close together.

    From Nguyen, Tran and Huynh (2017), where it takes the place of a moving average. Each event has
    the peak's `amplitude`, and the moment at which it was `declared`.
    """

    example = "candidates: {use: timing_filter, in: energy, look_ahead: 100 ms, spacing: 200 ms}"
    look_ahead = Duration("How long a peak waits for something larger.", "100 ms", above=0)
    spacing = Duration("The least time between two that pass.", "200 ms")

    def plan(self, x: SignalType) -> EventType:
        return self.finder(x, 0.0, self.look_ahead, self.spacing)


class Dominant(OnEvents):
    """Keep the events that have no larger one near them, before or after."""

    example = "candidates: {use: dominant, in: maxima, within: 200 ms}"
    within = Duration("A larger event less than this far away removes one.", "200 ms")
    field = Field("What is compared.", "amplitude")

    def plan(self, events: EventType) -> EventType:
        self.column = events.column(self.field)
        return events.held(self.within).at_most_every(self.within)

    def start(self) -> None:
        # The first `judged` rows are kept only as neighbours of the later ones.
        self.state.rows, self.state.judged = Queue(self.wired["in"], 2 * self.within), 0

    def step(self, events: Rows, out: Rows) -> None:
        rows, judged, near = self.state.rows, self.state.judged, self.within - TICK
        rows.add_all(events)
        settled = events.horizon - self.within + TICK / 2
        while judged < len(rows) and rows[judged][TIME] <= settled and out.has_room():
            while judged and rows[judged][TIME] - rows[0][TIME] >= near:
                rows.drop(1)
                judged -= 1
            if not self.is_beaten(judged, near):
                out.add_copy(rows[judged])
            judged += 1
        out.horizon = rows[judged][TIME] if judged < len(rows) else events.horizon
        while judged and out.horizon - rows[0][TIME] >= self.within:
            rows.drop(1)
            judged -= 1
        self.state.judged = judged

    def is_beaten(self, index: int, near: float) -> bool:
        """Of equals, the first wins."""
        rows = self.state.rows
        time, height, beaten = rows[index][TIME], rows[index][self.column], False
        for k, other in enumerate(rows):
            if other[TIME] - time >= near:
                break
            beaten |= (other[self.column] > height) | ((other[self.column] == height) & (k < index))
        return beaten
