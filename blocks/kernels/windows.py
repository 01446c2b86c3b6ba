"""Looking at a signal around events."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.compiling.numba_kernel import kernel
from flowgraph.model.results import Floats
from flowgraph.model.wires import GAP, TICK, TIME

MOST_SAMPLES_AT_ONCE = 1_000_000
PICKS = ("max", "min", "largest", "magnitude")
MAX, MIN, LARGEST, MAGNITUDE = range(4)
# The slots of `pick_extremes`' memory.
LEAN, LAST_TIME = range(2)


@kernel
def cut(
    past: Floats, x: Floats, first: int, rows: Floats, shape: Floats, flush: bool, part: bool
) -> tuple[Floats, Floats]:
    """The windows of the first rows, as many as are complete, and the time at which each starts.

    The signal is `past`, from sample number `first`, and then `x`. `shape` is the rate, the delay,
    and a window's lead and width in samples. Before time 0 a window has NaN. One that the end cuts
    short is all NaN, unless a `part` will do.
    """
    seam, known = len(past), len(past) + len(x)
    rate, delay, lead, width = shape[0], shape[1], int(shape[2]), int(shape[3])
    low = max(math.ceil((delay - TICK) * rate) - first, 0)
    most = min(len(rows), MOST_SAMPLES_AT_ONCE // width + 1)
    windows, starts = np.empty((most, width)), np.empty(most)
    for i in range(most):
        at = math.floor((rows[i, TIME] + delay + TICK) * rate + 0.5) - lead - first
        if at + width > known and not flush:
            return windows[:i], starts[:i]
        starts[i] = (first + at) / rate - delay
        high = known if part or at + width <= known else 0
        if max(low, seam) <= at and at + width <= high:
            for k in range(width):
                windows[i, k] = x[np.uint64(at - seam + k)]
        else:
            for k, n in enumerate(range(at, at + width)):
                windows[i, k] = (
                    np.nan if not low <= n < high else past[n] if n < seam else x[n - seam]
                )
    return windows, starts


@kernel
def _extremes(windows: Floats, i: int, first: int) -> tuple[float, float]:
    high, low = -np.inf, np.inf
    for k in range(first, windows.shape[1]):
        value = windows[i, k]
        high = value if value > high else high
        low = value if value < low else low
    return (high, low) if high >= low else (np.nan, np.nan)


@kernel
def _place(windows: Floats, i: int, first: int, value: float) -> int:
    for k in range(first, windows.shape[1]):
        if windows[i, k] == value:
            return k
    return -1


@kernel
def pick_extremes(
    rows: Floats, windows: Floats, starts: Floats, rule: Floats, memory: Floats
) -> Floats:
    """`WindowPeak` explains the rule. Columns that are 0 are not wanted."""
    pick, bias, loyalty, rate, move = int(rule[0]), rule[1], rule[2], rule[3], rule[4]
    spacing = rule[8]
    flip_column, value_column, time_column = int(rule[5]), int(rule[6]), int(rule[7])
    result, count = np.empty((len(rows), max(rows.shape[1], value_column + 1, time_column + 1))), 0
    for i in range(len(rows)):
        # A moved event keeps its refractory time, so its window may start later.
        free = memory[LAST_TIME] + spacing - TICK if move and spacing else -np.inf
        first = int(min(max(np.ceil((free - starts[i]) * rate), 0), windows.shape[1]))
        high, low = _extremes(windows, i, first)
        if pick in (MAX, MIN):
            upward = (pick == MAX) != (flip_column > 0 and rows[i, flip_column] < 0)
        else:
            # The lean is a running mean of the sides taken, +1 or -1.
            lean = memory[LEAN]
            upward = not -low > high * bias * (
                loyalty if lean > 0 else 1 / loyalty if lean < 0 else 1.0
            )
            if high == high:
                memory[LEAN] += ((1.0 if upward else -1.0) - lean) / 8
        value = high if upward else low
        for column in range(rows.shape[1]):
            result[count, column] = rows[i, column]
        if value_column:
            result[count, value_column] = abs(value) if pick == MAGNITUDE else value
        if time_column or move:
            place = _place(windows, i, first, value)
            time = starts[i] + place / rate if place >= 0 else np.nan
            if time_column:
                result[count, time_column] = time
            if move:
                # Events stay in order: one that lands on or before an earlier one is dropped.
                if not time > memory[LAST_TIME] + TICK:
                    continue
                result[count, TIME] = memory[LAST_TIME] = time
                for k in range(place):  # it may have moved past a gap
                    if windows[i, k] != windows[i, k]:
                        result[count, GAP] = max(rows[i, GAP], starts[i] + k / rate)
        count += 1
    return result[:count]


@kernel
def rise_times(rows: Floats, windows: Floats, rate: float) -> Floats:
    """Add to each row the time of the last climb to its window's maximum, from 10 % and 90 %."""
    result = np.empty((len(rows), rows.shape[1] + 1))
    for i in range(len(rows)):
        for column in range(rows.shape[1]):
            result[i, column] = rows[i, column]
        top = foot = _extremes(windows, i, 0)[0]
        at = _place(windows, i, 0, top)
        for k in range(at):
            foot = windows[i, k] if windows[i, k] < foot else foot
        upper, lower = top - 0.1 * (top - foot), foot + 0.1 * (top - foot)
        upper_at = lower_at = np.nan
        for k in range(at, 0, -1):
            now, before = windows[i, k], windows[i, k - 1]
            if before <= upper < now:
                upper_at = k - (now - upper) / (now - before)
            if before <= lower < now:
                lower_at = k - (now - lower) / (now - before)
                break
        result[i, -1] = (upper_at - lower_at) / 0.8 / rate
    return result


@kernel
def prominence(x: Floats, start: int, stop: int, first: int, last: int) -> float:
    """How far x[start:stop] strays from a parabola, as a share of the range of x[first:last]."""
    count, high, low = stop - start, -np.inf, np.inf
    for k in range(first, last):
        high, low = x[k] if x[k] > high else high, x[k] if x[k] < low else low
    # The three terms are orthogonal over the window, so each is fitted alone.
    middle, spread = (count - 1) / 2, (count * count - 1) / 12
    level = slope = bend = 0.0
    for k in range(count):
        t, value = k - middle, x[start + k] - x[start]
        level, slope, bend = level + value, slope + t * value, bend + (t * t - spread) * value
    level, slope = level / count, slope / (count * spread)
    bend /= count * spread * (count * count - 4) / 15
    furthest = 0.0
    for k in range(count):
        t = k - middle
        away = abs(x[start + k] - x[start] - level - slope * t - bend * (t * t - spread))
        furthest = max(furthest, away)
    return furthest / (high - low) if count > 3 and level == level else np.nan
