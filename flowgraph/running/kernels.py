"""The engine's own kernels: what happens to data between blocks, in Python and in C alike."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..model.block import Register
from ..model.results import Floats
from ..model.state import State
from ..model.tapes import Queue, Rows, Tape, Trail, count_missing, fill, table
from ..model.wires import MOMENT, TICK, TIME, EventType, SignalType


class Inlet(State):
    """Where a signal enters the graph."""

    def __init__(self, last: float) -> None:
        self.last = last  # which is repeated as padding
        self._is_clean = False

    def screen(self, wire: Trail) -> int:
        """1 if all samples are finite, and then `admit` need not look again."""
        self._is_clean = count_missing(wire.view()) == 0
        return int(self._is_clean)

    def admit(self, wire: Trail) -> None:
        """An infinite sample is as good as missing."""
        x = wire.view()
        for n in range(0 if self._is_clean or not count_missing(x) else len(x)):
            x[n] = math.nan if math.isinf(x[n]) else x[n]
        self._is_clean = False
        if len(x):
            self.last = x[-1]


class Backlog(State):
    """Evens out signals whose samples arrive at different moments, as behind two resamplers.

    `lags` delays each signal, which is then taken to have always had its first value. In C, each
    has room for `spare` seconds more than it must wait.
    """

    def __init__(
        self,
        wires: Sequence[SignalType],
        positions: Sequence[int],
        spare: float,
        lags: Sequence[int] = (),
    ) -> None:
        lags, joins = lags or [0] * len(wires), max(positions) > 0
        room = max((x.wait + x.arrears + spare) * x.rate + 2 * x.burst + 2 for x in wires)
        # In mid-run, a signal that is ahead has no past to offer, so its lead is a gap.
        self.waiting = [
            Tape(room + lag, np.full(position - min(positions) + lag * joins, np.nan))
            for position, lag in zip(positions, lags, strict=True)
        ]
        self.unfilled = np.array([0 if joins else lag for lag in lags], np.int64)
        self._most = 2**62  # samples at a time

    def take(self, signals: list[Floats]) -> None:
        for k, x in enumerate(signals):
            if self.unfilled[k] and len(x):
                lead = self.waiting[k].more(self.unfilled[k])
                fill(lead, x[0])
                self.unfilled[k] = 0
            self.waiting[k].extend(x)

    def ready(self) -> int:
        count = self._most
        for tape in self.waiting:
            count = min(count, len(tape))
        return count

    def give(self, k: int, count: int, wire: Trail) -> None:
        wire.clear()
        wire.extend(self.waiting[k].view()[:count])
        self.waiting[k].drop(count)


def peek(register: Register, pace: Trail, out: Trail) -> None:
    out.clear()
    y = out.more(len(pace))
    register.peek(y)


def feed(register: Register, wire: Trail) -> None:
    register.feed(wire.view())


def collect(inner: Trail, outer: Trail) -> None:
    outer.extend(inner.view())


class Report(State):
    """Gathers the events of a wire as users get them. The last column is the sample's number."""

    def __init__(self, wire: EventType) -> None:
        self.rows, self.end, self._rate = Queue(wire, 0, extra=1), math.inf, wire.clock
        moments = [wire.column(name) for name, unit in wire.fields.items() if unit == MOMENT]
        self._moments = table(moments, np.int64)

    def take(self, events: Rows) -> None:
        for event in events:
            if event[TIME] < self.end - TICK:
                row = self.rows.add_copy(event)
                # Taking off a delay can put an event before the start. It happened all the same.
                row[TIME], row[-1] = max(event[TIME], 0.0), self.sample_at(event[TIME])
                for column in self._moments:
                    row[column] = self.sample_at(float(event[column]))

    def sample_at(self, time: float) -> float:
        """A moment that is not known becomes -1."""
        nearest, last = (
            np.floor((time + TICK) * self._rate + 0.5),
            np.floor(self.end * self._rate - 0.5),
        )
        return -1.0 if math.isnan(time) else float(min(max(nearest, 0.0), last, 9e18))
