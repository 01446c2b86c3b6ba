"""Many measures around each event, from several signals, in one table."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from flowgraph.kernels import Floats, Queue, Rows, table
from flowgraph.model.block import MANY, Block
from flowgraph.model.errors import SettingError, suggest
from flowgraph.model.tapes import Ints
from flowgraph.model.wires import (
    EITHER,
    EVENTS,
    TIME,
    EventType,
    SignalType,
)
from flowgraph.params import (
    Context,
    Duration,
)

from .new_fields import NewFields
from .pasts import trail_for
from .windows import highest, lowest

SIGNAL_NUMBER, SIGN, FIRST_LAG, LAST_LAG = range(4)  # the columns of a table of windows
_MEASURE = re.compile(r"(max|min) of (\w+) from (.+) to (.+)|(\w+)")
_OFFSET = Duration("", least=-60, most=60)


class Measure(NamedTuple):
    sign: int  # 1 for the maximum, -1 for the minimum
    signal: str
    start: Any
    stop: Any


class Measures(NewFields[Measure]):
    takes = "rows such as 'steepest: max of slope from -50 ms to 50 ms', or 'height: ecg'"

    def row(self, text: object) -> Measure:
        if not (found := _MEASURE.fullmatch(" ".join(str(text).split()))):
            raise self.refuse(text)
        start, stop = (_OFFSET.parse(time or 0) for time in found.group(3, 4))
        return Measure(-1 if found[1] == "min" else 1, found[2] or found[5], start, stop)

    def resolve(self, parsed: dict[str, Measure], context: Context) -> dict[str, Measure]:
        return {
            name: Measure(sign, signal, *(_OFFSET.resolve(time, context) for time in window))
            for name, (sign, signal, *window) in parsed.items()
        }


class Survey(Block):
    """Give events several new fields at once, each read from a signal at or around the event.

    Its first input is the events. The others are signals, under names of your choice. A row is
    `FIELD: SIGNAL` for the value at the event, or `FIELD: max of SIGNAL from TIME to TIME`, and
    likewise `min`. A field is empty if all of its window is missing, or if the data ends in it.
    """

    example = """
        humps: {use: peaks, in: energy}
        measured:
          use: survey
          in: {at: humps, ecg: ecg, energy: energy}
          fields:
            height: ecg
            valley: min of energy from -200 ms to 0 ms
    """
    inputs = {MANY: EITHER}
    outputs = {"out": EVENTS}
    lockstep = False
    fields = Measures("The table.")

    def plan(self, events: Any, *signals: Any) -> EventType:
        if not isinstance(events, EventType) or any(s.kind is EVENTS for s in signals):
            raise SettingError("its first input must be events, and all the others signals.")
        self.signals: dict[str, SignalType] = dict(list(self.wired.items())[1:])
        for name, (_, signal, start, stop) in self.fields.items():
            if signal not in self.signals:
                nearest = suggest(signal, self.signals)
                raise SettingError(f"'{name}' reads '{signal}', not an input. {nearest}", "fields")
            if stop < start:
                raise SettingError(f"the window of '{name}' ends before it starts.", "fields")
        result = events.adding({n: self.signals[m.signal].unit for n, m in self.fields.items()})
        ports = list(self.signals)
        self.windows = table(
            [
                (ports.index(port), sign, *(round(t * self.signals[port].rate) for t in window))
                for sign, port, *window in self.fields.values()
            ],
            np.int64,
        )
        self.takes_part = table(list(map(self.reads_padding, self.signals.values())), np.int64)
        self.margins = table([1.01 / x.rate for x in signals])  # a spare sample absorbs rounding
        self.back = -min(0.0, *(measure.start for measure in self.fields.values()))
        self.ahead = max(0.0, *(measure.stop for measure in self.fields.values()))
        self.longest = max(x.latency + 2 / x.rate for x in signals) + self.ahead
        latency = max(wire.latency for wire in self.wired.values())
        return result.held(self.longest - latency)

    def start(self) -> None:
        events = next(iter(self.wired.values()))
        late = replace(events, latency=max(events.latency, self.longest))
        self.state.waiting = Queue(events, self.longest)
        self.state.histories = [trail_for(self, port, late, self.back, 0) for port in self.signals]

    def step(self, events: Rows, signals: list[Floats], out: Rows) -> None:
        state, known = self.state, math.inf
        state.waiting.add_all(events)
        for k, history in enumerate(state.histories):
            history.extend(signals[k])
            known = min(known, history.time_of(len(history)) - self.margins[k])
        self.release(known - self.ahead, out)
        out.horizon = state.waiting.earliest(events.horizon)
        for history in state.histories:
            history.forget_before(out.horizon - self.back)

    def flush(self, out: Rows) -> None:
        self.release(math.inf, out)

    def release(self, until: float, out: Rows) -> None:
        waiting = self.state.waiting
        while waiting.earliest(math.inf) < until and out.has_room():
            row = out.add_copy(waiting[0])
            for k, window in enumerate(self.windows):
                row[len(row) - len(self.windows) + k] = self.read(row[TIME], window)
            waiting.drop(1)

    def read(self, time: float, window: Ints) -> float:
        history = self.state.histories[window[SIGNAL_NUMBER]]
        at = history.place_of(time)
        start, stop = max(at + window[FIRST_LAG], history.origin()), at + window[LAST_LAG] + 1
        if stop > len(history) and self.takes_part[window[SIGNAL_NUMBER]]:
            stop = len(history)
        if not start < stop <= len(history):
            return math.nan
        x = history.view()[start:stop]
        found = highest(x) if window[SIGN] > 0 else lowest(x)
        return math.nan if found * window[SIGN] == -math.inf else found
