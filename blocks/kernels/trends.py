"""Ranks and means over the latest events."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.compiling.numba_kernel import kernel
from flowgraph.model.results import Floats
from flowgraph.model.wires import TIME

from .evidence import widened
from .filters import Ints

LEAST_WEIGHT = 0.02  # an event with less is not learned from


@kernel
def recent_top(
    rows: Floats,
    column: int,
    start: int,
    horizon: float,
    rank: int,
    window: float,
    learn: float,
    began: float,
) -> tuple[Floats, int, float]:
    """The rows from `start` that can be given a level, with it.

    Also returns the oldest row still needed, and when learning last began.
    """
    out, top = widened(rows[start:], 1), np.full(rank, -np.inf)
    oldest = ranked = 0  # `top` has the largest of rows[oldest:ranked]
    for i in range(start, len(rows)):
        time = rows[i, TIME]
        if i == 0 or time - rows[i - 1, TIME] > window:
            began = time
        if horizon <= began + learn:
            return out[: i - start], oldest, began
        while rows[oldest, TIME] < time - window:
            if ranked > oldest and rows[oldest, column] >= top[-1]:
                top[:], ranked = -np.inf, 0
            oldest += 1
        ranked = max(ranked, oldest)
        while ranked <= i or (ranked < len(rows) and rows[ranked, TIME] < began + learn):
            value, ranked = rows[ranked, column], ranked + 1
            if value > top[-1]:
                for k in range(rank):
                    top[k], value = max(top[k], value), min(top[k], value)
        place = min(max(int(rank * (max(time - began, learn) / window)), 1), rank) - 1
        while place and top[place] == -np.inf:
            place -= 1
        out[i - start, -1] = top[place] if top[place] > -np.inf else np.nan
    return out, oldest, began


@kernel
def with_geometric_means(
    rows: Floats, columns: Ints, weights: Floats, memory: float, logs: Floats, mass: Floats
) -> Floats:
    """Add the means before each row. `mass` holds the weight behind `logs`, and its time."""
    out, width = widened(rows, len(columns)), rows.shape[1]
    changed = True
    for i in range(len(rows)):
        for k in range(len(columns)):
            if changed:
                out[i, width + k] = math.exp(logs[k]) if mass[0] > 0 else np.nan
            else:
                out[i, width + k] = out[i - 1, width + k]
        weight = min(weights[i], 1.0)
        changed = weights[i] >= LEAST_WEIGHT
        for k in range(len(columns)):
            changed &= 0 < rows[i, columns[k]] < np.inf
        if changed:
            mass[0] = mass[0] * math.exp((mass[1] - rows[i, TIME]) / memory) + weight
            mass[1] = rows[i, TIME]
            for k in range(len(columns)):
                logs[k] += (math.log(rows[i, columns[k]]) - logs[k]) * (weight / mass[0])
    return out


@kernel
def window_means(
    times: Floats, values: Floats, ticks: Floats, window: float, silence: float
) -> Floats:
    means = np.empty(len(ticks))
    oldest = 0
    for n in range(len(ticks)):
        while oldest < len(times) and times[oldest] <= ticks[n] - window:
            oldest += 1
        total, count, k = 0.0, 0, oldest
        while k < len(times) and times[k] <= ticks[n]:
            if values[k] == values[k]:
                total, count = total + values[k], count + 1
            k += 1
        means[n] = total / count if count else silence
    return means
