"""The lines between two rows. What they mean shows only when the next row comes, or none does."""

from __future__ import annotations

import re
from dataclasses import dataclass

from .. import labels
from . import tally
from .careful import Reading
from .footer import LONGEST_FOOTER
from .stacked import LONGEST_PAGE, Headers

_MOST_WORDED = 200  # lines that are kept, so that memory stays bounded


@dataclass(frozen=True)
class _Worded:
    number: int
    text: str
    fault: str = ""


class Interlude:
    def __init__(self, headers: Headers, counts: tally.Tally, word: str, start: int) -> None:
        self._headers, self._tally, self._word = headers, counts, word
        self._headed_at = start  # the last header's last line
        self._empty: list[tuple[int, str]] = []  # blank lines and empty rows, with their wording
        self._worded: list[_Worded] = []
        self._spoilt = 0  # how many of the faulty lines start like a row of data
        self.failure = ""  # why reading cannot go on

    @property
    def is_open(self) -> bool:
        return bool(self._empty or self._worded)

    def add_empty(self, number: int, wording: str) -> None:
        if wording != tally.EMPTY and len(self._empty) >= LONGEST_FOOTER:
            self._tally.add(wording, number)
        else:
            self._empty.append((number, wording))

    def add_words(self, number: int, line: str) -> None:
        """A comment, or a line of names."""
        if len(self._worded) < _MOST_WORDED:
            self._worded.append(_Worded(number, line))

    def add_fault(self, number: int, line: str, reading: Reading, like_a_row: bool) -> None:
        advice = "" if reading.is_grave else ". Correct it, or write NaN for a gap"
        if re.search(r"[{}]|^\s*\],?$", line):
            advice = ". If this is JSON, save the samples as CSV"
        fault = f"{self._word} {number}: {reading.fault}{advice}"
        self._worded.append(_Worded(number, line, fault))
        self._spoilt += like_a_row
        too_many = sum(bool(each.fault) for each in self._worded) > LONGEST_FOOTER
        if too_many or self._spoilt > 1 or reading.is_grave:
            self.failure = self._another_table() or self.first_fault()

    def first_fault(self) -> str:
        return next((line.fault for line in self._worded if line.fault), "")

    def close(self, row: int, headed: set[int] | None) -> list[int]:
        """A good `row` has come. Returns the lines that are a gap; with a clock, it shows them."""
        is_header = self._headers.starts_anew([line.text for line in self._worded])
        unlike = [
            x for x in self._worded if is_header and not self._headers.is_like_the_first(x.text)
        ]
        if unlike and (headed is None or any(line.fault for line in unlike)):
            self.failure = self._another_table() or self._refusal(unlike[0])
        else:
            self.failure = self._another_table() or ("" if is_header else self.first_fault())
        if self.failure:
            return []
        gaps = []
        for number, wording in self._empty:
            is_gap = wording == tally.EMPTY and headed is None and not is_header
            gaps += [number] * is_gap
            self._tally.add(wording if is_gap or wording != tally.EMPTY else tally.BLANK, number)
        for line in self._worded:
            if line.fault:
                self._tally.add(tally.TITLES, line.number, line.text)
        if is_header and not unlike:
            if headed is not None:
                headed.add(row)
            elif row - self._headed_at > LONGEST_PAGE or self.first_fault():
                gaps.append(self._worded[0].number)
                self._tally.add(tally.ANEW, row)
            self._headed_at = row
        self._empty, self._worded, self._spoilt = [], [], 0
        return gaps

    def _another_table(self) -> str:
        heads = (line for line in self._worded if self._headers.heads_another(line.text))
        return next(map(self._refusal, heads), "")

    def _refusal(self, line: _Worded) -> str:
        return (
            f"{self._word} {line.number}: another table starts at '{labels.clean(line.text)[:40]}'"
            ", with another header than the first. Save each table in a file of its own, or "
            "put them side by side"
        )
