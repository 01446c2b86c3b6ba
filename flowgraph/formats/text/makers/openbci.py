"""The OpenBCI GUI: comments with the rate, then a counter, microvolts, extras and time stamps."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ... import labels
from .. import cells
from ..layout import COMMENT, Column, Layout
from ..rates import stated_rate
from .parts import at_rate, find, passed_over, rows_below, split

NAME = "OpenBCI"


def describe(lines: Sequence[str]) -> Layout | None:
    if find("%OpenBCI", lines[:1]) is None:
        return None
    start = next((n for n, line in enumerate(lines) if not COMMENT.match(line)), len(lines))
    above, below = lines[:start], "".join(lines[start : start + 1])
    separator = cells.separator_in(below) or ","
    names = split(below, separator)
    if names and not cells.is_value(names[0]):
        start += 1
    else:  # up to version 4, the columns have no names
        names = _names(above, rows_below(lines, start, separator))
    rate = stated_rate([line.replace(".0 Hz", " Hz") for line in above], ".")
    return Layout(separator, start, at_rate(rate, [_column(name, bool(rate)) for name in names]))


def _column(name: str, has_rate: bool) -> Column:
    if labels.is_clock(name) and (has_rate or "Formatted" in name):
        return passed_over()  # it tells when the radio delivered a row; the counter shows losses
    if name.startswith("EXG"):
        return Column(name, "µV")
    if name.startswith("Accel"):
        return Column(name, "g", "aside")
    is_extra = re.match("Sample|Other|Analog|Digital|Marker|Not Used", name)
    return Column(name, role="aside" if is_extra else "signal")


def _names(above: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    row = cells.trimmed(list(rows[-1])) if rows else [""]
    numbers = next((n for n, cell in enumerate(row) if cells.kind(cell) == "clock"), len(row))
    stated = re.findall(r"Number of channels = (\d+)", "".join(above))
    count = (
        min(int(stated[0]), numbers - 1) if stated else numbers - 4 if numbers > 4 else numbers - 1
    )
    names = ["Sample Index", *(f"EXG Channel {n}" for n in range(count))]
    names += [f"Other {n}" for n in range(numbers - len(names))]
    return names + ["Timestamp (Formatted)"] * (len(row) - numbers)
