"""Empatica E4: the first row is the start as Unix time, and the second is the rate."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .. import cells
from ..layout import Column, Layout
from .parts import at_rate, number, split

NAME = "Empatica"

_START = re.compile(r"[12]\d{9}(?:[.,]0+)?|\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")


def describe(lines: Sequence[str]) -> Layout | None:
    if not (found := _START.match(lines[0].lstrip('"'))):
        return None
    separator = cells.separator_in(lines[0].lstrip('"')[found.end() :]) or "\t"
    rows = [row for line in lines[:3] if (row := split(line, separator))]
    if len(rows) < 3:
        return None
    starts, rates, first = rows
    if starts[1:] == ["IBI"]:
        raise ValueError("it holds the intervals between beats, and no signal, as BVP.csv would")
    if set(starts) != {found[0]} or len(set(rates)) != 1 or len(rates) != len(starts):
        return None
    if not re.fullmatch(r"[1-9]\d{0,3}(?:[.,]0+)?", rates[0]) or any(map(_START.match, first)):
        return None
    names = "xyz" if len(starts) == 3 else [""] * len(starts)
    return Layout(separator, 2, at_rate(number(rates[0]), [Column(name) for name in names]))
