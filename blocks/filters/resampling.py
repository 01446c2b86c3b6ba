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
from flowgraph.model.tapes import IN_BULK, Tape, fill, long_range
from flowgraph.model.wires import (
    SignalType,
)
from flowgraph.params import (
    Integer,
    Number,
    Rate,
)

from .sums import TAPS_PER_PASS

LARGEST_RATIO = 10_000
MOST_PHASES = 4096  # per sample of the slower signal; finer positions are rounded to these
LANE = 128  # inputs in each stretch, about: all eight and their sums fit the first-level cache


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
        self.woven = Tape(0)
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
        """The same sums, in eight stretches at once. A cycle is p inputs and q outputs.

        Each stretch is whole cycles long, so all eight are at the same phase throughout.
        """
        p, q, done = self.p, self.q, 0
        total, stride, onward = min(len(y) // q, (len(x) - self.taps - 1) // p), p // q, p % q
        while total - done >= 8:
            cycles = min((total - done) // 8, max(LANE, 4 * self.taps) // p + 1)
            size = 8 * (cycles * p + self.taps + 1)
            self.woven.clear()
            room = self.woven.more(2 * size + 8 * cycles * q)
            samples, steps, sums = room[:size], room[size : 2 * size], room[2 * size :]
            weave(samples, x[done * p :], cycles * p)
            for n in long_range(size - 8):
                steps[n] = samples[n + 8] - samples[n]
            start = 0
            for n in range(0, len(sums), 8):
                eight_sums(sums[n:], samples[8 * start :], steps[8 * start :], self.weights[phase])
                carry = int(phase + onward >= q)
                start, phase = start + stride + carry, phase + onward - carry * q
            unweave(y[done * q :], sums, cycles * q)
            done += 8 * cycles
        return done


def weave(woven: Floats, x: Floats, apart: int) -> None:
    """Take a sample in turn from each of eight stretches, which start so far `apart`."""
    for n in range(len(woven) // 8):
        at = 8 * n
        woven[at], woven[at + 1] = x[n], x[apart + n]
        woven[at + 2], woven[at + 3] = x[2 * apart + n], x[3 * apart + n]
        woven[at + 4], woven[at + 5] = x[4 * apart + n], x[5 * apart + n]
        woven[at + 6], woven[at + 7] = x[6 * apart + n], x[7 * apart + n]


def unweave(y: Floats, woven: Floats, apart: int) -> None:
    for n in range(apart):
        at = 8 * n
        y[n], y[apart + n] = woven[at], woven[at + 1]
        y[2 * apart + n], y[3 * apart + n] = woven[at + 2], woven[at + 3]
        y[4 * apart + n], y[5 * apart + n] = woven[at + 4], woven[at + 5]
        y[6 * apart + n], y[7 * apart + n] = woven[at + 6], woven[at + 7]


def eight_sums(y: Floats, x: Floats, steps: Floats, weights: Floats) -> None:
    a = b = c = d = e = f = g = h = 0.0
    for k in range(0, len(weights), TAPS_PER_PASS):
        w, s = weights[k:], steps[8 * k :]
        a, b = plus_four(a, w, s[0:]), plus_four(b, w, s[1:])
        c, d = plus_four(c, w, s[2:]), plus_four(d, w, s[3:])
        e, f = plus_four(e, w, s[4:]), plus_four(f, w, s[5:])
        g, h = plus_four(g, w, s[6:]), plus_four(h, w, s[7:])
    y[0], y[1], y[2], y[3] = x[0] + a, x[1] + b, x[2] + c, x[3] + d
    y[4], y[5], y[6], y[7] = x[4] + e, x[5] + f, x[6] + g, x[7] + h


def plus_four(total: float, w: Floats, woven: Floats) -> float:
    return float(total + w[0] * woven[0] + w[1] * woven[8] + w[2] * woven[16] + w[3] * woven[24])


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
