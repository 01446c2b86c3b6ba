"""The two kinds of wire: what is known of each before a run, and what flows on it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any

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

# Across a gap or a jump in time this short (in seconds), going on is gentler than starting afresh.
SHORT_GAP = 0.02

NO_SAMPLES: Floats = np.empty(0)


def _traced(default: float | None) -> Any:
    """A fact about the way that a wire's data came. The planner fills it in; it is not public."""
    return field(default=default, kw_only=True, compare=False, repr=False)


@dataclass(frozen=True)
class SignalType:
    """Sample `n` of the wire shows what the graph's input did at `n / rate - delay` seconds."""

    rate: float
    delay: float = 0.0
    unit: str = ""

    clock: float = _traced(0.0)  # the rate of its source
    wait: float = _traced(0.0)  # sample n comes out when the input is at n / rate + wait
    arrears: float = _traced(0.0)  # or up to this much later, if it waits for a decision
    slack: float = _traced(0.0)  # it owes nothing to padding while n / rate < end + slack
    burst: int = _traced(1)  # the most samples that come for one sample of the input
    smoothness: float = _traced(0.0)  # the window of the moving average that it came out of
    rectified: bool = _traced(False)  # it is known never to be negative

    kind = SIGNAL

    @property
    def latency(self) -> float:
        """How far its next sample can be behind the input."""
        return self.delay + self.wait + self.arrears + 1 / self.rate

    @property
    def foresight(self) -> float:
        """How far past its own time a sample depends on the input."""
        return max(self.delay - self.slack, 0.0)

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

    def held(self, samples: int) -> SignalType:
        """Delayed and otherwise untouched, so that real samples still come out after the end."""
        return replace(self.delayed(samples), slack=self.slack + samples / self.rate)

    def in_unit(self, unit: str) -> SignalType:
        return replace(self, unit=unit)


@dataclass(frozen=True)
class EventType:
    """`fields` gives each field's unit. `rate` is that of the signal the events were found in."""

    rate: float
    fields: Mapping[str, str] = field(default_factory=dict)

    clock: float = _traced(0.0)  # the rate of the source in whose samples they are counted
    blind: float = _traced(0.0)  # none can be found in this many seconds before the end
    foresight: float | None = _traced(None)  # for peaks: that of the signal they were found in
    spacing: float = _traced(0.0)  # a refractory time, which blocks that move them must keep
    fine: bool = _traced(False)  # they are timed between samples, and must not be rounded
    hold: float = _traced(0.0)  # see `held`
    latency: float = _traced(0.0)  # how far its horizon can be behind the input
    lull: float = _traced(0.0)  # for this much of the latency, no event comes ahead of the horizon
    density: float = _traced(0.0)  # the most events a second
    burst: int = _traced(2)  # the most that come for one sample of the input

    kind = EVENTS

    def are_finished_by(self, signal: SignalType) -> bool:
        """Whether these are peaks that have drawn on padding at least as far as `signal` does."""
        return self.foresight is not None and signal.foresight <= self.foresight + TICK

    @property
    def width(self) -> int:
        return FIRST_FIELD + len(self.fields)

    def column(self, name: str) -> int:
        if name not in self.fields:
            raise SettingError(f"its events have no field '{name}'. {suggest(name, self.fields)}")
        return FIRST_FIELD + list(self.fields).index(name)

    def adding(self, fields: Mapping[str, str]) -> EventType:
        """The same events with more fields after the present ones."""
        present = self.fields
        if "declared" in fields:  # blocks give this one unasked, so it must not stand in the way
            present = {"first_declared" if k == "declared" else k: v for k, v in present.items()}
        for name in fields:
            if name in present or name in ("sample", "time"):
                raise SettingError(f"its events already have a field '{name}'.")
        return replace(self, fields={**present, **fields})

    def held(self, seconds: float) -> EventType:
        """States the longest that a block keeps an event back. In C, buffers are sized by it."""
        return replace(self, hold=self.hold + max(seconds, 0.0))

    def time_to_pass(self, seconds: float) -> float:
        """How long the events of so many seconds take to go through the wire in C, once let go."""
        return self.density * seconds / self.burst / self.clock

    def time_unread(self, period: float, burst: int) -> float:
        """How long events wait in C for a block that has a row to give for each `period` first."""
        catching_up = self.latency / period / (burst - 1) / self.clock
        return min(self.latency - self.lull + catching_up, self.latency)

    def at_most_every(self, seconds: float) -> EventType:
        most = 1 / seconds if seconds > 0 else math.inf
        return replace(self, density=min(self.density or self.rate, most))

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


def missing_field(events: EventType, purpose: str) -> str:
    """For the message of a block that was given no field."""
    return f"it needs a field to {purpose}: {', '.join(events.fields) or 'they have none'}."


def nothing_on(wire: WireType, horizon: float = -math.inf) -> Segment:
    return NO_SAMPLES if isinstance(wire, SignalType) else Batch(wire.no_rows(), horizon)


def followed_by(first: Segment, second: Segment) -> Segment:
    if isinstance(first, Batch) and isinstance(second, Batch):
        return Batch(np.concatenate((first.rows, second.rows)), second.horizon)
    return np.concatenate((first, second))  # type: ignore[arg-type]
