"""Columns of one length form a table, in which one may be the clock of the others."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from .. import labels
from ..recording import CHUNK, side_by_side
from ..table import HEAD_ROWS, Rows, TableRecording
from .variables import Column, Shared, Stored, Variable


@dataclass(frozen=True)
class Place:
    """Where a column became a channel, and what its table found out about it."""

    column: Column
    table: Table
    index: int
    last_resort: bool
    is_flag: bool
    doubt: str  # why an ECG is read only if it is named
    why_no_rate: str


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
        self,
        path: Path,
        rate: float | None,
        columns: Sequence[Column],
        notes: list[str],
        is_whole: bool,
    ) -> None:
        self._given_columns, self._shared_notes, self._is_whole = columns, notes, is_whole
        super().__init__(path, rate)

    def _open(self) -> None:
        self.notes, columns = self._shared_notes, self._given_columns
        try:
            self._adopt(
                [column.channel() for column in columns],
                lambda index: columns[index].values(0, HEAD_ROWS),
                last_resort=[index for index, column in enumerate(columns) if column.doubtful],
            )
            if len(self.channels) == 1 and not self._is_whole:
                self._pass_over_the_dull(lambda _: columns[self._columns[0]].values(0, HEAD_ROWS))
        finally:
            for array in _stored(columns):
                array.close()

    def places(self) -> Iterator[Place]:
        """Of its channels. A column that is only its clock has none."""
        for index, number in enumerate(self._columns):
            column = self._given_columns[number]
            why = column.why_no_rate or self._why_no_rate
            last_resort, is_flag = index in self._last_resort, index in self._flags
            yield Place(column, self, index, last_resort, is_flag, self._doubts.get(index, ""), why)

    def _rows(self, columns: Sequence[int]) -> Iterator[Rows]:
        chosen = [self._given_columns[index] for index in columns]
        arrays, matrices = _stored(chosen), _mostly_read(chosen)
        count = min(CHUNK, 16 * CHUNK // len(columns))  # so that many channels still fit the cache
        try:
            for number, start in enumerate(range(0, chosen[0].length, count), 1):
                shared: Shared = {matrix: {} for matrix in matrices}
                values = side_by_side([column.values(start, count, shared) for column in chosen])
                yield range(start + 1, start + 1 + values.shape[1]), values
                for array in arrays if number % 16 == 0 else ():
                    array.rest()
        finally:
            for array in arrays:
                array.close()


def _mostly_read(columns: Sequence[Column]) -> list[tuple[Variable, int]]:
    """The matrices, with their axes of time, that are quicker to read whole than by channel."""
    rows = {(s.variable, s.axis, s.row) for c in columns for s in c.stretches if s.variable}
    counts = Counter((variable, axis) for variable, axis, _ in rows)
    return [
        (variable, axis)
        for (variable, axis), count in counts.items()
        if count > 2 and 4 * count >= variable.array.shape[1 - axis]
    ]


def _stored(columns: Sequence[Column]) -> set[Stored]:
    arrays = (variable.array for column in columns for variable in column.variables())
    return {array for array in arrays if isinstance(array, Stored)}
