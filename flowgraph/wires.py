"""The two kinds of wire: what is known of each before a run, and what flows on it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np

from .errors import SettingError, suggest
from .results import Floats


class Kind(Enum):
    SIGNAL = "a signal"
    EVENTS = "events"
    EITHER = "a signal or events"


SIGNAL, EVENTS, EITHER = Kind.SIGNAL, Kind.EVENTS, Kind.EITHER

# Every event starts with its time, then the time of the latest missing sample before it.
TIME, GAP = 0, 1
FIRST_FIELD = 2
NO_GAP = -math.inf

# The unit of a field that holds a moment. It is seconds inside a graph, a sample number outside.
MOMENT = "sample"

# Times are sums of rounded numbers. Two that differ by less than this many seconds are the same.
TICK = 1e-8

NO_SAMPLES: Floats = np.empty(0)


@dataclass(frozen=True)
class SignalType:
    """Sample `n` of the wire shows what the graph's input did at `n / rate - delay` seconds."""

    rate: float
    delay: float = 0.0
    unit: str = ""

    kind = SIGNAL

    def time_of(self, index: int) -> float:
        return index / self.rate - self.delay

    def index_at(self, time: float) -> int:
        return math.floor((time + self.delay + TICK) * self.rate + 0.5)

    def count_until(self, time: float) -> int:
        """How many samples the wire has carried once `time` seconds of input have passed."""
        return math.ceil((time - TICK) * self.rate)

    def gap_before(self, first: int) -> float:
        """To a block that joins a run at sample `first`, all earlier samples are missing."""
        return self.time_of(first - 1) if first else NO_GAP

    def delayed(self, samples: float) -> SignalType:
        return replace(self, delay=self.delay + samples / self.rate)

    def in_unit(self, unit: str) -> SignalType:
        return replace(self, unit=unit)


@dataclass(frozen=True)
class EventType:
    """`fields` gives each field's unit. `rate` is that of the signal the events were found in."""

    rate: float
    fields: Mapping[str, str] = field(default_factory=dict)

    kind = EVENTS

    @property
    def width(self) -> int:
        return FIRST_FIELD + len(self.fields)

    def column(self, name: str) -> int:
        if name not in self.fields:
            raise SettingError(f"its events have no field '{name}'. {suggest(name, self.fields)}")
        return FIRST_FIELD + list(self.fields).index(name)

    def adding(self, fields: Mapping[str, str]) -> EventType:
        """The same events with more fields after the present ones."""
        for name in fields:
            if name in self.fields or name in ("sample", "time"):
                raise SettingError(f"its events already have a field '{name}'.")
        return replace(self, fields={**self.fields, **fields})

    def no_rows(self) -> Floats:
        return np.empty((0, self.width))


class Batch:
    """One segment of an event wire: a row for each event, in order of time.

    No later event will be stamped before `horizon`.
    """

    __slots__ = ("horizon", "rows")

    def __init__(self, rows: Floats, horizon: float) -> None:
        self.rows = rows
        self.horizon = horizon


WireType = SignalType | EventType
Segment = Floats | Batch


def nothing_on(wire: WireType, horizon: float = -math.inf) -> Segment:
    return NO_SAMPLES if isinstance(wire, SignalType) else Batch(wire.no_rows(), horizon)


def followed_by(first: Segment, second: Segment) -> Segment:
    if isinstance(first, Batch) and isinstance(second, Batch):
        return Batch(np.concatenate((first.rows, second.rows)), second.horizon)
    return np.concatenate((first, second))  # type: ignore[arg-type]
