"""Changing the sample rate."""

from __future__ import annotations

import functools
import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from flowgraph.kernels import Floats, Trail, table
from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.tapes import IN_BULK, Tape, fill
from flowgraph.model.wires import (
    SignalType,
)
from flowgraph.params import (
    Integer,
    Number,
    Rate,
)

from .sums import TAPS_PER_PASS, weighted_sums

LARGEST_RATIO = 10_000
MOST_PHASES = 4096  # per sample of the slower signal; finer positions are rounded to these
CYCLES = 128  # worked on together. A cycle is p inputs and q outputs.


class Resample(Block):
    """Convert a signal to another rate, by any ratio, with a windowed-sinc filter.

    Positions are counted in whole numbers, so timing never drifts. The output is not shifted in
    time: the block waits for the `reach` it needs. A gap widens by that much on each side.
    """

    example = "slow: {use: resample, in: ecg, rate: 200 Hz}"
    changes_rate = True
    rate = Rate("The new rate.")
    reach = Integer(
        "Samples of the slower signal that it looks each way. More gives a sharper filter.",
        8, least=2, most=64,
    )  # fmt: skip
    tolerance = Number("An input this near to the new rate is passed as it is.", 0, least=0, most=1)

    def plan(self, x: SignalType) -> SignalType:
        self.passes = abs(x.rate / self.rate - 1) <= self.tolerance + 1e-12
        if self.passes:
            self.step = self.pass_on  # type: ignore[method-assign]
            return x
        ratio = (Fraction(x.rate) / Fraction(self.rate)).limit_denominator(10**9)
        if not 1 / LARGEST_RATIO <= ratio <= LARGEST_RATIO:
            raise SettingError(
                f"it cannot change a rate by more than {LARGEST_RATIO} times.", "rate"
            )
        self.p, self.q = ratio.numerator, ratio.denominator
        behind, taps = _window(self.p, self.q, self.reach)
        wait = (taps - behind + 1) / x.rate
        return replace(x, rate=self.rate, wait=x.wait + wait, slack=x.slack - wait)

    def start(self) -> None:
        if self.passes:
            return
        (behind, self.taps), first = _window(self.p, self.q, self.reach), self.first["in"]
        self.weights = table(_design(self.p, self.q, self.reach))
        self.lanes, self.sums, self.starts = (
            Tape(0),
            np.empty(CYCLES),
            np.empty(self.taps, np.int64),
        )
        # `held` starts `behind` samples before the input's first. The next output's window starts
        # position / q samples into it.
        state, room = self.state, self.taps + self.p // self.q + 2 * self.wired["in"].burst + 4
        state.held, state.started = Tape(room, np.zeros(behind)), False
        state.position = -(-first * self.q // self.p) * self.p - first * self.q

    def inherit_state(self, old: Any) -> bool:
        """The reach has changed."""
        if self.passes or old.passes or not old.state.started:
            return False
        more = len(self.state.held.values) - _window(old.p, old.q, old.reach)[0]
        held = np.pad(old.state.held.values, (max(more, 0), 0), "edge")[max(-more, 0) :]
        self.state.held.values, self.state.started = held, True
        self.state.position = old.state.position
        return True

    def pass_on(self, x: Floats, out: Trail) -> None:
        out.extend(x)

    def step(self, x: Floats, out: Trail) -> None:
        state = self.state
        if not state.started:
            fill(state.held.view(), x[0])
            state.started = True
        seam = 2 * self.taps + self.p // self.q
        if IN_BULK and len(x) > 4 * seam:  # after the seam, all that is held is part of x
            self.take(x[:seam], out)
            rest = x[seam - len(state.held) :]
            used = self.convert(rest, out)
            state.held.clear()
            state.held.extend(rest[used:])
        else:
            self.take(x, out)

    def take(self, x: Floats, out: Trail) -> None:
        self.state.held.extend(x)
        used = self.convert(self.state.held.view(), out)
        self.state.held.drop(used)

    def convert(self, held: Floats, out: Trail) -> int:
        """Give all outputs that the samples allow. Returns how many of those are done with.

        An output is x[i] + Σ w[k] · (x[i+k+1] - x[i+k]), where its phase picks the weights w.
        Weighting the steps instead of the samples lets a constant through exactly: rounding
        ripple would look like peaks.
        """
        state, p, q = self.state, self.p, self.q
        room = (len(held) - self.taps) * q - state.position
        if room <= 0:
            return 0
        y = out.more((room + p - 1) // p)
        start, phase, done = state.position // q, state.position % q, 0
        phases = len(self.weights)
        if IN_BULK and phases == q and p <= 256 and len(y) >= 8 * q:
            cycles = self.whole_cycles(held[start:], phase, y)
            start, done = start + cycles * p, cycles * q
        for n in range(done, len(y)):
            weights = self.weights[phase if phases == q else int(phase / q * (phases - 1) + 0.5)]
            total = 0.0
            for k in range(self.taps):
                total += weights[k] * (held[start + k + 1] - held[start + k])
            y[n] = held[start] + total
            start, phase = start + (phase + p) // q, (phase + p) % q
        state.position = phase
        return int(start)

    def whole_cycles(self, x: Floats, phase: int, y: Floats) -> int:
        """The same sums, many at a time: dealt into p lanes, a phase reads adjacent steps."""
        p, q, spill = self.p, self.q, self.taps // self.p + 2
        lane, total = CYCLES + spill, max(min(len(y) // q, (len(x) - 1) // p - spill), 0)
        self.lanes.clear()
        both = self.lanes.more(2 * p * lane)
        steps, lanes = both[: p * lane], both[p * lane :]
        for cycle in range(0, total, CYCLES):
            count, part = min(CYCLES, total - cycle), x[cycle * p :]
            for n in range(p * (count + spill)):
                steps[n] = part[n + 1] - part[n]
            for r in range(p):
                gather(lanes[r * lane : r * lane + count + spill], steps[r:], p)
            for i in range(q):
                offset = (phase + i * p) // q
                across, along = offset % p, offset // p
                for k in range(self.taps):
                    self.starts[k], across = across * lane + along, across + 1
                    if across == p:
                        across, along = 0, along + 1
                weights = self.weights[(phase + i * p) % q]
                weighted_sums(self.sums[:count], lanes, self.starts, weights, True)
                scatter(y[cycle * q + i :], q, part[offset:], p, self.sums[:count])
        return total


def gather(y: Floats, x: Floats, stride: int) -> None:
    """Every so many of x. In fours, so that the loads need not wait for the stores."""
    whole = len(y) - len(y) % 4
    for n in range(0, whole, 4):
        at = n * stride
        a, b, c, d = x[at], x[at + stride], x[at + 2 * stride], x[at + 3 * stride]
        y[n], y[n + 1], y[n + 2], y[n + 3] = a, b, c, d
    for n in range(whole, len(y)):
        y[n] = x[n * stride]


def scatter(y: Floats, step: int, x: Floats, stride: int, sums: Floats) -> None:
    whole = len(sums) - len(sums) % 4
    for n in range(0, whole, 4):
        at = n * stride
        a, b, c, d = (
            x[at] + sums[n],
            x[at + stride] + sums[n + 1],
            x[at + 2 * stride] + sums[n + 2],
            x[at + 3 * stride] + sums[n + 3],
        )
        at = n * step
        y[at], y[at + step], y[at + 2 * step], y[at + 3 * step] = a, b, c, d
    for n in range(whole, len(sums)):
        y[n * step] = x[n * stride] + sums[n]


def _window(p: int, q: int, reach: int) -> tuple[int, int]:
    """How many samples a window has before its centre, and how many steps in all."""
    behind = math.ceil(reach * max(p / q, 1.0)) - 1
    return behind, -(-(2 * behind + 1) // TAPS_PER_PASS) * TAPS_PER_PASS


@functools.lru_cache(8)
def _design(p: int, q: int, reach: int) -> Floats:
    """The weights of a window's steps, by phase."""
    stretch, (behind, steps) = max(p / q, 1.0), _window(p, q, reach)
    phases = math.ceil(MOST_PHASES / stretch)
    fractions = np.arange(q) / q if q <= phases + 1 else np.linspace(0, 1, phases + 1)
    away = (np.arange(steps + 1) - behind - fractions[:, None]) / stretch
    # A longer Kaiser window can afford a deeper stop band.
    window = np.i0(min(2 + 0.75 * reach, 10) * np.sqrt(np.maximum(1 - (away / reach) ** 2, 0)))
    weights = np.sinc(away) * window * (np.abs(away) < reach)
    weights /= weights.sum(axis=1, keepdims=True)
    return np.cumsum(weights[:, :0:-1], axis=1)[:, ::-1]
