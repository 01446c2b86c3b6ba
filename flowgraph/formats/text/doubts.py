"""Signs that the general reader has not understood a text, though it found a table in it."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ...model.results import Floats
from .. import labels
from . import cells
from .layout import Layout

_LEADING_ROWS = 8
LEAST_ROWS = 30  # below the leading ones, to tell what is usual
_UNRELATED = 0.4  # the correlation of two signals
_LEAST_COLUMNS = 4
WILD = 10  # times the range of the other rows


def check_dropped_numbers(lines: Sequence[str], layout: Layout) -> None:
    """Cells such as `[356` or `1.5 mV` are passed over as text, but not in silence."""
    first = layout.start + layout.spoilt
    if layout.unfold or layout.labels or first >= len(lines):
        return
    row = cells.split(lines[first], layout.separator)
    pairs = list(enumerate(zip(row, layout.columns, strict=False), 1))
    dropped = {n: _numbers_in(cell) for n, (cell, c) in pairs if c.kind == "text"}
    kept = sum(c.kind == "number" and not labels.is_clock(c.name) for c in layout.columns)
    for n, (cell, column) in pairs:
        if dropped.get(n) or (column.kind == "text" and labels.is_ecg(column.name)):
            called = f"'{column.name}'" if column.name else n
            seen = f"column {called} holds '{labels.clean(cell)[:30]}', which is no plain number"
            layout.notes.append(f"{seen}, and is passed over.")
            opens_a_list = bool(re.search(r"\[[^]]*$", cell)) and "]" in row[-1]
            if sum(dropped.values()) >= kept or labels.is_ecg(column.name) or opens_a_list:
                layout.doubt = layout.doubt or f"in line {first + 1}, {seen}"


def runs_along_the_lines(table: Floats) -> bool:
    """Whether these columns are really one signal, of which each line holds a stretch."""
    table = table[:, np.isfinite(table).all(axis=0)]  # the last line is mostly shorter
    width, lines = table.shape
    if width < _LEAST_COLUMNS or lines < 5 or table.size < _LEAST_COLUMNS * LEAST_ROWS:
        return False
    with np.errstate(all="ignore"):
        down = np.abs(np.diff(table, axis=1)).mean(axis=1)
        along = np.abs(np.diff(table, axis=0)).mean()
        over_the_end = np.abs(table[0, 1:] - table[-1, :-1]).mean()
        usual = np.median(down)
    return bool(max(along, over_the_end) < 0.6 * usual and down.min() > 0.1 * usual)


def takes_turns(values: Floats) -> bool:
    """Whether a lone column holds several signals, as when a sketch prints each on its own line."""
    if len(values) < 5 * LEAST_ROWS or not np.isfinite(values).all():
        return False
    with np.errstate(all="ignore"):
        near, *far = (np.abs(values[lag:] - values[:-lag]).mean() for lag in range(1, 5))
        for count, step in enumerate(far, 2):
            # A test tone repeats too, but exactly; and hum does not hold its levels apart, nor
            # let them go their own ways.
            levels = [values[n::count] for n in range(count)]
            spread = min(float(level.std()) for level in levels)
            if 0 < step < 0.1 * near and spread > 0:
                in_turn = values[: len(values) // count * count].reshape(-1, count).T
                alike = np.atleast_2d(np.corrcoef(in_turn))[0, 1:]
                if spread < 0.2 * near or np.abs(alike).max() < _UNRELATED:
                    return True
    return False


def fill_other_rows(table: Floats) -> bool:
    """Whether two of these columns take turns, so that their empty cells are no gaps."""
    known = np.isfinite(table)
    patchy = [k for k in known if np.count_nonzero(k[1:] != k[:-1]) > max(len(k) // 20, LEAST_ROWS)]
    return len(patchy) > 1 and bool((np.sum(patchy, axis=0) == 1).all())


def _numbers_in(cell: str) -> int:
    words = re.split(r"[\s,;|:=()\[\]{}]+|(?<=\d)(?=[mµu]?V\b)", cell)
    numbers = sum(cells.kind(word) == "number" for word in words)
    is_prose = re.search(r"[^\W\d]{3}\s|\d:\d\d", cell) and numbers < 8
    return 0 if is_prose else numbers


def wild_start(values: Floats) -> str:
    """The first values, if they are more like a start time or a count than like the rest."""
    values = values[np.isfinite(values)]
    for count in range(1, min(_LEADING_ROWS, len(values) - LEAST_ROWS) + 1):
        low, high = float(values[count:].min()), float(values[count:].max())
        margin = WILD * (high - low)
        first = values[:count].tolist()
        if margin and all(not low - margin <= value <= high + margin for value in first):
            shown = ", ".join(f"{value:.12g}" for value in first)
            return f"{shown}, wildly unlike the rest ({low:g} to {high:g})"
    return ""
