"""Rows at the end of a table that are no samples: totals, means, or another short table."""

from __future__ import annotations

import math
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model.results import Floats
from .. import labels
from .careful import LineParser
from .doubts import LEAST_ROWS, WILD
from .layout import COMMENT
from .lines import Lines
from .stacked import Headers

LONGEST_FOOTER = 20  # lines
_HELD = LONGEST_FOOTER + LEAST_ROWS  # lines, until it is clear that they are not the last

_WORDS = (
    r"totals?|sum|summe|somme|suma|gesamt\w*|mean|average|avg|mittel\w*|moyenne|media|promedio"
    r"|median|min|minimum|max|maximum|std|stdev|stddev|sd|standard deviation|rms|count|anzahl"
    r"|summary|statistics"
)
_LABEL = re.compile(
    rf"""(?:^|(?<=[\s,;|"']))(?:{_WORDS})(?=[.:= "']*(?:$|[\t,;|]|[-+]?\d))""", re.I
)


def is_summary(word: str) -> bool:
    return bool(_LABEL.fullmatch(word.rstrip(".:= ")))


class Figures:
    """What a spreadsheet would put below the rows so far, in their first `width` columns."""

    def __init__(self, width: int, of_a_clock: bool) -> None:
        self._of_a_clock = of_a_clock
        self.rows = 0
        self.count, self._sum = np.zeros(width), np.zeros(width)
        self._low, self._high = np.full(width, math.inf), np.full(width, -math.inf)

    @np.errstate(all="ignore")
    def add(self, values: Floats) -> None:
        self.rows += values.shape[1]
        for n, column in enumerate(values[: len(self.count)]):
            if not math.isfinite(total := column.sum()):
                total = (column := column[np.isfinite(column)]).sum()
            self.count[n] += len(column)
            self._sum[n] += total
            if self._of_a_clock:  # whose extremes are its ends
                column = column[:: max(len(column) - 1, 1)]
            self._low[n] = column.min(initial=self._low[n])
            self._high[n] = column.max(initial=self._high[n])

    @np.errstate(all="ignore")
    def proves(self, row: Floats) -> list[bool]:
        """For each value, whether it is the sum or the mean, as no sample would be by chance."""
        is_sum = np.abs(row - self._sum) <= 1e-4 * np.abs(self._sum)
        is_sum &= (row < self._low) | (row > self._high)
        is_mean = np.abs(row - self._sum / self.count) <= 1e-6 * (self._high - self._low)
        is_mean &= np.abs(row - row.round(2)) > 1e-9  # a test tone ends at its mean, a round one
        return list((is_sum | is_mean) & self._are_telling())

    @np.errstate(all="ignore")
    def suggests(self, row: Floats) -> bool:
        """Whether its values may all be figures, rounded as they are shown."""
        span = self._high - self._low
        near = np.isclose(row, [self._sum, self._sum / self.count], 0, 1e-3 * span).any(axis=0)
        exact = (row == [self._low, self._high, self.count]).any(axis=0)
        return bool(((near | exact) & self._are_telling())[np.isfinite(row)].all())

    @np.errstate(all="ignore")
    def is_wild(self, row: Floats) -> bool:
        margin = WILD * (self._high - self._low)
        wild = (row < self._low - margin) | (row > self._high + margin)
        return bool((wild & self._are_telling()).any())

    def _are_telling(self) -> NDArray[np.bool_]:
        return (self.count >= LEAST_ROWS) & (self._high > self._low)


@dataclass(frozen=True)
class _Line:
    text: str
    row: Floats | None
    labelled: bool  # as a total or the like
    heads_another: bool


class Footer:
    """Whoever parses the blocks of `without` adds their values to `figures`."""

    def __init__(
        self, careful: LineParser, headers: Headers, width: int, paced: bool, word: str
    ) -> None:
        """Where `paced`, the first column is a clock, which vouches for the rows it times."""
        self._careful, self._headers, self._paced = careful, headers, paced
        self.figures = Figures(1 if paced else width, paced)
        self._word = word
        self.left_out = ""  # where the footer starts, if there is one

    def without(self, blocks: Iterable[Lines]) -> Iterator[Lines]:
        held: deque[Lines] = deque()
        count = 0
        for block in filter(lambda block: block.count, blocks):
            held.append(block)
            count += block.count
            while count - held[0].count >= _HELD:
                count -= held[0].count
                yield held.popleft()
        if not held:
            return
        body, held[0] = held[0].parted(max(count - _HELD, 0))
        yield body
        above, ending = Lines.joined(held).parted(max(min(count, _HELD) - LONGEST_FOOTER, 0))
        yield above
        ending, footer = ending.parted(self._start(ending.lines, above.lines))
        yield ending
        for number, line in zip(footer.numbers, footer.lines, strict=True):
            if not self.left_out and re.search(r"\w", line):
                shown = labels.clean(line)[:40]
                self.left_out = f"{self._word} {number}: '{shown}' is no part of the table"

    def _start(self, ending: Sequence[str], above: Sequence[str]) -> int:
        """How many of the last lines belong to the table."""
        usual = {word for text in (*above, ending[0]) for word in _LABEL.findall(text[:1000])}
        lines = [self._read(text, usual) for text in ending]
        for n, line in enumerate(lines):
            if self.figures.rows and self._is_footer(lines[n:]):
                return n
            if line.row is not None:
                self.figures.add(line.row[:, None])
        return len(lines)

    def _read(self, text: str, usual: set[str]) -> _Line:
        reading = self._careful.read(text)
        row = np.array(reading.values or [math.nan])
        return _Line(
            text,
            row if np.isfinite(row).any() and not reading.fault else None,
            not usual.issuperset(_LABEL.findall(text[:1000])),
            (reading.values is None or bool(reading.fault)) and self._headers.heads_another(text),
        )

    def _is_footer(self, lines: Sequence[_Line]) -> bool:
        first, figures = lines[0], self.figures
        rows = [(line.row, line.labelled) for line in lines if line.row is not None]
        if not rows:
            return False
        if first.heads_another:
            return True
        if self._paced:
            always_timed = figures.count[0] >= max(0.99 * figures.rows, LEAST_ROWS)
            return all(
                figures.proves(row[:1])[0] or math.isnan(row[0]) and (always_timed or labelled)
                for row, labelled in rows
            )
        marked = (labelled or any(figures.proves(row)) for row, labelled in rows)
        if first.row is not None:
            return all(marked)
        gist = first.text.strip(' \t,;|"')
        if gist not in ("", "NaN"):  # a title, or a comment on the samples that follow
            is_title = first.labelled and (len(rows) == 1 or not COMMENT.match(first.text))
            return is_title and figures.rows >= LEAST_ROWS
        if any(marked) or figures.is_wild(rows[0][0]):
            return True
        differ = len({row.tobytes() for row, _ in rows}) == len(rows)
        return not gist and differ and all(figures.suggests(row) for row, _ in rows)
