"""Keeps the sinks that act in real time in step with a run's input."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Iterator, Mapping

from ..model.block import Sink, TimedSink
from ..model.errors import InputError, RunError
from ..model.wires import SignalType, WireType
from .feeder import Feeder
from .machine import Machine

TICK_SECONDS = 0.02  # between segments of data that sets no pace


class RealTime:
    """Live and pushed data set the pace. Other data is held to the computer's clock."""

    def __init__(self) -> None:
        self.sinks: list[TimedSink] = []
        self.ran_out = False  # the data ended by itself, and was not stopped
        self.has_failed = False  # the run has raised an error
        self._origin: float | None = None  # of data that is held to the clock
        self._told: list[RunError] = []

    @staticmethod
    def require_clock(machine: Machine, given: Mapping[str, WireType]) -> None:
        path = next(iter(_timed_sinks(machine)), None)
        if path and given and not any(isinstance(wire, SignalType) for wire in given.values()):
            raise InputError(
                f"Block '{path}' keeps time by a signal, and the run is fed only events. "
                "Read them with a read_events block, or bypass it."
            )

    def follow(self, machine: Machine, feeder: Feeder, pushed: bool) -> None:
        """At the start, and after each change of graph."""
        before, sinks = self.sinks, list(_timed_sinks(machine).values())
        self.sinks = [sink for sink in before if sink not in sinks]
        self.conclude(may_raise=False)  # those that the change has closed
        self.sinks = sinks
        self._machine, self.ran_out = machine, pushed
        self._live = [(feeder.supplies[p], s) for p, s in machine.sources.items() if s.paced]
        self.tick = math.ceil(machine.rate * TICK_SECONDS)
        if not before:
            self._origin = None

    def allow(self, done: int, count: int) -> int:
        """How many of `count` more samples may be read now. It waits until there are some."""
        if not self.sinks or any(supply.end == math.inf for supply, _ in self._live):
            self._origin = None
            return count
        least = min(count, self.tick)
        return min(count, max(least, self.wait_for(done + least) - done))

    def wait_for(self, count: int) -> int:
        """Until that sample is due by the computer's clock. Returns the one that is due then."""
        rate = self._machine.rate
        if self._origin is None:
            self._origin = time.perf_counter() - count / rate
        time.sleep(max(self._origin + count / rate - time.perf_counter(), 0.0))
        return int((time.perf_counter() - self._origin) * rate)

    def keep_time(self) -> None:
        if not self.sinks:
            return
        # What waits to be read counts too, or a slow graph would pass for a slow clock.
        arrived = min(
            (
                supply.reached + source.backlog() / self._machine.plan.types[supply.wire].rate
                for supply, source in self._live
                if supply.end == math.inf
            ),
            default=self._machine.count / self._machine.rate,
        )
        for sink in self.sinks:
            sink.keep_time(arrived)

    def may_finish(self, sink: Sink) -> bool:
        """After a stop or a failure, what an output still holds is not played."""
        if not isinstance(sink, TimedSink):
            return True
        return self.ran_out and not (self.has_failed or any(each.failure for each in self.sinks))

    def check(self) -> None:
        """Raises a failure of an output that is new."""
        if self.sinks and (failure := next(self._new_failures(), None)):
            self.has_failed = True
            raise failure

    def conclude(self, may_raise: bool) -> None:
        """Once the outputs are closed. A failure that would hide another is logged instead."""
        failures = list(self._new_failures())
        raised = failures.pop(0) if failures and may_raise and not self.has_failed else None
        for failure in failures:
            logging.getLogger("flowgraph").error(failure)
        if raised:
            raise raised

    def _new_failures(self) -> Iterator[RunError]:
        for sink in self.sinks:
            if sink.failure and sink.failure not in self._told:
                self._told.append(sink.failure)
                yield sink.failure


def _timed_sinks(machine: Machine) -> dict[str, TimedSink]:
    return {p: block for p, block in machine.plan.blocks.items() if isinstance(block, TimedSink)}
