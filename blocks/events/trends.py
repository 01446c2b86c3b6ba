"""What the recent events have been like, as a yardstick for the next."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.results import Floats
from flowgraph.model.wires import EVENTS, NO_GAP, TICK, TIME, Batch, EventType
from flowgraph.params import Duration, Field, Integer, ListOf, NewField, Number

from ..kernels import trends
from ..maths.formulas import Formula, FormulaParam


def weigher(block: Block, formula: Formula, events: EventType) -> Callable[[Floats], Floats]:
    """A function that gives the formula's value for each row of such events."""
    compute = formula.bind(block, events.fields)
    used = {name: events.column(name) for name in events.fields if name in formula.text}

    def weigh(rows: Floats) -> Floats:
        weights = np.empty(len(rows))
        weights[:] = compute({name: rows[:, column] for name, column in used.items()})
        return weights

    return weigh


class RecentTop(Block):
    """Give each event the level that a field has reached several times of late.

    It is the `rank`-th largest value in the `window` up to the event, so a few huge values do not
    move it. The rank is lower in proportion while less than a window has been seen.
    """

    example = "leveled: {use: recent_top, in: candidates, rank: 4, window: 8 s, into: level}"
    inputs = {"in": EVENTS}
    outputs = {"out": EVENTS}
    field = Field("What is ranked.", "amplitude")
    rank = Integer("1 takes the largest value.", 4, least=1, most=1000)
    window = Duration("How far back it looks.", "8 s", above=0, most=600)
    learn = Duration(
        "At the start, or after an empty window, events wait this long.", "2 s", most=600
    )
    into = NewField("The new field.", "level")

    def plan(self, events: EventType) -> EventType:
        self.column = events.column(self.field)
        result = events.adding({self.into: events.fields[self.field]})
        self.no_rows = result.no_rows()
        return result

    def start(self) -> None:
        # The first `done` rows are kept only to be ranked with the later ones.
        self.state.rows, self.state.done = self.wired["in"].no_rows(), 0
        self.state.began = -math.inf

    def process(self, events: Batch) -> Batch:
        state = self.state
        if not len(events.rows) and state.done == len(state.rows):
            return Batch(self.no_rows, events.horizon)
        rows = np.concatenate((state.rows, events.rows))
        out, oldest, state.began = trends.recent_top(
            rows, self.column, state.done, events.horizon,
            self.rank, self.window, self.learn, state.began,
        )  # fmt: skip
        stop = state.done + len(out)
        state.rows, state.done = rows[oldest:], stop - oldest
        return Batch(out, rows[stop, TIME] if stop < len(rows) else events.horizon)


class Typical(Block):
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
    inputs = {"in": EVENTS}
    outputs = {"out": EVENTS}
    fields = ListOf(Field("The fields. An event counts only if all are above 0.", ["amplitude"]))
    weight = FormulaParam("How much an event counts, up to 1. Under 0.02 is as 0.", 1)
    memory = Duration("An event this old counts 37 % as much.", "10 s", above=0)
    prefix = NewField("The new fields are named this, then _ and the field.", "typical")

    def plan(self, events: EventType) -> EventType:
        if len(set(self.fields)) < len(self.fields):
            raise SettingError("fields lists one twice.", "fields")
        self.columns = np.array([events.column(name) for name in self.fields])
        self.weigh = weigher(self, self.weight, events)
        result = events.adding({f"{self.prefix}_{f}": events.fields[f] for f in self.fields})
        self.no_rows = result.no_rows()
        return result

    def start(self) -> None:
        self.state.means, self.state.mass = np.zeros(len(self.fields)), np.array([0.0, -math.inf])

    def process(self, events: Batch) -> Batch:
        rows, state = events.rows, self.state
        if not len(rows):
            return Batch(self.no_rows, events.horizon)
        out = trends.with_geometric_means(
            rows, self.columns, self.weigh(rows), self.memory, state.means, state.mass
        )
        return Batch(out, events.horizon)


class PeriodicMean(Block):
    """At regular times, report the mean of a field over the latest events, or that there were none.

    It goes on through silence and gaps, so it can raise an alarm.
    """

    example = "trend: {use: periodic_mean, in: beats, field: amplitude, every: 1 s, window: 5 s}"
    inputs = {"in": EVENTS}
    outputs = {"out": EVENTS}
    field = Field("What is averaged. Empty values are passed over.", "amplitude")
    every = Duration("The time between reports.", "1 s", least=0.001)
    window = Duration("How far back each one looks.", "5 s", above=0, most=600)
    silence = Number("What it reports for a window with no events.", 0)
    into = NewField("The field of the reports.", "mean")

    def plan(self, events: EventType) -> EventType:
        self.column = events.column(self.field)
        result = EventType(events.rate).adding({self.into: events.fields[self.field]})
        self.no_rows = result.no_rows()
        return result

    def start(self) -> None:
        self.state.times, self.state.values = np.empty(0), np.empty(0)
        self.state.last = self.start_time  # the time of the latest report

    def process(self, events: Batch) -> Batch:
        state, rows = self.state, self.no_rows
        if len(events.rows):
            state.times = np.concatenate((state.times, events.rows[:, TIME]))
            state.values = np.concatenate((state.values, events.rows[:, self.column]))
        known = min(events.horizon, self.end - self.wired["in"].blind)
        if known == math.inf:  # events alone do not say when their data ended
            known = state.times[-1] if len(state.times) else state.last
        first = math.floor((state.last + TICK) / self.every) + 1
        if first * self.every < known:
            ticks = np.arange(first, known / self.every + 1) * self.every
            ticks = ticks[ticks < known]
            means = trends.window_means(state.times, state.values, ticks, self.window, self.silence)
            rows = np.column_stack((ticks, np.full(len(ticks), NO_GAP), means))
            state.last = float(ticks[-1])
            stale = np.searchsorted(state.times, state.last - self.window)
            state.times, state.values = state.times[stale:], state.values[stale:]
        return Batch(rows, events.horizon)
