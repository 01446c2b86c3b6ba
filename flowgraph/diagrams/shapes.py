"""The few shapes that a diagram is made of, its colours, and the width of text.

Lengths are CSS pixels, and y grows downward.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

INK, MUTED, FAINT, RULE, PAPER = "#1b2632", "#566575", "#9dabba", "#dce3ea", "#ffffff"
SIGNAL_COLOUR, EVENT_COLOUR, FEEDBACK_COLOUR = "#1766b0", "#cc5500", "#8a3fc0"
LEVEL_COLOUR, CHANGE_COLOUR = "#13805a", "#c01c5b"

# These three have the same widths, and every desktop has one of them.
FONTS = ("Arial", "Helvetica", "Liberation Sans")
# Those widths in hundredths of the font's size, from the space to the tilde.
_WIDTHS = (
    28, 28, 36, 56, 56, 89, 67, 19, 33, 33, 39, 58, 28, 33, 28, 28, 56, 56, 56, 56, 56, 56, 56, 56,
    56, 56, 28, 28, 58, 58, 58, 56, 102, 67, 67, 72, 72, 67, 61, 78, 72, 28, 50, 67, 56, 83, 72, 78,
    67, 78, 72, 67, 61, 72, 67, 94, 67, 67, 61, 28, 28, 28, 47, 56, 33, 56, 56, 50, 56, 56, 28, 56,
    56, 22, 22, 50, 22, 83, 56, 56, 56, 56, 33, 50, 28, 56, 50, 72, 50, 50, 50, 33, 26, 33, 58,
)  # fmt: skip
_BOLD_EXTRA = 5
_BREAK = re.compile(
    r"(?<!\d) | (?!(?:[mµ]?[sV]|k?Hz|bpm)\b|%)"
)  # not between a number and its unit

Point = tuple[float, float]


@dataclass
class Rect:
    x: float
    y: float
    width: float
    height: float
    fill: str = "none"
    stroke: str = "none"
    radius: float = 0
    dashes: Sequence[float] = ()


@dataclass
class Line:
    points: Sequence[Point]
    stroke: str = "none"
    width: float = 1
    dashes: Sequence[float] = ()
    radius: float = 0  # of its corners
    fill: str = "none"  # a filled line is closed

    def steps(self) -> Iterator[tuple[Point, ...]]:
        """After the first point: the end of a straight piece, or a bend's corner and end."""
        points = self.points
        for before, corner, after in zip(points, points[1:], points[2:], strict=False):
            reach = min(self.radius, math.dist(before, corner) / 2, math.dist(corner, after) / 2)
            if reach:
                yield (_toward(corner, before, reach),)
                yield corner, _toward(corner, after, reach)
            else:
                yield (corner,)
        yield (points[-1],)


@dataclass
class Dot:
    x: float
    y: float
    radius: float
    fill: str


@dataclass
class Text:
    x: float
    y: float  # of the baseline
    text: str
    size: float = 11
    colour: str = INK
    anchor: Literal["start", "middle", "end"] = "start"
    bold: bool = False

    @property
    def width(self) -> float:
        return text_width(self.text, self.size, self.bold)


@dataclass
class Group:
    shapes: list[Shape] = field(default_factory=list)
    x: float = 0
    y: float = 0
    subject: object = None  # the Box or Wire that it shows

    def leaves(self, x: float = 0, y: float = 0) -> Iterator[tuple[Leaf, float, float]]:
        """Each shape within, and the origin of its coordinates."""
        for shape in self.shapes:
            if isinstance(shape, Group):
                yield from shape.leaves(x + self.x, y + self.y)
            else:
                yield shape, x + self.x, y + self.y


Leaf = Rect | Line | Dot | Text
Shape = Leaf | Group


@dataclass
class Page:
    title: str
    width: float
    height: float
    content: Group


def text_width(text: str, size: float, bold: bool = False) -> float:
    return size * sum(_letter_width(letter) + bold * _BOLD_EXTRA for letter in text) / 100


def shorten(text: str, width: float, size: float, bold: bool = False) -> str:
    if text_width(text, size, bold) <= width:
        return text
    return text[: _fitting(text, width - size, size, bold)].rstrip() + "…"


def wrap(text: str, width: float, size: float, most: int) -> list[str]:
    """At most `most` lines. Words are broken only if they are longer than a line."""
    lines: list[str] = []
    while text and len(lines) < most - 1:
        cut = _fitting(text, width, size)
        if cut < len(text):
            spaces = [space.start() for space in _BREAK.finditer(text) if space.start() <= cut]
            cut = spaces[-1] if spaces else _break_word(text, cut)
        lines.append(text[:cut])
        text = text[cut:].lstrip()
    return [*lines, shorten(text, width, size)] if text else lines


def _break_word(text: str, most: int) -> int:
    return max(text.rfind(mark, 0, most) for mark in "._/,") + 1 or max(most, 1)


def _fitting(text: str, width: float, size: float, bold: bool = False) -> int:
    for count, letter in enumerate(text):
        if (width := width - text_width(letter, size, bold)) < -1e-6:
            return count
    return len(text)


def _letter_width(letter: str) -> int:
    if " " <= letter <= "~":
        return _WIDTHS[ord(letter) - ord(" ")]
    if unicodedata.east_asian_width(letter) in "WF" or letter == "…":
        return 100
    return 80 if letter.isupper() else 62


def _toward(start: Point, end: Point, length: float) -> Point:
    share = length / math.dist(start, end)
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share
