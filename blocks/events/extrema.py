"""The peaks of any signal, by how far they stand out."""

from __future__ import annotations

import math

from flowgraph.kernels import Floats, Rows
from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.wires import EVENTS, FIRST_FIELD, MOMENT, EventType, SignalType
from flowgraph.params import Choice, Duration, Level


class Extrema(Block):
    """Find the peaks or valleys of any signal, whatever its offset, drift or sign.

    A peak counts if the signal rises to it by `prominence` and falls from it by as much, without
    getting higher in between. Set that above the noise, from its lowest to its highest. Each event
    has the `amplitude` there, and the moment at which the fall was complete and it was `declared`.

    A flat top is marked in its middle, and of equal tops with too small a dip between them, the
    first. Missing samples are passed over, but a top that touches one does not count.
    """

    example = "tops: {use: extrema, in: pressure, prominence: 0.5, longest: 5 s}"
    outputs = {"out": EVENTS}
    prominence = Level("The least rise and fall. With 0, every local extreme counts.")
    find = Choice("Which to find.", "peaks", of=("peaks", "valleys"))
    longest = Duration("One whose fall takes longer does not count.", "1e7 samples", above=0)

    def plan(self, x: SignalType) -> EventType:
        if self.prominence < 0:
            raise SettingError("prominence must not be negative.", "prominence")
        self.sign, self.wait = 1.0 if self.find == "peaks" else -1.0, x.wait + x.arrears
        self.lag, self.patience = x.delay, max(round(min(self.longest * x.rate, 1e15)), 1)
        found = EventType(x.rate, {"amplitude": x.unit, "declared": MOMENT})
        return found.held(self.patience / x.rate).at_most_every(2 / x.rate)

    def start(self) -> None:
        state, first = self.state, self.first["in"]
        state.count, state.gap = first, self.wired["in"].gap_before(first)
        # The highest value since the signal rose by enough, or else the lowest since it fell.
        state.risen, state.extreme = False, math.nan
        state.top_at, state.top_until = -1, -1  # top_at is -1 if no top may count
        state.gap_at_top, state.after_gap = state.gap, False

    def step(self, x: Floats, out: Rows) -> None:
        state = self.state
        for value in x:
            missing = not math.isfinite(value)
            is_touched = missing and state.top_until == state.count - 1
            if is_touched or state.count - state.top_at > self.patience:
                state.top_at = -1
            if missing:
                state.gap = self.time_of(state.count)
            else:
                self.follow(value, out)
            state.count, state.after_gap = state.count + 1, missing
        out.horizon = self.time_of(state.top_at if state.top_at >= 0 else state.count)

    def follow(self, value: float, out: Rows) -> None:
        state = self.state
        rise = self.sign * (value - state.extreme)
        if rise > 0 and (state.risen or rise >= self.prominence):
            state.risen, state.extreme, state.gap_at_top = True, value, state.gap
            state.top_at, state.top_until = -1 if state.after_gap else state.count, state.count
        elif not state.risen:
            if not rise > 0:
                state.extreme = value
        elif rise == 0:
            if state.top_until == state.count - 1:
                state.top_until = state.count
        elif -rise >= self.prominence:
            if state.top_at >= 0:
                middle = self.time_of((state.top_at + state.top_until) // 2)
                row = out.add(max(middle, 0.0), state.gap_at_top)
                row[FIRST_FIELD] = state.extreme
                row[FIRST_FIELD + 1] = state.count / self.input_rate + self.wait
            state.risen, state.extreme, state.top_at = False, value, -1

    def time_of(self, sample: int) -> float:
        return sample / self.input_rate - self.lag
