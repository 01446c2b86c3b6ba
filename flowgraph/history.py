"""Two pieces of state for blocks that go between samples and events."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .block import Block
from .results import Floats
from .state import State
from .wires import NO_SAMPLES, TICK, Batch, SignalType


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

    def extend(self, x: Floats) -> None:
        if len(x):
            self.values = np.concatenate((self.values, x))

    def forget_before(self, time: float) -> None:
        """Let go of samples before this time, once there are enough to be worth it."""
        # Two spare samples absorb rounding. The comparison also lets `time` be infinite.
        spare = (time + self._wire.delay) * self._wire.rate - self.first - 2
        if spare >= 32:
            count = int(min(spare, len(self.values)))
            self.values = self.values[count:]
            self.first += count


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

        Any from before time 0, as at the start of a delayed signal, are left out.
        """
        rate, delay = self._wire.rate, self._wire.delay
        at = np.asarray(positions, dtype=np.int64)
        missing = np.flatnonzero(np.isnan(x))
        gaps = np.concatenate(([self.gap], (self.count + missing) / rate - delay))
        times = (self.count + at) / rate - delay
        rows = np.column_stack((times, gaps[np.searchsorted(missing, at)], *fields))
        self.count += len(x)
        self.gap = float(gaps[-1])
        return Batch(rows[times >= -TICK], self._wire.time_of(self.count))
