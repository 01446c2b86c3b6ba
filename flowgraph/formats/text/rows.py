"""Turn blocks of lines into numbers: plain rows by the fast parser, the rest by the careful one."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InputError
from ...model.results import Floats
from ..table import Rows
from . import tally
from .careful import LineParser
from .cut import is_cut
from .footer import Footer
from .interlude import Interlude
from .layout import Layout
from .lines import Lines
from .stacked import Headers

if TYPE_CHECKING:
    from .scanner import Scanner

FAST_FROM = 1 << 16  # characters; fewer are read sooner than the kernel is loaded
_TRICKLE = 1 << 12  # characters. Blocks so short are live, and must not wait for the compiler.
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
        stored: bool,
    ) -> None:
        """`above` is the header, and `word` is what messages call a line.

        Unless the text is `stored`, no row can wait to see whether it is among the last.
        """
        self._layout, self._columns, self._name, self._note = layout, columns, name, note
        self._careful = LineParser(layout, columns, above)
        self._headers = Headers(layout, above)
        self._word, self._stored = word, stored
        self._tally = tally.Tally(note, word)
        self._between = Interlude(self._headers, self._tally, word, layout.start)
        self._bulk = 0

    def rows(
        self, blocks: Iterable[Lines], headed: set[int], *, paced: bool, live: bool
    ) -> Iterator[Rows]:
        """Where `paced`, a clock reveals missing rows. Where `live`, a fault is only a gap.

        With a clock, the rows that stand below a later header are added to `headed`.
        """
        footer, between, reached = self._footer(paced), self._between, 0
        try:
            for block in self._data(blocks, footer):
                places, values = self._parse(block, headed if paced else None, live)
                if self._stored:
                    footer.figures.add(values)
                reached = block.numbers[-1] if live and block.count else reached
                self._tally.tell(reached)
                yield places, values  # those before a fault count too
                if between.failure:
                    raise InputError(f"{self._name}: {between.failure}.")
            if start := between.first_fault().split(". ")[0] or footer.left_out:
                self._note(f"the end of the file was left out, from {start}.")
        finally:
            self._tally.tell()

    def survey(self, blocks: Iterable[Lines], count: int) -> Survey:
        """The first `count` rows. A fault matters only in a column that is used: `rows` tells."""
        parts, rows, footer = [np.empty((len(self._columns), 0))], 0, self._footer(paced=False)
        faults: dict[int, str] = {}
        for block in self._data(blocks, footer):
            values, kept, line = self._scan(block)
            for index in np.flatnonzero(~kept)[: count - rows].tolist():
                reading = self._careful.read(line(index))
                if reading.values is not None and reading.wording != tally.EMPTY:
                    values[:, index], kept[index] = reading.values, True
                if reading.faulty_column is not None:
                    fault = f"{self._word} {block.numbers[index]}: {reading.fault}"
                    faults.setdefault(reading.faulty_column, fault)
            parts.append(values[:, kept])
            footer.figures.add(parts[-1])
            if (rows := rows + parts[-1].shape[1]) >= count:
                break
        return Survey(np.hstack(parts)[:, :count], rows < count, faults)

    def _footer(self, paced: bool) -> Footer:
        return Footer(self._careful, self._headers, len(self._columns), paced, self._word)

    def _data(self, blocks: Iterable[Lines], footer: Footer) -> Iterator[Lines]:
        is_table = self._stored and not (self._layout.labels or self._layout.unfold)
        return footer.without(self._whole(blocks)) if is_table else self._whole(blocks)

    def _whole(self, blocks: Iterable[Lines]) -> Iterator[Lines]:
        """The lines below the header, but for a last one that is cut short."""
        tail, start = "", 0 if self._layout.unfold else self._layout.start
        for whole in blocks:
            block = whole.below(start)
            if not (block.unfinished and block.count):
                tail = block.text if len(block.text) > _TAIL else tail[-_TAIL:] + block.text
                yield block  # with no lines at all, it is a pause in live input
            elif is_cut(block.lines[0], tail, self._layout, self._careful.needed):
                self._note(f"the last line, {block.numbers[0]}, is cut short and was left out.")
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

    def _parse(self, block: Lines, headed: set[int] | None, live: bool) -> Rows:
        """`headed` is None if there is no clock."""
        values, kept, line = self._scan(block)
        between = self._between
        if kept.all() and not between.is_open:
            return block.numbers, values
        gaps: list[int] = []  # the lines that prove to be one

        def before_a_good_row(index: int) -> None:
            if between.is_open:
                gaps.extend(between.close(block.numbers[index], headed))

        due = 0  # the lines from here to the next doubtful one are good rows
        for index in [*np.flatnonzero(~kept).tolist(), block.count]:
            if index > due:
                before_a_good_row(due)
            if not between.failure and index < block.count:
                row = self._judge(line(index), block.numbers[index], live)
                if row is not None:
                    before_a_good_row(index)
                    values[:, index], kept[index] = row, True
            if between.failure:
                kept[due:] = False
                break
            due = index + 1
        places = np.array(list(compress(block.numbers, kept.tolist())), np.int64)
        at = np.searchsorted(places, gaps)
        return np.insert(places, at, gaps).tolist(), np.insert(values[:, kept], at, math.nan, 1)

    def _judge(self, line: str, number: int, live: bool) -> list[float] | None:
        """The values of a line, if it has a place in time for certain."""
        lenient = live or number <= self._layout.start + self._layout.spoilt
        reading = self._careful.read(line, strictly=lenient)
        if reading.fault and lenient and not reading.is_grave:
            self._tally.add(tally.MISSING, number, line)
            return [math.nan] * len(self._columns)
        if reading.fault:
            self._between.add_fault(number, line, reading, self._careful.starts_like_a_row(line))
            return None
        if reading.wording in (tally.EMPTY, tally.BLANK, tally.BLANK_OR_MISSING):
            self._between.add_empty(number, reading.wording)
            return None
        if reading.wording:
            self._tally.add(reading.wording, number, line)
        if reading.wording in (tally.HEADING, tally.COMMENT) and self._stored:
            self._between.add_words(number, line)
        return reading.values
