"""Columns of one length form a table, in which one may be the clock of the others."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from .. import labels
from ..recording import CHUNK, side_by_side
from ..table import HEAD_ROWS, Rows, TableRecording
from .variables import Column, Stored, Variable


def in_tables(columns: Sequence[Column]) -> list[list[Column]]:
    """A clock serves the columns in its own group or struct, and below, before any others."""
    clocks: dict[int, list[Variable | None]] = defaultdict(list)
    for column in columns:
        if labels.is_clock(column.name):
            clocks[column.length].append(_home(column))
    tables = defaultdict(list)
    for column in columns:
        homes, home = clocks[column.length], _home(column)
        nearest = next((v for v in home.lineage() if v in homes), None) if home else None
        tables[column.length, nearest if len(set(homes)) > 1 else None].append(column)
    return list(tables.values())


def _home(column: Column) -> Variable | None:
    return next((variable.parent for variable in column.variables()), None)


class Table(TableRecording):
    """Part of a recording, whose notes it adds to."""

    def __init__(
        self, path: Path, rate: float | None, columns: Sequence[Column], notes: list[str]
    ) -> None:
        self._given_columns, self._shared_notes = columns, notes
        super().__init__(path, rate)

    def _open(self) -> None:
        self.notes, columns = self._shared_notes, self._given_columns
        try:
            self._adopt(
                [column.channel() for column in columns],
                lambda index: columns[index].values(0, HEAD_ROWS),
                last_resort=[index for index, column in enumerate(columns) if column.doubtful],
            )
        finally:
            for array in _stored(columns):
                array.close()

    def signals(self) -> Iterator[tuple[Column, bool, str]]:
        """For each channel: its column, whether it is a last resort, and why it may lack a rate."""
        for index, place in enumerate(self._columns):
            column = self._given_columns[place]
            yield column, index in self._last_resort, column.why_no_rate or self._why_no_rate

    def _rows(self, columns: Sequence[int]) -> Iterator[Rows]:
        chosen = [self._given_columns[index] for index in columns]
        arrays = _stored(chosen)
        count = min(CHUNK, 16 * CHUNK // len(columns))  # so that many channels still fit the cache
        try:
            for number, start in enumerate(range(0, chosen[0].length, count), 1):
                values = side_by_side([column.values(start, count) for column in chosen])
                yield range(start + 1, start + 1 + values.shape[1]), values
                for array in arrays if number % 16 == 0 else ():
                    array.rest()
        finally:
            for array in arrays:
                array.close()


def _stored(columns: Sequence[Column]) -> set[Stored]:
    arrays = (variable.array for column in columns for variable in column.variables())
    return {array for array in arrays if isinstance(array, Stored)}
