"""LabVIEW measurement files (.lvm): segments, each of which may have a header."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ... import labels
from .. import cells
from ..layout import Column, LaterHeaders, Layout
from ..rates import rate_from_interval
from .parts import find, number, split

NAME = "LabVIEW"

_HEADER_LINE = re.compile(r'"?(?!nan|inf)[a-z*]', re.I)


def describe(lines: Sequence[str]) -> Layout | None:
    if (signed := find(r"LabVIEW Measurement|\*\*\*End_of_Header", lines)) is None:
        return None
    start = next((n for n, line in enumerate(lines) if re.match('"?x_value', line, re.I)), 0)
    if start <= signed:
        return None
    separator = cells.separator_in(lines[start]) or "\t"
    rows = [cells.split(line, separator) for line in lines[:start]]
    facts = {row[0].lower(): row for row in rows}
    names = split(lines[start], separator)

    def fact(key: str, column: int) -> str:
        return "".join(facts.get(key, [])[column : column + 1])

    first_rows = "".join(lines[start + 1 : start + 20])
    commas = fact("decimal_separator", 1) == "," or separator != "," and "." not in first_rows
    columns = [Column(name, kind="text", mark="," if commas else ".") for name in names]
    sampled = [i for i, name in enumerate(names) if name.lower() not in ("x_value", "comment")]
    for i in sampled[: int(number(fact("channels", 1) or str(len(sampled))))]:
        column = columns[i]
        column.kind = "missing" if fact("samples", i) == "0" else "number"
        column.name, unit = labels.split_label(names[i])
        column.unit = fact("y_unit_label", i) or unit
        delta = cells.number(fact("delta_x", i).replace(",", "."), ".")
        # Single values, written in a loop, get an interval of 1 s whatever their timing.
        placeholder = delta == 1 and fact("samples", i) in ("0", "1")
        if delta > 0 and not placeholder and fact("x_dimension", i).lower() in ("time", ""):
            column.rate = rate_from_interval(delta)
    sparse = len({column.rate for column in columns} - {None}) > 1
    timed = fact("x_dimension", 1).lower() in ("time", "") and not sparse
    if timed and fact("x_columns", 1).lower() != "no":
        columns[0].kind, columns[0].unit = "number", "s"
    later = LaterHeaders(_HEADER_LINE, _intervals)
    return Layout(separator, start + 1, columns, later_headers=later, sparse=sparse)


def _intervals(row: list[str]) -> list[str]:
    return row if "".join(row[:1]).lower() == "delta_x" else []
