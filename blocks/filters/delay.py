"""How much a linear filter delays a signal."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval

from flowgraph.kernels import Floats

Section = tuple[Floats, Floats]  # numerator and denominator, in powers of 1/z


def group_delay(sections: Sequence[Section]) -> float:
    """The delay in samples that a filter declares.

    For one that blocks 0 Hz, it is the median over the pass band. One that smooths may start to
    answer long before its delay at 0 Hz, so the peak of its impulse response sets a limit.
    """
    b, a = sections[0]
    if len(sections) == 1 and len(a) == 1 and b.any():
        used = np.flatnonzero(b)
        core = b[used[0] : used[-1] + 1]
        if any((abs(core - sign * core[::-1]) <= 1e-9 * abs(core)).all() for sign in (1, -1)):
            return float(used[0] + used[-1]) / 2
    return _measured_delay(tuple((tuple(b), tuple(a)) for b, a in sections))


@functools.lru_cache(256)  # it takes longer than a short run does
def _measured_delay(written: tuple[tuple[tuple[float, ...], ...], ...]) -> float:
    sections = [(np.array(b), np.array(a)) for b, a in written]
    angles = np.concatenate(([0.0], np.geomspace(1e-7, np.pi, 2000)))
    z = np.exp(-1j * angles)
    gain, delay = np.ones(len(z)), np.zeros(len(z))
    with np.errstate(all="ignore"):
        for b, a in sections:
            for sign, polynomial in ((1, b), (-1, a)):
                value = polyval(z, polynomial)
                gain *= np.abs(value) ** sign
                delay += sign * (polyval(z, polynomial * np.arange(len(polynomial))) / value).real
    if not gain.max() > 0:
        return 0.0
    passed = gain >= gain.max() / math.sqrt(2)
    if passed[0]:
        return min(float(delay[0]), _peak_time(sections, delay[0])) if delay[0] > 0 else 0.0
    # The grid is logarithmic, so each point stands for a band in proportion to its frequency.
    median = float(np.quantile(delay[passed], 0.5, weights=angles[passed], method="inverted_cdf"))
    nearest = round(median * 2) / 2
    return max(nearest if abs(median - nearest) < 0.05 else median, 0.0)


def _peak_time(sections: Sequence[Section], mean_delay: float, points: int = 8192) -> float:
    """When the impulse response is largest. A slow one is sampled coarsely, by its low band."""
    step = math.ceil(64 * mean_delay / points)
    z = np.exp(-2j * np.pi * np.arange(points // 2 + 1) / (points * step))
    response = math.prod(polyval(z, b) / polyval(z, a) for b, a in sections)
    peak = int(np.abs(np.fft.irfft(response)[: points // 2]).argmax())
    return float(peak * step if peak > 1 else 0)  # a first-order filter peaks at 0 or 1
