"""Engelse and Zeelenberg's slope counter. `CountSlopes` explains it."""

from __future__ import annotations

from flowgraph.compiling.numba_kernel import kernel
from flowgraph.model.results import Floats

# The slots of its memory. AGE counts the samples since the open complex began.
CRITERION, RECORD, CLOCK, SLOPES, SIGN, TIMER, AGE, SLOTS = range(8)
TOO_MANY = 5


@kernel
def count_slopes(f: Floats, rule: Floats, memory: Floats, rows: Floats) -> int:
    """Fill rows of (start counted from f[0], 1 for a beat, criterion). Returns their number."""
    floor, ceiling, period, quiet, long_quiet = rule[0], rule[1], int(rule[2]), rule[3], rule[4]
    criterion, record, clock = memory[CRITERION], memory[RECORD], int(memory[CLOCK])
    slopes, sign, timer, age = memory[SLOPES], memory[SIGN], memory[TIMER], memory[AGE]
    found = 0
    for n in range(len(f)):
        if f[n] != f[n]:
            slopes = 0
            continue
        if clock % period == 0:
            if slopes == 0:
                criterion = max(criterion - criterion / 16, floor)
            elif slopes >= TOO_MANY:
                criterion = min(criterion + criterion / 16, ceiling)
        if slopes == 0 and abs(f[n]) > criterion:
            slopes, sign, timer, age = 1, 1 if f[n] > 0 else -1, quiet, 0
        if slopes:
            if f[n] * sign < -criterion:
                slopes, sign = slopes + 1, -sign
                timer = long_quiet if slopes >= TOO_MANY else quiet
                # Nothing can save it now, and in lasting noise it would never close.
                if slopes == TOO_MANY:
                    rows[found, 0], rows[found, 1], rows[found, 2] = n - age, 0, criterion
                    found += 1
            elif f[n] * sign > criterion:
                record = max(record, abs(f[n]))
            if timer < 0:
                if 2 <= slopes < TOO_MANY:
                    rows[found, 0], rows[found, 1], rows[found, 2] = n - age, 1, criterion
                    found += 1
                    criterion = min(max(criterion + (record / 4 - criterion) / 8, floor), ceiling)
                    clock = 0
                slopes = 0
            timer, age = timer - 1, age + 1
        clock += 1
    memory[CRITERION], memory[RECORD], memory[CLOCK] = criterion, record, clock
    memory[SLOPES], memory[SIGN], memory[TIMER], memory[AGE] = slopes, sign, timer, age
    return found
