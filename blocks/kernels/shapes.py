"""Templates that are learned while running, and the tidying of raw windows."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.compiling.numba_kernel import kernel
from flowgraph.model.results import Floats

from .trends import LEAST_WEIGHT

LAGS_PER_PASS = 5  # sums that run side by side, since one alone waits on its own additions
LEAST_MISFIT = 0.02  # fits closer than this are all equally good
REGULAR_USE = 0.05  # a template with this share of the events is fully trusted
NEWCOMER = 3.0  # a new shape may replace a template with up to this many times its weight


@kernel
def match(
    windows: Floats, weights: Floats, rule: Floats, templates: Floats, norms: Floats, use: Floats
) -> Floats:
    """Rows of (familiarity, misfit, size). The last three arguments learn from each window."""
    alike, follow, memory = rule[0], rule[1], rule[2]
    width, length = windows.shape[1], templates.shape[1]
    lags = width - length + 1
    fits = np.empty((len(windows), 3))
    x = np.zeros(width + LAGS_PER_PASS)
    sizes, scales, r = np.empty(lags), np.empty(lags), np.empty(lags + LAGS_PER_PASS)
    for i in range(len(windows)):
        whole = _load(windows[i], length, x, sizes, scales)
        fits[i, 0] = fits[i, 1] = fits[i, 2] = np.nan
        total, least_used = 0.0, 0
        for k in range(len(use)):  # numpy's sum and argmin would take a second to compile
            total, least_used = total + use[k], k if use[k] < use[least_used] else least_used
        familiarity, best, nearest, nearest_lag, similarity = 0.5, 0.0, -1, 0, 0.0
        for k in range(len(templates)):
            if use[k] == 0:
                continue
            lag, top = _best_lag(x, templates, k, scales, r)
            correlation, size = min(top / norms[k], 1.0), sizes[lag] / norms[k]
            fit = correlation * 2 * size / (1 + size * size)
            closeness, share = 1 / (1 + LEAST_MISFIT - fit) ** 2, use[k] / total
            familiarity += share * closeness
            fits[i, 0] = familiarity
            if min(share, REGULAR_USE) * closeness > best:
                best = min(share, REGULAR_USE) * closeness
                fits[i, 1], fits[i, 2] = 1 + LEAST_MISFIT - correlation, size
            if fit > similarity:
                nearest, nearest_lag, similarity = k, lag, fit
        weight = min(weights[i], 1.0)
        if not (whole and weights[i] >= LEAST_WEIGHT):
            continue
        for k in range(len(use)):
            use[k] *= 1 - weight / memory
        if similarity > alike:
            use[nearest] += weight
            step = max(weight / use[nearest], follow * weight)
        else:
            nearest, nearest_lag, step = least_used, lags // 2, 1.0
            if use[nearest] > NEWCOMER * weight:
                continue
            use[nearest] = weight
        template, energy = templates[nearest], 0.0
        for j in range(length):
            template[j] = (1 - step) * template[j] + step * x[np.uint64(nearest_lag + j)]
            energy += template[j] ** 2
        norms[nearest] = math.sqrt(energy)
        if not 0 < energy < np.inf:
            template[:], use[nearest] = 0.0, 0.0
    return fits


@kernel
def _load(window: Floats, length: int, x: Floats, sizes: Floats, scales: Floats) -> bool:
    """Copy a window to x, with 0 for NaN, and find its norm at each lag. False if it has a gap."""
    whole, energy = True, 0.0
    for j in range(len(window)):
        whole &= window[j] == window[j]
        x[j] = window[j] if window[j] == window[j] else 0.0
    for j in range(length - 1):
        energy += x[j] ** 2
    for lag in range(len(sizes)):
        energy += x[lag + length - 1] ** 2
        sizes[lag] = math.sqrt(max(energy, 0.0))
        scales[lag] = 1 / sizes[lag] if energy > 0 else 0.0
        energy -= x[lag] ** 2
    return whole


@kernel
def _best_lag(x: Floats, templates: Floats, k: int, scales: Floats, r: Floats) -> tuple[int, float]:
    """Where template k fits best, and their correlation there times the template's norm."""
    for lag in range(0, len(scales), LAGS_PER_PASS):
        s0 = s1 = s2 = s3 = s4 = 0.0
        x1, x2, x3, x4 = x[lag], x[lag + 1], x[lag + 2], x[lag + 3]
        for j in range(templates.shape[1]):
            x0, x1, x2, x3, x4 = x1, x2, x3, x4, x[np.uint64(lag + j + 4)]
            t = templates[k, j]
            s0, s1, s2, s3, s4 = s0 + t * x0, s1 + t * x1, s2 + t * x2, s3 + t * x3, s4 + t * x4
        r[lag], r[lag + 1], r[lag + 2], r[lag + 3], r[lag + 4] = s0, s1, s2, s3, s4
    best, top = 0, 0.0
    for lag in range(len(scales)):
        r[lag] *= scales[lag]
        best, top = (lag, r[lag]) if r[lag] > top else (best, top)
    if 0 < best < len(scales) - 1:  # a parabola gives the top between two samples
        top += (r[best + 1] - r[best - 1]) ** 2 / (8 * (2 * top - r[best - 1] - r[best + 1]))
    return best, top


@kernel
def band_pass(windows: Floats, short: int, long: int, centre: int) -> None:
    """In place: the mean within `short` samples, less that within `long`. A gap counts as level."""
    width = windows.shape[1]
    pad = max(short, long)
    # Running sums that stay level past both ends, so that no mean needs a test of its bounds.
    sums = np.zeros(width + 2 * pad + 1)
    short_to, short_from = sums[pad + short + 1 :], sums[pad - short :]
    long_to, long_from = sums[pad + long + 1 :], sums[pad - long :]
    short_share, long_share = np.empty(width), np.empty(width)
    for k in range(width):
        short_share[k] = 1 / (min(k, short) + 1 + min(width - 1 - k, short))
        long_share[k] = 1 / (min(k, long) + 1 + min(width - 1 - k, long))
    for i in range(len(windows)):
        first = 0
        while first < width - 1 and windows[i, first] != windows[i, first]:
            first += 1
        origin, value, total, varies = windows[i, first], 0.0, 0.0, False
        for k in range(width):
            value = windows[i, k] - origin if windows[i, k] == windows[i, k] else value
            total, varies = total + value, varies | (value != 0)
            sums[np.uint64(pad + 1 + k)] = total
        for k in range(pad):
            sums[np.uint64(pad + 1 + width + k)] = total
        for k in range(width):
            near = (short_to[k] - short_from[k]) * short_share[k]
            wide = (long_to[k] - long_from[k]) * long_share[k]
            windows[i, k] = near - wide if varies and windows[i, k] == windows[i, k] else np.nan
        if not varies:
            windows[i, centre] = 0.0
