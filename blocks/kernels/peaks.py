"""Finding peaks, and thinning them out."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from flowgraph.compiling.numba_kernel import kernel
from flowgraph.model.results import Floats
from flowgraph.model.wires import TICK, TIME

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
    found, i, count = 0, 0, len(x)
    while i < count:
        value = x[np.uint64(i)]
        # Most samples only go on with a fall or a rise, and tight loops pass those fastest.
        if top_at < 0:
            while value <= previous and i + 1 < count:
                i, previous, value = i + 1, value, x[np.uint64(i + 1)]
            if value > previous and first + i >= free_at:
                top, top_at = value, first + i
        elif value > top:
            while i + 1 < count and x[np.uint64(i + 1)] > value:
                i, value = i + 1, x[np.uint64(i + 1)]
            top, top_at = value, first + i
        elif (fall and value < fall * top) or first + i - top_at >= timeout or value != value:
            rows[found, 0], rows[found, 1] = max(top_at / rate - delay, 0.0), memory[GAP_TIME]
            rows[found, 2], rows[found, 3] = top, (first + i) / rate - delay
            found += 1
            top_at, free_at = -1, top_at + spacing
        if value != value:
            memory[GAP_TIME] = (first + i) / rate - delay
        i, previous = i + 1, value
    memory[COUNT], memory[TOP_AT], memory[FREE_AT] = first + len(x), top_at, free_at
    memory[PREVIOUS], memory[TOP] = previous, top
    return found, (top_at if top_at >= 0 else first + len(x)) / rate - delay


@kernel
def dominant(
    rows: Floats, column: int, start: int, until: float, within: float
) -> tuple[Floats, int, int]:
    """Judge the rows from `start` to the time `until`. Of equals, the first wins.

    Returns those with nothing larger near, the first row still needed, and the first not judged.
    """
    winners, count, stale, i = np.empty_like(rows), 0, 0, start
    while i < len(rows) and rows[i, TIME] <= until:
        time, height = rows[i, TIME], rows[i, column]
        while stale < i and time - rows[stale, TIME] >= within:
            stale += 1
        beaten, k = False, stale
        while k < len(rows) and rows[k, TIME] - time < within:
            beaten |= (rows[k, column] > height) | ((rows[k, column] == height) & (k < i))
            k += 1
        for field in range(rows.shape[1]):
            winners[count, field] = rows[i, field]
        count += not beaten
        i += 1
    return winners[:count], stale, i


@kernel
def spaced(times: Floats, spacing: float, last: float, keep: NDArray[np.bool_]) -> float:
    """Keep each time that is `spacing` after the last one kept. Returns the last."""
    for i in range(len(times)):
        keep[i] = times[i] - last >= spacing - TICK
        last = times[i] if keep[i] else last
    return last


@kernel
def finish_peaks(x: Floats, rule: Floats, memory: Floats, padded: Floats, rows: Floats) -> int:
    """The peaks that open in the padding. Returns the number of rows.

    One counts only if it rises over the last real sample and sinks halfway back: what does so is
    the answer to real samples. `padded` has that sample, and the end of the data.
    """
    rate, delay, foot, found = rule[3], rule[4], padded[0], 0
    for value in x:
        now, top, top_at = memory[COUNT], memory[TOP], memory[TOP_AT]
        if top_at < 0:
            if value > memory[PREVIOUS] and value > foot and now >= memory[FREE_AT]:
                memory[TOP], memory[TOP_AT] = value, now
        elif value > top:
            memory[TOP], memory[TOP_AT] = value, now
        elif value < (top + foot) / 2:
            rows[found, 0], rows[found, 1] = max(top_at / rate - delay, 0.0), memory[GAP_TIME]
            rows[found, 2], rows[found, 3] = top, now / rate - delay
            memory[TOP_AT], memory[FREE_AT] = -1, top_at + rule[2]
            found += 1
        memory[COUNT], memory[PREVIOUS] = now + 1, value
    return found
