"""Keysight and Agilent oscilloscopes: `x-axis,1,2` above `second,Volt,Volt`."""

from __future__ import annotations

from collections.abc import Sequence

from .. import cells
from ..layout import Column, Layout
from .parts import find, split

NAME = "Keysight"


def describe(lines: Sequence[str]) -> Layout | None:
    if find("x-axis", lines[:1]) is None or find("second", lines[1:2]) is None:
        return None
    separator = cells.separator_in(lines[0])
    names, units = split(lines[0], separator), split(lines[1], separator)
    units += [""] * len(names)
    # A channel that is called 1 could not be told from the channel of that number.
    names = [f"CH{name}" if name.isdecimal() else name for name in names]
    return Layout(separator, 2, [Column("time", "s"), *map(Column, names[1:], units[1:])])
