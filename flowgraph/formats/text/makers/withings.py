"""Withings' signal.csv: a row for each ECG, with all its samples in one cell."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from .. import cells
from ..layout import Column, LaterHeaders, Layout
from ..lines import in_lines
from .parts import number, split

NAME = "Withings"


def describe(lines: Sequence[str]) -> Layout | None:
    separator = cells.separator_in(lines[0]) or ","
    names = [name.lower().replace(" ", "") for name in split(lines[0], separator)]
    if not {"frequency", "wearposition", "signal"} <= set(names) or len(lines) < 2:
        return None
    stated = "".join(split(lines[1], separator)[names.index("frequency") :][:1])
    # The file does not say whether its unit is µV or mV, and Withings' devices differ in that.
    signal = Column("ECG", mark=".", rate=number(stated))
    later = LaterHeaders(re.compile(_NEXT), lambda row: row[1:], pause=re.compile(_NEXT))
    layout = Layout(",", 0, [signal], later_headers=later)
    layout.unfold = partial(_samples, names, separator, stated)
    return layout


_NEXT = "next recording"


def _samples(names: list[str], separator: str, rate: str, texts: Iterable[str]) -> Iterator[str]:
    lines = (line for block in in_lines(texts, NAME) for line in block.lines)
    rows = (dict(zip(names, split(line, separator), strict=False)) for line in lines)
    recordings = (row for row in rows if row.get("signal", "signal").lower() != "signal")
    for count, row in enumerate(recordings):
        if count:  # with its rate if that differs, which the reader refuses
            yield f"{_NEXT},{row['frequency'] if row['frequency'] != rate else ''}\n"
        yield row["signal"].strip("[]").replace(",", "\n") + "\n"
