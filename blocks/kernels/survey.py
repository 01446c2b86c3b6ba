"""The largest or smallest sample in windows around events."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.compiling.numba_kernel import kernel
from flowgraph.model.results import Floats
from flowgraph.model.wires import TICK, TIME

from .filters import Ints


@kernel
def extremes_around(
    x: Floats, first: int, rate: float, delay: float, windows: Ints, part: bool, rows: Floats
) -> None:
    """`x[0]` is sample number `first`. A window is (column to fill, sign, first lag, last lag)."""
    for i in range(len(rows)):
        at = math.floor((rows[i, TIME] + delay + TICK) * rate + 0.5) - first
        for n in range(len(windows)):
            sign = float(windows[n, 1])
            start, last = max(at + windows[n, 2], 0), min(at + windows[n, 3], len(x) - 1)
            # From both ends at once, since one running maximum waits on its own comparisons.
            left = right = -np.inf
            for k in range((last - start) // 2 + 1):
                a, b = sign * x[np.uint64(start + k)], sign * x[np.uint64(last - k)]
                left, right = a if a > left else left, b if b > right else right
            top = max(left, right) if part or at + windows[n, 3] < len(x) else -np.inf
            rows[i, windows[n, 0]] = sign * top if top > -np.inf else np.nan
