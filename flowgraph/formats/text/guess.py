"""Work out from its first lines where the numbers of a text are, if no maker is known."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import dropwhile

from ...model.errors import InputError
from .. import labels
from ..recording import check_channel_count
from . import cells
from .folded import rows_as_channels, unfolded
from .layout import COMMENT, Column, Layout

SNIFFED_LINES = 2000

_SEPARATORS = ("\t", ";", "|", ",", None)  # the earlier wins a tie
_ONE_OR_TWO = re.compile(r"\s*([-+]?\d+)(?:,(\d+(?:[eE][-+]?\d+)?))?\s*")


def sniff(lines: Sequence[str], name: str, *, live: bool = False) -> Layout | None:
    """The layout, or None if there are no numbers. `live` means that more lines are to come."""
    content = [line for line in lines if line.strip(" \t!") and not COMMENT.match(line)]
    if len(content) == 1 or (content and len(content[-1]) > 1000):
        content[-1] = content[-1].strip().removeprefix("[").removesuffix("]")
    notes: list[str] = []
    separator = _separator(content, lines, name, notes, live)
    rows = [cells.split(line, separator) for line in content]
    rows = [row for row in rows if _has_number(row)]
    if not rows:
        return None
    width = Counter(len(row) for row in reversed(rows)).most_common(1)[0][0]
    rows = [row for row in rows if len(row) == width]
    if len(rows) == 1 and width > 1 and not live and not _is_headed(content, separator, width):
        start = max(i for i, line in enumerate(lines) if re.search(r"\d", line))
        values = [cell for cell in rows[0] if cells.kind(cell) != "text"]
        if len(values) > 0.8 * len(cells.trimmed(rows[0])) or len(values) > 10:
            (mark,) = _marks([values[:SNIFFED_LINES]], separator)
            unfold = partial(unfolded, skip=start, separator=separator, name=name)
            columns = [Column(mark=mark), Column(kind="missing")]
            return Layout(separator, start, columns, unfold=unfold)
    if width > 64 and len(rows) <= 16 and not live and not _is_headed(content, separator, width):
        raise rows_as_channels(name)
    check_channel_count(width - 2, name)  # a clock and a trailing separator are no channels
    if column_kind([row[0] for row in rows[-200:]]) != "text":  # a title such as `Age;45` is no row
        rows = list(dropwhile(lambda row: cells.kind(row[0]) == "text", rows))
    table = list(zip(*rows, strict=True))
    numbers = [[c for c in column if cells.kind(c) == "number"] for column in table]
    columns = [
        Column(kind=column_kind(column[-200:]) or column_kind(column) or "missing", mark=mark)
        for column, mark in zip(table, _marks(numbers, separator), strict=True)
    ]
    layout = Layout(separator, 0, columns, notes=notes)
    first = next((i for i, line in enumerate(lines) if _is_data(line, layout)), None)
    if first is None or not any(column.kind in ("number", "clock") for column in columns):
        return None
    layout.start = first
    if _is_numeric_heading(cells.split(lines[first], separator), rows):
        layout.start += 1
        layout.headings.add(lines[first])
    if separator == "," and _has_split_decimals(rows):
        raise commas_twice(name, first + 1)
    return layout


def commas_twice(name: str, line: int) -> InputError:
    return InputError(
        f"{name}: line {line}: commas seem to be both the separator and the decimal mark. "
        "Save it with semicolons between the columns, or with decimal points."
    )


def _has_number(row: Sequence[str]) -> bool:
    """A word for a missing value, such as NaN, counts as one."""
    return any(cells.kind(cell) != "text" and cell.strip("-?!") for cell in row)


def _is_headed(content: Sequence[str], separator: str | None, width: int) -> bool:
    rows = (cells.split(line, separator) for line in content[:100])
    return any(
        len(cells.trimmed(row)) >= max(2, width - 1) and not _has_number(row) for row in rows
    )


def _separator(
    content: Sequence[str], lines: Sequence[str], name: str, notes: list[str], live: bool
) -> str | None:
    for line in lines[:1]:
        if found := re.fullmatch(r'"?sep=([\t;|,])"?\s*', line, re.I):  # Excel's hint
            return found[1]

    numeric = [line for line in content if re.match(r"\s*[-+]?\d", line)]
    pairs = [found for line in numeric if (found := _ONE_OR_TWO.fullmatch(line))]
    if len(pairs) < 0.9 * len(numeric) or not any(found[2] for found in pairs):
        # A title such as `Ward 3` must not tip the choice.
        last = (numeric if 2 * len(numeric) > len(content) else content)[-100:]
        return max(_SEPARATORS, key=lambda s: sum(_fit(line[:4000], s) for line in last))
    above = content[: content.index(pairs[0].string)]
    one_column = _is_one_column(pairs, above[-1] if above else "")
    if one_column is None:
        doubt = (
            f"line {lines.index(pairs[0].string) + 1}: '{labels.clean(pairs[0].string)}' could "
            "be two columns or one number with a decimal comma"
        )
        if not live:
            raise InputError(f"{name}: {doubt}. Add a first line that names each column.")
        notes.append(f"{doubt}; it is read as two columns.")
    return ";" if one_column else ","


def _fit(line: str, separator: str | None) -> Fraction:
    """The share of the line's cells that are values, if this is the separator."""
    row = [cell for cell in cells.split(line, separator) if cell]
    words = [cell for cell in row if cells.kind(cell) == "text"]
    # Unless a quote or another separator holds them together, 1,147.2 and 1 147 are two numbers.
    if len(row) == 1 and not words and '"' not in line and cells.is_grouped(row[0]):
        return Fraction(1, 2)
    if separator is None and any(re.search(r"\d[,;|]|[,;|]\d", word) for word in words):
        return Fraction(0)
    return Fraction(len(row) - len(words), max(len(row), 1))


def _is_one_column(pairs: Sequence[re.Match[str]], heading: str) -> bool | None:
    """Whether lines like `3,25` hold one number each. None if there is no telling."""
    left = [found[1] for found in pairs if found[2]]
    right = [found[2] for found in pairs if found[2]]
    names = cells.trimmed(cells.split(heading, ","))
    if "-0" in left or any(not part.isdigit() for part in right):
        return True
    if len(names) == 2 and not _has_number(names):
        states_unit = labels.normal_unit(names[1]) in ("mV", "µV")  # as in `Unit,µV`
        if not states_unit or labels.is_clock(names[0]) or labels.is_counter(names[0]):
            return False
    if any(len(part) > 1 and part[0] == "0" for part in right):
        return True
    steps = [int(b[:18]) - int(a[:18]) for a, b in zip(left, left[1:], strict=False)]
    if len(steps) > 1 and sum(step > 0 for step in steps) > 0.9 * len(steps):
        return False  # a counter or a clock
    if len(names) == 1 or len(pairs) - len(left) > 1:
        return True
    # Fractions of a number that varies this much would sometimes start with a zero.
    if len(left) >= 100 and len(set(left)) > 10 and len(set(right)) > 10:
        return False
    return None


def column_kind(column: Sequence[str]) -> cells.Kind | None:
    counts = Counter(cells.kind(cell) for cell in column)
    del counts["missing"]
    ranked: list[cells.Kind] = ["number", "clock", "text"]
    return max(ranked, key=counts.__getitem__) if counts else None


def _marks(columns: Sequence[Sequence[str]], separator: str | None) -> list[str | None]:
    proven = [_proven_mark(column) for column in columns]
    shared = next((mark for mark in proven if mark), None)
    marks = []
    for column, mark in zip(columns, proven, strict=True):
        seen = {cell[-4] for cell in column if cells.EITHER_WAY.fullmatch(cell)}
        if not mark and seen == {"."} and shared == ",":
            mark = "."  # 1.024 in every row is no count with its thousands marked
        elif not mark and seen == {","} and separator != "," and shared != ".":
            mark = ","
        marks.append(mark or (shared if shared == "," else None))
    return marks


def _proven_mark(column: Sequence[str]) -> str | None:
    if votes := Counter(filter(None, map(cells.evident_mark, column))):
        return votes.most_common(1)[0][0]
    # Among whole numbers such as 975, a mark that always has three digits after it groups them.
    marked = {cell[-4] for cell in column if cells.EITHER_WAY.fullmatch(cell)}
    if len(marked) == 1 and sum(len(cell.lstrip("-+")) == 3 for cell in column) > 2:
        return "." if marked == {","} else ","
    return None


def _is_data(line: str, layout: Layout) -> bool:
    row = cells.split(line, layout.separator)
    if COMMENT.match(line) or len(row) < layout.filled or not _has_number(row):
        return False
    extra = row[len(layout.columns) :]
    if len(layout.columns) == 1 and any(extra):
        return False  # a line such as `2 channels`
    return not _has_number(extra) and all(
        cells.kind(cell) in (column.kind, "missing")
        for cell, column in zip(row, layout.columns, strict=False)
        if column.kind in ("number", "clock")
    )


def _is_numeric_heading(row: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """pandas heads unnamed columns 0, 1, 2; some programs put their lengths above them."""
    if len(row) < 2 or len(rows) < 4 or row != rows[0]:
        return False
    below = [other[0] for other in rows[1:]]
    if list(row) == list(map(str, range(len(row)))):
        return "." in below[0] and (len(row) > 2 or not below[0].strip("0."))
    return not row[0] and all(below) and below[0].strip("0.") == "" and "".join(row).isdigit()


def _has_split_decimals(rows: Sequence[Sequence[str]]) -> bool:
    """Whether whole numbers are really halves of decimals, as in `0,004,1,25`."""
    if len(rows[0]) % 2 or not all(re.fullmatch(r"-?\d+", cell) for row in rows for cell in row):
        return False
    padded = {i % 2 for row in rows for i, cell in enumerate(row) if re.match(r"0\d", cell)}
    return padded == {1} and len(rows[0]) > 2
