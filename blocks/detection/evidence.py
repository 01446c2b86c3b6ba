"""Weighing what is known of each event into the odds that it is real."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flowgraph.kernels import Floats, Queue, Rows, table
from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.state import State
from flowgraph.model.tapes import Ints, copy
from flowgraph.model.wires import (
    EVENTS,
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
    ListOf,
    NewField,
    Number,
    Param,
)

from ..events.fields import OnEvents
from .ratios import Ratios, parse_ratio

MOST_POINTS = 200.0  # odds stay finite and above 0, whatever a table says


class Row(NamedTuple):
    over: list[str]
    under: list[str]
    values: list[float]
    points: list[float]


class Table(Param[list[Row]]):
    takes = "rows such as 'amplitude / level: {0.1: -4, 1: 2}'"
    json_types = ("object",)

    def parse(self, written: object) -> list[Row]:
        if not isinstance(written, dict) or not written:
            raise self.refuse(written)
        return [
            Row(*parse_ratio(str(ratio)), *self._line(ratio, row)) for ratio, row in written.items()
        ]

    def _line(self, ratio: object, row: object) -> tuple[list[float], list[float]]:
        if not isinstance(row, dict) or not row:
            raise SettingError(f"row '{ratio}' must give points by value: {{0.1: -4, 1: 2}}.")
        try:
            values = [Number("", above=0).parse(value) for value in row]
            points = [Number("").parse(value) for value in row.values()]
        except SettingError as error:
            raise SettingError(f"row '{ratio}' has an entry that {error}") from None
        if values != sorted(set(values)):
            raise SettingError(f"row '{ratio}' must list its values from small to large.")
        return values, points


class Scorecard(OnEvents):
    """Add up points for each event from a table, and give the odds that it is real.

    odds = exp(`base` + the points of each row)

    A row is a field or a ratio of fields, and the points at some of its values. Between those,
    points are interpolated on a logarithmic scale; beyond them they stay level. A row whose value
    is empty gives none.
    """

    example = """
        judged:
          use: scorecard
          in: candidates
          points:
            amplitude: {0.1: -4, 0.5: 0, 1: 3}
            slope / amplitude: {0.5: -2, 2: 1}
    """
    points = Table("The table.")
    base = Number("The points that every event starts with.", 0)
    into = NewField("The new field for the odds.", "odds")

    def plan(self, events: EventType) -> EventType:
        rows = self.points
        self.ratios = Ratios(((row.over, row.under) for row in rows), events)
        self.knot_ends = table(np.cumsum([len(row.values) for row in rows]), np.int64)
        self.knots = table([math.log(value) for row in rows for value in row.values])
        self.heights = table([points for row in rows for points in row.points])
        self.spans = table(np.diff(self.knots))
        with np.errstate(all="ignore"):  # those from one row to the next are not used
            self.slopes = table(np.diff(self.heights) / self.spans)
        return events.adding({self.into: ""})

    def step(self, events: Rows, out: Rows) -> None:
        for event in events:
            total, knot = self.base, 0
            for n in range(len(self.knot_ends)):
                ratio = self.ratios.of(event, n)
                log = -math.inf if ratio <= 0 else math.log(ratio)
                total += 0.0 if math.isnan(log) else self.heights[knot]
                # A sum of ramps, one for each stretch of the line, needs no search.
                for k in range(knot, self.knot_ends[n] - 1):
                    total += self.slopes[k] * min(max(0.0, log - self.knots[k]), self.spans[k])
                knot = self.knot_ends[n]
            row = out.add_copy(event)
            row[-1] = math.exp(min(max(total, -MOST_POINTS), MOST_POINTS))


class Witness(State):
    """The waiting events of one input, with only their odds and the fields that are kept."""

    def __init__(self, wire: EventType, fields: list[str], seconds: float) -> None:
        self.events = Queue(replace(wire, fields=dict.fromkeys(fields, "")), seconds)
        self.last_likely, self._columns = -math.inf, table([*map(wire.column, fields)], np.int64)

    def hear(self, events: Rows) -> None:
        for event in events:
            row = self.events.add(event[TIME], event[GAP])
            _pick(event, self._columns, row)


def _pick(event: Floats, columns: Ints, row: Floats) -> None:
    for k, column in enumerate(columns):
        row[FIRST_FIELD + k] = event[column]


class PoolOdds(Block):
    """Join two witnesses of the same events, such as two leads, into one list with pooled odds.

    Events that coincide become one, at the time of the likelier, and their odds are multiplied. An
    event that only one input has is doubted, if the other has lately had one with better than even
    odds. The result has the odds and the fields to `keep`. With no second input, these pass
    unchanged.
    """

    example = "both: {use: pool_odds, in: {first: upper, second: lower}, odds: amplitude}"
    inputs = {"first": EVENTS, "second": EVENTS}
    optional = ("second",)
    outputs = {"out": EVENTS}
    odds = Field("The odds that an event is real.", "odds")
    within = Duration("Events this close together coincide.", "70 ms", most=60)
    veto = Number("One input can divide the other's odds by at most this.", 200, least=1)
    alert = Duration("An input with no likely event for this long has no say.", "3 s")
    keep = ListOf(Field("More fields to pass on, from the likelier event.", []), least=0)

    def plan(self, first: EventType, second: EventType | None) -> EventType:
        self.fields = list(dict.fromkeys((self.odds, *self.keep)))
        columns = [[*map(wire.column, self.fields)] for wire in (first, second) if wire]
        self.columns = table(columns[0], np.int64)
        units = {name: first.fields[name] for name in self.fields} | {self.odds: ""}
        result = EventType(first.rate, units, foresight=first.foresight)
        return result.held(self.within) if second else result

    def start(self) -> None:
        state, first, second = self.state, self.wired["first"], self.wired["second"]
        if second:
            seconds = max(first.latency, second.latency) + self.within
            state.first, state.second = (Witness(w, self.fields, seconds) for w in (first, second))
            state.latest_gap, state.latest_time = NO_GAP, -math.inf

    def step(self, first: Rows, second: Rows | None, out: Rows) -> None:
        if second is None:
            for event in first:
                row = out.add(event[TIME], event[GAP])
                _pick(event, self.columns, row)
            return
        a, b, known = self.state.first, self.state.second, min(first.horizon, second.horizon)
        a.hear(first)
        b.hear(second)
        while True:
            time = min(a.events.earliest(math.inf), b.events.earliest(math.inf))
            if not (time + self.within + TICK < known and out.has_room()):
                break
            self.pool(a, b, time, out)
        out.horizon = min(known, time)

    def pool(self, a: Witness, b: Witness, time: float, out: Rows) -> None:
        time_a, time_b = a.events.earliest(math.inf), b.events.earliest(math.inf)
        has_a, has_b = time_a <= time + self.within, time_b <= time + self.within
        odds_a = self.testimony(a, time)
        odds_b = self.testimony(b, time)
        odds = odds_a * odds_b
        is_first = has_a and (odds_a >= odds_b or not has_b)
        if has_a and has_b:
            time = time_a if is_first else time_b
            odds = max(odds_a, odds_b) * max(min(odds_a, odds_b), 1 / self.veto)
        self.state.latest_time = max(self.state.latest_time, time)  # events must stay in order
        row = out.add(self.state.latest_time, self.state.latest_gap)
        copy(row[FIRST_FIELD:], (a.events[0] if is_first else b.events[0])[FIRST_FIELD:])
        row[FIRST_FIELD] = odds
        a.events.drop(int(has_a))
        b.events.drop(int(has_b))

    def testimony(self, witness: Witness, time: float) -> float:
        if witness.events.earliest(math.inf) > time + self.within:
            return 1 / self.veto if time - witness.last_likely < self.alert else 1.0
        event = witness.events[0]
        self.state.latest_gap = max(self.state.latest_gap, event[GAP])
        if event[FIRST_FIELD] > 1:
            witness.last_likely = time
        return 1.0 if math.isnan(event[FIRST_FIELD]) else event[FIRST_FIELD]
