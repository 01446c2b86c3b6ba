"""What happens when a signal passes a limit."""

from __future__ import annotations

import math
from dataclasses import replace

from flowgraph.kernels import Floats, Marker, Rows, Trail
from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.tapes import Tape, fill
from flowgraph.model.wires import (
    EVENTS,
    FIRST_FIELD,
    MOMENT,
    SIGNAL,
    TICK,
    TIME,
    EventType,
    SignalType,
)
from flowgraph.params import Choice, Duration, Flag, Level, Maybe

START, END, DURATION, EXTREME, CUT = range(FIRST_FIELD, FIRST_FIELD + 5)


def _check_hysteresis(size: float) -> None:
    if size < 0:
        raise SettingError("hysteresis must not be negative.", "hysteresis")


class Crossings(Block):
    """An event at each sample where a signal has just crossed a level.

    Its time has the delay of the filters ahead taken off. `declared` has not: it is the moment by
    which the crossing was known, and an alarm could have rung. With `direction: both`, the field
    `rising` is 1 or 0.
    """

    example = "knocks: {use: crossings, in: envelope, level: 0.5, dead_time: 50 ms}"
    outputs = {"out": EVENTS}
    level = Level("The level.")
    direction = Choice("Which crossings count.", "rising", of=("rising", "falling", "both"))
    dead_time = Duration("Crossings this soon after an event are ignored.", "0 s")
    hysteresis = Level("A crossing counts only if it comes from this far beyond the level.", 0)
    interpolate = Flag("Time it between the two samples, on the line that joins them.", False)

    def plan(self, x: SignalType) -> EventType:
        _check_hysteresis(self.hysteresis)
        self.sign, self.wait = 1.0 if self.direction == "rising" else -1.0, x.wait + x.arrears
        self.reach = self.interpolate / x.rate
        self.either = self.direction == "both"
        fields = {"declared": MOMENT} | ({"rising": ""} if self.either else {})
        found = EventType(x.rate, fields, fine=self.interpolate).held(self.reach)
        return found.at_most_every(max(self.dead_time, (1 if self.either else 2) / x.rate))

    def start(self) -> None:
        self.state.marker = Marker(self.wired["in"], self.first["in"])
        self.state.previous, self.state.last, self.state.armed = math.nan, -math.inf, False

    def step(self, x: Floats, out: Rows) -> None:
        state, marker = self.state, self.state.marker
        for n in range(len(x)):
            sign = (1.0 if state.previous < self.level else -1.0) if self.either else self.sign
            before, now = sign * (state.previous - self.level), sign * (x[n] - self.level)
            crossed = state.armed and before < 0 <= now
            state.previous = x[n]
            beyond = abs(now) if self.either else -now
            state.armed = beyond > self.hysteresis or (state.armed and now < 0)
            if crossed and marker.time_of(n) - state.last >= self.dead_time - TICK:
                state.last = marker.time_of(n)
                row = marker.mark(x, n, out)
                row[FIRST_FIELD] = (marker.count + n) / self.input_rate + self.wait
                if self.either:
                    row[FIRST_FIELD + 1] = float(sign > 0)
                if self.interpolate and now - before < math.inf:
                    row[TIME] = max(state.last - self.reach * now / (now - before), 0.0)
        out.horizon = marker.advance(x)
        out.horizon -= self.reach


class Alarm(Block):
    """Find the episodes in which a signal is beyond a limit.

    `episodes` has a row for each, once it is over: `start`, `end`, `duration` and the `extreme`
    value. `cut` is 1 if a gap, the end of the data or `longest` ended it. `on` is 1 while one
    lasts. `starts` has an event as soon as one has lasted long enough, which is when it is
    `declared`. All three are stamped from when the limit was passed, so `on` waits while that is
    undecided. For a field of events, put `to_signal` ahead.

    Blocks behind `episodes` must wait for as long as one can last. For an export, make `longest`
    short, or use `starts` or `on`.
    """

    example = "high: {use: alarm, in: level, above: 0.5, hysteresis: 0.1, at_least: 20 ms}"
    outputs = {"episodes": EVENTS, "on": SIGNAL, "starts": EVENTS}
    changes_rate = True
    above = Maybe(Level("An episode begins above this."))
    below = Maybe(Level("An episode begins below this."))
    hysteresis = Level("It ends once the signal is back by this much.", 0)
    at_least = Duration("A shorter one does not count.", "0 s")
    longest = Duration(
        "One that lasts this long is reported, and the next begins.", "24 h", above=0
    )

    def plan(self, x: SignalType) -> tuple[EventType, SignalType, EventType]:
        _check_hysteresis(self.hysteresis)
        if self.above is None and self.below is None:
            raise SettingError("it needs a limit: above, below or both.")
        self.high = math.inf if self.above is None else self.above
        self.low = -math.inf if self.below is None else self.below
        if self.low > self.high:
            raise SettingError("below must not be over above: it rings outside of them.", "below")
        if self.longest < self.at_least:
            raise SettingError("longest must not be under at_least.", "longest")
        self.samples(self.at_least)  # raises if it is too long
        self.least, self.most = (max(x.count_until(t), 1) for t in (self.at_least, self.longest))
        self.wait, undecided = x.delay + x.wait + x.arrears, self.least / x.rate
        # With one limit, a sample that is within it lies between two episodes.
        apart = (self.least + (self.above is None or self.below is None)) / x.rate
        fields = {"start": "s", "end": "s", "duration": "s", "extreme": x.unit, "cut": ""}
        pair = (self.most + 1) / x.rate  # one that `longest` cuts, and a short rest
        episodes = EventType(x.rate, fields, lull=self.most / x.rate).held(self.most / x.rate)
        return (
            episodes.at_most_every(min(apart, pair / 2)),
            replace(x, unit="", arrears=x.arrears + undecided),
            EventType(x.rate, {"declared": MOMENT}).held(undecided).at_most_every(apart),
        )

    def start(self) -> None:
        state, x = self.state, self.wired["in"]
        state.marker = Marker(x, self.first["in"])
        state.verdicts = Tape(self.least + 2 * x.burst + 2)  # the samples of `on` not yet given
        # Of the present episode: `side` is 1 above, -1 below and 0 if there is none.
        state.side, state.length, state.began, state.extreme, state.gap = 0, 0, 0.0, 0.0, 0.0
        state.goes_on = False  # it follows one that reached `longest`

    def step(self, x: Floats, episodes: Rows, on: Trail, starts: Rows) -> None:
        state, marker = self.state, self.state.marker
        for n in range(len(x)):
            value, time, missing = x[n], marker.time_of(n), not math.isfinite(x[n])
            limit = self.high if state.side > 0 else self.low
            if state.side and (missing or state.side * (value - limit) <= -self.hysteresis):
                self.conclude(time, missing, episodes)
            elif state.side and state.length >= self.most:
                self.report(time, True, episodes)
                state.length, state.began, state.extreme, state.goes_on = 0, time, value, True
            if missing:
                marker.gap = time
            elif not state.side and time > -TICK and not self.low <= value <= self.high:
                state.side, state.gap = 1 if value > self.high else -1, marker.gap
                state.began, state.extreme = max(time, 0.0), value
            verdict = state.verdicts.more(1)
            verdict[0] = math.nan if missing else float(state.side != 0)
            if state.side:
                state.length += 1
                state.extreme = state.side * max(state.side * state.extreme, state.side * value)
                if state.length == self.least and not state.goes_on:
                    row = starts.add(state.began, state.gap)
                    row[FIRST_FIELD] = time + self.wait
        now = marker.advance(x)
        episodes.horizon = state.began if state.side else now
        starts.horizon = state.began if self.undecided() else now
        self.release(on)

    def flush(self, episodes: Rows, on: Trail, starts: Rows) -> None:
        if self.state.side:
            self.conclude(self.state.marker.time_of(0), True, episodes)
        self.release(on)

    def undecided(self) -> int:
        """How many of the latest samples may yet turn out not to count."""
        state = self.state
        return int(state.length if state.length < self.least and not state.goes_on else 0)

    def conclude(self, time: float, is_cut: bool, episodes: Rows) -> None:
        state, verdicts = self.state, self.state.verdicts.view()
        if self.undecided():  # if it was cut short, nobody knows
            fill(verdicts[len(verdicts) - self.undecided() :], math.nan if is_cut else 0.0)
        else:
            self.report(time, is_cut, episodes)
        state.side, state.length, state.goes_on = 0, 0, False

    def report(self, time: float, is_cut: bool, episodes: Rows) -> None:
        state = self.state
        row = episodes.add(state.began, state.gap)
        row[START], row[END], row[DURATION] = state.began, time, state.length / self.input_rate
        row[EXTREME], row[CUT] = state.extreme, float(is_cut)

    def release(self, on: Trail) -> None:
        verdicts = self.state.verdicts
        while len(verdicts) > self.undecided() and on.has_room():
            on.extend(verdicts.view()[:1])
            verdicts.drop(1)
