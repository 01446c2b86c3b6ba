"""Ranks and means over the latest events."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from flowgraph.jit import kernel
from flowgraph.results import Floats
from flowgraph.wires import TIME

from .filters import Ints

Weigher = Callable[[Mapping[str, Any]], Any]


@kernel
def recent_top(
    times: Floats,
    values: Floats,
    start: int,
    horizon: float,
    rank: int,
    window: float,
    learn: float,
    began: float,
    levels: Floats,
) -> tuple[int, float]:
    """Fill `levels` from `start` on. Returns where it had to stop, and when learning last began."""
    top = np.empty(rank)
    oldest = 0
    for i in range(start, len(times)):
        if i == 0 or times[i] - times[i - 1] > window:
            began = times[i]
        if horizon <= began + learn:
            return i, began
        while times[oldest] < times[i] - window:
            oldest += 1
        newest = i
        while newest + 1 < len(times) and times[newest + 1] < began + learn:
            newest += 1
        wanted = min(max(int(rank * (max(times[i] - began, learn) / window)), 1), rank)
        found = 0
        for value in values[oldest : newest + 1]:
            if value > top[wanted - 1] if found == wanted else value == value:
                found = min(found + 1, wanted)
                k = found - 1
                while k > 0 and top[k - 1] < value:
                    top[k] = top[k - 1]
                    k -= 1
                top[k] = value
        levels[i] = top[found - 1] if found else np.nan
    return len(times), began


@kernel
def geometric_means(
    rows: Floats, columns: Ints, weights: Floats, memory: float, logs: Floats, mass: Floats
) -> Floats:
    """The means before each row. `mass` holds the weight behind `logs`, and the time of that."""
    means = np.empty((len(rows), len(columns)))
    for i in range(len(rows)):
        usable = weights[i] > 0
        for k in range(len(columns)):
            means[i, k] = math.exp(logs[k]) if mass[0] > 0 else np.nan
            usable &= 0 < rows[i, columns[k]] < np.inf
        if usable:
            mass[0] = mass[0] * math.exp((mass[1] - rows[i, TIME]) / memory) + weights[i]
            mass[1] = rows[i, TIME]
            for k in range(len(columns)):
                logs[k] += (math.log(rows[i, columns[k]]) - logs[k]) * (weights[i] / mass[0])
    return means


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
