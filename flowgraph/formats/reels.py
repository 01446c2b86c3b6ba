"""The recent past of a result, from which stretches are cut by their time."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.results import Events, Signal
from ..model.wires import TICK


class _Column:
    """Grows at one end and is dropped at the other, as cheaply when long as when short."""

    def __init__(self, like: NDArray[Any]) -> None:
        self._store, self._low, self._high = like[:0], 0, 0

    @property
    def values(self) -> NDArray[Any]:
        return self._store[self._low : self._high]

    def extend(self, new: NDArray[Any]) -> None:
        if self._high + len(new) > len(self._store):
            kept = self.values
            self._store = np.empty(2 * len(kept) + len(new), kept.dtype)
            self._store[: len(kept)], self._low, self._high = kept, 0, len(kept)
        self._store[self._high : self._high + len(new)] = new
        self._high += len(new)

    def drop(self, count: int) -> None:
        self._low += count


class Reel:
    """It holds the rows numbered from `first` up to `stop`. No more will come before `reached`."""

    first = stop = 0
    reached = -math.inf
    _columns: list[_Column]

    def add(self, result: Any) -> None:
        raise NotImplementedError

    def row_at(self, time: float) -> int:
        """The number of the first row at or after `time` that has not been dropped."""
        raise NotImplementedError

    def next_time(self) -> float:
        """That of the first row held."""
        raise NotImplementedError

    def cut(self, start: int, stop: int, horizon: float) -> Signal | Events:
        raise NotImplementedError

    def drop_to(self, row: int) -> None:
        count = max(min(row, self.stop) - self.first, 0)
        for column in self._columns:
            column.drop(count)
        self.first += count

    def _rows(self, start: int, stop: int) -> list[NDArray[Any]]:
        return [column.values[start - self.first : stop - self.first] for column in self._columns]


class SignalReel(Reel):
    """Rows are numbered as the samples are, and keep the timing of `like`, an empty signal."""

    def __init__(self, like: Signal) -> None:
        self._like, self._columns = like, [_Column(like.values)]
        self.first = self.stop = like.start

    def add(self, result: Signal) -> None:
        if len(result):
            if result.start > self.stop:  # it began later than the signals beside it
                self._columns[0].extend(np.full(result.start - self.stop, np.nan))
            self._columns[0].extend(result.values)
            self.stop = self.first + len(self._columns[0].values)
        self.reached = self.stop / self._like.rate - self._like.delay

    def row_at(self, time: float) -> int:
        return max(math.ceil((time + self._like.delay - TICK) * self._like.rate), self.first)

    def next_time(self) -> float:
        return self.first / self._like.rate - self._like.delay

    def cut(self, start: int, stop: int, horizon: float) -> Signal:
        return replace(self._like, values=self._rows(start, stop)[0], start=start)


class EventReel(Reel):
    def __init__(self, like: Events) -> None:
        self._like = like
        self._columns = [_Column(array) for array in (like.gaps, *like.columns.values())]
        self._times = self._columns[1 + list(like.columns).index("time")]

    def add(self, result: Events) -> None:
        if len(result):
            arrays = (result.gaps, *(result[name] for name in self._like.columns))
            for column, array in zip(self._columns, arrays, strict=True):
                column.extend(array)
            self.stop += len(result)
        self.reached = max(self.reached, result.horizon)

    def row_at(self, time: float) -> int:
        return self.first + int(np.searchsorted(self._times.values, time - TICK))

    def next_time(self) -> float:
        return float(self._times.values[0])

    def cut(self, start: int, stop: int, horizon: float) -> Events:
        like, (gaps, *arrays) = self._like, self._rows(start, stop)
        columns = dict(zip(like.columns, arrays, strict=True))
        return Events(columns, like.units, like.rate, horizon, gaps)
