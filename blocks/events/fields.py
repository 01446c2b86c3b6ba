"""Working on the fields of events."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.results import Floats
from flowgraph.model.wires import EVENTS, TICK, TIME, Batch, EventType
from flowgraph.params import Field, ListOf, Maybe, NewField, Text

from ..kernels import intervals
from ..maths.formulas import FormulaParam


class _EachEvent(Block, abstract=True):
    """Holds nothing back. A subclass supplies `output_type` and `change`."""

    inputs = {"in": EVENTS}
    outputs = {"out": EVENTS}

    def output_type(self, events: EventType) -> EventType:
        raise NotImplementedError

    def change(self, rows: Floats) -> Floats:
        raise NotImplementedError

    def plan(self, events: EventType) -> EventType:
        result = self.output_type(events)
        self.no_rows = result.no_rows()
        self.named = [("time", TIME), *((name, events.column(name)) for name in events.fields)]
        return result

    def process(self, events: Batch) -> Batch:
        return Batch(self.change(events.rows) if len(events.rows) else self.no_rows, events.horizon)

    def columns(self, rows: Floats) -> dict[str, Any]:
        return {name: rows[:, column] for name, column in self.named}


class Intervals(_EachEvent):
    """Give each event the time since the one before, `rr`, and its rate per minute, `bpm`.

    Both are empty for the first event, and for the first after a gap. Events are moved to the
    nearest sample of the graph's input, so that sample, time and rr agree.
    """

    example = "beats: {use: intervals, in: marks}"
    keep = Maybe(ListOf(Field("The fields to keep after these two. All, unless listed."), least=0))

    def output_type(self, events: EventType) -> EventType:
        names = (
            [f for f in events.fields if f not in ("rr", "bpm")] if self.keep is None else self.keep
        )
        if len(set(names)) < len(names):
            raise SettingError("keep lists a field twice.", "keep")
        self.kept = np.array([events.column(name) for name in names], dtype=np.int64)
        self.spacing = events.spacing
        rates = EventType(events.rate, {"rr": "s", "bpm": "1/min"})
        return rates.adding({name: events.fields[name] for name in names})

    def start(self) -> None:
        self.state.previous = np.array([-math.inf])

    def process(self, events: Batch) -> Batch:
        rows, rate = self.no_rows, self.clock_rate
        if len(events.rows):
            least = math.ceil((self.spacing - TICK) * rate)
            rows = intervals.intervals(
                events.rows, self.kept, rate, least, self.end, self.state.previous
            )
        return Batch(rows, events.horizon - 1 / rate)


class KeepIf(_EachEvent):
    """Keep the events for which a condition on their fields holds.

    It is written as for the formula block. `time` is the event's time, and numbers may have units.
    """

    example = "tall: {use: keep_if, in: candidates, when: amplitude > 0.5 and time > 2 s}"
    when = FormulaParam("The condition.")

    def output_type(self, events: EventType) -> EventType:
        self.holds = self.when.bind(self, {"time": "s", **events.fields})
        return events

    def change(self, rows: Floats) -> Floats:
        holds = np.abs(self.holds(self.columns(rows))) > 0
        return rows.compress(holds, axis=0) if holds.ndim else rows[: len(rows) * bool(holds)]


class AddField(_EachEvent):
    """Give events a field that is worked out from their others, as in the formula block."""

    example = "rooted: {use: add_field, in: candidates, into: size, value: sqrt(amplitude)}"
    into = NewField("The new field.")
    value = FormulaParam("Its value.")
    unit = Text("Its unit.", "")

    def output_type(self, events: EventType) -> EventType:
        self.compute = self.value.bind(self, {"time": "s", **events.fields})
        return events.adding({self.into: self.unit})

    def change(self, rows: Floats) -> Floats:
        result = np.empty((len(rows), rows.shape[1] + 1))
        result[:, :-1], result[:, -1] = rows, self.compute(self.columns(rows))
        result[np.isinf(result[:, -1]), -1] = np.nan
        return result
