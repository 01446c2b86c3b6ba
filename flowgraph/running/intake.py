"""What users push becomes segments."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.errors import InputError
from ..model.results import Events, Signal
from ..model.wires import Batch, EventType, WireType


class Pushed(NamedTuple):
    signals: dict[str, NDArray[Any]]
    batches: dict[str, Batch]

    @property
    def length(self) -> int:
        return max(map(len, self.signals.values()), default=0)


def accept(data: Any, given: Mapping[str, WireType]) -> Pushed:
    if not given:
        raise InputError("This graph has no inputs: it reads its own sources. Use pull().")
    data = data if isinstance(data, Mapping) else {next(iter(given)): data}
    if data.keys() != given.keys():
        raise InputError(
            f"This run takes a dict with a segment for each of: {', '.join(given)}. "
            "An optional input must be named at the start: start(inputs=[...])."
        )
    signals, batches = {}, {}
    for name, wire in given.items():
        if isinstance(wire, EventType):
            batches[name] = as_batch(data[name], wire, name)
        else:
            signals[name] = as_samples(data[name], name, wire)
    if len({len(x) for x in signals.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(x)}" for name, x in signals.items())
        raise InputError(f"All signals of one push must have the same length, but {lengths}.")
    return Pushed(signals, batches)


def as_samples(data: Any, name: str, wire: WireType) -> NDArray[Any]:
    """A row of real numbers, not yet copied."""
    if type(data) is np.ndarray and data.ndim == 1 and data.dtype.kind in "fiub":
        return data
    if isinstance(data, Signal):
        # Without a unit, levels are taken to be in mV.
        unit = getattr(wire, "unit", "") or "mV"
        if data.rate != wire.rate or data.unit not in ("", unit):
            raise InputError(
                f"Input '{name}' is at {data.rate:g} Hz in {data.unit or unit}, but the run takes "
                f"{wire.rate:g} Hz in {unit}. Give start() the same rate and unit."
            )
        return data.values
    if type(data).__name__ == "MaskedArray":
        data = data.astype(float).filled(np.nan)
    try:
        array = np.asarray(data)
        if array.dtype.kind not in "fiubO" or data is None:
            raise TypeError
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        raise InputError(f"Input '{name}' must be real numbers, not {data!r:.60}.") from None
    if sum(length > 1 for length in array.shape) > 1:
        raise InputError(
            f"Input '{name}' must be one channel, but its shape is {array.shape}. Pick one, as in "
            "data[:, 0], or pass a dict with an array for each of the graph's inputs."
        )
    return array.reshape(-1)


def as_batch(events: Any, wire: EventType, name: str) -> Batch:
    if not isinstance(events, Events) or not wire.fields.keys() <= events.columns.keys():
        wanted = ", ".join(["time", *wire.fields])
        raise InputError(f"Input '{name}' must be Events with the columns {wanted}.")
    fields = [events[field] for field in wire.fields]
    return Batch(np.column_stack((events["time"], events.gaps, *fields)), events.horizon)
