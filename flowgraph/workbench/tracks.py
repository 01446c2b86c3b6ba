"""All that flowed on a wire, kept so that any stretch of it is drawn at once, in bounded memory."""

from __future__ import annotations

import bisect
import math
import tempfile
import weakref

import numpy as np

from ..model.results import Events, Floats, Result, Signal
from ..model.wires import MOMENT

IN_MEMORY = 8 << 20  # bytes of each table. More go to a temporary file that has no name
FOLD = 32  # rows that one row of the next table sums up


class Pyramid:
    """A table of numbers, and above it ever shorter ones of its lows and highs."""

    def __init__(self, width: int, of_extremes: bool = False) -> None:
        self._width, self._of_extremes = width, of_extremes
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._unfolded = np.empty((0, width))
        self._above: Pyramid | None = None
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def add(self, rows: Floats) -> None:
        self._file.seek(0, 2)
        self._file.write(rows.tobytes())
        self._count += len(rows)
        rows = np.concatenate((self._unfolded, rows))
        whole = len(rows) - len(rows) % FOLD
        self._unfolded = rows[whole:].copy()
        if whole:
            folded = self._fold(rows[:whole], FOLD)
            if self._above is None:
                self._above = Pyramid(folded.shape[1], of_extremes=True)
            self._above.add(folded)

    def rows(self, start: int, stop: int) -> Floats:
        self._file.seek(start * self._width * 8)
        return np.frombuffer(self._file.read((stop - start) * self._width * 8)).reshape(
            -1, self._width
        )

    def extremes(self, start: int, stop: int, most: int) -> tuple[Floats, Floats]:
        """About `most` bins: the row at which each starts, and its lows and then its highs."""
        size = max(math.ceil((stop - start) / most), 1)
        if size <= FOLD or self._above is None:
            start -= start % size  # so that the bins stay put in a pan
            return np.arange(start, stop, size, dtype=float), self._fold(
                self.rows(start, stop), size
            )
        folded = min(math.ceil(stop / FOLD), len(self._above))
        places, bins = self._above.extremes(start // FOLD, folded, most)
        if stop > folded * FOLD:
            places = np.append(places, folded)
            bins = np.concatenate((bins, self._fold(self._unfolded, FOLD)))
        return places * FOLD, bins

    def _fold(self, rows: Floats, size: int) -> Floats:
        lows, highs = np.hsplit(rows, 2) if self._of_extremes else (rows, rows)
        starts = np.arange(0, len(rows), size)
        return np.hstack((np.fmin.reduceat(lows, starts), np.fmax.reduceat(highs, starts)))


class Track:
    """A signal has the column `value`. Events have `time` and their fields."""

    def __init__(self, like: Result) -> None:
        self._signal = like if isinstance(like, Signal) else None
        units = {"value": like.unit} if isinstance(like, Signal) else like.units
        self.units = {name: unit for name, unit in units.items() if unit != MOMENT}
        self._table = Pyramid(len(self.units))

    def add(self, result: Result) -> None:
        columns = [result[n] for n in self.units] if isinstance(result, Events) else [result.values]
        rows = np.column_stack(columns)
        rows[np.isinf(rows)] = np.nan
        self._table.add(rows)

    def points(self, start: float, stop: float, most: int, column: str = "value") -> Floats:
        """Rows of time and value, from just before `start` to just after `stop`.

        If there are over twice `most`, a low and a high stand for each of about `most` bins.
        """
        first, last = max(self._place(start) - 1, 0), min(self._place(stop) + 1, len(self._table))
        at, width = list(self.units).index(column), len(self.units)
        if last - first <= 2 * most:
            rows = self._table.rows(first, last)
            places, times, values = np.arange(first, last), rows[:, 0], rows[:, at]
        else:
            starts, bins = self._table.extremes(first, last, most)
            places = np.repeat(starts, 2)
            times, values = bins[:, [0, width]].ravel(), bins[:, [at, width + at]].ravel()
        if (signal := self._signal) is not None:
            times = (signal.start + places) / signal.rate - signal.delay
        return np.column_stack((times, values))

    def count(self, start: float, stop: float) -> int:
        return self._place(stop) - self._place(start)

    def _place(self, time: float) -> int:
        """How many rows come before this time."""
        table = self._table
        if (signal := self._signal) is not None:
            place = math.ceil((time + signal.delay) * signal.rate) - signal.start
            return min(max(place, 0), len(table))
        return bisect.bisect_left(range(len(table)), time, key=lambda n: table.rows(n, n + 1)[0, 0])
