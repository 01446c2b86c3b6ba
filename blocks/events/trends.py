"""What the recent events have been like, as a yardstick for the next."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from flowgraph.kernels import Floats, Queue, Rows, table
from flowgraph.model.errors import SettingError
from flowgraph.model.params import OutputLevel, output_level
from flowgraph.model.tapes import copy, fill
from flowgraph.model.wires import (
    FIRST_FIELD,
    GAP,
    NO_GAP,
    TICK,
    TIME,
    EventType,
)
from flowgraph.params import (
    Duration,
    Field,
    Integer,
    ListOf,
    NewField,
)

from ..maths.formulas import FormulaParam
from .fields import OnEvents

LEAST_WEIGHT = 0.02  # an event with less is not learned from


class RecentTop(OnEvents):
    """Give each event the level that a field has reached several times of late.

    It is the `rank`-th largest value in the `window` up to the event, so a few huge values do not
    move it. The rank is lower in proportion while less than a window has been seen.
    """

    example = "leveled: {use: recent_top, in: candidates, rank: 4, window: 8 s, into: level}"
    field = Field("What is ranked.", "amplitude")
    rank = Integer("1 takes the largest value.", 4, least=1, most=1000)
    window = Duration("How far back it looks.", "8 s", above=0, most=600)
    learn = Duration(
        "At the start, or after an empty window, events wait this long.", "2 s", most=600
    )
    into = NewField("The new field.", "level")

    def plan(self, events: EventType) -> EventType:
        self.column = events.column(self.field)
        self.hold = self.learn + events.time_to_pass(self.learn)
        return events.adding({self.into: events.fields[self.field]}).held(self.hold)

    def start(self) -> None:
        # The first `done` rows are kept only to be ranked with the later ones.
        self.state.rows, self.state.done = Queue(self.wired["in"], self.window + self.hold), 0
        self.state.began = -math.inf
        self.top, self.ranked = np.full(self.rank, -math.inf), 0  # the largest of so many rows

    def step(self, events: Rows, out: Rows) -> None:
        state, rows = self.state, self.state.rows
        rows.add_all(events)
        while state.done < len(rows):
            time = rows[state.done][TIME]
            if not state.done or time - rows[state.done - 1][TIME] > self.window:
                state.began = time
            if events.horizon <= state.began + self.learn or not out.has_room():
                break
            self.rank_window(time)
            share = max(time - state.began, self.learn) / self.window
            place = max(int(min(self.rank * share, self.rank)), 1) - 1
            while place and self.top[place] == -math.inf:
                place -= 1
            row = out.add_copy(rows[state.done])
            row[-1] = self.top[place] if self.top[place] > -math.inf else math.nan
            state.done += 1
        out.horizon = rows[state.done][TIME] if state.done < len(rows) else events.horizon

    def rank_window(self, time: float) -> None:
        state, rows, top = self.state, self.state.rows, self.top
        while rows[0][TIME] < time - self.window:
            if self.ranked and rows[0][self.column] >= top[-1]:
                fill(top, -math.inf)
                self.ranked = 0
            rows.drop(1)
            state.done, self.ranked = state.done - 1, max(self.ranked - 1, 0)
        while self.ranked <= state.done or (
            self.ranked < len(rows) and rows[self.ranked][TIME] < state.began + self.learn
        ):
            value = rows[self.ranked][self.column]
            self.ranked += 1
            if value > top[-1]:
                for k in range(len(top)):
                    top[k], value = max(top[k], value), min(top[k], value)


class Typical(OnEvents):
    """Give each event the typical size that some fields had in the events before it.

    It is a geometric mean in which each event counts by its `weight`, and less as it ages. So one
    list of candidates can give both a level of the likely ones and a level of the rest.
    """

    example = """
        compared:
          use: typical
          in: candidates
          fields: [amplitude, slope]
          weight: amplitude > 0.5
          prefix: tall
    """
    fields = ListOf(Field("The fields. An event counts only if all are above 0.", ["amplitude"]))
    weight = FormulaParam("How much an event counts, up to 1. Under 0.02 is as 0.", 1)
    memory = Duration("An event this old counts 37 % as much.", "10 s", above=0)
    prefix = NewField("The new fields are named this, then _ and the field.", "typical")

    def plan(self, events: EventType) -> EventType:
        if len(set(self.fields)) < len(self.fields):
            raise SettingError("fields lists one twice.", "fields")
        self.columns = table([events.column(name) for name in self.fields], np.int64)
        self.weigher = self.weight.on_events(self, events)
        return events.adding({f"{self.prefix}_{f}": events.fields[f] for f in self.fields})

    def start(self) -> None:
        # The mean logarithms, the weight behind them, and when that was last added to.
        self.state.logs, self.state.mass, self.state.time = (
            np.zeros(len(self.fields)),
            0.0,
            -math.inf,
        )
        self.means, self.is_stale = np.zeros(len(self.fields)), True

    def step(self, events: Rows, out: Rows) -> None:
        state = self.state
        for event in events:
            if self.is_stale:
                for k, log in enumerate(state.logs):
                    self.means[k] = math.exp(log) if state.mass > 0 else math.nan
            row = out.add_copy(event)
            copy(row[len(event) :], self.means)
            weight = self.weigher.of(event)
            self.is_stale = weight >= LEAST_WEIGHT
            for column in self.columns:
                self.is_stale &= 0 < float(event[column]) < math.inf
            if self.is_stale:
                self.learn_from(event, min(weight, 1.0))

    def learn_from(self, event: Floats, weight: float) -> None:
        state = self.state
        state.mass = state.mass * math.exp((state.time - event[TIME]) / self.memory) + weight
        state.time = event[TIME]
        for k, column in enumerate(self.columns):
            state.logs[k] += (math.log(event[column]) - state.logs[k]) * (weight / state.mass)


class PeriodicMean(OnEvents):
    """At regular times, report the mean of a field over the latest events, or that there were none.

    It goes on through silence and gaps, so it can raise an alarm.
    """

    example = "trend: {use: periodic_mean, in: beats, field: amplitude, every: 1 s, window: 5 s}"
    field = Field("What is averaged. Empty values are passed over.", "amplitude")
    every = Duration("The time between reports.", "1 s", least=0.001)
    window = Duration("How far back each one looks.", "5 s", above=0, most=600)
    silence = OutputLevel("What it reports for a window with no events.", 0)
    into = NewField("The field of the reports.", "mean")

    def plan(self, events: EventType) -> EventType:
        self.column, self.blind = events.column(self.field), events.blind
        self.in_silence = output_level(self, "silence", events.fields[self.field])
        self.row_period = self.every
        reports = EventType(events.rate, density=1 / self.every)
        reports = replace(reports, burst=math.ceil(2 / self.every / events.clock) + 1)
        self.unread = events.time_unread(self.every, reports.burst)
        return reports.adding({self.into: events.fields[self.field]})

    def start(self) -> None:
        events = self.wired["in"]
        seconds = self.window + self.every + self.unread
        self.state.rows = Queue(replace(events, fields={"value": ""}), seconds)
        self.state.last = float(self.start_time)  # the time of the latest report

    def step(self, events: Rows, out: Rows) -> None:
        state, rows = self.state, self.state.rows
        for event in events:
            row = rows.add(event[TIME], event[GAP])
            row[FIRST_FIELD] = event[self.column]
        known = min(events.horizon, self.end - self.blind)
        if known == math.inf:  # events alone do not say when their data ended
            known = rows[-1][TIME] if len(rows) else state.last
        number = math.floor((state.last + TICK) / self.every) + 1
        while number * self.every < known:
            if not out.has_room():
                out.horizon = number * self.every
                break
            state.last, number = number * self.every, number + 1
            while len(rows) and rows[0][TIME] <= state.last - self.window:
                rows.drop(1)
            row = out.add(state.last, NO_GAP)
            row[FIRST_FIELD] = self.mean_until(state.last)

    def mean_until(self, time: float) -> float:
        total, count = 0.0, 0
        for row in self.state.rows:
            if row[TIME] > time:
                break
            if not math.isnan(row[FIRST_FIELD]):
                total, count = total + row[FIRST_FIELD], count + 1
        return total / count if count else self.in_silence
