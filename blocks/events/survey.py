"""Many measures around each event, from several signals, in one table."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

import numpy as np

from flowgraph.model.block import MANY, Block
from flowgraph.model.errors import SettingError, suggest
from flowgraph.model.history import History
from flowgraph.model.results import Floats
from flowgraph.model.state import State
from flowgraph.model.wires import EITHER, EVENTS, TIME, Batch, EventType, SignalType
from flowgraph.params import Context, Duration, NewField, Param

from ..kernels import survey

_MEASURE = re.compile(r"(max|min) of (\w+) from (.+) to (.+)|(\w+)")
_OFFSET = Duration("", least=-60, most=60)


class Measure(NamedTuple):
    sign: int  # 1 for the maximum, -1 for the minimum
    signal: str
    start: Any
    stop: Any


class Measures(Param[dict[str, Measure]]):
    takes = "rows such as 'steepest: max of slope from -50 ms to 50 ms', or 'height: ecg'"
    json_types = ("object",)

    def parse(self, written: object) -> dict[str, Measure]:
        if not isinstance(written, dict) or not written:
            raise self.refuse(written)
        return {NewField("").parse(name): self._measure(text) for name, text in written.items()}

    def _measure(self, text: object) -> Measure:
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
        self.windows = {port: self._windows(port, result) for port in self.signals}
        self.back = -min(0.0, *(measure.start for measure in self.fields.values()))
        self.ahead = max(0.0, *(measure.stop for measure in self.fields.values()))
        self.no_events, self.no_rows = events.no_rows(), result.no_rows()
        return result

    def _windows(self, port: str, result: EventType) -> Any:
        rate = self.signals[port].rate
        rows = [
            (result.column(name), sign, round(start * rate), round(stop * rate))
            for name, (sign, signal, start, stop) in self.fields.items()
            if signal == port
        ]
        return np.array(rows, dtype=np.int64).reshape(-1, 4)

    def start(self) -> None:
        self.state.waiting = self.no_events
        self.state.histories = State(**{port: History(self, port) for port in self.signals})

    def process(self, events: Batch, *signals: Floats) -> Batch:
        state, histories = self.state, vars(self.state.histories).values()
        for history, x in zip(histories, signals, strict=True):
            history.extend(x)
        if len(events.rows):
            state.waiting = np.concatenate((state.waiting, events.rows))
        rows = self._release(self._ready()) if len(state.waiting) else self.no_rows
        horizon = state.waiting[0, TIME] if len(state.waiting) else events.horizon
        for history in histories:
            history.forget_before(horizon - self.back)
        return Batch(rows, horizon)

    def finish(self) -> Batch:
        return Batch(self._release(len(self.state.waiting)), math.inf)

    def _ready(self) -> int:
        """How many waiting events have all their windows. A sample to spare absorbs rounding."""
        histories = vars(self.state.histories)
        known = min(histories[p].known_until - 1.01 / x.rate for p, x in self.signals.items())
        return int(self.state.waiting[:, TIME].searchsorted(known - self.ahead))

    def _release(self, count: int) -> Floats:
        if not count:
            return self.no_rows
        state, rows = self.state, np.empty((count, self.no_rows.shape[1]))
        rows[:, : self.no_events.shape[1]], state.waiting = (
            state.waiting[:count],
            state.waiting[count:],
        )
        for port, x in self.signals.items():
            history = getattr(state.histories, port)
            # A delayed signal begins with samples from before time 0.
            low = max(x.count_until(x.delay), history.first)
            real, part = history.values[low - history.first :], self.reads_padding(x)
            survey.extremes_around(real, low, x.rate, x.delay, self.windows[port], part, rows)
        return rows
