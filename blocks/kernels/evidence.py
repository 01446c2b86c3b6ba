"""Points into odds, and the odds of two witnesses into one."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.compiling.numba_kernel import kernel
from flowgraph.model.results import Floats
from flowgraph.model.wires import FIRST_FIELD, GAP, TICK, TIME

from .filters import Ints

# Odds stay finite and above 0, whatever a table says.
MOST_POINTS = 200.0
# The pool remembers when each input last had a likely event, and then these.
LATEST_GAP, LATEST_TIME = 2, 3


@kernel
def ratios(rows: Floats, factors: Ints) -> Floats:
    """The value of each ratio for each event. A factor is (ratio, column, power of 1 or -1)."""
    values = np.ones((factors[-1, 0] + 1, len(rows)))
    for n in range(len(factors)):
        row, column, power = values[factors[n, 0]], factors[n, 1], factors[n, 2]
        for i in range(len(rows)):
            row[i] = row[i] * rows[i, column] if power > 0 else row[i] / rows[i, column]
    return values


@kernel
def widened(rows: Floats, more: int) -> Floats:
    """A copy with room for more columns."""
    wide = np.empty((len(rows), rows.shape[1] + more))
    for i in range(len(rows)):
        for k in range(rows.shape[1]):
            wide[i, k] = rows[i, k]
    return wide


@kernel
def with_odds(
    rows: Floats, factors: Ints, knots: Floats, heights: Floats, ends: Ints, base: float
) -> Floats:
    """The line of ratio n ends at `ends[n]` in `knots` and `heights`."""
    values, wide = ratios(rows, factors), widened(rows, 1)
    total = np.full(len(rows), base)
    first = 0
    for n in range(len(ends)):
        row = values[n]
        for i in range(len(row)):
            row[i] = -np.inf if row[i] <= 0 else math.log(row[i])
            total[i] += heights[first] if row[i] == row[i] else 0.0
        # A sum of ramps, one for each stretch of the line, needs no search.
        for k in range(first, ends[n] - 1):
            start, span = knots[k], knots[k + 1] - knots[k]
            slope = (heights[k + 1] - heights[k]) / span
            for i in range(len(row)):
                along = row[i] - start if row[i] > start else 0.0
                total[i] += slope * (along if along < span else span)
        first = ends[n]
    for i in range(len(total)):
        wide[i, -1] = math.exp(min(max(total[i], -MOST_POINTS), MOST_POINTS))
    return wide


@kernel
def pool(
    a: Floats, b: Floats, known: float, rule: Floats, memory: Floats, rows: Floats
) -> tuple[int, int, int]:
    """Merge what is settled by time `known`. Returns how many of a, b and `rows` were used."""
    within, floor, alert = rule[0], rule[1], rule[2]
    i = j = count = 0
    while i < len(a) or j < len(b):
        time_a = a[i, TIME] if i < len(a) else np.inf
        time_b = b[j, TIME] if j < len(b) else np.inf
        time = min(time_a, time_b)
        if time + within + TICK >= known:
            break
        has_a, has_b = time_a <= time + within, time_b <= time + within
        odds_a = _testimony(a, i, has_a, 0, time, floor, alert, memory)
        odds_b = _testimony(b, j, has_b, 1, time, floor, alert, memory)
        if has_a and has_b:
            time = time_a if odds_a >= odds_b else time_b
            odds = max(odds_a, odds_b) * max(min(odds_a, odds_b), floor)
        else:
            odds = odds_a * odds_b
        memory[LATEST_TIME] = max(memory[LATEST_TIME], time)  # events must stay in order
        rows[count, TIME], rows[count, GAP] = memory[LATEST_TIME], memory[LATEST_GAP]
        rows[count, FIRST_FIELD] = odds
        i, j, count = i + has_a, j + has_b, count + 1
    return i, j, count


@kernel
def _testimony(
    rows: Floats,
    at: int,
    present: bool,
    which: int,
    time: float,
    floor: float,
    alert: float,
    memory: Floats,
) -> float:
    if not present:
        return floor if time - memory[which] < alert else 1.0
    memory[LATEST_GAP] = max(memory[LATEST_GAP], rows[at, GAP])
    odds: float = rows[at, FIRST_FIELD]
    if odds > 1:
        memory[which] = time
    return odds if odds == odds else 1.0
