"""What a wire carries becomes a result."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..compiling.memory import TapeImage
from ..model.results import Events, Floats, Signal
from ..model.wires import (
    FIRST_FIELD,
    GAP,
    MOMENT,
    NO_SAMPLES,
    TIME,
    EventType,
    SignalType,
)
from .kernels import Report
from .ports import EventPort, SignalPort
from .scheduler import Scheduler

HUGE_PAGE = 1 << 21  # bytes
LONG = 1 << 21  # samples, which fill eight such pages


def _fresh(count: int) -> Floats:
    """A long array lies on whole huge pages, which the system hands out faster than small ones."""
    if count < LONG:
        return np.empty(count)
    store = np.empty(count + 2 * HUGE_PAGE // 8)
    return store[-store.ctypes.data % HUGE_PAGE // 8 :]


class SignalTap:
    def __init__(self, wire: str, kind: SignalType, port: SignalPort) -> None:
        self.wire, self.kind, self.port, self.end = wire, kind, port, math.inf
        self._gathered: Floats | None = None
        self._count = 0

    def empty(self) -> Signal:
        return Signal(NO_SAMPLES, self.kind.rate, self.kind.delay, self.kind.unit, self.port.place)

    def gather(self, seconds: float) -> None:
        """Keep the latest segment for `result`. About `seconds` are expected in all.

        Samples go straight into one array. Keeping the segments until the end would take twice the
        memory, and fresh memory is slow.
        """
        x, start, store = self.port.view(), self._count, self._gathered
        self._count += len(x)
        if store is None:
            store = _fresh(math.ceil(seconds * self.kind.rate) + len(x) + 4096)
        elif self._count > len(store):
            store = np.concatenate((store[:start], np.empty(start // 4 + len(x))))
        store[start : self._count], self._gathered = x, store

    def result(self) -> Signal:
        kind, store = self.kind, self._gathered
        if store is None:
            values = self.port.get()
        else:
            values = store[: self._count]
            values = values if 2 * self._count > len(store) else values.copy()
            self._gathered, self._count = None, 0
        start = self.port.place - len(values)
        if self.end != math.inf:
            values = values[: max(kind.count_until(self.end) - start, 0)]
        return Signal(values, kind.rate, kind.delay, kind.unit, start)


class EventTap:
    """`rows` are those of the wire's `Report`."""

    def __init__(self, wire: str, kind: EventType, port: EventPort, rows: TapeImage) -> None:
        self.wire, self.kind, self.port, self.end = wire, kind, port, math.inf
        self._rows, self._count = rows, rows.slots["_rows"]
        self._units = {"sample": MOMENT, "time": "s", **kind.fields}
        places = (-1, TIME, *range(FIRST_FIELD, kind.width))
        self._layout = [
            (name, place, np.dtype(np.int64 if unit == MOMENT else np.float64))
            for (name, unit), place in zip(self._units.items(), places, strict=True)
        ]
        self._none = self._columns(rows.view()[:0])

    def empty(self, horizon: float = -math.inf) -> Events:
        return Events(self._none, self._units, self.kind.clock, horizon, NO_SAMPLES)

    def gather(self, seconds: float) -> None:
        """Its report does that."""

    def result(self) -> Events:
        if not self._rows.ints[self._count]:
            return self.empty(self.port.place)
        rows = self._rows.view()
        columns, gaps = self._columns(rows), rows[:, GAP].copy()
        self._rows.write(rows[:0])
        return Events(columns, self._units, self.kind.clock, self.port.place, gaps)

    def _columns(self, rows: Floats) -> dict[str, NDArray[Any]]:
        return {name: rows[:, place].astype(dtype) for name, place, dtype in self._layout}


Tap = SignalTap | EventTap


def tap(scheduler: Scheduler, wire: str, report: Report | None = None) -> Tap:
    kind: Any = scheduler.circuit.plan.types[wire]
    port = scheduler.ports[wire]
    if isinstance(port, SignalPort):
        return SignalTap(wire, kind, port)
    rows = (report or scheduler.circuit.reports[wire]).rows
    return EventTap(wire, kind, port, scheduler.memory.image(rows))
