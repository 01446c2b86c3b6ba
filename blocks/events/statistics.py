"""The usual measures of a signal or of fields, over windows of time."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from flowgraph.kernels import Floats, Queue, Rows, table
from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.tapes import copy, fill
from flowgraph.model.wires import (
    EITHER,
    EVENTS,
    FIRST_FIELD,
    MOMENT,
    NO_GAP,
    TICK,
    TIME,
    EventType,
    missing_field,
)
from flowgraph.params import Choice, Duration, Field, Flag, ListOf, Maybe

from .tallies import MEASURES, TALLY, include, measure, merge

MOST_PANES = 100_000


class Statistics(Block):
    """Measure a signal, or fields of events, over a stepping or sliding window or the whole run.

    Each row has the window's `start`, and is stamped at its last sample. With only `window`, one
    follows the other. With `every` too, they slide. With neither, there is one row at the end.
    Missing values are passed over. `deviation` divides by the count less 1. With several fields,
    the measures are named as in `rr_mean`. Behind a filter, the last window lacks the filter's
    delay, and so has a row only with `partial`.
    """

    example = (
        "levels: {use: statistics, in: vibration, window: 2 s, every: 1 s, of: [rms, maximum]}"
    )
    inputs = {"in": EITHER}
    outputs = {"out": EVENTS}
    field = Maybe(ListOf(Field("For events: what is measured. `of: count` needs none."), most=64))
    of = ListOf(Choice("The measures.", list(MEASURES), of=MEASURES))
    window = Maybe(Duration("How far back each row looks. Unless set, to the start.", above=0))
    every = Maybe(Duration("The time between rows. Unless set, the window.", above=0))
    partial = Flag("Report windows that the start or the end of the data cuts short, too.", False)

    def plan(self, wire: Any) -> EventType:
        if isinstance(wire, EventType):
            if self.field is None and set(self.of) != {"count"}:
                cause = missing_field(wire, "measure")
                raise SettingError(f"it gets events, so {cause} To count them, write of: count.")
            units = {name: wire.fields[name] for name in self.field or ()} or {"": ""}
            units = {name: "s" if unit == MOMENT else unit for name, unit in units.items()}
            self.columns = table([wire.column(name) if name else TIME for name in units], np.int64)
            self.tick, self.blind = 1 / wire.clock, wire.blind
            self.step = self.step_on_events  # type: ignore[method-assign, assignment]
        else:
            units, self.tick, self.lag = {"": wire.unit}, 1 / wire.rate, wire.delay
        period = self.every or self.window or math.inf
        if min(period, self.window or period) < self.tick - TICK:
            raise SettingError("window and every must be at least one sample long.")
        self.cut_into_panes(period)
        self.row_period = self.every or self.window or 0.0
        wanted = list(dict.fromkeys(self.of))
        self.wanted = table([MEASURES.index(name) for name in wanted], np.int64)
        self.width = TALLY * len(units)
        fields = {
            f"{name}_{what}" if len(units) > 1 else what: "" if what == "count" else unit
            for name, unit in units.items()
            for what in wanted
        }
        burst = math.ceil(2 * wire.burst * self.tick / period) + 2
        self.unread = wire.time_unread(period, burst) if isinstance(wire, EventType) else 0.0
        rows = EventType(wire.rate, {"start": "s"} | fields, burst=burst).held(2 * self.tick)
        return rows.at_most_every(min(period, 3600))

    def cut_into_panes(self, period: float) -> None:
        """A window is `panes` of them, and a row comes each `hop`."""
        self.panes, self.hop, self.pane = 0, 1, period
        if self.window:
            if (ratio := self.window / period) > MOST_PANES:
                raise SettingError(f"window may be at most {MOST_PANES:,} times every.", "every")
            share = Fraction(ratio).limit_denominator(max(int(MOST_PANES / max(ratio, 10)), 1))
            if abs(share - ratio) * period > self.tick / 2:
                raise SettingError("make window a whole multiple of every.", "window")
            self.panes, self.hop = share.as_integer_ratio()
            self.pane = period / self.hop

    def start(self) -> None:
        state, wire = self.state, self.wired["in"]
        if isinstance(wire, EventType):
            state.waiting = Queue(wire, self.unread)
        else:
            state.count = self.first["in"]
        state.began = state.known = float(self.start_time)
        state.pane_length = self.pane
        state.closed = math.floor((self.start_time + TICK) / self.pane)  # panes so far
        # Panes fill a row as long as the window. A window is the `head` of this row and a tail of
        # the row before, so nothing is ever subtracted.
        state.open, state.head, self.result = (np.zeros(self.width) for _ in "123")
        state.row, state.tails = (np.zeros((self.panes + 1, self.width)) for _ in "12")
        state.filled, state.ended = 0, False

    def step(self, x: Floats, out: Rows) -> None:
        state = self.state
        self.follow_settings()
        for value in x:
            if math.isfinite(value) and state.count / self.input_rate - self.lag > -TICK:
                include(state.open, 1, value, 0, value, value)
            state.count += 1
            state.known = state.count / self.input_rate - self.lag
            while self.edge() <= state.known + TICK:
                self.close_pane(out)
        out.horizon = state.known - 2 * self.tick

    def step_on_events(self, events: Rows, out: Rows) -> None:
        state = self.state
        self.follow_settings()
        state.waiting.add_all(events)
        known = min(events.horizon, self.end - self.blind)
        if known == math.inf:  # events alone do not say when their data ended
            known = events[-1][TIME] + self.tick if len(events) else 0.0
        state.known = max(state.known, known)
        self.take_events()
        while self.edge() <= state.known + TICK and out.has_room():
            self.close_pane(out)
            self.take_events()
        out.horizon = min(state.known, self.edge()) - 2 * self.tick

    def follow_settings(self) -> None:
        """If the times were changed in mid-run, the panes so far are of no use."""
        state = self.state
        if state.pane_length != self.pane:
            state.pane_length = self.pane
            state.closed = math.floor((state.known + TICK) / self.pane)
            if self.panes:
                state.began = state.known
                for k in range(self.panes):
                    fill(state.row[k], 0.0)
                    fill(state.tails[k], 0.0)
                fill(state.open, 0.0)
                fill(state.head, 0.0)

    def take_events(self) -> None:
        waiting = self.state.waiting
        while waiting.earliest(math.inf) < self.edge() - TICK:
            for k, column in enumerate(self.columns):
                value = waiting[0][column]
                if math.isfinite(value) and waiting[0][TIME] < self.end:
                    include(self.state.open[k * TALLY :], 1, value, 0, value, value)
            waiting.drop(1)

    def edge(self) -> float:
        """When the open pane ends."""
        return float((self.state.closed + 1) * self.pane)

    def close_pane(self, out: Rows) -> None:
        state, edge = self.state, self.edge()
        self.shelve()
        if state.closed % self.hop == 0:
            self.report(edge, edge, out)

    def shelve(self) -> None:
        state = self.state
        if state.filled == self.panes > 0:
            for k in range(self.panes - 1, -1, -1):
                copy(state.tails[k], state.row[k])
                merge(state.tails[k], state.tails[k + 1])
            fill(state.head, 0.0)
            state.filled = 0
        merge(state.head, state.open)
        copy(state.row[state.filled], state.open)
        fill(state.open, 0.0)
        state.filled, state.closed = state.filled + (self.panes > 0), state.closed + 1

    def report(self, edge: float, until: float, out: Rows) -> None:
        state = self.state
        start = edge - self.panes * self.pane if self.panes else state.began
        if start < state.began - TICK and not self.partial:
            return
        copy(self.result, state.tails[state.filled])
        merge(self.result, state.head)
        row = out.add(max(until - self.tick, 0.0), NO_GAP)
        row[FIRST_FIELD] = max(start, state.began)
        for k in range(len(row) - FIRST_FIELD - 1):
            tally = self.result[k // len(self.wanted) * TALLY :]
            row[FIRST_FIELD + 1 + k] = measure(tally, self.wanted[k % len(self.wanted)])

    def flush(self, out: Rows) -> None:
        state, reported = self.state, self.state.closed // self.hop * self.hop
        since = max(reported * self.pane if reported else 0.0, state.began)
        is_wanted = (self.partial or not self.panes) and state.known > since + TICK
        if is_wanted and not state.ended and out.has_room():
            state.ended = True
            while state.closed < reported + self.hop:
                self.shelve()
            self.report(state.closed * self.pane, state.known, out)
