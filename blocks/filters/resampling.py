"""Changing the sample rate."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.results import Floats
from flowgraph.model.wires import NO_SAMPLES, SignalType
from flowgraph.params import Integer, Number, Rate

from ..kernels import resampling
from ..kernels.filters import TAPS_PER_PASS

LARGEST_RATIO = 10_000
MOST_PHASES = 4096  # per sample of the slower signal; finer positions are rounded to these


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
        self.behind, self.table = _design(self.p, self.q, self.reach)
        self.state.behind = self.behind
        first = self.first["in"]
        next_output = -(-first * self.q // self.p)
        # `held` starts `behind` samples before the input's first. The next output's window starts
        # position / q samples into it.
        self.state.held, self.state.position = NO_SAMPLES, next_output * self.p - first * self.q

    def process(self, x: Floats) -> Floats:
        if self.passes:
            return x
        state, p, q = self.state, self.p, self.q
        if state.behind != self.behind:  # the reach was changed in mid-run
            more, state.behind = self.behind - state.behind, self.behind
            if len(state.held):
                state.held = np.pad(state.held, (max(more, 0), 0), "edge")[max(-more, 0) :]
        if not len(state.held):
            state.held = np.full(self.behind, x[0])
        taps = self.table.shape[1]
        room = (len(state.held) + len(x) - taps) * q - state.position
        if room <= 0:
            state.held = np.concatenate((state.held, x))
            return NO_SAMPLES
        y = np.empty(-(-room // p))
        if len(x) < 8 * taps:
            self._fill(np.concatenate((state.held, x)), y)
        else:  # only the seam needs a copy: after it, all that is held is part of x
            done = self._fill(np.concatenate((state.held, x[: 2 * taps])), y)
            self._fill(x[2 * taps - len(state.held) :], y[done:])
            state.held = state.held.copy()
        return y

    def _fill(self, x: Floats, y: Floats) -> int:
        state = self.state
        count, used, state.position = resampling.resample(
            x, self.table, state.position, self.p, self.q, y
        )
        state.held = x[used:]
        return count


def _window(p: int, q: int, reach: int) -> tuple[int, int]:
    """How many samples a window has before its centre, and how many steps in all."""
    behind = math.ceil(reach * max(p / q, 1.0)) - 1
    return behind, -(-(2 * behind + 1) // TAPS_PER_PASS) * TAPS_PER_PASS


def _design(p: int, q: int, reach: int) -> tuple[int, Floats]:
    """How many samples a window has before its centre, and the weights of its steps by phase."""
    stretch, (behind, steps) = max(p / q, 1.0), _window(p, q, reach)
    phases = math.ceil(MOST_PHASES / stretch)
    fractions = np.arange(q) / q if q <= phases + 1 else np.linspace(0, 1, phases + 1)
    away = (np.arange(steps + 1) - behind - fractions[:, None]) / stretch
    # A longer Kaiser window can afford a deeper stop band.
    window = np.i0(min(2 + 0.75 * reach, 10) * np.sqrt(np.maximum(1 - (away / reach) ** 2, 0)))
    weights = np.sinc(away) * window * (np.abs(away) < reach)
    weights /= weights.sum(axis=1, keepdims=True)
    return behind, np.ascontiguousarray(np.cumsum(weights[:, :0:-1], axis=1)[:, ::-1])
