"""Events and signals as CSV that a spreadsheet, pandas and our own reader all understand."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from math import isfinite
from typing import Any

import numpy as np

from ...model.results import Events, Floats
from .. import labels
from ..recording import Channel
from ..timebase import PLAIN_SECONDS

Put = Callable[[bytes], object]

DECIMALS = {"s": 6, "1/min": 3}


class EventsCsv:
    def __init__(self, put: Put, first: Events) -> None:
        self._put = put
        self._columns = list(first.columns)
        put(_lines([[event_heading(self._columns)]]))

    def write(self, results: Mapping[str, Events]) -> None:
        (events,) = results.values()
        if len(events):
            columns = [map(_cell, rounded(events, name)) for name in self._columns]
            self._put(_lines(zip(*columns, strict=True)))

    def finish(self) -> None:
        pass


class SignalsCsv:
    """Every digit is written, so the values and the rate read back exactly."""

    def __init__(self, put: Put, channels: Sequence[Channel], rate: float, origin: float) -> None:
        self._put = put
        self._rate = rate
        self._origin = origin
        self._count = 0
        put(_lines([[signal_heading(channels, rate)]]))

    def write(self, chunk: Floats) -> None:
        time = (self._count + np.arange(chunk.shape[1])) / self._rate + self._origin
        self._count += len(time)
        columns = [map(repr, column.tolist()) for column in (time, *chunk)]
        self._put(_lines(zip(*columns, strict=True)).replace(b"nan", b""))

    def finish(self) -> None:
        pass


def event_heading(columns: Sequence[str]) -> str:
    return ",".join(map(_text_cell, columns))


def signal_heading(channels: Sequence[Channel], rate: float) -> str:
    plain = PLAIN_SECONDS[0] < 1 / rate < PLAIN_SECONDS[1]
    return ",".join(["time" if plain else "time [s]", *map(_heading, channels)])


def rounded(events: Events, column: str) -> list[Any]:
    """A column as Python values, without the digits that mean nothing. None stands for NaN."""
    values = events[column]
    if values.dtype.kind != "f":
        return list(values.tolist())
    if decimals := DECIMALS.get(events.units.get(column, "")):
        return [round(v, decimals) if isfinite(v) else None for v in values.tolist()]
    return [_short(v) if isfinite(v) else None for v in values.tolist()]


def _short(value: float) -> float:
    return int(value) if value.is_integer() and abs(value) < 1e10 else float(f"{value:.10g}")


def _heading(channel: Channel) -> str:
    # Excel takes a file without a byte-order mark for a legacy code page, and would garble µ.
    unit = "uV" if channel.unit == "µV" else channel.unit.replace("[", "(").replace("]", ")")
    bare = not unit and labels.split_label(channel.name) == (channel.name, "")
    return _text_cell(channel.name if bare else f"{channel.name} [{unit}]")


def _cell(value: object) -> str:
    return "" if value is None else _text_cell(value) if isinstance(value, str) else str(value)


def _text_cell(text: str) -> str:
    # An apostrophe keeps a spreadsheet from running the text. In many countries ; starts a cell.
    text = re.sub(r"""(^|;)(?=[\s"]*[-+=@])""", r"\1'", labels.clean(text))
    return '"' + text.replace('"', '""') + '"' if re.search('[,;"]', text) else text


def _lines(rows: Iterable[Iterable[str]]) -> bytes:
    return ("\n".join(map(",".join, rows)) + "\n").encode("utf-8")
