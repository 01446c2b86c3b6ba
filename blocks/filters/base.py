"""What all filters share: a settled start, the way across gaps, and their delay."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.results import Floats
from flowgraph.model.wires import SHORT_GAP, SignalType

from ..kernels import filters
from ..kernels.filters import HELD, MISSING, UNSETTLED

Section = tuple[Floats, Floats]  # numerator and denominator, in powers of 1/z


class Filter(Block, abstract=True):
    """A causal filter. A subclass supplies `design`, `settle` and `filter`, and sees no NaN.

    The last good sample is repeated through a gap, so that all before it comes out. The gap shows
    in the output one delay later: at its own place in time.
    """

    def design(self, x: SignalType) -> float:
        """Prepare the coefficients, and return the delay in samples."""
        raise NotImplementedError

    def settle(self, value: float) -> None:
        """Set the state as if the input had always been `value`."""
        raise NotImplementedError

    def filter(self, x: Floats) -> Floats:
        raise NotImplementedError

    def plan(self, x: Any) -> Any:
        delay = self.design(x)
        self.lag = max(0, math.floor(delay + 0.5))
        return x.delayed(delay)

    def start(self) -> None:
        self.settle(0.0)
        self.state.gap = np.array([np.nan, np.inf, True])
        self.state.gap_ahead = np.zeros(self.lag, dtype=bool)

    def recent(self) -> Floats | None:
        """The latest input, oldest first, if that is all that the filter remembers."""
        return getattr(self.state, "past", None)

    def inherit_state(self, old: Any) -> bool:
        if not hasattr(old.state, "gap") or old.state.gap[UNSETTLED]:
            return False
        needed, known = self.recent(), old.recent()
        if needed is None or known is None:
            if needed is not known or old.state.z.shape != self.state.z.shape:
                return False
            self.state.z, self.state.rest = old.state.z.copy(), old.state.rest
        elif len(needed) - len(known) > SHORT_GAP * self.input_rate:
            return False
        else:
            known = np.append(known, old.state.gap[HELD])[: max(len(known), 1)]
            self.settle(float(known[0]))
            self.filter(known)
        self.state.gap = old.state.gap.copy()
        return True

    def process(self, x: Any) -> Any:
        return self.filter(x) if filters.unbroken(x, self.state.gap) else self._across_gaps(x)

    def _across_gaps(self, x: Floats) -> Floats:
        gap, missing = self.state.gap, ~np.isfinite(x)
        y = np.full(len(x), np.nan)
        edges = np.flatnonzero(missing[1:] != missing[:-1]) + 1
        for start, stop in pairwise([0, *edges.tolist(), len(x)]):
            if missing[start]:
                gap[MISSING] += stop - start
                if not math.isnan(gap[HELD]):
                    y[start:stop] = self.filter(np.full(stop - start, gap[HELD]))
                continue
            if gap[MISSING] > max(self.lag, SHORT_GAP * self.input_rate):
                self.settle(float(x[start]))
            gap[HELD], gap[MISSING] = x[stop - 1], 0
            y[start:stop] = self.filter(x[start:stop])
        delayed = np.concatenate((self.state.gap_ahead, missing))
        y[delayed[: len(x)]] = np.nan
        self.state.gap_ahead = delayed[len(x) :]
        gap[UNSETTLED] = gap[MISSING] or self.state.gap_ahead.any()
        return y


class LinearFilter(Filter, abstract=True):
    """A subclass supplies `sections`. One that has no feedback is run as a weighted sum."""

    is_fir = False

    def sections(self, x: SignalType) -> Sequence[Section]:
        raise NotImplementedError

    def design(self, x: SignalType) -> float:
        sections = self.sections(x)
        self.is_fir = len(sections) == 1 and len(sections[0][1]) == 1
        if not self.is_fir:
            _require_stable(sections)
            self.cascade = [_of_equal_length(b, a) for b, a in sections]
            self.dc_gain = math.prod(math.fsum(b) / math.fsum(a) for b, a in sections)
        else:
            self.response = sections[0][0] / sections[0][1][0]
        return group_delay(sections)

    def start(self) -> None:
        super().start()
        if self.is_fir:
            self.starts, self.taps = filters.fir_layout(self.response)

    def settle(self, value: float) -> None:
        if not self.is_fir:
            # The sections see only the departure from `value`, so a constant stays exactly one.
            self.state.rest = value
            self.state.z = np.zeros((len(self.cascade), max(len(b) for b, _ in self.cascade)))
        else:
            self.state.past = np.full(len(self.response) - 1, value)

    def process(self, x: Any) -> Any:
        if not self.is_fir:
            return super().process(x)
        # One compiled call, not two: for a single live sample, the calls are most of the cost.
        state, y = self.state, np.empty(len(x))
        done = filters.fir(x, self.starts, self.taps, state.past, state.gap, y)
        return y if done else self._across_gaps(x)

    def filter(self, x: Floats) -> Floats:
        if self.is_fir:
            y = np.empty(len(x))
            filters.fir(x, self.starts, self.taps, self.state.past, np.zeros(3), y)
            return y
        y = np.subtract(x, float(self.state.rest))
        for (b, a), z in zip(self.cascade, self.state.z, strict=True):
            filters.iir(y, b, a, z)
        if self.dc_gain:
            y += self.dc_gain * self.state.rest
        return y


def section(b: ArrayLike, a: ArrayLike = (1.0,)) -> Section:
    return np.asarray(b, dtype=np.float64), np.trim_zeros(np.asarray(a, dtype=np.float64), "b")


def group_delay(sections: Sequence[Section]) -> float:
    """The delay in samples that a filter declares.

    For one that blocks 0 Hz, it is the median over the pass band. One that smooths may start to
    answer long before its delay at 0 Hz, so the peak of its impulse response sets a limit.
    """
    b, a = sections[0]
    if len(sections) == 1 and len(a) == 1 and b.any():
        used = np.flatnonzero(b)
        core = b[used[0] : used[-1] + 1]
        if np.allclose(core, core[::-1], 1e-9, 0) or np.allclose(core, -core[::-1], 1e-9, 0):
            return float(used[0] + used[-1]) / 2
    angles = np.concatenate(([0.0], np.geomspace(1e-7, np.pi, 2000)))
    z = np.exp(-1j * angles)
    gain, delay = np.ones(len(z)), np.zeros(len(z))
    with np.errstate(all="ignore"):
        for b, a in sections:
            for sign, polynomial in ((1, b), (-1, a)):
                value = polyval(z, polynomial)
                gain *= np.abs(value) ** sign
                delay += sign * (polyval(z, polynomial * np.arange(len(polynomial))) / value).real
    if not gain.max() > 0:
        return 0.0
    passed = gain >= gain.max() / math.sqrt(2)
    if passed[0]:
        return min(float(delay[0]), _peak_time(sections, delay[0])) if delay[0] > 0 else 0.0
    # The grid is logarithmic, so each point stands for a band in proportion to its frequency.
    median = float(np.quantile(delay[passed], 0.5, weights=angles[passed], method="inverted_cdf"))
    nearest = round(median * 2) / 2
    return max(nearest if abs(median - nearest) < 0.05 else median, 0.0)


def _peak_time(sections: Sequence[Section], mean_delay: float, points: int = 8192) -> float:
    """When the impulse response is largest. A slow one is sampled coarsely, by its low band."""
    step = math.ceil(64 * mean_delay / points)
    z = np.exp(-2j * np.pi * np.arange(points // 2 + 1) / (points * step))
    response = math.prod(polyval(z, b) / polyval(z, a) for b, a in sections)
    peak = int(np.abs(np.fft.irfft(response)[: points // 2]).argmax())
    return float(peak * step if peak > 1 else 0)  # a first-order filter peaks at 0 or 1


def _require_stable(sections: Sequence[Section]) -> None:
    b, a = sections[0]
    if len(sections) == len(b) == 1 and a.tolist() == [1, -1]:
        raise SettingError(
            "this is an integrator, which is unstable as a filter. Let it leak, with "
            "0.999y[n-1], or sum exactly in a loop of two blocks: total: {use: formula, in: "
            f"{{x: WIRE, last: last}}, value: last + {b[0]:g} * x}} and "
            "last: {use: shift_register, in: total}."
        )
    radius = max(np.abs(np.roots(a)).max(initial=0.0) for _, a in sections)
    if radius >= 1 - 1e-10:
        raise SettingError(
            f"the filter is unstable: it has a pole of radius {radius:.6g} that no zero cancels, "
            "and all must be under 1. "
            + (
                "Check the signs of its feedback terms."
                if radius > 1 + 1e-4
                else "It would sum or ring for ever: let it leak, or build it as a loop of a "
                "formula and shift_register blocks."
            )
        )


def _of_equal_length(b: Floats, a: Floats) -> Section:
    length = max(len(b), len(a), 3)
    return np.pad(b, (0, length - len(b))) / a[0], np.pad(a, (0, length - len(a))) / a[0]
