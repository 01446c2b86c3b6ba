"""Random numbers that depend only on a seed and their place, so that segments do not matter."""

from __future__ import annotations

import math

from flowgraph.compiling.basics import bits


def uniform(seed: int, stream: int, number: int) -> float:
    """A number in [-1, 1), by the finalizer of SplitMix64."""
    z = bits(number) + bits(seed * 64 + stream + 1) * 0xD1342543DE82EF95
    z *= 0x9E3779B97F4A7C15
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB
    return float((z ^ (z >> 31)) >> 11) / 4503599627370496.0 - 1.0


def wobble(seed: int, stream: int, position: float) -> float:
    """A smooth line through one random value for each whole position."""
    knot = math.floor(position)
    blend = (1 - math.cos(math.pi * (position - knot))) / 2
    return (1 - blend) * uniform(seed, stream, knot) + blend * uniform(seed, stream, knot + 1)
