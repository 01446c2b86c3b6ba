"""Ratios of an event's fields, which say the same whatever the signal's unit."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from flowgraph.kernels import Floats, table
from flowgraph.model.errors import SettingError
from flowgraph.model.state import State
from flowgraph.model.wires import EventType

_PRODUCT = re.compile(r"\w+(?: ?\* ?\w+)*")


class Ratio(NamedTuple):
    over: list[str]
    under: list[str]


def parse_ratio(text: str) -> Ratio:
    over, slash, under = (part.strip() for part in text.partition("/"))
    bracketed = under.startswith("(") and under.endswith(")")
    under = under[1:-1] if bracketed else under
    if not _PRODUCT.fullmatch(over) or (
        slash and not (_PRODUCT.fullmatch(under) and (bracketed or "*" not in under))
    ):
        raise SettingError(f"row '{text}' must be of the form a, a / b or a * b / (c * d).")
    return Ratio(re.findall(r"\w+", over), re.findall(r"\w+", under))


class Ratios(State):
    def __init__(self, ratios: Iterable[tuple[list[str], list[str]]], events: EventType) -> None:
        # Each one's factors, as columns, of which those that divide are negative.
        factors = [
            [*map(events.column, over), *(-events.column(name) for name in under)]
            for over, under in ratios
        ]
        self._factors = table([column for row in factors for column in row], np.int64)
        self._ends = table(np.cumsum([0, *map(len, factors)]), np.int64)

    def of(self, event: Floats, n: int) -> float:
        ratio = 1.0
        for column in self._factors[self._ends[n] : self._ends[n + 1]]:
            value = float(event[abs(column)])
            ratio = ratio * value if column > 0 else ratio / value
        return ratio
