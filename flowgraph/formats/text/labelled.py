"""Values that carry their names, as the Arduino plotter takes them: `ECG:512`, `a:1,b:2 mV`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from difflib import SequenceMatcher

from .. import labels
from . import cells
from .layout import COMMENT, Column, Layout

_PAIR = re.compile(
    r"""[\s,;|>{"']*+([^\W\d][^:=,;|\t]{0,39}?)["']? *[:=]\s*"""
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf|!)"
    r"(?:([^\W\d_]+|%)| ([^\W\d_]+|%)(?= *(?:[,;|\t}]|$))|)(?:[\s,;|}]+|$)",
    re.I,
)
_MONITOR_STAMP = re.compile(r"\d\d:\d\d:\d\d\.\d+ -> ")  # when the Serial Monitor got a line
_HEART_RATE = re.compile(r"(?:\w+ )?(?:bpm|hrv?|rr|ibi|heart[ _]?rate|pulse)(?: \[\w+\])?", re.I)
_LONGEST_LINE = 20_000


def pairs_in(line: str) -> dict[str, str]:
    """The values of a line by their labels. Empty, unless that is all there is in the line."""
    pairs, at = {}, stamp.end() if (stamp := _MONITOR_STAMP.match(line)) else 0
    while found := _PAIR.match(line, at):
        unit = found[3] or found[4]
        label = f"{found[1]} [{unit}]" if unit else found[1]
        if label in pairs or (unit and not labels.is_unit(unit)):  # as when lines run together
            return {}
        pairs[label], at = found[2], found.end()
    return pairs if at == len(line) else {}


def is_aside(line: str) -> bool:
    """Whether it is a line such as `BPM: 72`, which a sketch prints between its samples."""
    pairs = pairs_in(line[:_LONGEST_LINE])
    return bool(pairs) and all(map(_HEART_RATE.fullmatch, pairs))


def sniff_labelled(lines: Sequence[str]) -> Layout | None:
    found = [tuple(pairs_in(line[:_LONGEST_LINE])) for line in lines]
    shapes = Counter(filter(None, found))
    most = max(shapes.values(), default=0)
    others = (line for line, shape in zip(lines, found, strict=True) if not shape)
    if most < 2 or most < sum(bool(re.match(r"""[\s"']*[-+.]?\d""", line)) for line in others):
        return None
    usual = [shape for shape, count in shapes.items() if count > 0.8 * most - 1 and count > 1]
    names = [name for shape in usual for name in shape]
    if len(set(names)) < len(names):  # some lines have a label more than the others
        usual = [min(usual, key=len)]
    first = next(n for n, shape in enumerate(found) if shape[: len(usual[0])] == usual[0])
    columns = [Column(*labels.split_label(name), mark=".") for shape in usual for name in shape]
    return Layout(",", first, columns, labels=list(map(list, usual)))


class Assembler:
    """Makes rows of such lines. A row may take several, as when each value has its own."""

    def __init__(self, shapes: Sequence[Sequence[str]]) -> None:
        self._shapes = shapes
        self._names = [name for shape in shapes for name in shape]
        self._row: dict[str, str] = {}
        self._next = 0  # which line of a row is due
        self.foreign = False  # whether the last line had a label that is not known

    def take(self, line: str) -> list[str] | None:
        """The cells of a row, if this line ends one. ValueError means that a row is lost."""
        pairs = pairs_in(line)
        places = [n for n, shape in enumerate(self._shapes) if not pairs.keys().isdisjoint(shape)]
        self.foreign = any(n not in self._names and not self._is_known(n) for n in pairs)
        if not places and self.foreign or not line.strip() or COMMENT.match(line):
            return None
        if not places:
            if len(self._shapes) == 1:
                raise ValueError(f"'{labels.clean(line)[:40]}' lacks the label {self._names[0]}")
            return None  # the next good line shows what is missing
        row = self._finish() if places[0] < self._next else None
        self._row |= pairs
        self._next = places[-1] + 1
        return row or (self._finish() if self._next == len(self._shapes) else None)

    def _finish(self) -> list[str]:
        row, self._row, self._next = self._row, {}, 0
        return [row.get(name, cells.LEAD_OFF) for name in self._names]

    def _is_known(self, label: str) -> bool:
        """A label that was garbled on the way counts too."""
        if cells.is_noise(label):
            return True
        return any(SequenceMatcher(None, label, name).ratio() >= 0.5 for name in self._names)
