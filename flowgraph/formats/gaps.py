"""Streams of rows whose first column is a clock, on their way to samples with gaps."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ..model.errors import FlowgraphError
from ..model.results import Floats
from .recording import CHUNK
from .timebase import GapFinder, Timebase

Rows = tuple[Sequence[int], Floats]  # each row's place in the file, and (columns, rows) values


def once_settled(rows: Iterator[Rows], finder: GapFinder) -> Iterator[Rows]:
    """The same rows. Those after a jump in time wait until it is clear whether any are missing."""
    return _holding_back(rows, lambda _, values: finder.settled(values[0]))


def without_strays(
    rows: Iterator[Rows], base: Timebase, tell: Callable[[int], None]
) -> Iterator[Rows]:
    """The same rows, of which one whose time is garbled, or has started anew, is a gap."""
    last = math.nan

    def weed(places: Sequence[int], values: Floats) -> int:
        nonlocal last
        timed = np.flatnonzero(np.isfinite(values[0]))
        times, ready = np.concatenate([[last], values[0, timed]]), len(places)
        steps = base.steps(times)
        for n in np.flatnonzero((steps < -base.longest) | (steps > base.longest)).tolist():
            if timed[n] == len(places) - 1:  # the next row will tell
                ready -= 1
            elif n + 1 < len(steps) and not math.isnan(times[n]):
                across = float(base.steps(times[[n, n + 2]])[0])
                if steps[n] < 0 or 0 <= across < steps[n]:
                    values[:, timed[n]] = times[n + 1] = math.nan
                    tell(places[timed[n]])
        kept = values[0, :ready][np.isfinite(values[0, :ready])]
        last = float(kept[-1]) if len(kept) else last
        return ready

    return _holding_back(rows, weed)


def _holding_back(
    rows: Iterator[Rows], ready: Callable[[Sequence[int], Floats], int]
) -> Iterator[Rows]:
    """`ready` says how many rows may pass. The others come again with the next ones."""
    held: Rows | None = None
    try:
        for places, values in rows:
            if held:
                places, values = [*held[0], *places], np.hstack([held[1], values])
            count = ready(places, values) if len(places) else 0
            count = count if len(places) - count < CHUNK else len(places)
            held = (places[count:], values[:, count:]) if count < len(places) else None
            yield places[:count], values[:, :count]
    except FlowgraphError:  # the rows before a fault count: live, they cannot come again
        yield from [held] if held else []
        raise
    yield from [held] if held else []


def spread(values: Floats, gaps: NDArray[np.int64]) -> Iterator[Floats]:
    """`values` with `gaps[i]` missing samples before row i, in chunks."""
    places = np.arange(len(gaps)) + np.cumsum(gaps)
    total = int(places[-1]) + 1
    for start in range(0, total, CHUNK):
        chunk = np.full((len(values), min(CHUNK, total - start)), np.nan)
        low, high = np.searchsorted(places, [start, start + CHUNK])
        chunk[:, places[low:high] - start] = values[:, low:high]
        yield chunk
