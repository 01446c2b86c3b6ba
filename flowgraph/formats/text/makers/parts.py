"""What the makers' descriptions share."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from ... import labels
from .. import cells
from ..layout import COMMENT, Column
from ..rates import rate_from_interval

HEADER_LINES = 200  # within which a signature is looked for


def split(line: str, separator: str | None) -> list[str]:
    return cells.trimmed(cells.split(line, separator))


def find(pattern: str, lines: Sequence[str]) -> int | None:
    """The index of the first line that starts with `pattern`, in any case and in quotes or not."""
    start = re.compile(rf"""[\s"']*(?:{pattern})""", re.I)
    return next((n for n, line in enumerate(lines[:HEADER_LINES]) if start.match(line)), None)


def rows_below(lines: Sequence[str], start: int, separator: str | None) -> list[list[str]]:
    """The cells of the first rows that hold values, with the empty cells at their ends."""
    rows = (cells.split(x, separator) for x in lines[start : start + 300] if not COMMENT.match(x))
    return [row for row in rows if any(map(cells.is_value, row))]


def usual_width(rows: Sequence[Sequence[str]]) -> int:
    """How many cells most of these rows have, up to their last value."""
    ends = (max(n for n, c in enumerate(row, 1) if c and cells.kind(c) != "text") for row in rows)
    return Counter(ends).most_common(1)[0][0] if rows else 0


def number(text: str) -> float:
    """An instrument's number, with a decimal point or comma."""
    if cells.kind(text) != "number":
        raise ValueError(f"'{labels.clean(text)[:40]}' stands where a number should")
    return float(text.replace(",", "."))


def rate_of(interval: str, unit: str = "s") -> float:
    word = labels.time_unit(unit)
    if not word or not 0 < number(interval) < 1e9:
        raise ValueError(f"'{labels.clean(f'{interval} {unit}')[:40]}' is no sample interval")
    return rate_from_interval(number(interval) * labels.SECONDS[word])


def time_column(unit: str = "s") -> Column:
    return Column("time", unit, "time")


def passed_over() -> Column:
    """As the last column, it stands for anything that follows."""
    return Column(kind="text")


def at_rate(rate: float | None, columns: Sequence[Column]) -> list[Column]:
    for column in columns:
        column.rate = rate
    return list(columns)
