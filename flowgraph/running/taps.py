"""The edge of a graph: users' arrays become segments, and segments become results."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.errors import InputError
from ..model.results import Events, Floats, Signal
from ..model.wires import (
    FIRST_FIELD,
    GAP,
    MOMENT,
    NO_SAMPLES,
    TICK,
    TIME,
    Batch,
    EventType,
    Segment,
    SignalType,
    WireType,
)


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


class SignalTap:
    def __init__(self, wire: str, kind: SignalType) -> None:
        self.wire, self.kind, self.end = wire, kind, math.inf

    def result(self, values: Floats, counts: Mapping[str, int]) -> Signal:
        kind, start = self.kind, counts[self.wire] - len(values)
        if self.end != math.inf:
            values = values[: max(kind.count_until(self.end) - start, 0)]
        return Signal(values, kind.rate, kind.delay, kind.unit, start)


class EventTap:
    def __init__(self, wire: str, kind: EventType) -> None:
        self.wire, self.kind, self.rate, self.end = wire, kind, kind.clock, math.inf
        self.units = {"sample": MOMENT, "time": "s", **kind.fields}
        self.none = self.columns(kind.no_rows())

    def result(self, batch: Batch, counts: Mapping[str, int]) -> Events:
        rows = batch.rows
        if not len(rows):
            return Events(self.none, self.units, self.rate, batch.horizon, NO_SAMPLES)
        rows = rows[rows[:, TIME] < self.end - TICK]
        return Events(self.columns(rows), self.units, self.rate, batch.horizon, rows[:, GAP])

    def columns(self, rows: Floats) -> dict[str, NDArray[Any]]:
        # Taking off a delay can put an event before the start. It happened all the same.
        columns = {"sample": self.samples(rows[:, TIME]), "time": np.maximum(rows[:, TIME], 0.0)}
        for index, (name, unit) in enumerate(self.kind.fields.items(), start=FIRST_FIELD):
            values = rows[:, index].copy()
            columns[name] = self.samples(values) if unit == MOMENT else values
        return columns

    def samples(self, times: Floats) -> NDArray[np.int64]:
        """A moment that is not known becomes -1."""
        last = np.round(self.end * self.rate) - 1
        nearest = np.clip(np.floor((times + TICK) * self.rate + 0.5), 0, last)
        return np.where(np.isnan(nearest), -1, nearest).astype(np.int64)


Tap = SignalTap | EventTap


class Collector:
    """Joins the segments of one wire, of which about `seconds` are expected.

    Samples go straight into one array. Keeping the segments until the end would take twice the
    memory, and fresh memory is slow.
    """

    def __init__(self, kind: WireType, seconds: float) -> None:
        self.batches: list[Batch] = []
        room = math.ceil(seconds * kind.rate) + 4096 if isinstance(kind, SignalType) else 0
        self.samples, self.count = np.empty(room), 0

    def add(self, segment: Segment) -> None:
        if isinstance(segment, Batch):
            self.batches.append(segment)
            return
        start, self.count = self.count, self.count + len(segment)
        if self.count > len(self.samples):
            self.samples = np.concatenate(
                (self.samples[:start], np.empty(start // 4 + len(segment)))
            )
        self.samples[start : self.count] = segment

    def whole(self) -> Segment:
        if self.batches:
            return Batch(
                np.concatenate([batch.rows for batch in self.batches]), self.batches[-1].horizon
            )
        samples = self.samples[: self.count]
        return samples if 2 * self.count > len(self.samples) else samples.copy()


def tap(wire: str, kind: WireType) -> Tap:
    return SignalTap(wire, kind) if isinstance(kind, SignalType) else EventTap(wire, kind)
