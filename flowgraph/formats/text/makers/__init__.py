"""Exports that bear a signature. Each maker has a module here, with a NAME and `describe(lines)`.

That gets the file's first lines, and returns their Layout, or None if they are not this maker's.
If they are, but make no sense, it raises ValueError. docs/text-files.md shows how to add one.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from ....model.errors import InputError
from ...recording import check_channel_count
from .. import cells
from ..guess import column_kind
from ..layout import Layout
from ..tally import listed
from . import (
    apple_watch,
    biopac,
    empatica,
    keysight,
    labchart,
    labview,
    openbci,
    opensignals,
    physiobank,
    rigol,
    tektronix,
    withings,
)
from .parts import rows_below

MAKERS = (
    labview, labchart, biopac, opensignals, openbci, tektronix, rigol, keysight, apple_watch,
    physiobank, withings, empatica,
)  # fmt: skip


_TITLE_LINES = 8  # that someone may have put above an export


def recognize(lines: Sequence[str], name: str) -> Layout | None:
    """The layout of a maker's export, which is checked against the rows."""
    titles: list[int] = []
    for top, line in enumerate(lines[:_TITLE_LINES]):
        if not line.strip(" \t,;") or re.match('"?sep=', line):  # Excel's hint
            continue
        if found := _described(lines[top:], name):
            found.start += top
            found.notes += [f"skipped {listed(titles)} above the header."] if titles else []
            return found
        if re.match(r'[\s"]*[-+.]?\d', line):
            break
        titles.append(top + 1)
    return None


def _described(lines: Sequence[str], name: str) -> Layout | None:
    for maker in MAKERS:
        try:
            layout: Layout | None = maker.describe(lines)
            if layout:
                check_channel_count(sum(c.kind != "text" for c in layout.columns) - 1, name)
                if not layout.unfold:
                    _settle(layout, lines)
                layout.maker = maker.NAME
                return layout
        except ValueError as fault:
            raise InputError(
                f"{name} looks like {maker.NAME} text, but {fault}. Export it again, or replace "
                "its header with one line that names each column."
            ) from None
    return None


def _settle(layout: Layout, lines: Sequence[str]) -> None:
    """Fill in what only the rows show: clock times and the decimal mark."""
    rows = rows_below(lines, layout.start, layout.separator)
    columns = layout.columns
    widest = [row for row in rows if len(cells.trimmed(row)) >= layout.filled]
    too_wide = [row for row in rows if any(map(cells.is_value, row[len(columns) :]))]
    if rows and (not widest or (columns[-1].kind != "text" and 2 * len(too_wide) > len(rows))):
        named = sum(column.kind != "text" for column in columns)
        found = sum(map(cells.is_value, rows[-1]))
        raise ValueError(f"its header describes {named} columns, and its rows have {found} numbers")
    marks = set()
    for n, column in enumerate(columns):
        seen = [row[n] for row in widest if n < len(row)]
        if column.kind == "number":
            marks |= {m for cell in seen if cells.kind(cell) == "number" for m in ",." if m in cell}
            if column.role == "time" and column_kind(seen) == "clock":
                column.kind = "clock"
    for column in columns:  # no instrument groups its thousands
        column.mark = column.mark or ("," if marks == {","} else ".")
