"""Two pieces of state for blocks that go between samples and events."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .block import Block
from .results import Floats
from .state import State
from .wires import NO_SAMPLES, Batch, SignalType


class History(State):
    """The recent past of one signal input. `values[0]` is sample number `first`."""

    values: Floats
    first: int

    def __init__(self, block: Block, port: str) -> None:
        self.values = NO_SAMPLES
        self.first = block.first[port]
        self._wire: SignalType = block.wired[port]

    @property
    def known_until(self) -> float:
        """The time of the next sample to come."""
        return self._wire.time_of(self.first + len(self.values))

    def extend(self, x: Floats, needed_from: float = -math.inf) -> None:
        """Add a segment. Samples before the time `needed_from` may be let go."""
        values, wire = self.values, self._wire
        # Two spare samples absorb rounding. Comparing first also lets the time be infinite.
        spare = (needed_from + wire.delay) * wire.rate - self.first - 2
        if spare >= 32:
            count = int(min(spare, len(values) + len(x)))
            values, x = values[count:], x[max(count - len(values), 0) :]
            self.first += count
        self.values = np.concatenate((values, x)) if len(x) else values

    def forget_before(self, time: float) -> None:
        self.extend(NO_SAMPLES, time)


class Stamper(State):
    """Turns positions in the segments of one signal input into events, and keeps track of gaps."""

    count: int
    gap: float

    def __init__(self, block: Block, port: str) -> None:
        self.count = block.first[port]
        self._wire: SignalType = block.wired[port]
        self.gap = self._wire.gap_before(self.count)

    def stamp(self, x: Floats, positions: ArrayLike, *fields: ArrayLike) -> Batch:
        """Events at `positions` in `x`, with a value of each field. Call it for every segment.

        Any that the signal's delay would put before time 0 are stamped at 0.
        """
        rate, delay = self._wire.rate, self._wire.delay
        at = np.asarray(positions, dtype=np.int64)
        missing = np.flatnonzero(np.isnan(x))
        gaps = np.concatenate(([self.gap], (self.count + missing) / rate - delay))
        times = np.maximum((self.count + at) / rate - delay, 0.0)
        rows = np.column_stack((times, gaps[np.searchsorted(missing, at)], *fields))
        self.count += len(x)
        self.gap = float(gaps[-1])
        return Batch(rows, self._wire.time_of(self.count))
