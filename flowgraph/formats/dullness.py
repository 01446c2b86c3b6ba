"""What tells a clock, a counter, a flag or a dead input from a signal, by its values alone."""

from __future__ import annotations

import numpy as np

from ..model.results import Floats

_LEAST_TO_JUDGE = 20  # values, to call a column constant or rising
_MOST_STATES = 8  # of a flag or a label


def rises(values: Floats) -> bool:
    values = values[np.isfinite(values)]
    return len(values) > 3 and bool(np.all(values[1:] > values[:-1]))


def is_flag(values: Floats) -> bool:
    """Whether these are a few small whole numbers over and over, as of a trigger or a class."""
    values = values[np.isfinite(values)]
    if len(values) < 5 * _LEAST_TO_JUDGE or (values % 1).any():
        return False
    return bool(np.abs(values).max() <= _MOST_STATES and len(np.unique(values)) <= _MOST_STATES)


def dullness(values: Floats) -> str:
    """How these values are unlike a signal, if they are."""
    values = values[np.isfinite(values)]
    if len(values) < _LEAST_TO_JUDGE:
        return ""
    with np.errstate(over="ignore"):
        steps = np.diff(values)
    rising, falling = steps[steps > 0], np.count_nonzero(steps < 0)
    if not len(rising) and not falling:
        return f"is constant in its first {len(values)} rows"
    # A counter may start again, but then it is in whole, equal steps.
    counts = len(rising) > 10 * falling and np.mean(rising == rising.min()) > 0.9
    if not falling and len(rising) > 3 or counts and not (values % 1).any():
        return f"rises steadily in its first {len(values)} rows"
    return ""
