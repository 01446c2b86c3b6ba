"""What a run hands back: signals and events, in the time of the graph's input."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(eq=False, slots=True)
class Signal:
    """Evenly spaced samples. NaN marks a gap.

    `values[i]` is sample `start + i` of its wire. It shows what the input did at `time[i]`, which
    is `delay` seconds before the sample's own place.
    """

    values: Floats
    rate: float
    delay: float = 0.0
    unit: str = ""
    start: int = 0

    @property
    def time(self) -> Floats:
        return (self.start + np.arange(len(self.values))) / self.rate - self.delay

    def __len__(self) -> int:
        return len(self.values)


class Events:
    """Time-stamped records. Each column is an array: `beats.time` or `beats["time"]`.

    The columns start with `sample` (the input's own samples, counted from 0 at `rate`) and `time`
    (seconds). `units` gives each column's unit. No later event will be stamped before `horizon`.
    `gaps` has, for each event, the time of the latest missing sample before it, or -inf.
    """

    __slots__ = ("columns", "gaps", "horizon", "rate", "units")

    def __init__(
        self,
        columns: Mapping[str, NDArray[Any]],
        units: Mapping[str, str],
        rate: float,
        horizon: float,
        gaps: Floats | None = None,
    ) -> None:
        self.gaps = np.full(len(columns["time"]), -np.inf) if gaps is None else gaps
        self.columns = columns
        self.units = units
        self.rate = rate
        self.horizon = horizon

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self.columns[column]

    def __getattr__(self, column: str) -> NDArray[Any]:
        if column in self.__slots__ or column.startswith("__"):
            raise AttributeError(column)
        if column not in self.columns:
            raise AttributeError(f"no column '{column}'; there are: {', '.join(self.columns)}")
        return self.columns[column]

    def __len__(self) -> int:
        return len(self.columns["time"])

    def __repr__(self) -> str:
        return f"<{len(self)} events: {', '.join(self.columns)}>"


Result = Signal | Events


def join(parts: Sequence[Mapping[str, Result]]) -> dict[str, Result]:
    """Put the results of successive segments end to end."""
    return {name: _join([part[name] for part in parts]) for name in (parts[0] if parts else ())}


def _join(parts: Sequence[Any]) -> Result:
    first = parts[0]
    if isinstance(first, Signal):
        return replace(first, values=np.concatenate([part.values for part in parts]))
    # A change of graph in mid-run may have changed the columns.
    shared = [name for name in first.columns if all(name in part.columns for part in parts)]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in shared}
    gaps = np.concatenate([part.gaps for part in parts])
    return Events(columns, first.units, first.rate, parts[-1].horizon, gaps)
