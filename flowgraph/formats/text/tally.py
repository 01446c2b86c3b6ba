"""Keeps count of the lines among the data that are not rows of values, and notes them all."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from .. import labels

COMMENT = "skipped comments: {lines}."
HEADING = "skipped a repeated header: {lines}."
BLANK = "skipped blank lines: {lines}."
BLANK_OR_MISSING = f"{BLANK} If they stand for missing samples, write NaN."
OTHER_LABEL = "skipped values with a label that most rows lack, such as '{first}': {lines}."
EMPTY = "rows of empty cells are taken as a gap: {lines}."
MISSING = "there is a gap at {lines}, such as '{first}'. Missing so far: {count}."
ANEW = "another block starts at {lines}. One missing sample keeps them apart."
TITLES = "skipped the titles of a later block, from '{first}': {lines}."
PAUSE = "the recording was halted before {lines}. One missing sample keeps its blocks apart."

_LISTED = 4  # runs of lines in one note
_PROMPT_NOTES = 5  # of each kind. After these, one comes whenever the count has doubled.


def listed(numbers: Sequence[int], count: int | None = None, word: str = "line") -> str:
    """As in `lines 1 to 3, 7 and 12 more`, where `numbers` are the first of `count`."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        elif len(runs) < _LISTED:
            runs.append([number, number])
    count = count or len(numbers)
    more = count - sum(last - first + 1 for first, last in runs)
    shown = ", ".join(f"{a}" if a == b else f"{a} to {b}" for a, b in runs)
    return f"{word}{'s' * (count > 1)} {shown}" + (f" and {more} more" if more else "")


@dataclass
class _Kind:
    first: str
    count: int = 0
    told: int = 0
    notes: int = 0
    latest: int = 0
    untold: list[int] = field(default_factory=list)  # the first of them


class Tally:
    def __init__(self, note: Callable[[str], None], word: str) -> None:
        self._note, self._word = note, word
        self._kinds: dict[str, _Kind] = {}

    def add(self, wording: str, number: int, line: str = "") -> None:
        if wording not in self._kinds:
            self._kinds[wording] = _Kind(labels.clean(line)[:40])
        kind = self._kinds[wording]
        kind.count, kind.latest = kind.count + 1, number
        if len(kind.untold) < 100_000:
            kind.untold.append(number)

    def tell(self, reached: int | None = None) -> None:
        """Note what is new, up to the line `reached` or the end. A run may stop at any time."""
        for wording, kind in self._kinds.items():
            due = kind.notes < _PROMPT_NOTES or kind.count >= 2 * kind.told
            goes_on = kind.latest == reached and kind.notes > 0
            if kind.untold and (reached is None or due and not goes_on):
                lines = listed(kind.untold, kind.count - kind.told, self._word)
                count = f"{kind.count} sample{'s' * (kind.count > 1)}"
                self._note(wording.format(lines=lines, count=count, first=kind.first))
                kind.told, kind.notes, kind.untold = kind.count, kind.notes + 1, []
