"""Turn blocks of lines into numbers: at once where they are clean, else line by line."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np

from ...model.errors import InputError
from ...model.results import Floats
from .. import labels
from ..table import Rows
from . import cells
from .layout import Layout
from .lines import Lines

_LONGEST_FOOTER = 20  # lines
_ROWS_TO_COMPARE = 50
_FEW_LINES = 256


class RowParser:
    """Parses `columns`. Where `paced`, a clock reveals missing rows, so empty ones mean nothing."""

    def __init__(
        self,
        layout: Layout,
        columns: Sequence[int],
        name: str,
        note: Callable[[str], None],
        paced: bool,
    ) -> None:
        self._layout, self._columns, self._name, self._note = layout, columns, name, note
        self._paced = paced
        self._needed = max(layout.filled, max(columns) + 1)
        self._parsers: list[Callable[[str], float]] = [
            cells.seconds
            if layout.kinds[i] == "clock"
            else partial(cells.number, mark=layout.marks[i])
            for i in columns
        ]
        self._skipped_line = re.compile(f"\n{layout.skip.pattern}", layout.skip.flags)
        # These wait for the next good row. If none comes, they were only the end of the file.
        self._faults: list[str] = []
        self._failed = False
        self._spoilt = 0  # how many of the faulty lines start like a row of data
        self._empty: list[int] = []
        self._blank = 0
        self._recent: list[str] = []

    def rows(self, blocks: Iterable[Lines]) -> Iterator[Rows]:
        for block in self._data(blocks):
            yield self._parse(block)  # the rows before a fault count: live, they cannot come again
            if self._failed:
                raise InputError(
                    f"{self._name}: {self._faults[0]}. Correct it, or write NaN for a gap."
                )
        if self._faults:
            self._note(f"the end of the file was left out, from {self._faults[0]}.")

    def survey(self, blocks: Iterable[Lines], count: int) -> tuple[Floats, bool]:
        """The first `count` rows, and whether that is all. What cannot be read is infinite.

        A fault matters only in a column that is used, and `rows` reports it.
        """
        parts, rows = [np.empty((len(self._columns), 0))], 0
        for block in self._data(blocks):
            values = self._at_once(block)
            parts.append(self._leniently(block.lines) if values is None else values)
            if (rows := rows + parts[-1].shape[1]) >= count:
                break
        return np.hstack(parts)[:, :count], rows < count

    def _data(self, blocks: Iterable[Lines]) -> Iterator[Lines]:
        for block in blocks:
            above = max(0, self._layout.start + 1 - block.first)
            lines = block.lines[above:]
            if block.unfinished and lines and self._is_cut(lines[0]):
                self._note(f"the last line, {block.first}, is cut short and was left out.")
            elif lines or not block.lines:  # no lines at all: a pause in live input
                self._recent = (self._recent + lines[-_ROWS_TO_COMPARE:])[-_ROWS_TO_COMPARE:]
                yield Lines(block.first + above, lines)

    def _parse(self, block: Lines) -> Rows:
        lines = block.lines
        waiting = self._faults or self._empty or self._blank
        if not waiting and (values := self._at_once(block)) is not None:
            return range(block.first, block.first + len(lines)), values
        if len(lines) <= _FEW_LINES:
            return self._one_by_one(block)
        # One odd line should not slow down the thousands around it.
        starts = range(0, len(lines), _FEW_LINES)
        parts = [self._parse(Lines(block.first + n, lines[n : n + _FEW_LINES])) for n in starts]
        return [p for places, _ in parts for p in places], np.hstack([part for _, part in parts])

    def _at_once(self, block: Lines) -> Floats | None:
        layout, lines = self._layout, block.lines
        separator = layout.separator
        clocks: Any = {i: _seconds for i in self._columns if layout.kinds[i] == "clock"}
        marks = {layout.marks[i] or "." for i in self._columns if i not in clocks}
        if not lines or len(marks) > 1:
            return None
        if separator:
            widths = {count + 1 for count in set(map(str.count, lines, repeat(separator)))}
        else:
            widths = set(map(len, map(str.split, lines)))
        if len(widths) > 1 or not self._needed <= min(widths) <= len(layout.kinds):
            return None
        text = "\n".join(lines)
        if not text.strip() or self._skipped_line.search(f"\n{text}"):
            return None
        if marks == {","}:
            if "." in text or separator == ",":
                return None
            lines = text.replace(",", ".").split("\n")
        try:
            values = np.loadtxt(
                lines,
                comments=None,
                converters=clocks,
                delimiter=separator,
                usecols=self._columns,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None
        return values.T if len(values) == len(lines) else None

    def _split(self, line: str) -> list[str] | None:
        if line in self._layout.headings or self._layout.skip.match(line):
            return None
        return cells.split(line, self._layout.separator)

    def _one_by_one(self, block: Lines) -> Rows:
        places: list[int] = []
        rows: list[list[float]] = []
        for place, line in enumerate([] if self._failed else block.lines, block.first):
            if (row := self._split(line)) is None:
                continue
            if not any(row):
                if len(row) <= 1 and '"' not in line:
                    self._blank = self._blank or place
                elif not self._paced:
                    self._empty.append(place)
                continue
            try:
                values = self._values(row)
            except ValueError as fault:
                self._faults.append(
                    f"{'value' if self._layout.folded else 'line'} {place}: {fault}"
                )
                self._spoilt += cells.kind(row[0]) != "text"
                if len(self._faults) <= _LONGEST_FOOTER and self._spoilt <= 1:
                    continue
            if self._faults:
                self._failed = True
                break
            if self._empty or self._blank:
                self._explain_empty_rows()
                places += self._empty
                rows += [[math.nan] * len(values)] * len(self._empty)
                self._empty, self._blank = [], 0
            places.append(place)
            rows.append(values)
        return places, np.array(rows).reshape(-1, len(self._columns)).T

    def _explain_empty_rows(self) -> None:
        if self._empty:
            self._note("rows of empty cells are taken as a gap.")
        elif len(self._layout.kinds) == 1:
            self._note("blank lines were skipped. If they stand for missing samples, write NaN.")

    def _values(self, row: Sequence[str]) -> list[float]:
        kinds = self._layout.kinds
        surplus = kinds[-1] != "text" and any(cells.kind(c) == "number" for c in row[len(kinds) :])
        if len(row) < self._needed or surplus:
            raise ValueError(f"it has {len(row)} cells, and the other rows have {len(kinds)}")
        values = []
        for column, parse in zip(self._columns, self._parsers, strict=True):
            try:
                values.append(parse(row[column]))
            except ValueError as fault:
                raise ValueError(f"'{labels.clean(row[column])[:40]}' {fault}") from None
        return values

    def _leniently(self, lines: Sequence[str]) -> Floats:
        values = []
        for row in map(self._split, lines):
            if row and any(row) and len(row) >= self._layout.filled:
                for column, parse in zip(self._columns, self._parsers, strict=True):
                    try:
                        values.append(parse(row[column]) if column < len(row) else math.nan)
                    except ValueError:
                        values.append(math.inf)
        return np.array(values).reshape(-1, len(self._columns)).T

    def _is_cut(self, line: str) -> bool:
        """Whether a last line without a line break ends sooner than all the rows above it."""
        separator = self._layout.separator
        row = cells.split(line, separator)
        if not any(row):
            return False
        if len(row) < self._needed or line.count('"') % 2:
            return True
        above = [cells.split(other, separator) for other in self._recent]
        ends = [other[len(row) - 1] for other in above if len(other) >= len(row)]
        if len(ends) < _ROWS_TO_COMPARE // 2 or not all(cells.kind(e) == "number" for e in ends):
            return False
        if cells.kind(row[-1]) == "missing":
            return row[-1] in ("", "-")
        return _length(row[-1]) < min(map(_length, ends))


def _seconds(cell: str) -> float:
    if math.isnan(seconds := cells.seconds(cell.strip(" '"))):
        raise ValueError("an empty row needs a closer look")
    return seconds


def _length(number: str) -> tuple[int, int]:
    """How far a number's spelling got: to which of its three parts, and how far into that."""
    parts = re.split(r"[.,eE]", number.lstrip("-+"))
    return len(parts), len(parts[-1])
