"""PhysioBank's ATM and WFDB's `rdsamp -v`: a line of names, and one of units unless it is raw."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .. import cells
from ..layout import Column, Layout
from .parts import at_rate, find, rate_of, split

NAME = "PhysioBank"

_FIRST = r"""(Elapsed time|sample interval|sample #|Time and date|Time|Date +Time)['"]?\s*[\t,;]"""
_TIME = re.compile(r"hh:mm:ss\.mmm.*|seconds|minutes|hours|(\d[\d.,]*) (sec)")


def describe(lines: Sequence[str]) -> Layout | None:
    if find(_FIRST, lines[:1]) is None:
        return None
    separator = cells.separator_in(lines[0])
    names, below = (split("".join(lines[n : n + 1]), separator) for n in (0, 1))
    units = [unit.strip("()") for unit in below]
    if lines[0].startswith("'sample #'") and (not below or cells.is_value(below[0])):
        layout = Layout(separator, 1, [Column(name) for name in names])
        layout.why_no_rate = "holds raw counts, and does not state their sample rate"
        return layout
    time = _TIME.fullmatch(units[0]) if len(units) == len(names) else None
    if not time or not (lines[0].startswith(("'", " ")) or names[0] != "Time"):
        return None
    signals = list(map(Column, names[1:], units[1:]))
    if time[1]:  # the first column counts intervals of this length
        counter = Column("sample #", role="aside")
        return Layout(separator, 2, at_rate(rate_of(time[1], time[2]), [counter, *signals]))
    clock = Column(names[0], units[0], kind="clock" if ":" in units[0] else "number")
    return Layout(separator, 2, [clock, *signals])
