"""The time from each event to the one before."""

from __future__ import annotations

import numpy as np

from flowgraph.compiling.numba_kernel import kernel
from flowgraph.model.results import Floats
from flowgraph.model.wires import GAP, TICK, TIME

from .filters import Ints


@kernel
def intervals(
    rows: Floats, kept: Ints, rate: float, least: int, end: float, previous: Floats
) -> Floats:
    """Rows of time, gap, rr, bpm and the `kept` columns. `previous` has the last event's sample."""
    result = np.empty((len(rows), 4 + len(kept)))
    for i in range(len(rows)):
        sample = np.floor((rows[i, TIME] + TICK) * rate + 0.5)
        sample = max(sample, 0.0, previous[0] + least)  # rounding must not undo a refractory time
        if rows[i, TIME] < end and sample >= end * rate - 0.5:  # rounded past the last sample
            sample -= 1
        unbroken = previous[0] / rate > rows[i, GAP] and sample > previous[0]
        rr = (sample - previous[0]) / rate if unbroken else np.nan
        result[i, 0], result[i, 1], result[i, 2], result[i, 3] = (
            sample / rate,
            rows[i, GAP],
            rr,
            60 / rr,
        )
        for k in range(len(kept)):
            result[i, 4 + k] = rows[i, kept[k]]
        previous[0] = sample
    return result
