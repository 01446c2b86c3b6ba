"""Files often hold all channels of one moment together. A run wants each channel together."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

_TILE = 8192  # samples that are turned at a time


def by_channel(frames: NDArray[Any]) -> NDArray[Any]:
    """`frames.T`, with each row in one piece of memory.

    Taking one column after another would go through all of the memory once for each.
    """
    if frames.strides[0] == frames.itemsize:
        return frames.T
    rows, step = np.empty(frames.shape[::-1], frames.dtype), max(_TILE // frames.shape[1], 16)
    for start in range(0, len(frames), step):
        rows[:, start : start + step] = frames[start : start + step].T
    return rows
