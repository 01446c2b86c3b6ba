"""The polyphase resampler.

Output j lies (phase + j·p) / q samples into x. It is x[i] + Σ row[k] · (x[i+k+1] - x[i+k]), where i
is the whole part of that position and the fraction picks the row of the table. Weighting the steps
instead of the samples lets a constant through exactly: rounding ripple would look like peaks.
"""

from __future__ import annotations

import numpy as np

from flowgraph.compiling.numba_kernel import kernel
from flowgraph.model.results import Floats

from .filters import weighted_sums

CYCLES = 128  # a cycle is p inputs and q outputs


@kernel
def resample(
    x: Floats, table: Floats, phase: int, p: int, q: int, y: Floats
) -> tuple[int, int, int]:
    """Give all outputs that x allows. Returns their number, the samples used, and the phase."""
    rows, taps = table.shape
    count = -((phase - (len(x) - taps) * q) // p)
    skipped, phase = divmod(phase, q)  # it is q or more only when the block joins a run
    x = x[skipped:]
    done = 0
    if rows == q and p <= 256 and count >= 8 * q:
        done = _whole_cycles(x, table, phase, p, q, y[:count])
    start = done // q * p
    for j in range(done, count):
        row = table[phase if rows == q else int(phase / q * (rows - 1) + 0.5)]
        total = 0.0
        for k in range(taps):
            total += row[k] * (x[start + k + 1] - x[start + k])
        y[j] = x[start] + total
        start += (phase + p) // q
        phase = (phase + p) % q
    return count, skipped + start, phase


@kernel
def _whole_cycles(x: Floats, table: Floats, phase: int, p: int, q: int, y: Floats) -> int:
    """The same sums, many at a time: with x dealt into p lanes, one phase reads adjacent steps."""
    taps = table.shape[1]
    spill = taps // p + 2
    lane = CYCLES + spill
    lanes, sums, starts = np.empty(p * lane), np.empty(CYCLES), np.empty(taps, np.int64)
    total = min(len(y) // q, (len(x) - 1) // p - spill)
    for cycle in range(0, total, CYCLES):
        count, first = min(CYCLES, total - cycle), cycle * p
        for r in range(p):
            for j in range(count + spill):
                at = np.uint64(first + j * p + r)
                lanes[np.uint64(r * lane + j)] = x[at + np.uint64(1)] - x[at]
        for i in range(q):
            offset = (phase + i * p) // q
            for k in range(taps):
                starts[k] = (offset + k) % p * lane + (offset + k) // p
            weighted_sums(sums[:count], lanes, starts, table[(phase + i * p) % q])
            for j in range(count):
                y[np.uint64((cycle + j) * q + i)] = x[np.uint64(first + j * p + offset)] + sums[j]
    return max(total, 0) * q
