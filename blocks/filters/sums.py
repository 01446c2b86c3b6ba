"""The arithmetic of linear filters: weighted sums, and sections with feedback."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from flowgraph.kernels import Floats, table
from flowgraph.model.tapes import IN_BULK, Ints, Tape, copy, fill, long_range
from flowgraph.model.wires import (
    SignalType,
)

from .base import Core
from .delay import Section

TAPS_PER_PASS = 4
SEAM = 64  # so many outputs, at least, are made from a copy that joins the past to a segment
STRIP = 1024  # outputs worked on together: they and their inputs stay in the first-level cache


def weighted_sums(y: Floats, x: Floats, starts: Ints, weights: Floats, afresh: bool) -> None:
    """y[n] += Σ weights[k] · x[starts[k] + n], from 0 if `afresh`. The taps come in fours.

    Each sum is taken in the order of k, so it has the same bits as a plain loop would give. The
    inner loop runs across outputs, which the compiler can do several at a time.
    """
    k = 0
    while k < len(weights):
        w0, w1, w2, w3 = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        x0, x1, x2, x3 = x[starts[k] :], x[starts[k + 1] :], x[starts[k + 2] :], x[starts[k + 3] :]
        k += TAPS_PER_PASS
        if IN_BULK and k < len(weights):  # two passes in one load and store y only once
            w4, w5, w6, w7 = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
            x4, x5, x6, x7 = (
                x[starts[k] :],
                x[starts[k + 1] :],
                x[starts[k + 2] :],
                x[starts[k + 3] :],
            )
            k += TAPS_PER_PASS
            for n in long_range(len(y)):
                total = (
                    (0.0 if afresh else y[n]) + w0 * x0[n] + w1 * x1[n] + w2 * x2[n] + w3 * x3[n]
                )
                y[n] = total + w4 * x4[n] + w5 * x5[n] + w6 * x6[n] + w7 * x7[n]
        else:
            for n in long_range(len(y)):
                y[n] = (0.0 if afresh else y[n]) + w0 * x0[n] + w1 * x1[n] + w2 * x2[n] + w3 * x3[n]
        afresh = False
    if afresh:
        fill(y, 0.0)


def _in_passes(lags: list[int], weights: Floats) -> tuple[Ints, Floats]:
    """The starts and weights of these lags. Zeros fill the last pass, which is faster whole."""
    spare, depth = -len(lags) % TAPS_PER_PASS, len(weights) - 1
    starts = [depth - lag for lag in lags] + [depth] * spare
    return table(starts, np.int64), table([*weights[lags], *[0.0] * spare])


class Window(Core):
    """A core that remembers its latest `depth` inputs, and nothing else."""

    def __init__(self, depth: int, wire: SignalType) -> None:
        self._depth, self._room = depth, depth + max(wire.burst, depth // 8, 2)
        self.past = Tape(self._room, np.zeros(depth))

    def settle(self, value: float) -> None:
        fill(self.past.view(), value)

    def recent(self) -> Floats:
        return self.past.values

    def go_on_from(self, recent: Floats) -> None:
        self.past.values = recent


class WeightedSum(Window):
    """`weights` has one for each lag.

    The time goes into loading samples, so zeros are left out, and in a long run of equal weights
    four samples are loaded as one sum.
    """

    def __init__(self, weights: Floats, wire: SignalType) -> None:
        super().__init__(depth := len(weights) - 1, wire)
        singles: list[int] = []
        quads: list[int] = []
        lag, plain = 0, weights.tolist()
        while lag <= depth:
            is_quad = plain[lag] and plain[lag : lag + 4].count(plain[lag]) == 4
            if plain[lag]:
                (quads if is_quad else singles).append(lag)
            lag += 4 if is_quad else 1
        if len(quads) < 3:  # too few to pay for the sums
            singles, quads = np.flatnonzero(weights).tolist(), []
        self._starts, self._weights = _in_passes(singles, weights)
        self._quad_starts, self._quad_weights = _in_passes(quads, weights)
        self._quads = Tape(self._room if quads else 0)  # each sample plus the three before

    def settle(self, value: float) -> None:
        fill(self.past.view(), value)
        self._quads.clear()

    def filter(self, x: Floats, y: Floats) -> None:
        depth, done = self._depth, 0
        while done < len(x):
            stop = min(done + STRIP, len(x))
            if IN_BULK and done >= max(
                depth, SEAM
            ):  # all that it needs is in x, so nothing is copied
                self._sum(x[done - depth : stop], y[done:stop])
                if stop == len(x):
                    copy(self.past.view(), x[stop - depth :])
            else:
                stop = min(stop, max(depth, SEAM))
                self.past.extend(x[done:stop])
                self._sum(self.past.view(), y[done:stop])
                self.past.drop(stop - done)
            done = stop

    def _sum(self, x: Floats, y: Floats) -> None:
        if len(self._weights) or not len(self._quad_weights):
            weighted_sums(y, x, self._starts, self._weights, True)
        if not len(self._quad_weights):
            return
        known = len(self._quads)
        self._quads.more(len(x) - known)
        quads = self._quads.view()
        for n in long_range(max(known, 3), len(x)):
            quads[n] = (x[n - 3] + x[n - 2]) + (x[n - 1] + x[n])
        weighted_sums(y, quads, self._quad_starts, self._quad_weights, not len(self._weights))
        self._quads.drop(len(y))


class Cascade(Core):
    """Sections with feedback, each in transposed direct form II.

    They see only the departure from the value at `rest`, so a constant stays exactly one.
    """

    def __init__(self, sections: Sequence[Section]) -> None:
        length = max(3, *(len(part) for section in sections for part in section))
        self._b, self._a = (
            table([np.pad(each[n], (0, length - len(each[n]))) / each[1][0] for each in sections])
            for n in (0, 1)
        )
        self._dc_gain = math.prod(math.fsum(b) / math.fsum(a) for b, a in sections)
        self.rest, self.z = 0.0, np.zeros((len(sections), length))

    def settle(self, value: float) -> None:
        self.rest = value
        for z in self.z:
            fill(z, 0.0)

    def filter(self, x: Floats, y: Floats) -> None:
        for n in range(len(x)):
            y[n] = x[n] - self.rest
        for k in range(len(self.z)):
            run_section(y, self._b[k], self._a[k], self.z[k])
        if self._dc_gain:
            for n in range(len(y)):
                y[n] += self._dc_gain * self.rest


def run_section(y: Floats, b: Floats, a: Floats, z: Floats) -> None:
    if IN_BULK and len(b) == 3:  # the usual case, with its state in registers
        b0, b1, b2, a1, a2, z0, z1 = b[0], b[1], b[2], a[1], a[2], z[0], z[1]
        for n in range(len(y)):
            x = y[n]
            y[n] = out = no_denormal(b0 * x + z0)
            z0, z1 = z1 + b1 * x - a1 * out, b2 * x - a2 * out
        z[0], z[1] = z0, z1
        return
    last = len(b) - 1
    for n in range(len(y)):
        x = y[n]
        y[n] = out = no_denormal(b[0] * x + z[0])
        for k in range(1, last):
            z[k - 1] = z[k] + b[k] * x - a[k] * out
        z[last - 1] = b[last] * x - a[last] * out


def no_denormal(value: float) -> float:
    """On a flat line the output decays into numbers so small that arithmetic on them crawls."""
    return 0.0 if abs(value) < 1e-140 else value
