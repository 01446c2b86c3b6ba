"""A short table of delimited text, read whole, whose columns may hold words as well as numbers."""

from __future__ import annotations

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...model.errors import InputError
from ...model.results import Floats
from .. import labels
from . import cells
from .cells import Kind
from .files import texts_of
from .lines import in_lines

MAX_BYTES = 1 << 28
_SAMPLED = 200  # lines from which the layout is learnt
_COMMENT = re.compile(r"""\s*"?(#(?![,;\t|]|N/A|[A-Z/0]+!)|%|//)""")
_HEADING = re.compile(r"""(?:"[^"]*"|(?:Elapsed )?\S+)(?: #| ?\([^()]*\)| ?\[[^\[\]]*\])?""")
_ONLY_DIGITS = re.compile(r"[-+0-9.eE]*")
_SERIES = ["", "0"]  # how pandas heads a Series that has no name

Line = tuple[int, str]  # its number, and its text


@dataclass(frozen=True)
class Column:
    name: str  # empty without a header
    unit: str
    cells: list[str]
    lines: list[int]
    path: Path
    mark: str | None  # the decimal mark

    @property
    def kind(self) -> Kind:
        """What most of its first cells that are not empty hold."""
        kinds = Counter(cells.kind(cell) for cell in self.cells[:_SAMPLED])
        del kinds["missing"]
        return kinds.most_common(1)[0][0] if kinds else "missing"

    def values(self) -> Floats:
        """Its numbers, or its clock times in seconds. NaN stands for an empty cell."""
        values, is_clock = np.empty(len(self.cells)), self.kind == "clock"
        if self.mark != "," and _ONLY_DIGITS.fullmatch("".join(self.cells)):
            with suppress(ValueError):  # the slow way names the line
                return np.array([float(cell or "nan") for cell in self.cells])
        for row, cell in enumerate(self.cells):
            try:
                values[row] = cells.seconds(cell) if is_clock else cells.number(cell, self.mark)
            except ValueError as error:
                raise self.fault(row, f"{error}.") from None
        return values

    def fault(self, row: int, cause: str) -> InputError:
        cell = labels.clean(self.cells[row])
        return InputError(f"{self.path}: line {self.lines[row]}: '{cell}' {cause}")


def read_columns(path: Path, notes: list[str]) -> list[Column]:
    too_large = InputError(f"{path} is larger than the limit for events, {MAX_BYTES >> 20} MiB.")
    if path.stat().st_size > MAX_BYTES:
        raise too_large
    with path.open("rb") as file:
        texts = texts_of(file, str(path), lambda note: notes.append(f"{path}: {note}"))
        blocks, size = [], 0
        for block in in_lines(texts, str(path)):
            blocks.append(block)
            if (size := size + len(block.text)) > MAX_BYTES:
                raise too_large
    lines = [line for block in blocks for line in zip(block.numbers, block.lines, strict=True)]
    lines = [line for line in lines if line[1].strip(' \t,;|"\xa0\ufeff')]
    body = [line for line in lines if not _COMMENT.match(line[1])]
    if not body:
        raise InputError(f"{path} is empty.")
    separator = _separator(body, path)
    rows = [(number, cells.trimmed(cells.split(text, separator))) for number, text in body]
    start = _first_row([row for _, row in rows])
    rows, width = rows[start:], max((len(row) for _, row in rows[start:]), default=0)
    above = body[:start] or [line for line in lines if line[0] < body[0][0]]
    headings = _headings(above, separator, width, path)
    if not headings and len(rows) == 1:  # all the values on one line
        rows, width = [(rows[0][0], [cell.strip("[]")]) for cell in rows[0][1]], 1
    if headings and separator:
        if len(rows) > 1 and blocks[-1].unfinished and body[-1][0] in blocks[-1].numbers:
            before, last = (len(cells.split(text, separator)) for _, text in body[-2:])
            if last < min(before, len(headings)):
                notes.append(f"{path}: line {rows.pop()[0]} is cut short, and is left out.")
        if long := next((number for number, row in rows if len(row) > len(headings)), None):
            raise InputError(f"{path}: line {long} has more cells than the header has names.")
    numbers = [number for number, _ in rows]
    table = [
        [row[place] if place < len(row) else "" for _, row in rows]
        for place in range(len(headings) or width)
    ]
    marks = list(map(_decimal_mark, table))
    usual = "." if separator == "," else next(filter(None, marks), None)
    return [
        Column(name, unit, texts, numbers, path, mark or usual)
        for (name, unit), texts, mark in zip(
            headings or [("", "")] * width, table, marks, strict=True
        )
    ]


def _decimal_mark(texts: list[str]) -> str | None:
    numbers = (text for text in texts[:_SAMPLED] if cells.kind(text) == "number")
    return next(filter(None, map(cells.evident_mark, numbers)), None)


def _separator(body: list[Line], path: Path) -> str | None:
    texts = [re.sub(r'"[^"]*"', "x", text) for _, text in body[-_SAMPLED:]]
    if " " in texts[-1].strip() and cells.kind(texts[-1].strip()) == "clock":
        return "\t"  # one column, of a date and a time
    found = next((s for s in "\t;|," if 2 * sum(s in text for text in texts) >= len(texts)), None)
    pairs = [bool(re.fullmatch(r"\s*\d+(,\d+)?\s*", text)) for _, text in body]
    if found != "," or True not in pairs or not all(pairs[(first := pairs.index(True)) :]):
        return found
    if not first:
        raise InputError(
            f"{path}: line {body[0][0]}: '{body[0][1].strip()}' could be one number or two. "
            "Add a header, such as 'time [s]' for one column."
        )
    return "," if "," in body[first - 1][1] else None


def _first_row(rows: list[list[str]]) -> int:
    """Below the titles and the header: the first that has a value where most rows have one."""

    def has_value(row: list[str], place: int) -> bool:
        return place < len(row) and cells.kind(row[place].strip("[]")) in ("number", "clock")

    last = rows[-_SAMPLED:]
    counts = Counter(n for row in last for n in range(len(row)) if has_value(row, n))
    if not counts:
        return len(rows)
    key = min(place for place, count in counts.items() if 2 * count > max(counts.values()))
    first = next(n for n, row in enumerate(rows) if has_value(row, key))
    below = {(n, cell) for row in rows[first : first + _SAMPLED] for n, cell in enumerate(row)}

    def is_spoilt(row: list[str]) -> bool:
        """A first row with a bad value must not pass for the header."""
        if all(text in ("", "-") or labels.is_unit(text.strip("()[]")) for text in row):
            return False
        cell = "".join(row[key : key + 1])
        if cell and (cells.kind(cell) == "missing" or re.search(r"^\d|\s[\d.,]+$", cell)):
            return True
        alike = (has_value(row, n) or (n, text) in below for n, text in enumerate(row) if text)
        return any(alike) and row != _SERIES

    while first and is_spoilt(rows[first - 1]):
        first -= 1
    return first


def _headings(
    above: list[Line], separator: str | None, width: int, path: Path
) -> list[tuple[str, str]]:
    """Each column's name and unit, from the one or two lines above the values."""

    def split(text: str) -> list[str]:
        text = _COMMENT.sub("", text, 1) if _COMMENT.match(text) else text
        if separator is None and width and (width == 1 or "," not in text):
            words = [text] if width == 1 else _HEADING.findall(text)
            return [cells.split(word, "\n")[0] for word in words]
        return cells.trimmed(cells.split(text, separator))

    if not above:
        return []
    number, text = above[-1]
    last, before = split(text), split(above[-2][1]) if len(above) > 1 else []
    if _COMMENT.match(text) and (len(last) != width or any(len(n.split()) > 2 for n in last)):
        return []  # numpy writes its header as a comment, but this is prose
    if last == _SERIES:
        return [("", "")] * 2
    if any(cells.kind(name) in ("number", "clock") for name in last):
        raise InputError(f"{path}: line {number} is neither a header nor a row of values.")
    units = [labels.normal_unit(unit.strip("()[]")) for unit in last]
    are_units = all(labels.is_unit(unit) or unit in ("", "1/min") for unit in units)
    if are_units and len(before) >= max(len(units), width):
        return list(zip(before, units + [""] * len(before), strict=False))
    return [labels.split_label(name) for name in last]
