"""Events as a file holds them: marks in time."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..model.results import Floats

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
WFDB_SYMBOLS = BEAT_SYMBOLS | frozenset('~|sT*D"=p^t+u![]@x()')


@dataclass(frozen=True)
class Marks:
    """In order of time. `broken` is true for a mark if some may be missing just before it."""

    times: Floats  # in seconds
    broken: NDArray[np.bool_]
    rate: float | None  # of the recording that they were made on, if that is known
    files: list[Path]
    symbols: list[str] | None = None  # WFDB's, if the file has them
    fields: dict[str, Floats] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)  # of each field
    length: float = 0.0  # of the recording, in seconds, if that is known
    notes: list[str] = field(default_factory=list)

    def only(self, wanted: Collection[str]) -> Marks:
        """Those with these symbols. A beat that is left out breaks the series, as a gap does."""
        symbols = self.symbols or []
        kept = np.isin(symbols, list(wanted))
        lost = np.isin(symbols, list(BEAT_SYMBOLS)) & ~kept
        # No beats are marked from the start of a flutter to its end.
        lost |= np.isin(symbols, ["[", "!", "]"]) & ~kept
        breaks = np.cumsum(self.broken | lost)[kept]
        return replace(
            self,
            times=self.times[kept],
            broken=np.diff(breaks, prepend=0) > 0,
            symbols=[symbol for symbol in symbols if symbol in wanted],
            fields={name: values[kept] for name, values in self.fields.items()},
        )

    def gaps(self) -> Floats:
        """For each mark, a time in the latest gap before it. Files do not say where one ends."""
        halfway = (self.times + np.concatenate(([0.0], self.times[:-1]))) / 2
        return np.maximum.accumulate(np.where(self.broken, halfway, -np.inf))
