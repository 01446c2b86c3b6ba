"""Columns that say which signal each row is of, as in `time,sensor,value`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from .. import labels
from . import cells
from .doubts import LEAST_ROWS
from .layout import Column, Layout

Row = Sequence[str]

_SOURCE = re.compile(
    r"(?:ch|chan|channel|kanal|sensor|lead|device|signal|stream|variable|_?field|tag|topic"
    r"|subject|patient|participant|trial|sweep)[ _]?(?:id|no|nr|number|name|type|label)?",
    re.I,
)
_MAYBE_A_MARK = re.compile("signal|tag|trial|sweep", re.I)
_STATES = {
    "on",
    "off",
    "ok",
    "true",
    "false",
    "yes",
    "no",
    "good",
    "poor",
    "bad",
}  # of a lead or a sensor
_MOST_SOURCES = 64  # in the first rows


def find_keys(lines: Sequence[str], layout: Layout) -> None:
    """Fill in `layout.keys`, and `layout.turns` if these first lines already tell."""
    columns = layout.columns
    if layout.unfold or layout.labels:
        return
    values = {n for n, c in enumerate(columns) if c.kind == "number" and not _paces(c)}
    keys = [n for n, c in enumerate(columns) if c.kind == "text" or _SOURCE.fullmatch(c.name)]
    if not (keys := [n for n in keys if values - {n} and n != layout.unit_column]):
        return
    rows = list(filter(None, map(layout.row_of, lines[layout.start + layout.spoilt :])))
    possible = []  # their first rows are all alike, or nearly
    is_untimed = not any(c.kind == "clock" or _paces(c) for c in columns)
    for n in keys:
        words = ["".join(row[n : n + 1]) for row in rows]
        kinds = list(dict.fromkeys(words))
        if len(words) < LEAST_ROWS or len(kinds) > min(_MOST_SOURCES, len(words) // 3):
            continue
        if "" in kinds or columns[n].kind != "text" and not "".join(kinds).isdecimal():
            continue
        in_turn = len(kinds) > 1 and words[len(kinds) :] == words[: -len(kinds)]
        if in_turn or tells_signals_apart(n, list(pairwise(rows)), layout):
            layout.keys.append(n)
            shown = labels.clean(", ".join(kinds))[:40]
            layout.turns = f"its rows seem to hold several signals in turn ({shown})"
        elif _SOURCE.fullmatch(columns[n].name) or any(map(_is_ecg, kinds)) or is_untimed:
            possible.append(n)
    layout.keys = layout.keys or possible


def tells_signals_apart(key: int, neighbours: Sequence[tuple[Row, Row]], layout: Layout) -> bool:
    """Whether a column is a key, by pairs of rows. It may also mark the phases of one signal."""
    column = layout.columns[key]
    neighbours = [pair for pair in neighbours if all(any(row[key : key + 1]) for row in pair)]
    changed = np.array([a[key] != b[key] for a, b in neighbours], bool)
    kinds = {row[key] for pair in neighbours for row in pair}
    if not changed.any() or {kind.casefold() for kind in kinds} <= _STATES:
        return False
    is_named = bool(_SOURCE.fullmatch(column.name))
    values_are_named = any(labels.is_ecg(c.name) for c in layout.columns)
    if values_are_named and not is_named:
        return False
    steps = np.array([_step(a, b, layout) for a, b in neighbours])
    is_timed, is_often = (steps > 0).any(), changed.sum() >= LEAST_ROWS
    if is_timed:  # one signal's clock runs evenly across a change
        early = steps < 0.7 * np.median(steps[steps > 0])
        if early[changed].mean() > 0.3 and 10 * early[~changed].sum() <= (~changed).sum():
            return True
    if values_are_named:  # as in `time,lead,ecg`, where another lead was put on
        names_an_ecg = all(map(_is_ecg, kinds))
    else:
        names_an_ecg = any(_is_ecg(kind) and not _STATES & set(kind.split()) for kind in kinds)
    is_source = is_named and not _MAYBE_A_MARK.match(column.name)
    if column.kind != "text":  # it may be a sensor's reading, or a flag for a lead that is off
        return is_source and not (is_timed or values_are_named) and changed.sum() < len(kinds)
    if is_timed and not is_often:
        return is_named and names_an_ecg
    return is_source or names_an_ecg


def _paces(column: Column) -> bool:
    return labels.is_clock(column.name) or labels.is_counter(column.name)


def _is_ecg(label: str) -> bool:
    return labels.is_ecg(labels.split_label(label)[0])


def _step(before: Row, after: Row, layout: Layout) -> float:
    """The time from one row to the next, if there may be a clock."""
    for n, column in enumerate(layout.columns):
        with suppress(ValueError, IndexError):
            if column.kind == "clock":
                return cells.seconds(after[n]) - cells.seconds(before[n])
            is_first_of_several = n == 0 and not column.name and layout.filled > 2
            if column.kind == "number" and (labels.is_clock(column.name) or is_first_of_several):
                return cells.number(after[n], column.mark) - cells.number(before[n], column.mark)
    return np.nan
