"""Finding peaks, thinning them, and looking at a signal around them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from flowgraph.jit import kernel
from flowgraph.results import Floats
from flowgraph.wires import TICK, TIME

from .filters import Ints

# The slots of the peak finder's memory. TOP_AT is the number of the open peak's sample, or -1.
COUNT, PREVIOUS, TOP, TOP_AT, FREE_AT, GAP_TIME = range(6)


@kernel
def find_peaks(x: Floats, rule: Floats, memory: Floats, rows: Floats) -> tuple[int, float]:
    """Fill rows of (time, gap, amplitude, time declared). Returns their number, and the horizon.

    `rule` is the fall (0 for none), the timeout and the spacing in samples, the rate and the delay.
    """
    fall, timeout, spacing, rate, delay = rule[0], int(rule[1]), int(rule[2]), rule[3], rule[4]
    first, top_at, free_at = int(memory[COUNT]), int(memory[TOP_AT]), int(memory[FREE_AT])
    previous, top = memory[PREVIOUS], memory[TOP]
    found = 0
    for i in range(len(x)):
        value, now = x[i], first + i
        if top_at < 0:
            if value > previous and now >= free_at:
                top, top_at = value, now
        elif value > top:
            top, top_at = value, now
        elif (fall and value < fall * top) or now - top_at >= timeout or value != value:
            time = top_at / rate - delay
            if time >= -TICK:
                rows[found, 0], rows[found, 1] = time, memory[GAP_TIME]
                rows[found, 2], rows[found, 3] = top, now / rate - delay
                found += 1
            top_at, free_at = -1, top_at + spacing
        if value != value:
            memory[GAP_TIME] = now / rate - delay
        previous = value
    memory[COUNT], memory[TOP_AT], memory[FREE_AT] = first + len(x), top_at, free_at
    memory[PREVIOUS], memory[TOP] = previous, top
    return found, (top_at if top_at >= 0 else first + len(x)) / rate - delay


@kernel
def dominant(rows: Floats, column: int, start: int, stop: int, within: float) -> NDArray[np.bool_]:
    """Which of rows[start:stop] have nothing larger nearby. Of equals, the first wins."""
    wins = np.empty(stop - start, np.bool_)
    for i in range(start, stop):
        time, height = rows[i, TIME], rows[i, column]
        beaten = False
        k = i + 1
        while not beaten and k < len(rows) and rows[k, TIME] - time < within:
            beaten = rows[k, column] > height
            k += 1
        k = i - 1
        while not beaten and k >= 0 and time - rows[k, TIME] < within:
            beaten = rows[k, column] >= height
            k -= 1
        wins[i - start] = not beaten
    return wins


@kernel
def spaced(times: Floats, spacing: float, last: float, keep: NDArray[np.bool_]) -> float:
    """Keep each time that is `spacing` after the last one kept. Returns the last."""
    for i in range(len(times)):
        keep[i] = times[i] - last >= spacing - TICK
        last = times[i] if keep[i] else last
    return last


@kernel
def cut_windows(x: Floats, starts: Ints, low: int, high: int, windows: Floats) -> None:
    """windows[i] = x[starts[i]:], with NaN outside x[low:high]."""
    for i in range(len(starts)):
        for k in range(windows.shape[1]):
            at = starts[i] + k
            windows[i, k] = x[np.uint64(at)] if low <= at < high else np.nan


@kernel
def extremes(windows: Floats) -> Floats:
    """For each window: its maximum, where that is, its minimum, where that is. Or all NaN."""
    found = np.empty((4, len(windows)))
    for i in range(len(windows)):
        high, low, high_at, low_at = -np.inf, np.inf, -1, -1
        for k in range(windows.shape[1]):
            value = windows[i, k]
            high_at, high = (k, value) if value > high else (high_at, high)
            low_at, low = (k, value) if value < low else (low_at, low)
        found[0, i], found[1, i], found[2, i], found[3, i] = high, high_at, low, low_at
        if high_at < 0:
            found[:, i] = np.nan
    return found


@kernel
def choose_sides(
    highs: Floats, lows: Floats, bias: float, loyalty: float, lean: float, upward: NDArray[np.bool_]
) -> float:
    """Pick the maximum or the minimum, whichever is larger. Returns the new lean.

    The minimum must be `bias` times larger to win. The side that recent picks lean to keeps winning
    until the other is `loyalty` times larger.
    """
    for i in range(len(highs)):
        handicap = loyalty if lean > 0 else 1 / loyalty if lean < 0 else 1.0
        upward[i] = not -lows[i] > highs[i] * bias * handicap
        if highs[i] == highs[i]:
            lean += ((1.0 if upward[i] else -1.0) - lean) / 8
    return lean


@kernel
def rise_lengths(windows: Floats, share: float, lengths: Floats) -> None:
    """The samples from `share` to 1 - `share` of the last climb to each window's maximum."""
    found = extremes(windows)
    for i in range(len(windows)):
        lengths[i] = np.nan
        top = found[0, i]
        if not top > found[2, i]:
            continue
        window, at = windows[i], int(found[1, i])
        foot = top
        for k in range(at):
            foot = window[k] if window[k] < foot else foot
        upper, lower = top - share * (top - foot), foot + share * (top - foot)
        upper_at = np.nan
        for k in range(at, 0, -1):
            step = window[k] - window[k - 1]
            if window[k - 1] <= upper < window[k]:
                upper_at = k - (window[k] - upper) / step
            if window[k - 1] <= lower < window[k]:
                lengths[i] = upper_at - (k - (window[k] - lower) / step)
                break
