"""One cell of delimited text: how lines split into cells, and what a cell holds."""

from __future__ import annotations

import csv
import math
import re
from datetime import date
from typing import Literal

Kind = Literal["number", "clock", "missing", "text"]

_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "<na>", "null", "none", "-", "--", "?"}
_MISSING |= {"#div/0!", "#value!", "#num!", "#ref!"}  # a spreadsheet's errors
LEAD_OFF = "!"  # what the usual sketch for the AD8232 sends in place of a sample
_MISSING.add(LEAD_OFF)
_PLAIN = re.compile(
    r"[-+]?(?:(?:\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:e[-+]?\d+)?|inf(?:inity)?)", re.I | re.ASCII
)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{group} '’\xa0\u202f]\d{{3}})+(?:[{mark}]\d+)?")
    for mark, group in (".,", ",.")
}
EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,024: about one, or over a thousand?
_CLOCK = re.compile(
    r"\[?(?:(?P<iso>\d{4}-\d\d-\d\d)[T ]|\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4},? +"
    r"|(?P<days>\d{1,4}) days?,? "
    r"|(?:[a-z]{3,9},? )?(?:\d\d? [a-z]{3,9}|[a-z]{3,9} \d\d?),? \d{4},? +)?"
    r"(?:(?P<h>\d{1,4}):)?(?P<m>\d{1,4}):(?P<s>\d\d?(?:[.,]\d+)?)(?::(?P<ms>\d{3}))?"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|(?P<zone>[-+]\d\d):?\d\d)?(?: \d\d/\d\d/\d{4})?\]?",
    re.I | re.ASCII,
)
_WORDS = re.compile(r"""'[^']*'|"[^"]*"|\S+""")
# The full-width digits and signs of East Asian keyboards, and the typographer's minus.
_PLAIN_FORMS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-")}
_PADDING = " \t\xa0\ufeff\u200b\0\x1a"


def split(line: str, separator: str | None) -> list[str]:
    """The cells of a line, without quotes or padding. No separator means runs of white space."""
    if not line.isascii():
        line = line.translate(_PLAIN_FORMS)
    if '"' not in line and "'" not in line:
        return [cell.strip(_PADDING) for cell in line.split(separator)]
    if separator is None:
        cells = _WORDS.findall(line)
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = line.split(separator)
    return [_unquoted(cell.strip(_PADDING)) for cell in cells]


def _unquoted(cell: str) -> str:
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "'\"":
        return cell[1:-1].strip(_PADDING)
    return re.sub(r"""(^|;)'(?=[\s"]*[-+=@])""", r"\1", cell)  # a guard against formulas


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that trailing separators leave."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def kind(cell: str) -> Kind:
    if len(cell) > 400:
        return "text"
    if _PLAIN.fullmatch(cell):
        return "number"
    if cell.lower() in _MISSING:
        return "missing"
    if is_grouped(cell):
        return "number"
    return "clock" if _CLOCK.fullmatch(cell) else "text"


def is_value(cell: str) -> bool:
    return kind(cell) in ("number", "clock")


def is_noise(text: str) -> bool:
    """Whether it has bytes that no one would send as text."""
    return bool(re.search("[\0-\x08\x0e-\x1f\x7f\ufffd]", text))


def separator_in(heading: str) -> str | None:
    """The separator of a line whose first cell is a word."""
    found = re.search(r"[\t,;|]", heading.strip(" "))
    return found[0] if found else None


def is_grouped(cell: str) -> bool:
    """Whether the cell is a number only if it has thousands separators."""
    return not _PLAIN.fullmatch(cell) and any(p.fullmatch(cell) for p in _GROUPED.values())


def evident_mark(cell: str) -> str | None:
    """The decimal mark that a number proves, if it does."""
    if ("." not in cell and "," not in cell) or EITHER_WAY.fullmatch(cell):
        return None
    for mark, pattern in _GROUPED.items():
        if pattern.fullmatch(cell):
            return mark
    return "," if "," in cell else "."


def number(cell: str, mark: str | None) -> float:
    """The value of a cell in a column with this decimal mark. ValueError says what is wrong."""
    if len(cell) <= 400:
        if "," not in cell and mark != "," and _PLAIN.fullmatch(cell):
            return float(cell)
        if cell.lower() in _MISSING:
            return math.nan
        if mark is None and EITHER_WAY.fullmatch(cell):
            raise ValueError("could have a decimal comma or a thousands separator")
        mark = mark or evident_mark(cell) or "."
        if _GROUPED[mark].fullmatch(cell):
            return float(re.sub(rf"[^-\d{mark}]", "", cell).replace(",", "."))
        if _PLAIN.fullmatch(cell):
            return float(cell.replace(",", "."))
    raise ValueError("is not a number")


def seconds(cell: str) -> float:
    """A clock time in seconds. Only an ISO date counts: 01/02/2024 could be either of two days."""
    if not (found := _CLOCK.fullmatch(cell)):
        if cell.lower() in _MISSING:
            return math.nan
        raise ValueError("is not a time")
    hours = int(found["h"] or 0)
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"].upper() == "PM")
    hours += 24 * int(found["days"] or 0)
    if found["iso"]:
        try:
            hours += 24 * (date.fromisoformat(found["iso"]) - date(2020, 1, 1)).days
        except ValueError:
            raise ValueError("is not a date") from None
    minutes = 60 * (hours - int(found["zone"] or 0)) + int(found["m"])
    return 60 * minutes + float(found["s"].replace(",", ".")) + int(found["ms"] or 0) / 1000
