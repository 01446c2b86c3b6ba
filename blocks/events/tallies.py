"""Running sums from which the usual measures follow, and which can be joined."""

from __future__ import annotations

import math

from flowgraph.kernels import Floats

MEASURES = ("mean", "rms", "deviation", "minimum", "maximum", "count", "sum")

# A tally sums up some values. SCATTER is the sum of their squared distances from their mean.
COUNT, SUM, SCATTER, LOWEST, HIGHEST, TALLY = range(6)


def include(
    tally: Floats, count: float, total: float, scatter: float, low: float, high: float
) -> None:
    """Add further values, as Chan, Golub and LeVeque (1979) do: an offset costs no precision."""
    had = tally[COUNT]
    if had:
        apart = total / count - tally[SUM] / had
        scatter += apart * apart * (had * count / (had + count))
        low, high = min(low, tally[LOWEST]), max(high, tally[HIGHEST])
    tally[COUNT], tally[SUM], tally[SCATTER] = (
        had + count,
        tally[SUM] + total,
        tally[SCATTER] + scatter,
    )
    tally[LOWEST], tally[HIGHEST] = low, high


def merge(tallies: Floats, others: Floats) -> None:
    """Both have one tally for each field."""
    for k in range(0, len(tallies), TALLY):
        o = others[k : k + TALLY]
        if o[COUNT]:
            include(tallies[k : k + TALLY], o[COUNT], o[SUM], o[SCATTER], o[LOWEST], o[HIGHEST])


def measure(tally: Floats, which: int) -> float:
    """`which` is a place in MEASURES."""
    count, mean = float(tally[COUNT]), float(tally[SUM] / tally[COUNT])
    if which >= 5:
        return count if which == 5 else float(tally[SUM])
    if which == 0 or not count:
        return mean
    if which == 1:
        return math.sqrt(tally[SCATTER] / count + mean * mean)
    if which == 2:
        return math.sqrt(tally[SCATTER] / (count - 1))
    return float(tally[LOWEST] if which == 3 else tally[HIGHEST])
