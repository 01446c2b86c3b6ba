"""Holding samples back."""

from __future__ import annotations

import numpy as np

from flowgraph.model.block import Block, Register
from flowgraph.model.results import Floats
from flowgraph.model.wires import SignalType
from flowgraph.params import Duration, Level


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
        self.state.past, self.state.started = np.zeros(self.count), False

    def process(self, x: Floats) -> Floats:
        state = self.state
        joined = np.concatenate((state.past if state.started else np.full(self.count, x[0]), x))
        state.past, state.started = joined[len(x) :], True
        return joined[: len(x)]


class ShiftRegister(Register):
    """A delay with an initial value. It is the one way to feed a signal back to an earlier block.

    y[n] = x[n-N]

    A loop runs in pieces as long as its shortest register, so a longer one is much faster. In a
    loop, a missing sample is replaced by the one before, or it would go round for ever.
    """

    example = "previous: {use: shift_register, in: total, length: 1 sample, initial: 0}"
    length = Duration("How long.", "1 sample", above=0)
    initial = Level("The output until the first input comes through.", 0)

    def plan(self, x: SignalType) -> SignalType:
        self.ahead = self.samples(self.length)
        return x.held(self.ahead)

    def start(self) -> None:
        self.state.past = np.full(self.ahead, self.initial)

    def process(self, x: Floats) -> Floats:
        joined = np.concatenate((self.state.past, x))
        self.state.past = joined[len(x) :]
        return joined[: len(x)]

    def peek(self, count: int) -> Floats:
        return self.state.past[:count]  # type: ignore[no-any-return]

    def feed(self, x: Floats) -> None:
        if not (good := np.isfinite(x)).all():
            latest_good = np.maximum.accumulate(np.where(good, np.arange(1, len(x) + 1), 0))
            x = np.concatenate((self.state.past[-1:], x))[latest_good]
        self.process(x)
