"""Working on the fields of events."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from flowgraph.compiling.formulas import finite
from flowgraph.kernels import Rows, table
from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.units import OftenEmpty
from flowgraph.model.wires import (
    EVENTS,
    FIRST_FIELD,
    GAP,
    TICK,
    TIME,
    EventType,
)
from flowgraph.params import (
    Duration,
    Field,
    ListOf,
    Maybe,
    NewField,
    Text,
)

from ..maths.formulas import FormulaParam
from ..maths.statements import empty_with

RR, BPM = FIRST_FIELD, FIRST_FIELD + 1


class OnEvents(Block, abstract=True):
    inputs = {"in": EVENTS}
    outputs = {"out": EVENTS}


class Intervals(OnEvents):
    """Give each event the time since the one before, `rr`, and its rate per minute, `bpm`.

    Both are empty for the first event, and for the first after a gap. Events are moved to the
    nearest sample of the graph's input, so that sample, time and rr agree, unless they come from
    `crossings` with `interpolate`.
    """

    example = "beats: {use: intervals, in: marks}"
    keep = Maybe(ListOf(Field("The fields to keep after these two. All, unless listed."), least=0))

    def plan(self, events: EventType) -> EventType:
        names = (
            [f for f in events.fields if f not in ("rr", "bpm")] if self.keep is None else self.keep
        )
        if len(set(names)) < len(names):
            raise SettingError("keep lists a field twice.", "keep")
        self.kept = table([events.column(name) for name in names], np.int64)
        self.spacing, self.fine = events.spacing, events.fine
        rates = EventType(events.rate, OftenEmpty.fields({"rr": "s", "bpm": "1/min"}))
        return rates.adding({name: events.fields[name] for name in names}).held(1 / events.clock)

    def start(self) -> None:
        self.least = math.ceil((self.spacing - TICK) * self.clock_rate)
        self.state.previous = -math.inf

    def step(self, events: Rows, out: Rows) -> None:
        rate = self.clock_rate
        for event in events:
            previous, sample = self.state.previous, np.floor((event[TIME] + TICK) * rate + 0.5)
            sample = max(0.0, sample, previous + self.least)  # rounding must keep a refractory time
            if event[TIME] < self.end and sample >= self.end * rate - 0.5:  # past the last sample
                sample -= 1
            if self.fine:
                sample = float(event[TIME]) * rate
            unbroken = previous / rate > event[GAP] and sample > previous
            row = out.add(sample / rate, event[GAP])
            row[RR] = (sample - previous) / rate if unbroken else math.nan
            row[BPM] = 60 / row[RR]
            for k, column in enumerate(self.kept):
                row[BPM + 1 + k] = event[column]
            self.state.previous = sample
        out.horizon = events.horizon - 1 / rate


class KeepIf(OnEvents):
    """Keep the events for which a condition on their fields holds.

    It is written as for the formula block. `time` is the event's time, and numbers may have units.
    """

    example = "tall: {use: keep_if, in: candidates, when: amplitude > 0.5 and time > 2 s}"
    when = FormulaParam("The condition.")

    def plan(self, events: EventType) -> EventType:
        self.condition = self.when.on_events(self, events)
        # It may be there to leave out the empty ones.
        return replace(events, fields={name: str(unit) for name, unit in events.fields.items()})

    def step(self, events: Rows, out: Rows) -> None:
        for event in events:
            if abs(self.condition.of(event)) > 0:
                out.add_copy(event)


class AddField(OnEvents):
    """Give events a field that is worked out from their others, as in the formula block."""

    example = "rooted: {use: add_field, in: candidates, into: size, value: sqrt(amplitude)}"
    into = NewField("The new field.")
    value = FormulaParam("Its value.")
    unit = Text("Its unit.", "")

    def plan(self, events: EventType) -> EventType:
        self.formula = self.value.on_events(self, events, self.unit)
        causes = empty_with(self.value.tree(["time", *events.fields], None), {})
        is_empty = any(OftenEmpty.marks(events.fields, name) for name in causes)
        field = {self.into: self.unit}
        return events.adding(OftenEmpty.fields(field) if is_empty else field)

    def step(self, events: Rows, out: Rows) -> None:
        for event in events:
            row = out.add_copy(event)
            row[-1] = finite(self.formula.of(event))


class Move(OnEvents):
    """Move each event in time, by a formula of its fields. One with an empty result stays.

    Events keep their order: one that would pass the event before it stops at that one's time.
    """

    example = "onsets: {use: move, in: candidates, by: -0.05 * slope / amplitude, most: 100 ms}"
    by = FormulaParam("How much later it is to be, in seconds.")
    most = Duration("No event moves further than this, either way.", "100 ms", most=60)

    def plan(self, events: EventType) -> EventType:
        self.formula = self.by.on_events(self, events)
        blind = events.blind + self.most if events.foresight is None else events.blind
        return replace(events, blind=blind, spacing=0.0).held(self.most)

    def start(self) -> None:
        self.state.last_time = 0.0

    def step(self, events: Rows, out: Rows) -> None:
        for event in events:
            by = self.formula.of(event)
            row = out.add_copy(event)
            by = 0.0 if math.isnan(by) else min(max(by, -self.most), self.most)
            row[TIME] = self.state.last_time = max(event[TIME] + by, self.state.last_time)
        out.horizon = max(events.horizon - self.most, self.state.last_time)
