"""ADInstruments LabChart: a line for each property, and such a header above each block."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .. import cells
from ..layout import Column, LaterHeaders, Layout
from .parts import (
    at_rate,
    find,
    number,
    passed_over,
    rate_of,
    rows_below,
    split,
    time_column,
    usual_width,
)

NAME = "LabChart"

_KEY = re.compile(r'"?[A-Za-z]+=')


def describe(lines: Sequence[str]) -> Layout | None:
    if (titled := find("ChannelTitle=", lines)) is None:
        return None
    separator = cells.separator_in(lines[titled])
    start = next((n for n in range(titled, len(lines)) if not _KEY.match(lines[n])), len(lines))
    header = {row[0]: row for line in lines[:start] if (row := _facts(split(line, separator)))}
    titles = header.get("ChannelTitle=", [""])[1:]
    ranges, named = (
        header.get(key, [""])[1:] + [""] * len(titles) for key in ("Range=", "UnitName=")
    )
    signals = [Column(t, unit or own) for t, unit, own in zip(titles, named, ranges, strict=False)]
    interval = "".join(header.get("Interval=", [])[1:2]).split()
    rate = rate_of(*interval[:2]) if interval else None

    # Ahead of the channels there may be a time and a date, and after them an event marker and
    # a comment.
    rows = [_without_comment(row) for row in rows_below(lines, start, separator)]
    rows = [row for row in rows if not _KEY.match(row[0]) and any(map(cells.is_value, row))]
    ahead = _width(rows, len(titles)) - len(titles) if rows else 0
    if not titles or ahead < 0 or sum(map(cells.is_value, rows[0][:ahead] if rows else [])) > 1:
        raise ValueError(f"it has {len(titles)} titles for {len(titles) + ahead} columns")
    leading = [time_column() if cells.is_value(rows[0][n]) else passed_over() for n in range(ahead)]
    if rate and rows[2:] and cells.kind(rows[2][0]) == "number" and rows[0][0] and ahead < 2:
        step = _first_step([row[0] for row in rows[:20]], rate, is_time=ahead == 1)
        if ahead and round(step) == 1000:
            leading[0].unit = "ms"
    later = LaterHeaders(_KEY, _facts, pause=re.compile('"?ChannelTitle='))
    columns = at_rate(rate, [*leading, *signals, passed_over()])
    return Layout(separator, start, columns, later_headers=later)


def _facts(row: list[str]) -> list[str]:
    """The cells of a header line that bear on the reading. Of a range, that is its unit."""
    if row[:1] == ["Range="]:
        return [row[0], *(cell.partition(" ")[2] for cell in row[1:])]
    if row[:1] == ["UnitName="]:
        return [cell.strip("*") for cell in row]
    return row if row[:1] in (["Interval="], ["ChannelTitle="]) else []


def _width(rows: Sequence[list[str]], titles: int) -> int:
    """Up to the last channel, whose cells are mostly empty if it is a slow one."""
    usual = usual_width(rows)
    width = max(usual, usual_width([row for row in rows if len(cells.trimmed(row)) > usual][1:]))
    if width <= titles or any("".join(row[width - 1 : width]) not in ("0", "1") for row in rows):
        return width
    # Noughts and ones are the event marker, unless the channels need them after a time.
    times = [number(row[0]) for row in rows if cells.kind(row[0]) == "number"]
    is_timed = sum(a >= b for a, b in zip(times, times[1:], strict=False)) <= len(times) // 50
    return width - (sum(map(cells.is_value, rows[0][: width - titles])) > is_timed)


def _without_comment(row: list[str]) -> list[str]:
    return row[: next((n for n, cell in enumerate(row) if cell.startswith("#")), None)]


def _first_step(first: Sequence[str], rate: float, is_time: bool) -> float:
    """In intervals. If columns were edited, their count alone would give them wrong titles."""
    times = [number(cell) for cell in first if cells.kind(cell) == "number"]
    steps = [(b - a) * rate for a, b in zip(times, times[1:], strict=False)]
    ticks = 2 * sum(abs(step - 1) < 0.01 for step in steps) > len(steps)
    if ticks and not is_time and len(steps) > 10:
        raise ValueError("it has a title too many, for its first column is the time")
    if is_time and 4 * sum(step < 0 for step in steps) > len(steps):
        raise ValueError("it lacks a title, for its first column is not the time")
    return steps[0] if steps else 0.0
