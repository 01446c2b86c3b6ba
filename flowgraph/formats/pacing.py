"""Follow a table's clock or counter, and give each row its place in time."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model.errors import InputError
from ..model.results import Floats
from .gaps import Rows, once_settled, spread, without_strays
from .recording import MAX_GAP
from .timebase import GapFinder, Timebase


@dataclass(frozen=True)
class Pacer:
    """A column that numbers or times the rows."""

    column: int
    base: Timebase
    counts: bool


@dataclass
class Pacing:
    """One pass over rows whose first column is that of `pacer`."""

    pacer: Pacer
    note: Callable[[str], None]
    error: Callable[[str], InputError]
    word: str  # what to call a row's number in a message
    headed: Collection[int]  # rows below a later header, where a clock may start again
    may_restart: bool  # anywhere, in this format
    live: bool
    rate_is_given: bool

    def __post_init__(self) -> None:
        self._last = math.nan  # the time of the last row
        self._strays = 0
        self._firsts: dict[str, int] = {}  # where each note first applied

    def chunks(self, rows: Iterator[Rows]) -> Iterator[Floats]:
        """The other columns, with a gap where rows are missing and between blocks."""
        pacer, finder = self.pacer, GapFinder(self.pacer.base)
        if self.live:
            rows = without_strays(rows, pacer.base, self._tell_of_stray)
        for places, values in rows if pacer.counts else once_settled(rows, finder):
            gaps, back = finder.follow(values[0])
            anew = [] if self.live else self._starts_anew(places, values[0], back)
            gaps[anew], back[anew] = 0, False
            if not (self.may_restart or self.live):
                self._check_timeless(places, values)
                if back.any() and not pacer.counts:
                    self._clock_fault(places[int(back.argmax())], "time goes backwards")
            if not pacer.counts and finder.changed_pace():
                self._clock_fault(places[-1], "the rows have changed their rate")
            self._last = values[0, -1] if len(places) else self._last
            if not (gaps.any() or anew):
                yield values[1:]
                continue
            if gaps.sum() > MAX_GAP:
                raise self.error(
                    f"{self.word} {places[int(gaps.argmax())]}: time jumps by more than the "
                    f"limit of {MAX_GAP} samples. Correct it, or split the file there."
                )
            if gaps.any():
                first = places[int((gaps > 0).argmax())]
                self._tell("rows are missing, first before {}; they are a gap.", first)
            gaps[anew] = 1
            yield from spread(values[1:], gaps)

    def _starts_anew(
        self, places: Sequence[int], times: Floats, back: NDArray[np.bool_]
    ) -> list[int]:
        """The rows that begin another block."""
        counts = self.pacer.counts
        if not (self.headed or counts and back.any()):
            return []
        before = np.append(self._last, times)[:-1]
        rows = [
            row
            for row in np.flatnonzero(times < before).tolist()
            if (places[row] in self.headed and (back[row] or counts))
            or (counts and back[row] and _restarts(before[row], times[row]))
        ]
        if rows:
            wording = "another block starts at {}. One missing sample keeps them apart."
            self._tell(wording, places[rows[0]])
        return rows

    def _check_timeless(self, places: Sequence[int], values: Floats) -> None:
        """A lone row without a time is a subtotal or the like, unless the clock leaves it room."""
        timeless = np.isnan(values[0])
        if not 0 < np.count_nonzero(timeless) <= max(len(places) // 20, 1):
            return
        times = np.concatenate([[self._last], values[0], [math.nan]])
        for row in np.flatnonzero(timeless & np.isfinite(values[1:]).any(axis=0)).tolist():
            room = (times[row + 2] - times[row]) / self.pacer.base.step
            if abs(room - 1) < 0.01:
                raise self.error(
                    f"{self.word} {places[row]} has no time, and none is missing there. "
                    "If it holds a total or the like, delete it."
                )
            if not room > 0:
                self._tell("{} has no time, and is taken as a sample.", places[row])

    def _tell(self, wording: str, place: int) -> None:
        self.note(wording.format(f"{self.word} {self._firsts.setdefault(wording, place)}"))

    def _tell_of_stray(self, place: int) -> None:
        self._strays += 1
        if self._strays & (self._strays - 1) == 0:  # whenever the count has doubled
            self.note(
                f"{self.word} {place} is out of step in time, and is a gap. So far: {self._strays}."
            )

    def _clock_fault(self, place: int, cause: str) -> None:
        if not self.rate_is_given:
            raise self.error(
                f"{self.word} {place}: {cause}. Split the file there, "
                "or give --rate to take the rows as they come."
            )
        self.note(f"{cause}; the rows are taken as they come.")


def _restarts(before: float, after: float) -> bool:
    """Whether a counter was started again, and did not just overflow."""
    return after in (0, 1) and before > 1 and math.log2(before + 1) % 1 != 0
