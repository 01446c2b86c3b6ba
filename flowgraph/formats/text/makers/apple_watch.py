"""Apple Health's ECG export. Its words are in the owner's language, so their order is used."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .. import cells
from ..layout import Column, Layout
from .parts import find, number, split

NAME = "Apple Watch"

_SAMPLE = re.compile(r'"?[-−]?\d+([.,]\d+)?"?[\t,;]*')


def describe(lines: Sequence[str]) -> Layout | None:
    device = find(r'[^\t,;]+[\t,;]\s*"?Watch\d+,\d', lines[:20])
    if device is None:
        return None
    start = next((n for n in range(device, len(lines)) if _SAMPLE.fullmatch(lines[n])), len(lines))
    separator = cells.separator_in(lines[device])
    rows = [row for line in lines[device + 1 : start] if (row := split(line, separator))]
    if len(rows) != 3 or not (rate := re.match(r"\d+([.,]\d+)?", ",".join(rows[0][1:]))):
        return None
    lead, unit = ("".join(row[1:2]) for row in rows[1:])
    signal = Column(lead, unit, "ecg", rate=number(rate[0]))
    has_commas = any(re.search(r"\d,\d", line) for line in lines[start:])
    return Layout(";" if has_commas and separator == "," else separator, start, [signal])
