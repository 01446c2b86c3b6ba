"""What flowed on a wire, kept in bounded memory however long the run."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ..model.results import Events, Floats, Result, Signal
from ..model.wires import MOMENT

MOST_POINTS = 24_000  # up to this many are kept as they are
MOST_BINS = 3000  # after that, between half this many bins and all of them
MOST_TABLES = 12


@dataclass(frozen=True)
class Points:
    """Values in time. Unless `exact`, each point sums up a bin that starts at its time."""

    time: Floats
    low: Floats
    high: Floats
    mean: Floats
    exact: bool

    def outline(self) -> tuple[Floats, Floats]:
        """A line that reaches every extreme."""
        if self.exact:
            return self.time, self.mean
        return np.repeat(self.time, 2), np.column_stack((self.low, self.high)).ravel()

    def at(self, times: Floats) -> Floats:
        """The value nearest to each time. In a bin, that is the extreme furthest from its mean."""
        if not len(self.time):
            return np.full(len(times), np.nan)
        if self.exact:
            places = np.interp(times, self.time, np.arange(len(self.time)))
            return np.take(self.mean, np.rint(places).astype(np.intp))
        bins = np.maximum(np.searchsorted(self.time, times, "right") - 1, 0)
        return np.where(self.high + self.low >= 2 * self.mean, self.high, self.low)[bins]


class Series:
    """Points, which merge into ever wider bins once there are too many."""

    def __init__(self) -> None:
        self._parts = [np.empty((5, 0))]  # time, least, greatest, sum and count
        self._held = 0
        self._bin = 0.0

    def add(self, time: Floats, values: Floats) -> None:
        if not len(time):
            return
        known = np.isfinite(values)
        values = np.where(known, values, np.nan)
        part = self._merged(time, values, values, np.where(known, values, 0), known.astype(float))
        self._parts.append(part)
        self._held += part.shape[1]
        if self._held > MOST_POINTS:
            self._compact()

    def points(self) -> Points:
        if self._bin:
            self._compact()
        time, low, high, total, count = np.concatenate(self._parts, axis=1)
        return Points(time, low, high, total / np.where(count, count, np.nan), not self._bin)

    def mean(self) -> float:
        total, count = sum(part[3:].sum(axis=1) for part in self._parts) + np.zeros(2)
        return float(total / count) if count else math.nan

    def _compact(self) -> None:
        whole = np.concatenate(self._parts, axis=1)
        # Powers of two, so that a wider bin is made of whole narrower ones.
        self._bin = max(self._bin, 2.0 ** math.ceil(math.log2(np.ptp(whole[0]) / MOST_BINS or 1)))
        self._parts = [self._merged(*whole)]
        self._held = self._parts[0].shape[1]

    def _merged(self, *rows: Floats) -> Floats:
        if not self._bin:
            return np.array(rows)
        bins = np.floor(rows[0] / self._bin)
        starts = np.concatenate(([0], np.flatnonzero(bins[1:] != bins[:-1]) + 1))
        ways = np.fmin, np.fmin, np.fmax, np.add, np.add
        return np.array([way.reduceat(row, starts) for way, row in zip(ways, rows, strict=True)])


class Trace:
    """A wire between two times. A signal is the series `value`; events have one for each field.

    Events that come as tables, many at one time, are kept apart as the latest few curves.
    """

    def __init__(self, like: Result, start: float = 0.0, stop: float = math.inf) -> None:
        self.start, self.stop = start, stop
        self.is_events = isinstance(like, Events)
        self.units = (
            {"value": like.unit}
            if isinstance(like, Signal)
            else {name: unit for name, unit in like.units.items() if unit != MOMENT}
        )
        self.count = 0
        self.tables: deque[tuple[Floats, Floats]] = deque(maxlen=MOST_TABLES)
        self._series = {name: Series() for name in self.units}

    @property
    def fields(self) -> list[str]:
        return [name for name in self.units if name != "time"]

    def __getitem__(self, field: str) -> Points:
        return self._series[field].points()

    def heart_rate(self) -> float | None:
        """From the mean interval, as in the summary of a run."""
        rr = self._series["rr"].mean() if "rr" in self._series else math.nan
        return 60 / rr if rr > 0 else None

    def takes(self, result: Result) -> bool:
        if isinstance(result, Signal):
            return not self.is_events
        return self.is_events and self.units.keys() <= result.columns.keys()

    def add(self, result: Result) -> None:
        if not len(result) or (isinstance(result, Events) and self._add_tables(result)):
            return
        if isinstance(result, Signal):
            first = result.start / result.rate - result.delay
            if first > self.stop or first + len(result) / result.rate < self.start:
                return
        time = result.time
        within = slice(*np.searchsorted(time, (self.start, self.stop)))
        self.count += len(time[within])
        for name, series in self._series.items():
            values = result.values if isinstance(result, Signal) else result[name]
            series.add(time[within], values[within])

    def _add_tables(self, events: Events) -> bool:
        if len(self.fields) < 2:
            return False
        starts = np.flatnonzero(np.diff(events.time)) + 1
        if len(events) < 3 * (len(starts) + 1):
            return False
        axes, curves = (np.split(events[name], starts) for name in self.fields[:2])
        if not all((np.diff(axis) > 0).all() for axis in axes):
            return False
        for time, axis, curve in zip(events.time[[0, *starts]], axes, curves, strict=True):
            # A table sums up what came before it, so the first that comes too late still counts.
            if time < self.stop or not self.tables:
                self.tables.append((axis, curve))
        return True
