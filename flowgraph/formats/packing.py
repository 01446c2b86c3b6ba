"""Integers of widths that numpy does not have."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray


def int12(raw: bytes) -> NDArray[np.int16]:
    """WFDB's format 212: two samples in three bytes, their high bits sharing the middle one."""
    triples = np.frombuffer(raw + bytes(-len(raw) % 3), np.uint8).reshape(-1, 3).astype(np.int16)
    pairs = np.empty((len(triples), 2), np.int16)
    pairs[:, 0] = triples[:, 0] | (triples[:, 1] & 0x0F) << 8
    pairs[:, 1] = triples[:, 2] | (triples[:, 1] & 0xF0) << 4
    return (pairs.ravel()[: len(raw) * 2 // 3] << 4) >> 4  # the shifts extend the sign


def int24(raw: bytes) -> NDArray[np.int32]:
    """Little-endian samples of three bytes."""
    words = np.zeros((len(raw) // 3, 4), np.uint8)
    words[:, 1:] = np.frombuffer(raw, np.uint8, len(words) * 3).reshape(-1, 3)
    samples: NDArray[np.int32] = words.view("<i4").ravel() >> 8
    return samples
