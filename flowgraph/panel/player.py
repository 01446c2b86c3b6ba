"""Pulls a run's segments from its sources at the right pace, and stops without losing any."""

from __future__ import annotations

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator

from ..model.block import Source
from ..model.errors import FlowgraphError
from ..running.machine import PIECE
from ..running.run import Results, Run

TICK_SECONDS = 0.02  # between segments, when a file or a simulation plays at real speed
TELL_SECONDS = 0.1  # between looks for new warnings and notes


class Player:
    """Iterate over it. With `real_speed`, sources that set no pace follow the clock."""

    def __init__(
        self,
        run: Run,
        stop: threading.Event,
        *,
        real_speed: bool,
        segment: int | None = None,
        duration: float | None = None,
    ) -> None:
        self.run, self.stop = run, stop
        self.paced = any(source.paced for source in run.sources.values())
        self.plays = real_speed and not self.paced
        self._segment = segment
        if duration is not None or self.paced:
            run.last_for(duration)
        self._began: float | None = None
        self._once_drained: Callable[[], None] | None = None
        self._said: set[str] = set()
        self._tell_due = 0.0
        self.failure: FlowgraphError | None = None

    def __iter__(self) -> Iterator[Results]:
        """In real time the results cannot be had again, so a failure only ends the data.

        The caller finishes the run, saves what there is, and then raises `failure`.
        """
        self._tell()
        try:
            for results in self._segments():
                yield results
                if time.perf_counter() >= self._tell_due:
                    self._tell()
        except FlowgraphError as error:
            if not (self.paced or self.plays):
                raise
            self.fail(error)
        self._tell()

    def fail(self, error: FlowgraphError) -> None:
        self.failure = self.failure or error
        self.stop.set()

    def interrupt(self, source: Source, then: Callable[[], None]) -> None:
        """Stop a source, and once all that it had acquired has gone through, call `then`."""
        self._once_drained = then
        self.run.end_with([path for path, each in self.run.sources.items() if each is source])
        source.stop()

    def backlog(self) -> int:
        """The samples that have arrived, or are due by the clock, and wait their turn."""
        waiting = [source.backlog() for source in self.run.sources.values()]
        return max(0, *waiting, self._due() - self._tick())

    def _segments(self) -> Iterator[Results]:
        run, draining = self.run, False
        while True:
            count = self._next_size()
            if self.stop.is_set() and not draining:
                if not (paths := [path for path, s in run.sources.items() if _can_stop(s)]):
                    return
                draining = True
                run.end_with(paths)
                for path in paths:
                    run.sources[path].stop()
            if (results := run.pull(count)) is not None:
                yield results
            elif self._once_drained and not self.stop.is_set():
                action, self._once_drained = self._once_drained, None
                action()
            else:
                return

    def _tell(self) -> None:
        """Log the warnings and notes that are new."""
        self._tell_due = time.perf_counter() + TELL_SECONDS
        notes = [note for source in self.run.sources.values() for note in source.notes()]
        for note in self.run.warnings + notes:
            if note not in self._said:
                self._said.add(note)
                logging.getLogger("flowgraph").warning(note)

    def _next_size(self) -> int:
        if not self.plays:
            return self._segment or PIECE
        size = self._segment or self._tick()
        if self._began is not None:
            # Not `stop.wait`, which holds a lock that a signal handler needs to set it.
            while (early := size - self._due()) > 0 and not self.stop.is_set():
                time.sleep(min(early / self.run.rate, TICK_SECONDS))
        elif self.run.time > self.run.began:  # only now: the first segment waits for the compiler
            self._began = time.perf_counter() - self.run.time
        return self._segment or min(max(size, self._due()), PIECE)

    def _tick(self) -> int:
        return math.ceil(self.run.rate * TICK_SECONDS)

    def _due(self) -> int:
        if self._began is None:
            return 0
        return int((time.perf_counter() - self._began - self.run.time) * self.run.rate)


def _can_stop(source: Source) -> bool:
    """A source with no `stop` of its own would never finish draining."""
    return type(source).stop is not Source.stop
