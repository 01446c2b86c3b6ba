"""Templates that are learned while running, and the tidying of raw windows."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.jit import kernel
from flowgraph.results import Floats

LAGS_PER_PASS = 6  # sums that run side by side, since one alone waits on its own additions
LEAST_MISFIT = 0.02  # fits closer than this are all equally good
REGULAR_USE = 0.05  # a template with this share of the events is fully trusted
LEAST_WEIGHT = 0.02  # an event with less teaches nothing
NEWCOMER = 3.0  # a new shape may replace a template with up to this many times its weight


@kernel
def match(
    windows: Floats, weights: Floats, rule: Floats, templates: Floats, norms: Floats, use: Floats
) -> Floats:
    """Rows of (familiarity, misfit, size). The last three arguments learn from each window."""
    alike, follow, memory = rule[0], rule[1], rule[2]
    width, length = windows.shape[1], templates.shape[1]
    lags = width - length + 1
    fits = np.full((len(windows), 3), np.nan)
    x = np.zeros(width + LAGS_PER_PASS)
    sizes, scales, r = np.empty(lags), np.empty(lags), np.empty(lags + LAGS_PER_PASS)
    for i in range(len(windows)):
        whole = _load(windows[i], length, x, sizes, scales)
        total = use.sum()
        familiarity, best, nearest, nearest_lag, similarity = 0.5, 0.0, -1, 0, 0.0
        for k in range(len(templates)):
            if use[k] == 0:
                continue
            lag, top = _best_lag(x, templates[k], scales, r)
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
        weight = weights[i]
        if weight < LEAST_WEIGHT or not whole:
            continue
        use *= 1 - weight / memory
        if similarity > alike:
            use[nearest] += weight
            step = max(weight / use[nearest], follow * weight)
        else:
            nearest, nearest_lag, step = int(use.argmin()), lags // 2, 1.0
            if use[nearest] > NEWCOMER * weight:
                continue
            use[nearest] = weight
        template, energy = templates[nearest], 0.0
        for j in range(length):
            template[j] = (1 - step) * template[j] + step * x[nearest_lag + j]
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
def _best_lag(x: Floats, template: Floats, scales: Floats, r: Floats) -> tuple[int, float]:
    """Where the template fits best, and their correlation there times the template's norm."""
    for lag in range(0, len(scales), LAGS_PER_PASS):
        s0 = s1 = s2 = s3 = s4 = s5 = 0.0
        part = x[lag:]
        for j in range(len(template)):
            t = template[j]
            s0, s1, s2 = s0 + t * part[j], s1 + t * part[j + 1], s2 + t * part[j + 2]
            s3, s4, s5 = s3 + t * part[j + 3], s4 + t * part[j + 4], s5 + t * part[j + 5]
        r[lag], r[lag + 1], r[lag + 2], r[lag + 3], r[lag + 4], r[lag + 5] = s0, s1, s2, s3, s4, s5
    best, top = 0, 0.0
    for lag in range(len(scales)):
        r[lag] *= scales[lag]
        best, top = (lag, r[lag]) if r[lag] > top else (best, top)
    if 0 < best < len(scales) - 1:  # a parabola gives the top between two samples
        top += (r[best + 1] - r[best - 1]) ** 2 / (8 * (2 * top - r[best - 1] - r[best + 1]))
    return best, top


@kernel
def smooth_and_centre(windows: Floats, half: int, centre: int) -> None:
    """In place: a moving average of each window, less the window's mean. NaN is passed over."""
    width = windows.shape[1]
    sums, counts = np.zeros(width + 1), np.zeros(width + 1)
    for i in range(len(windows)):
        window, origin, total, count, varies = windows[i], np.nan, 0.0, 0.0, False
        for k in range(width):
            if window[k] == window[k]:
                origin = origin if count else window[k]
                total, count = total + (window[k] - origin), count + 1
                varies |= window[k] != origin
            sums[k + 1], counts[k + 1] = total, count
        if not varies:
            window[:] = np.nan
            window[centre] = 0.0
            continue
        mean = total / count
        for k in range(width):
            low, high = max(k - half, 0), min(k + half + 1, width)
            if window[k] == window[k]:
                window[k] = (sums[high] - sums[low]) / (counts[high] - counts[low]) - mean
