"""Rigol oscilloscopes: a line of channels, mostly with one of units below it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .. import cells
from ..layout import Column, Layout
from .parts import at_rate, rate_of, split

NAME = "Rigol"

_WITH_UNIT = re.compile(r"(CH\d|MATH\d?)\(?([VAW])\)?")  # the MSO5000 and DHO series
_CHANNEL = re.compile(r"(?:X\()?((?:CH|MATH|D)\d*)\)?")


def describe(lines: Sequence[str]) -> Layout | None:
    separator = cells.separator_in(lines[0]) or ","
    names, units = (split("".join(lines[n : n + 1]), separator) for n in (0, 1))
    if names[-2:] == ["Start", "Increment"] and len(units) == len(names):
        columns = list(map(Column, names[:-2], units))
        if names[0] == "X":
            columns[0] = Column("Sequence", role="aside")
        return Layout(separator, 2, at_rate(rate_of(units[-1]), columns))
    if names[:1] in (["X"], ["Time"]) and units[:1] == ["Second"] and len(units) == len(names):
        channels = [found[1] for name in names[1:] if (found := _CHANNEL.fullmatch(name))]
        if channels and len(channels) == len(names) - 1:
            return Layout(separator, 2, [Column("time", "s"), *map(Column, channels, units[1:])])
    signals = [
        Column(found[1], found[2]) for name in names if (found := _WITH_UNIT.fullmatch(name))
    ]
    leading = [Column("time", "s")] if names[:1] == ["Time(s)"] else []
    if signals and (step := re.fullmatch(r"tInc\s*=\s*(\S+?)s?", names[-1])):
        return Layout(separator, 1, at_rate(rate_of(step[1]), leading + signals))
    if signals and leading and len(signals) == len(names) - 1 and "(" not in names[1]:
        return Layout(separator, 1, leading + signals)
    return None
