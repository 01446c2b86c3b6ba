"""The careful parser, which takes one line at a time and says what is wrong with it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from .. import labels
from . import cells, tally
from .labelled import Assembler, is_aside
from .layout import COMMENT, Column, Layout


@dataclass(slots=True)
class Reading:
    """What one line holds."""

    values: list[float] | None = None  # None: it takes no place in time. Infinite: unreadable.
    wording: str = ""  # of the note that it belongs in
    fault: str = ""
    faulty_column: int | None = None
    is_grave: bool = False  # whether its fault is too much for a footer


class LineParser:
    def __init__(self, layout: Layout, columns: Sequence[int], above: Sequence[str]) -> None:
        """`above` is the header, which later ones must agree with."""
        self._layout, self._columns = layout, columns
        self.needed = max(layout.filled, max(columns) + 1)
        self._parsers = [_parser_of(layout.columns[i]) for i in columns]
        self._assembler = Assembler(layout.labels) if layout.labels else None
        self._gap = [math.nan] * len(columns)
        later = layout.later_headers
        self._facts = [later.facts(self._cells(line)) for line in above] if later else []

    def read(self, line: str, strictly: bool = False) -> Reading:
        """`strictly`: not even a word may follow the last column."""
        layout, later = self._layout, self._layout.later_headers
        if later and later.line.match(line):
            if (facts := later.facts(self._cells(line))) and facts not in self._facts:
                cause = "this segment has other channels, units or another rate than the first"
                return Reading(fault=f"{cause}. Split the file there", is_grave=True)
            halted = later.pause and later.pause.match(line)
            return Reading(self._gap, tally.PAUSE) if halted else Reading()
        if line in layout.headings:
            return Reading(wording=tally.HEADING)
        if COMMENT.match(line) and not (strictly and cells.is_noise(line)):
            return Reading(wording=tally.COMMENT)
        row = self._cells(line)
        if row == [cells.LEAD_OFF]:
            return Reading(self._gap, tally.MISSING)
        if not row:
            if len(cells.split(line, layout.separator)) > 1 or '"' in line:
                return Reading() if later else Reading(self._gap, tally.EMPTY)
            alone = len(layout.columns) == 1
            return Reading(
                wording="" if later else tally.BLANK_OR_MISSING if alone else tally.BLANK
            )
        if self._assembler:
            return self._read_labelled(self._assembler, line)
        reading = self._read_row(cells.split(line, layout.separator), strictly)
        return Reading(wording=tally.OTHER_LABEL) if reading.fault and is_aside(line) else reading

    def _cells(self, line: str) -> list[str]:
        return cells.trimmed(cells.split(line, self._layout.separator))

    def _read_labelled(self, assembler: Assembler, line: str) -> Reading:
        try:
            row = assembler.take(line)
        except ValueError as fault:
            return Reading(self._gap, fault=str(fault))
        reading = self._read_row(row, False) if row else Reading()
        reading.wording = reading.wording or (tally.OTHER_LABEL if assembler.foreign else "")
        return reading

    def _read_row(self, row: Sequence[str], strictly: bool) -> Reading:
        columns, reading = self._layout.columns, Reading()
        extra = row[len(columns) :] if columns[-1].kind != "text" else ()
        if len(row) < self.needed or any(
            cell and (strictly or cells.is_value(cell)) for cell in extra
        ):
            count = f"{len(row)} cell{'s' * (len(row) != 1)}"
            reading.fault = f"it has {count}, and the other rows have {len(columns)}"
            reading.values = self._gap
        elif not any(row[i] for i in self._columns) and (words := self._remark(row)):
            reading.values, reading.fault = (
                self._gap,
                f"'{labels.clean(words)[:40]}' is not a number",
            )
        else:
            reading.values = []
            for column, parse in zip(self._columns, self._parsers, strict=True):
                try:
                    reading.values.append(parse(row[column]))
                except ValueError as fault:
                    reading.values.append(math.inf)
                    if not reading.fault:
                        reading.fault = f"'{labels.clean(row[column])[:40]}' {fault}"
                        reading.faulty_column = column
                if row[column] == cells.LEAD_OFF:
                    reading.wording = tally.MISSING
        return reading

    def _remark(self, row: Sequence[str]) -> str:
        """Words where numbers belong, in a line that a spreadsheet has padded with separators."""
        if any(map(cells.is_value, row)):
            return ""
        pairs = zip(row, self._layout.columns, strict=False)
        return next((cell for cell, c in pairs if c.kind != "text" == cells.kind(cell)), "")

    def starts_like_a_row(self, line: str) -> bool:
        return cells.kind(cells.split(line, self._layout.separator)[0]) != "text"


def _parser_of(column: Column) -> Callable[[str], float]:
    if column.role == "time":
        return partial(_any_time, mark=column.mark)
    return cells.seconds if column.kind == "clock" else partial(cells.number, mark=column.mark)


def _any_time(cell: str, mark: str | None) -> float:
    """LabChart's, for one, goes on from 59.999 to 1:00.000."""
    with suppress(ValueError):
        return cells.number(cell, mark)
    with suppress(ValueError):
        return cells.seconds(cell)
    return math.nan
