"""Weighing what is known of each event into the odds that it is real."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.results import Floats
from flowgraph.model.wires import EVENTS, FIRST_FIELD, NO_GAP, TIME, Batch, EventType
from flowgraph.params import Duration, Field, NewField, Number, Param

from ..kernels import evidence

_PRODUCT = re.compile(r"\w+(?: ?\* ?\w+)*")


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
            Row(*self._ratio(str(ratio)), *self._line(ratio, row)) for ratio, row in written.items()
        ]

    def _ratio(self, ratio: str) -> tuple[list[str], list[str]]:
        over, slash, under = (part.strip() for part in ratio.partition("/"))
        bracketed = under.startswith("(") and under.endswith(")")
        under = under[1:-1] if bracketed else under
        if not _PRODUCT.fullmatch(over) or (
            slash and not (_PRODUCT.fullmatch(under) and (bracketed or "*" not in under))
        ):
            raise SettingError(f"row '{ratio}' must be of the form a, a / b or a * b / (c * d).")
        return re.findall(r"\w+", over), re.findall(r"\w+", under)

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


class Scorecard(Block):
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
    inputs = {"in": EVENTS}
    outputs = {"out": EVENTS}
    points = Table("The table.")
    base = Number("The points that every event starts with.", 0)
    into = NewField("The new field for the odds.", "odds")

    def plan(self, events: EventType) -> EventType:
        rows = self.points
        self.factors = np.array(
            [
                (number, events.column(name), power)
                for number, row in enumerate(rows)
                for names, power in ((row.over, 1), (row.under, -1))
                for name in names
            ]
        )
        self.ends = np.cumsum([len(row.values) for row in rows])
        self.knots = np.array([math.log(value) for row in rows for value in row.values])
        self.heights = np.array([points for row in rows for points in row.points])
        result = events.adding({self.into: ""})
        self.no_rows = result.no_rows()
        return result

    def process(self, events: Batch) -> Batch:
        if not len(events.rows):
            return Batch(self.no_rows, events.horizon)
        rows = evidence.with_odds(
            events.rows, self.factors, self.knots, self.heights, self.ends, self.base
        )
        return Batch(rows, events.horizon)


class PoolOdds(Block):
    """Join two witnesses of the same events, such as two leads, into one list with pooled odds.

    Events that coincide become one, at the time of the likelier, and their odds are multiplied. An
    event that only one input has is doubted, if the other has lately had one with better than even
    odds. The result has only the odds. With no second input, these pass unchanged.
    """

    example = "both: {use: pool_odds, in: {first: upper, second: lower}, odds: amplitude}"
    inputs = {"first": EVENTS, "second": EVENTS}
    optional = ("second",)
    outputs = {"out": EVENTS}
    odds = Field("The odds that an event is real.", "odds")
    within = Duration("Events this close together coincide.", "70 ms", most=60)
    veto = Number("One input can divide the other's odds by at most this.", 200, least=1)
    alert = Duration("An input with no likely event for this long has no say.", "3 s")

    def plan(self, first: EventType, second: EventType | None) -> EventType:
        self.columns = [wire.column(self.odds) for wire in (first, second) if wire]
        self.rule = np.array([self.within, 1 / self.veto, self.alert])
        result = EventType(first.rate, {self.odds: ""}, foresight=first.foresight)
        self.no_rows = result.no_rows()
        return result

    def start(self) -> None:
        self.state.first = self.state.second = self.no_rows
        self.state.memory = np.array([-math.inf, -math.inf, NO_GAP, -math.inf])

    def process(self, first: Batch, second: Batch | None) -> Batch:
        state = self.state
        if second is None:
            return Batch(self._bare(first, 0), first.horizon)
        a = np.concatenate((state.first, self._bare(first, 0)))
        b = np.concatenate((state.second, self._bare(second, 1)))
        known, rows = min(first.horizon, second.horizon), np.empty((len(a) + len(b), 3))
        used_a, used_b, count = evidence.pool(a, b, known, self.rule, state.memory, rows)
        state.first, state.second = a[used_a:], b[used_b:]
        return Batch(rows[:count], min([known, *state.first[:1, TIME], *state.second[:1, TIME]]))

    def _bare(self, events: Batch, which: int) -> Floats:
        if not len(events.rows):
            return self.no_rows
        return events.rows.take((*range(FIRST_FIELD), self.columns[which]), axis=1)
