"""Reads a graph's sources so that all stay at the same moment, whatever their rates."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from ..model.block import Source
from ..model.errors import InputError
from ..model.results import Floats
from ..model.state import State
from ..model.units import show_clock
from ..model.wires import TICK, TIME, Batch, EventType, Segment, SignalType, nothing_on
from .machine import PIECE, Machine
from .scheduler import failure


class Supply(State):
    """What has been read from one source and not yet used: an array for each of its outputs."""

    def __init__(self, path: str, source: Source, machine: Machine) -> None:
        node = machine.plan.netlist.nodes[path]
        self._path, self._source, self._ended = path, source, False
        self._types = {
            node.wire(port): machine.plan.types[node.wire(port)] for port in node.outputs
        }
        self._main = next(w for w, kind in self._types.items() if isinstance(kind, SignalType))
        self._clock = SignalType(self._types[self._main].rate)
        self.used = machine.started.counts[self._main]
        self.held = State(**{wire: _rows(nothing_on(kind)) for wire, kind in self._types.items()})

    @property
    def wire(self) -> str:
        return self._main

    @property
    def reached(self) -> float:
        """How far the samples that were read go."""
        return float(self.used + len(getattr(self.held, self._main))) / self._clock.rate

    @property
    def end(self) -> float:
        return self.reached if self._ended else math.inf

    def has_more(self) -> bool:
        for _ in range(3):  # a read may come back empty
            self.reach((self.used + 1) / self._clock.rate)
        return not self._ended or len(getattr(self.held, self._main)) > 0

    def reach(self, time: float) -> None:
        """Try once to read as far as `time`."""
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

    def skip(self) -> None:
        """Drop all that the source gives before the run's first sample."""
        first, self.used = self.used, 0
        while self.used < first and self.end > self.used / self._clock.rate:
            goal = min(first, self.used + PIECE) / self._clock.rate
            self.reach(goal)
            self.release(min(goal, self.reached))
        if not self.has_more():
            raise InputError(
                f"--start {show_clock(first / self._clock.rate)} is not before the end of "
                f"'{self._path}', which lasts {show_clock(self.end)}."
            )

    def miss(self, seconds: float) -> None:
        held, gap = vars(self.held), np.full(self._clock.count_until(seconds), np.nan)
        for wire, kind in self._types.items():
            if isinstance(kind, SignalType):
                held[wire] = np.concatenate((held[wire], gap))

    def release(self, time: float) -> dict[str, Segment]:
        held, count = vars(self.held), max(self._clock.count_until(time) - self.used, 0)
        self.used += count
        released: dict[str, Segment] = {}
        for wire, kind in self._types.items():
            if isinstance(kind, EventType):
                cut = int(np.searchsorted(held[wire][:, TIME], time))
                released[wire] = Batch(held[wire][:cut], time)
            else:
                cut = count
                released[wire] = held[wire][:cut]
            held[wire] = held[wire][cut:]
        return released


class Feeder:
    """A branch of the graph ends with the first of its sources. The other branches go on."""

    def __init__(self, machine: Machine, old: Feeder | None) -> None:
        self.rate = machine.rate
        self.sources: dict[str, Source] = machine.sources
        self.supplies: dict[str, Supply] = {
            path: old.supplies[path]
            if old and old.sources.get(path) is source
            else Supply(path, source, machine)
            for path, source in self.sources.items()
        }
        self._branch = {path: machine.branch[s.wire] for path, s in self.supplies.items()}
        self.duration: float = old.duration if old else math.inf
        self.outlast: bool = old.outlast if old else False  # endless sources go on when files end
        self.awaited: Collection[str] = ()  # sources told to stop, with which the data ends

    def states(self) -> dict[str, State]:
        return {f"supply/{path}": supply for path, supply in self.supplies.items()}

    def ends(self) -> dict[str, float]:
        """When each branch ends, as far as is known."""
        ends = dict.fromkeys(self._branch.values(), self.duration)
        for path, branch in self._branch.items():
            ends[branch] = min(ends[branch], self.supplies[path].end)
        return ends

    def reach(self, now: int, goal: int) -> int:
        """How far toward sample `goal` all branches that have not ended can go."""
        for supply in self.supplies.values():
            supply.reach(min(goal / self.rate, self.duration))
        ends = self.ends()
        for path, supply in self.supplies.items():
            if supply.reached < min(goal / self.rate, ends[self._branch[path]]) - TICK:
                goal = min(goal, math.floor((supply.reached + TICK) * self.rate))
        return max(goal, now)

    def last_sample(self) -> float:
        """The count at which the run ends, or infinity while that is not known."""
        finite = [path for path, source in self.sources.items() if not source.endless]
        leaders = self.awaited or (finite if finite and not self.outlast else self.sources)
        ends = self.ends()
        end = max(ends[self._branch[path]] for path in leaders)
        return end if end == math.inf else SignalType(self.rate).count_until(end)

    def release(self, count: int) -> dict[str, Segment]:
        released: dict[str, Segment] = {}
        ends = self.ends()
        for path, supply in self.supplies.items():
            released.update(supply.release(min(count / self.rate, ends[self._branch[path]])))
        return released

    def cuts(self, now: float) -> Iterator[str]:
        """Once the data has ended: a note on each source that another one's end cut short."""
        ends = self.ends()
        for path, supply in self.supplies.items():
            branch, source = self._branch[path], self.sources[path]
            end = min(ends[branch], now)
            if self.awaited or end >= self.duration - TICK or not supply.has_more():
                continue
            if ends[branch] > now + TICK:
                advice = " Give a duration to run it for longer." * source.endless
                yield f"'{path}' was cut at {show_clock(end)}, where the other data ended.{advice}"
            elif source.paced or not source.endless:
                ended = (p for p, b in self._branch.items() if b == branch and p != path)
                first = min(ended, key=lambda other: self.supplies[other].end)
                yield (
                    f"'{path}' was cut at {show_clock(end)}, where '{first}' ended: they feed the "
                    "same blocks."
                )


def _rows(segment: Any) -> Floats:
    return segment.rows if isinstance(segment, Batch) else np.asarray(segment, dtype=np.float64)
