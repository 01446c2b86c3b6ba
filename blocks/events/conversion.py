"""From events back to a signal, and from two lists of events to one."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.kernels import Floats, Queue, Rows, Trail, table
from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.holding import Holding
from flowgraph.model.params import OutputLevel, output_level
from flowgraph.model.tapes import Ints, fill
from flowgraph.model.units import show_time
from flowgraph.model.wires import (
    EVENTS,
    FIRST_FIELD,
    GAP,
    MOMENT,
    NO_GAP,
    TICK,
    TIME,
    EventType,
    SignalType,
    missing_field,
)
from flowgraph.params import Choice, Duration, Field, Integer, Maybe, Rate

VALUE = FIRST_FIELD


class ToSignal(Holding):
    """Make a signal of events: hold each value, interpolate between them, or give a pulse for each.

    Its samples are true to the events' times, so they come out once those are known. Interpolation
    passes over empty values, and does not cross a gap.
    """

    example = (
        "heights: {use: to_signal, in: beats, field: amplitude, how: interpolate, longest: 2 s}"
    )
    inputs = {"in": EVENTS}
    changes_rate = True
    field = Maybe(Field("The value. A pulse is 1 high without it."))
    how = Choice("What lies between the events.", "hold", of=("hold", "interpolate", "pulse"))
    rate = Maybe(Rate("The signal's rate. Unless set, that of the graph's input."))
    longest = Maybe(
        Duration(
            "The longest that a value is held, or that the next is waited for. Unless set, it "
            "also lasts from one row of `statistics` to the next.",
            "5 s",
            above=0,
        )
    )
    otherwise = Maybe(OutputLevel("The output where there is no value. Unless set, a gap."))
    width = Duration("The length of a pulse. It is at least one sample.", "10 ms")
    degree = Integer(
        "Interpolation: 1 for lines, 3, 5 or 7 for smoother curves.", 1, least=1, most=7
    )
    reach = Duration("Where it cannot interpolate, it takes an event that is this near.", "0 s")

    def plan(self, events: EventType) -> SignalType:
        self.joins, pulses = self.how == "interpolate", self.how == "pulse"
        if self.field is None and not pulses:
            raise SettingError(missing_field(events, self.how))
        if self.degree % 2 == 0:
            raise SettingError("degree must be 1, 3, 5 or 7.", "degree")
        longest = self.lifetime("longest") or math.inf
        if self.joins and not self.reach <= longest < math.inf:
            raise SettingError("to interpolate it needs a longest, not under reach.", "longest")
        self.pace, self.blind = self.rate or events.clock, events.blind
        self.column = events.column(self.field) if self.field else -1
        self.life = max(self.width, 1 / self.pace) if pulses else longest
        apart = max(self.input_period, 1 / events.density)
        if apart > self.life + TICK and not pulses and self.otherwise is None:
            self.warnings.append(
                f"its events are at least {show_time(apart)} apart, and longest is "
                f"{show_time(longest)}, so a gap follows each. Raise longest, or set otherwise."
            )
        unit = events.fields.get(self.field or "", "")
        unit, self.rest = "s" if unit == MOMENT else unit, 0.0 if pulses else math.nan
        if self.otherwise is not None:
            self.rest = output_level(self, "otherwise", unit)
        self.side = (self.degree + 1) // 2 if self.joins else 1  # events needed either side
        self.arrears = events.latency + (self.life if self.joins else 0.0) + 2 / events.clock
        burst = math.ceil(2 * self.pace / events.clock)
        return SignalType(self.pace, 0.0, unit, arrears=self.arrears, burst=burst)

    def start(self) -> None:
        events = self.wired["in"]
        points = EventType(
            events.rate, {"value": ""}, density=events.density, burst=events.burst + 8
        )
        self.state.points = Queue(points, self.arrears + 1 / self.pace)
        self.state.count = SignalType(self.pace).count_until(self.start_time)
        self.state.known = float(self.start_time)

    def step(self, events: Rows, out: Trail) -> None:
        state, points = self.state, self.state.points
        for event in events:
            value = event[self.column] if self.column >= 0 else 1.0
            is_new = not len(points) or event[TIME] > points[-1][TIME] + TICK
            if event[TIME] < self.end and (not self.joins or (is_new and math.isfinite(value))):
                row = points.add(event[TIME], event[GAP])
                row[VALUE] = value
            state.known = max(state.known, event[TIME] + 2 * TICK)
        if events.horizon < math.inf:
            state.known = max(state.known, events.horizon)
        # Events alone do not say when their data ended.
        end = state.known if self.end == events.horizon == math.inf else self.end
        while state.count / self.pace < end - TICK:
            time = state.count / self.pace
            past = self.count_until(time)
            has_enough = self.joins and len(points) - past >= self.side
            waits = self.life if self.joins else 0.0
            if not (has_enough or events.horizon > time + waits + TICK) or not out.has_room():
                break
            y = out.more(1)
            y[0] = self.between(time, past) if self.joins else self.held(time, past)
            if time >= self.end - self.blind and not has_enough:
                y[0] = math.nan
            state.count += 1

    def count_until(self, time: float) -> int:
        """How many of the points lie up to this time, once those of no more use are dropped."""
        points, past = self.state.points, 0
        while past < len(points) and points[past][TIME] <= time + TICK:
            past += 1
        points.drop(max(past - self.side, 0))
        return min(past, self.side)

    def held(self, time: float, past: int) -> float:
        points = self.state.points
        if past and time - points[0][TIME] < self.life - TICK and math.isfinite(points[0][VALUE]):
            return float(points[0][VALUE])
        return self.rest

    def between(self, time: float, past: int) -> float:
        points, side = self.state.points, 0
        while side < min(past, len(points) - past):
            is_joined = self.is_joined(past - side) and self.is_joined(past + side)
            if not is_joined or points[past + side][TIME] > time + self.life + TICK:
                break
            side += 1
        if not side:
            back = time - points[past - 1][TIME] if past else math.inf
            ahead = points[past][TIME] - time if past < len(points) else math.inf
            nearest = past - 1 if back <= ahead else past
            is_near = min(back, ahead) <= self.reach + TICK
            return float(points[nearest][VALUE]) if is_near else self.rest
        total = 0.0
        for k in range(past - side, past + side):  # Lagrange's polynomial
            weight = 1.0
            for j in range(past - side, past + side):
                if j != k:
                    weight *= (time - points[j][TIME]) / (points[k][TIME] - points[j][TIME])
            total += weight * points[k][VALUE]
        return total

    def is_joined(self, index: int) -> bool:
        """Whether a point follows the one before soon enough, and with no gap."""
        before, point = self.state.points[index - 1], self.state.points[index]
        return bool(point[TIME] - before[TIME] <= self.life + TICK and point[GAP] < before[TIME])


class Merge(Block):
    """Put two lists of events into one, in order of time. A field that one lacks is empty there."""

    example = "both: {use: merge, in: [highs, lows]}"
    inputs = {"first": EVENTS, "second": EVENTS}
    outputs = {"out": EVENTS}

    def plan(self, first: EventType, second: EventType) -> EventType:
        for name in first.fields.keys() & second.fields.keys():
            if first.fields[name] != second.fields[name]:
                units = (wire.fields[name] or "no unit" for wire in (first, second))
                raise SettingError(f"its inputs have '{name}' in {' and in '.join(units)}.")
        merged = EventType(first.rate, {**first.fields, **second.fields})
        self.places_first, self.places_second = (
            table([merged.column(name) for name in wire.fields], np.int64)
            for wire in (first, second)
        )
        self.longest = max(first.latency, second.latency)
        self.longest += sum(wire.time_to_pass(self.longest) for wire in (first, second))
        burst = first.burst + second.burst
        hold = self.longest - max(first.latency, second.latency)
        return EventType(first.rate, merged.fields, burst=burst).held(hold)

    def start(self) -> None:
        # Rows leave as fast as they come unless one queue is empty, so only then do they pile up.
        a, b = self.wired["first"], self.wired["second"]
        rows = max(a.density * b.latency, b.density * a.latency) + a.burst + b.burst
        self.state.first = Queue(a, min(self.longest, rows / a.density))
        self.state.second = Queue(b, min(self.longest, rows / b.density))
        self.state.gap = NO_GAP

    def step(self, first: Rows, second: Rows, out: Rows) -> None:
        a, b = self.state.first, self.state.second
        a.add_all(first)
        b.add_all(second)
        while True:
            next_a, next_b = a.earliest(first.horizon - TICK), b.earliest(second.horizon - TICK)
            if not len(a if next_a <= next_b else b) or not out.has_room():
                break
            if next_a <= next_b:
                self.give(a[0], self.places_first, out)
                a.drop(1)
            else:
                self.give(b[0], self.places_second, out)
                b.drop(1)
        out.horizon = min(a.earliest(first.horizon), b.earliest(second.horizon))

    def give(self, event: Floats, places: Ints, out: Rows) -> None:
        self.state.gap = max(self.state.gap, event[GAP])
        row = out.add(event[TIME], self.state.gap)
        fill(row[FIRST_FIELD:], math.nan)
        for k, place in enumerate(places):
            row[place] = event[FIRST_FIELD + k]
