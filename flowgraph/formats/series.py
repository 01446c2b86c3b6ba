"""Writes results as a series of files: one for each trigger, or one for each period."""

from __future__ import annotations

import logging
import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from ..model.block import MAX_SAMPLES_HELD
from ..model.errors import InputError, RunError
from ..model.results import Events, Result, Signal
from ..model.wires import TICK
from .reels import EventReel, Reel, SignalReel
from .series_names import SeriesNames
from .writing import Alignment, Writer, open_writer, takes_many

log = logging.getLogger("flowgraph")


@dataclass
class _Stretch:
    time: float  # for the file's name
    stop: float  # the first moment that is not in it
    rows: dict[str, int]  # the next to write, of each result
    writer: Writer | None = None


class Series:
    """One file is open at a time. It is written as the data comes, and appears once it is whole.

    `first` has empty results. Use it in `with`: an exception costs only the unfinished file.
    """

    def __init__(
        self, path: Path, first: Mapping[str, Result], alignment: Alignment, decimals: int
    ) -> None:
        self._path, self._names = path, SeriesNames(path, decimals)
        self._alignment, self._first = alignment, alignment.of(first)
        self._reels = _reels_for(self._first, side_by_side=not takes_many(path))
        self._stretch: _Stretch | None = None
        open_writer(self._names.sample(), self._first).discard()  # to refuse now, not in an hour

    def write(self, results: Mapping[str, Result]) -> None:
        for name, result in self._alignment.of({n: results[n] for n in self._reels}).items():
            self._reels[name].add(result)
        self._write_until(min(reel.reached for reel in self._reels.values()))
        for name, reel in self._reels.items():
            reel.drop_to(self._first_needed(name))
            if reel.stop - reel.first > MAX_SAMPLES_HELD:
                raise RunError(
                    f"Cannot write {self._path.name}: {MAX_SAMPLES_HELD:,} values of '{name}' "
                    f"wait for {self._slowest()}, which has ended or is too far behind."
                )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None:
                self._write_until(math.inf)
        finally:
            if self._stretch and self._stretch.writer:
                self._stretch.writer.discard()

    def _next_stretch(self, reached: float) -> _Stretch | None:
        """None if it is not known yet. All data before `reached` has come."""
        raise NotImplementedError

    def _first_needed(self, name: str) -> int:
        raise NotImplementedError

    def _slowest(self) -> str:
        return f"'{min(self._reels, key=lambda name: self._reels[name].reached)}'"

    def _write_until(self, reached: float) -> None:
        while stretch := self._stretch or self._next_stretch(reached):
            self._stretch, until = stretch, min(stretch.stop, reached)
            pieces = {}
            for name, reel in self._reels.items():
                start = stretch.rows[name]
                stretch.rows[name] = stop = max(min(reel.row_at(until), reel.stop), start)
                pieces[name] = reel.cut(start, stop, until - TICK)
            if any(map(len, pieces.values())):
                self._writer_of(stretch).write(pieces)
            if reached < stretch.stop:
                return
            self._complete(stretch, pieces)
            if stretch.writer:
                stretch.writer.commit()
            self._stretch = None

    def _complete(self, stretch: _Stretch, last: Mapping[str, Result]) -> None:
        """Called after the `last` pieces, ahead of closing the file."""

    def _writer_of(self, stretch: _Stretch) -> Writer:
        if stretch.writer is None:
            try:
                path = self._names.next(stretch.time)
                stretch.writer = open_writer(path, self._first, in_series=True)
            except InputError as error:  # it could be written when the run began
                raise RunError(str(error)) from error
        return stretch.writer


class Periods(Series):
    """Every row is in exactly one file. A period without any gets no file."""

    def __init__(
        self, path: Path, first: Mapping[str, Result], alignment: Alignment, every: float
    ) -> None:
        decimals = next((n for n in (0, 3) if abs(round(every, n) - every) < TICK), 6)
        super().__init__(path, first, alignment, decimals)
        self._every, self._period = every, -1

    def _next_stretch(self, reached: float) -> _Stretch | None:
        held = [reel.next_time() for reel in self._reels.values() if reel.stop > reel.first]
        if not held or min(held) >= reached:
            return None
        # A delayed signal begins before time 0, and that part goes into the first file too.
        self._period = max(math.floor((min(held) + TICK) / self._every), self._period + 1)
        rows = {name: reel.first for name, reel in self._reels.items()}
        return _Stretch(self._period * self._every, (self._period + 1) * self._every, rows)

    def _first_needed(self, name: str) -> int:
        return self._stretch.rows[name] if self._stretch else 0

    def _complete(self, stretch: _Stretch, last: Mapping[str, Result]) -> None:
        for name, reel in self._reels.items():
            reel.drop_to(stretch.rows[name])


class Triggered(Series):
    """Each trigger gets a whole file, so stretches that overlap repeat what they share."""

    def __init__(
        self,
        path: Path,
        first: Mapping[str, Result],
        alignment: Alignment,
        trigger: str,
        before: float,
        after: float,
    ) -> None:
        saved = {name: result for name, result in first.items() if name != trigger}
        super().__init__(path, saved, alignment, 3 if first[trigger].rate <= 1000 else 6)
        self._trigger, self._before, self._after = trigger, before, after
        self._waiting: deque[float] = deque()
        self._latest = self._horizon = -math.inf

    def write(self, results: Mapping[str, Result]) -> None:
        triggers = results[self._trigger]
        assert isinstance(triggers, Events)
        for time in triggers.time.tolist():
            if abs(time - self._latest) <= TICK:  # such as the rows of a table
                continue
            if time < self._horizon - TICK:
                log.warning(
                    "The trigger at %.10g s came after '%s' had ruled out any before %.10g s, so "
                    "its file may lack the start.",
                    *(time, self._trigger, self._horizon),
                )
            self._waiting.append(time)
            self._latest = time
        self._horizon = max(self._horizon, triggers.horizon)
        super().write(results)

    def _next_stretch(self, reached: float) -> _Stretch | None:
        # Only once its start has passed is it known which event is the first in it.
        if not self._waiting or reached < self._waiting[0] - self._before:
            return None
        time = self._waiting.popleft()
        rows = {name: reel.row_at(time - self._before) for name, reel in self._reels.items()}
        return _Stretch(time, time + self._after + 2 * TICK, rows)  # both ends are in it

    def _first_needed(self, name: str) -> int:
        reel = self._reels[name]
        earliest = min(self._horizon, self._waiting[0] if self._waiting else math.inf)
        if math.isinf(earliest):
            row = reel.stop if earliest > 0 else reel.first
        else:
            row = reel.row_at(earliest - self._before - TICK)
        return min(row, self._stretch.rows[name]) if self._stretch else row

    def _slowest(self) -> str:
        is_trigger = all(self._horizon < reel.reached for reel in self._reels.values())
        return f"the trigger '{self._trigger}'" if is_trigger else super()._slowest()

    def _complete(self, stretch: _Stretch, last: Mapping[str, Result]) -> None:
        if stretch.writer:
            return
        if any(isinstance(piece, Events) for piece in last.values()):
            self._writer_of(stretch).write(last)  # that there were none is a result too
        else:
            log.warning("The trigger at %.10g s has no samples around it: no file.", stretch.time)


def _reels_for(first: Mapping[str, Result], side_by_side: bool) -> dict[str, Reel]:
    """A table has the times of its first signal, so there all are cut at the same samples."""
    signals = {name: x for name, x in first.items() if isinstance(x, Signal)}
    if side_by_side and signals:
        delay, start = next(iter(signals.values())).delay, min(x.start for x in signals.values())
        signals = {name: replace(x, delay=delay, start=start) for name, x in signals.items()}
    return {
        name: EventReel(result) if isinstance(result, Events) else SignalReel(signals[name])
        for name, result in first.items()
    }
