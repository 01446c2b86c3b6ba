"""Holding samples back."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.kernels import Floats
from flowgraph.model.block import Block, Register
from flowgraph.model.state import State
from flowgraph.model.tapes import copy, fill
from flowgraph.model.wires import (
    SignalType,
)
from flowgraph.params import (
    Duration,
    Level,
)


class Ring(State):
    """The latest samples. The oldest is at `place`."""

    def __init__(self, length: int, value: float = 0.0) -> None:
        self.past, self.place = np.full(length, value), 0

    def in_order(self) -> Floats:
        return np.concatenate((self.past[self.place :], self.past[: self.place]))

    def newest(self) -> float:
        return float(self.past[(self.place if self.place else len(self.past)) - 1])

    def swap(self, value: float) -> float:
        """Put a sample in, and take the oldest out."""
        oldest: float = self.past[self.place]
        self.past[self.place] = value
        self.place = self.place + 1 if self.place + 1 < len(self.past) else 0
        return oldest


class Delay(Block):
    """Delay a signal by a whole number of samples, to line it up with one that was filtered.

    y[n] = x[n-N]
    """

    example = "late: {use: delay, in: ecg, by: 75 ms}"
    by = Duration("How long.")

    def plan(self, x: SignalType) -> SignalType:
        self.count = self.samples(self.by, least=0)
        return x.held(self.count)

    def start(self) -> None:
        self.state.ring, self.state.started = Ring(self.count), False

    def step(self, x: Floats, y: Floats) -> None:
        if not self.state.started:
            fill(self.state.ring.past, x[0])
            self.state.started = True
        if not self.count:
            copy(y, x)
            return
        for n in range(len(x)):
            y[n] = self.state.ring.swap(x[n])


class ShiftRegister(Register):
    """A delay with an initial value. It is the one way to feed a signal back to an earlier block.

    y[n] = x[n-N]

    In a loop, a missing sample is replaced by the one before, or it would go round for ever.
    """

    example = "previous: {use: shift_register, in: total, length: 1 sample, initial: 0}"
    length = Duration("How long.", "1 sample", above=0)
    initial = Level("The output until the first input comes through.", 0)

    def plan(self, x: SignalType) -> SignalType:
        self.ahead = self.samples(self.length)
        return x.held(self.ahead)

    def start(self) -> None:
        self.state.ring = Ring(self.ahead, self.initial)

    def step(self, x: Floats, y: Floats) -> None:
        for n in range(len(x)):
            y[n] = self.state.ring.swap(x[n])

    def peek(self, y: Floats) -> None:
        ring = self.state.ring
        for n in range(len(y)):
            place = ring.place + n
            y[n] = ring.past[place if place < self.ahead else place - self.ahead]

    def feed(self, x: Floats) -> None:
        ring = self.state.ring
        for value in x:
            ring.swap(value if math.isfinite(value) else ring.newest())
