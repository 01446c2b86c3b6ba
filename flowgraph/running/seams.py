"""Where a graph was changed in mid-run. Time that is lost there becomes a gap."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.wires import GAP, TICK, TIME, Batch
from .ports import AnyPort, SignalPort


class Seam(NamedTuple):
    """On a signal, the samples numbered under `until` are missing.

    Among events, the time up to `until` is a gap, and those before `told` were reported already.
    """

    until: float
    told: float = -np.inf

    def apply(self, source: AnyPort, target: AnyPort) -> None:
        """A signal is changed in place."""
        if isinstance(source, SignalPort):
            source.view()[: max(int(self.until) - source.first, 0)] = np.nan
            return
        rows = source.view()
        rows = rows[rows[:, TIME] >= self.told - TICK]
        rows[:, GAP] = np.maximum(rows[:, GAP], np.minimum(rows[:, TIME] - TICK, self.until))
        target.put(Batch(rows, max(source.place, self.told)))
        if source.ended:
            target.end()


def input_key(path: str, wire: str) -> str:
    """Names a seam at one block's input. One on a whole wire has that wire's name."""
    return f"{wire} -> {path}"
