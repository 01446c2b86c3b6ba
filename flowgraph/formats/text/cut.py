"""Whether a file's last line, which no line break follows, was cut short."""

from __future__ import annotations

import re

from . import cells
from .layout import Layout

_ROWS_TO_COMPARE = 50


def is_cut(line: str, text_above: str, layout: Layout, needed: int) -> bool:
    """It was, if it ends sooner than all the rows above it."""

    def split(text: str) -> list[str]:
        if layout.labels:
            return re.split(r"\s*[:=]\s*", text.strip())
        return cells.split(text, layout.separator)

    row = split(line)
    if not any(row) or row == [cells.LEAD_OFF]:
        return False
    if len(row) < (len(layout.labels[-1]) + 1 if layout.labels else needed) or line.count('"') % 2:
        return True
    above = map(split, text_above.rsplit("\n", _ROWS_TO_COMPARE + 1)[-_ROWS_TO_COMPARE - 1 : -1])
    ends = [other[len(row) - 1] for other in above if len(other) >= len(row)]
    if len(ends) < _ROWS_TO_COMPARE // 2 or not all(cells.kind(e) == "number" for e in ends):
        return False
    if cells.kind(row[-1]) == "missing":
        return row[-1] in ("", "-")
    return _length(row[-1]) < min(map(_length, ends))


def _length(number: str) -> tuple[int, int]:
    """How far a number's spelling got: to which of its three parts, and how far into that."""
    parts = re.split(r"[.,eE]", number.lstrip("-+"))
    return len(parts), len(parts[-1])
