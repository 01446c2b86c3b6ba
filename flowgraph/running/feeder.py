"""Reads a graph's sources so that all stay at the same moment, whatever their rates."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..block import Source
from ..results import Floats
from ..state import State
from ..wires import TICK, TIME, Batch, EventType, Segment, SignalType, nothing_on
from .machine import Machine
from .scheduler import failure


class Supply(State):
    """What has been read from one source and not yet used: an array for each of its outputs."""

    def __init__(self, path: str, source: Source, machine: Machine) -> None:
        node = machine.plan.netlist.nodes[path]
        self._path, self._source, self._ended = path, source, False
        self._types = {
            node.wire(port): machine.plan.types[node.wire(port)] for port in node.outputs
        }
        self._main = next(iter(self._types))
        self._clock = SignalType(self._types[self._main].rate)
        self.used = machine.counts[self._main]
        self.held = State(**{wire: _rows(nothing_on(kind)) for wire, kind in self._types.items()})

    def reach(self, time: float) -> float:
        """Try once to read as far as `time`. Returns how far the samples now go."""
        held = vars(self.held)
        lacking = self._clock.count_until(time) - self.used - len(held[self._main])
        if lacking > 0 and not self._ended:
            try:
                segments = self._source.read(lacking)
            except Exception as error:
                raise failure(self._path, error) from error
            self._ended = segments is None
            if segments is not None:
                segments = segments if isinstance(segments, tuple) else (segments,)
                for wire, segment in zip(self._types, segments, strict=True):
                    held[wire] = np.concatenate((held[wire], _rows(segment)))
        return float(self.used + len(held[self._main])) / self._clock.rate

    def miss(self, seconds: float) -> None:
        held, gap = vars(self.held), np.full(self._clock.count_until(seconds), np.nan)
        for wire, kind in self._types.items():
            if isinstance(kind, SignalType):
                held[wire] = np.concatenate((held[wire], gap))

    @property
    def ended(self) -> bool:
        return self._ended

    def release(self, time: float) -> dict[str, Segment]:
        held, count = vars(self.held), self._clock.count_until(time) - self.used
        self.used += count
        released: dict[str, Segment] = {}
        for wire, kind in self._types.items():
            if isinstance(kind, EventType):
                cut = int(np.searchsorted(held[wire][:, TIME], time))
                released[wire] = Batch(held[wire][:cut], time)
            else:
                cut = count
                released[wire] = mark_infinities(held[wire][:cut])
            held[wire] = held[wire][cut:]
        return released


class Feeder:
    def __init__(self, machine: Machine, old: Feeder | None) -> None:
        self.rate = machine.rate
        self.sources: dict[str, Source] = machine.sources
        self.supplies: dict[str, Supply] = {
            path: old.supplies[path]
            if old and old.sources.get(path) is source
            else Supply(path, source, machine)
            for path, source in self.sources.items()
        }

    def reach(self, now: int, goal: int) -> int | None:
        """How far toward sample `goal` all sources can go. None if one has ended at `now`."""
        for supply in self.supplies.values():
            goal = min(goal, math.floor((supply.reach(goal / self.rate) + TICK) * self.rate))
            if goal <= now and supply.ended:
                return None
        return max(goal, now)

    def release(self, count: int) -> dict[str, Segment]:
        released: dict[str, Segment] = {}
        for supply in self.supplies.values():
            released.update(supply.release(count / self.rate))
        return released


def mark_infinities(x: Floats) -> Floats:
    """An infinite sample is as good as missing."""
    # For a few samples, numpy's overhead would be most of the cost of a push.
    if (len(x) < 16 and math.isfinite(sum(x.tolist()))) or not (infinite := np.isinf(x)).any():
        return x
    return np.where(infinite, np.nan, x)


def _rows(segment: Any) -> Floats:
    return segment.rows if isinstance(segment, Batch) else np.asarray(segment, dtype=np.float64)
