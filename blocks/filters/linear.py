"""Linear filters, and those of them that are given by their coefficients."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from flowgraph.model.errors import SettingError
from flowgraph.model.wires import SignalType
from flowgraph.params import (
    ListOf,
    Maybe,
    Number,
)

from .base import Core, Filter
from .delay import Section, group_delay
from .equation import MAX_LAG, Equation
from .sums import Cascade, WeightedSum

MOST_POLES = 32


class LinearFilter(Filter, abstract=True):
    """A subclass supplies `sections`. One that has no feedback is run as a weighted sum."""

    def sections(self, x: SignalType) -> Sequence[Section]:
        raise NotImplementedError

    def design(self, x: SignalType) -> float:
        self.designed = self.sections(x)
        if not self.is_fir():
            _require_stable(self.designed)
        return group_delay(self.designed)

    def is_fir(self) -> bool:
        return len(self.designed) == 1 and len(self.designed[0][1]) == 1

    def core(self, x: SignalType) -> Core:
        b, a = self.designed[0]
        return WeightedSum(b / a[0], x) if self.is_fir() else Cascade(self.designed)


def section(b: ArrayLike, a: ArrayLike = (1.0,)) -> Section:
    b, a = np.asarray(b, dtype=np.float64), np.asarray(a, dtype=np.float64)
    return b, a if a[-1] else np.trim_zeros(a, "b")


def _require_stable(sections: Sequence[Section]) -> None:
    b, a = sections[0]
    if len(sections) == len(b) == 1 and a.tolist() == [1, -1]:
        raise SettingError(
            "this is an integrator, which is unstable as a filter. Use the block `integrator`, "
            "let it leak, with 0.999y[n-1], or sum exactly in a loop of two blocks: "
            "total: {use: formula, in: "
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


class Iir(LinearFilter):
    """Filter by a difference equation, written out or as coefficients.

    a[0] y[n] + a[1] y[n-1] + ... = gain (b[0] x[n] + b[1] x[n-1] + ...)

    Poles that zeros cancel are removed exactly. Left in, those on the unit circle would make the
    output drift.
    """

    example = "smooth: {use: iir, in: ecg, equation: 'y[n] = 0.9y[n-1] + 0.1x[n]'}"
    equation = Maybe(Equation("The equation, in place of b and a."))
    b = Maybe(ListOf(Number("The weights of the input, newest first."), most=MAX_LAG + 1))
    a = ListOf(Number("The weights of the output, newest first.", [1]), most=MAX_LAG + 1)
    gain = Number("A factor on the output.", 1)

    def sections(self, x: SignalType) -> Sequence[Section]:
        if (self.equation is None) == (self.b is None) or (self.equation and self.a != [1]):
            raise SettingError("give it either an equation, or the coefficients b and a.")
        b, a = self.equation or (self.b or [], self.a)
        if a[0] == 0:
            raise SettingError("the first value of a cannot be 0.", "a")
        if len(a) > MOST_POLES + 1:
            raise SettingError(f"its feedback may reach back {MOST_POLES} samples at most.")
        top, bottom = _without_common_factor(tuple(b), tuple(a))
        return [section([float(value) * self.gain for value in top], list(map(float, bottom)))]


Polynomial = list[Fraction]


def _divide(top: Polynomial, bottom: Polynomial) -> tuple[Polynomial, Polynomial]:
    rest = list(top)
    quotient = [Fraction()] * max(len(top) - len(bottom) + 1, 0)
    for power in reversed(range(len(quotient))):
        quotient[power] = rest[power + len(bottom) - 1] / bottom[-1]
        for k, value in enumerate(bottom):
            rest[power + k] -= quotient[power] * value
    return quotient, _trimmed(rest)


def _trimmed(polynomial: Polynomial) -> Polynomial:
    return polynomial[: max((n + 1 for n, value in enumerate(polynomial) if value), default=0)]


@functools.lru_cache(256)  # every run plans its graph anew
def _without_common_factor(
    top: tuple[float, ...], bottom: tuple[float, ...]
) -> tuple[Polynomial, Polynomial]:
    b, a = ([Fraction(value) / Fraction(bottom[0]) for value in each] for each in (top, bottom))
    # Exact arithmetic is slow on arbitrary decimals, and a stable filter does not need it.
    if not any(b) or np.abs(np.roots(list(map(float, a)))).max(initial=0) < 0.9999:
        return b, a
    common, rest = _trimmed(b), _trimmed(a)
    while rest:  # Euclid's algorithm
        common, rest = rest, _divide(common, rest)[1]
    common = [value / common[0] for value in common]
    return _divide(b, common)[0], _divide(a, common)[0]


class WeightedMovingAverage(LinearFilter):
    """A weighted sum of the latest samples: any FIR filter, derivatives included.

    y[n] = gain (weights[0] x[n] + weights[1] x[n-1] + ...)
    """

    example = (
        "slope: {use: weighted_moving_average, in: ecg, weights: [2, 1, 0, -1, -2], gain: 1/8}"
    )
    weights = ListOf(Number("The weights, newest sample first."))
    gain = Number("A factor on the sum.", 1)

    def sections(self, x: SignalType) -> Sequence[Section]:
        return [section(np.multiply(self.weights, self.gain))]
