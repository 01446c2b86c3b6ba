"""Tektronix oscilloscopes: the settings stand beside the first rows, or above them."""

from __future__ import annotations

from collections.abc import Sequence

from ... import labels
from .. import cells
from ..layout import Column, Layout
from .parts import at_rate, find, passed_over, rate_of, split, time_column

NAME = "Tektronix"

_GROUP = 6  # columns for each channel: a setting, its value and unit, time, the signal, and none


def describe(lines: Sequence[str]) -> Layout | None:
    separator = cells.separator_in(lines[0])
    if not separator:
        return None
    if find("Record Length", lines[:1]) is not None and len(split(lines[0], separator)) >= 5:
        return _beside(lines, separator)
    headed = find(r'TIME"?[\t,;]', lines)
    if headed and find(r'Model"?[\t,;]', lines[:1]) is not None:
        signed = find("Sample Interval", lines[:headed]) is not None
        return _above(lines, headed, separator) if signed else None
    return None


def _beside(lines: Sequence[str], separator: str) -> Layout:
    """The TDS and TBS series, and OpenChoice."""
    rows = [cells.split(line, separator) for line in lines[:30]]
    columns: list[Column] = []
    for first in range(0, len(cells.trimmed(rows[0])) - 4, _GROUP):
        settings = {row[first]: row[first + 1] for row in rows if len(row) > first + 1}
        signal = Column(settings.get("Source", ""), settings.get("Vertical Units", ""))
        time = passed_over() if columns else time_column()
        group = [passed_over(), passed_over(), passed_over(), time, signal, passed_over()]
        columns += at_rate(_rate(settings), group)
    return Layout(separator, 0, columns)


def _above(lines: Sequence[str], headed: int, separator: str) -> Layout:
    """The DPO, MDO and MSO series. A setting is over its channel, or over the first of several."""
    rows = [cells.split(line, separator) for line in lines[:headed]]
    columns: list[Column] = []
    time = 0
    for n, name in enumerate(split(lines[headed], separator)):
        if name.upper() == "TIME":
            time = n
        own = {row[time]: row[n] for row in rows if len(row) > n and row[n]}
        settings = {row[time]: row[time + 1] for row in rows if len(row) > time + 1} | own
        if n == time or not name:
            columns.append(passed_over() if n else time_column())
            continue
        columns.append(Column(name, settings.get("Vertical Units", ""), rate=_rate(settings)))
        if labels.is_ecg(own.get("Label", own.get("Labels", ""))):
            columns[-1].role = "ecg"
        elif "Peak Detect" in name:
            columns[-1].role = "aside"
    return Layout(separator, headed + 1, columns)


def _rate(settings: dict[str, str]) -> float | None:
    unit = settings.get("Horizontal Units") or "s"
    if not labels.time_unit(unit):
        raise ValueError(f"it runs over {labels.clean(unit)} and not over time")
    return rate_of(settings["Sample Interval"], unit) if "Sample Interval" in settings else None
