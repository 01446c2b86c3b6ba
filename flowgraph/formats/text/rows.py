"""Turn blocks of lines into numbers: plain rows by the fast parser, the rest by the careful one."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InputError
from ...model.results import Floats
from ..table import Rows
from . import tally
from .careful import LineParser
from .cut import is_cut
from .layout import Layout
from .lines import Lines

if TYPE_CHECKING:
    from .scanner import Scanner

FAST_FROM = 1 << 16  # characters; fewer are read sooner than the kernel is loaded
_TRICKLE = 1 << 12  # characters. Blocks so short are live, and must not wait for the compiler.
_LONGEST_FOOTER = 20  # lines
_TAIL = 1 << 16  # characters that are kept, to compare the last line with those above it


@dataclass(frozen=True)
class Survey:
    values: Floats  # of the first rows. What cannot be read is infinite.
    whole: bool  # whether that is all of them
    faults: dict[int, str]  # the first in each column


class RowParser:
    """Parses `columns`, once."""

    def __init__(
        self,
        layout: Layout,
        columns: Sequence[int],
        above: Sequence[str],
        name: str,
        note: Callable[[str], None],
        word: str,
    ) -> None:
        """`above` is the header, and `word` is what messages call a line."""
        self._layout, self._columns, self._name, self._note = layout, columns, name, note
        self._careful = LineParser(layout, columns, above)
        self._word = word
        self._tally = tally.Tally(note, self._word)
        # These wait for the next good row. If none comes, they were only the end of the file.
        self._faults: list[str] = []
        self._spoilt = 0  # how many of the faulty lines start like a row of data
        self._waiting: list[tuple[int, str]] = []  # blank lines and empty rows
        self._failed = False
        self._bulk = 0

    def rows(self, blocks: Iterable[Lines], *, paced: bool, live: bool) -> Iterator[Rows]:
        """Where `paced`, a clock reveals missing rows. Where `live`, a fault is only a gap."""
        try:
            for block in self._data(blocks):
                rows = self._parse(block, paced, live)
                self._tally.tell(block.first + block.count - 1 if live else 0)
                yield rows  # those before a fault count too
                if self._failed:
                    raise InputError(f"{self._name}: {self._faults[0]}.")
            if self._faults:
                self._note(
                    f"the end of the file was left out, from {self._faults[0].split('. ')[0]}."
                )
        finally:
            self._tally.tell()

    def survey(self, blocks: Iterable[Lines], count: int) -> Survey:
        """The first `count` rows. A fault matters only in a column that is used: `rows` tells."""
        parts, rows = [np.empty((len(self._columns), 0))], 0
        faults: dict[int, str] = {}
        for block in self._data(blocks):
            values, kept, line = self._scan(block)
            for index in np.flatnonzero(~kept)[: count - rows].tolist():
                reading = self._careful.read(line(index))
                if reading.values is not None and reading.wording != tally.EMPTY:
                    values[:, index], kept[index] = reading.values, True
                if reading.faulty_column is not None:
                    fault = f"{self._word} {block.first + index}: {reading.fault}"
                    faults.setdefault(reading.faulty_column, fault)
            parts.append(values[:, kept])
            if (rows := rows + parts[-1].shape[1]) >= count:
                break
        return Survey(np.hstack(parts)[:, :count], rows < count, faults)

    def _data(self, blocks: Iterable[Lines]) -> Iterator[Lines]:
        tail, start = "", 0 if self._layout.unfold else self._layout.start
        for whole in blocks:
            block = whole.below(start)
            if not (block.unfinished and block.count):
                tail = block.text if len(block.text) > _TAIL else tail[-_TAIL:] + block.text
                yield block  # with no lines at all, it is a pause in live input
            elif is_cut(block.lines[0], tail, self._layout, self._careful.needed):
                self._note(f"the last line, {block.first}, is cut short and was left out.")
            else:
                yield block

    @cached_property
    def _scanner(self) -> Scanner:
        from .scanner import Scanner

        return Scanner(self._layout, self._columns)

    def _scan(self, block: Lines) -> tuple[Floats, NDArray[np.bool_], Callable[[int], str]]:
        self._bulk += len(block.text) if len(block.text) > _TRICKLE else 0
        if self._bulk >= FAST_FROM and block.count and not self._layout.labels:
            return self._scanner.read(block)
        values = np.empty((len(self._columns), block.count))
        return values, np.zeros(block.count, bool), block.lines.__getitem__

    def _parse(self, block: Lines, paced: bool, live: bool) -> Rows:
        values, kept, line = self._scan(block)
        if kept.all() and not (self._faults or self._waiting):
            return range(block.first, block.first + block.count), values
        earlier: list[int] = []  # the empty rows of earlier blocks, once they prove to be a gap

        def before_a_good_row() -> None:
            self._failed = bool(self._faults)
            for number, wording in [] if self._failed else self._waiting:
                if wording == tally.EMPTY and not paced:
                    if number < block.first:
                        earlier.append(number)
                    else:
                        values[:, number - block.first], kept[number - block.first] = math.nan, True
                self._tally.add(tally.BLANK if paced else wording, number)
            self._waiting = []

        due = 0  # the lines from here to the next doubtful one are good rows
        for index in [*np.flatnonzero(~kept).tolist(), block.count]:
            if index > due:
                before_a_good_row()
            if not self._failed and index < block.count:
                row = self._judge(line(index), block.first + index, live)
                if row is not None:
                    before_a_good_row()
                    values[:, index], kept[index] = row, True
            if self._failed:
                kept[due:] = False
                break
            due = index + 1
        places = earlier + (block.first + np.flatnonzero(kept)).tolist()
        return places, np.hstack([np.full((len(values), len(earlier)), math.nan), values[:, kept]])

    def _judge(self, line: str, number: int, live: bool) -> list[float] | None:
        """The values of a line, if it has a place in time for certain."""
        lenient = live or number <= self._layout.start + self._layout.spoilt
        reading = self._careful.read(line, strictly=lenient)
        if reading.fault and lenient and not reading.is_grave:
            self._tally.add(tally.MISSING, number, line)
            return [math.nan] * len(self._columns)
        if reading.fault:
            advice = "" if reading.is_grave else ". Correct it, or write NaN for a gap"
            if re.search(r"[{}]|^\s*\],?$", line):
                advice = ". If this is JSON, save the samples as CSV"
            self._faults.append(f"{self._word} {number}: {reading.fault}{advice}")
            self._spoilt += self._careful.starts_like_a_row(line)
            too_many = len(self._faults) > _LONGEST_FOOTER or self._spoilt > 1
            self._failed = too_many or reading.is_grave
            return None
        if reading.wording in (tally.EMPTY, tally.BLANK, tally.BLANK_OR_MISSING):
            if reading.values is None and len(self._waiting) >= _LONGEST_FOOTER:
                self._tally.add(reading.wording, number)  # so that memory stays bounded
            else:
                self._waiting.append((number, reading.wording))
            return None
        if reading.wording:
            self._tally.add(reading.wording, number, line)
        return reading.values
