"""Biopac AcqKnowledge and Student Lab: the interval, then a name and a unit for each channel."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .. import cells
from ..layout import Column, Layout
from .parts import at_rate, find, rate_of, rows_below, split, time_column, usual_width

NAME = "Biopac"

_INTERVAL = r"(\d[\d.,]*(?:e[-+]?\d+)?) (\S+)/sample"


def describe(lines: Sequence[str]) -> Layout | None:
    at = find(_INTERVAL, lines[:20])
    if at is None or find(r"\d+ channels?\b", lines[at + 1 : at + 2]) is None:
        return None
    rate = rate_of(*re.findall(_INTERVAL, lines[at], re.I)[0])
    count = int(re.findall(r"\d+", lines[at + 1])[0])
    start = at + 2 + 2 * count
    if not count or start > len(lines):
        raise ValueError(f"it does not describe its {count} channels")
    texts = [line.strip(' \t,;"') for line in lines[at + 2 : start]]
    signals = at_rate(rate, list(map(Column, texts[::2], texts[1::2])))

    # Then come, unless it is an old version, a line such as `min CH1 CH2` and one of lengths.
    below = "".join(lines[start : start + 1])
    if not re.search(r"CH\d", below):
        separator = "\t" if count == 1 and "," not in below else cells.separator_in(below)
        separator = next((s for s in "\t;" if s in below), separator)
        timed = usual_width(rows_below(lines, start, separator)) > count
        return Layout(separator, start, [time_column("")] * timed + signals)
    separator = cells.separator_in(below) or (None if " " in below.strip() else "\t")
    headings = split(below, separator)
    leading = [] if re.match(r"CH\d", headings[0]) else at_rate(rate, [time_column(headings[0])])
    layout = Layout(separator, start + 1, leading + signals)
    _take_lengths(layout, signals, lines)
    return layout


def _take_lengths(layout: Layout, signals: Sequence[Column], lines: Sequence[str]) -> None:
    line = "".join(lines[layout.start : layout.start + 1]).replace(" samples", "")
    row = [cell for cell in split(line, layout.separator) if cell]
    if len(row) != len(signals) or not all(cell.isdecimal() for cell in row):
        return
    layout.start += 1
    longest = max(map(int, row))
    for column, length in zip(signals, map(int, row), strict=True):
        if length < longest:
            column.kind = "missing"  # so that the last rows may lack it
        if length < 0.9 * longest:
            column.rate = None
            layout.why_no_rate = (
                "has fewer samples of this channel than of others, at an unstated rate"
            )
