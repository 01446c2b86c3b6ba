"""Filters given by their coefficients, or designed from frequencies."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from flowgraph.model.errors import SettingError
from flowgraph.model.results import Floats
from flowgraph.model.units import show_rate, show_time
from flowgraph.model.wires import SignalType
from flowgraph.params import (
    Choice,
    Context,
    Duration,
    Flag,
    Frequency,
    Integer,
    ListOf,
    Maybe,
    Number,
)

from ..maths.formulas import MAX_LAG, Equation
from .base import LinearFilter, Section, section

MOST_POLES = 32
MAINS = (50, 60, 100, 120)  # Hz, with the hum of a rectifier
HAMMING_EDGE = 3.3  # the width of a filter's edge in Hz, times its length in seconds
MOST_LEAK = 0.1  # a gain that is further than this from the one asked for gets a warning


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
        b, a = (list(map(Fraction, p)) for p in self.equation or (self.b or [], self.a))
        if a[0] == 0:
            raise SettingError("the first value of a cannot be 0.", "a")
        if len(a) > MOST_POLES + 1:
            raise SettingError(f"its feedback may reach back {MOST_POLES} samples at most.")
        b, a = _without_common_factor(*([value / a[0] for value in p] for p in (b, a)))
        return [section([float(value) * self.gain for value in b], list(map(float, a)))]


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


def _without_common_factor(b: Polynomial, a: Polynomial) -> tuple[Polynomial, Polynomial]:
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


class _Designed(LinearFilter, abstract=True):
    kind = Choice(
        "What it lets through.", "lowpass", of=("lowpass", "highpass", "bandpass", "bandstop")
    )
    cutoff = ListOf(
        Frequency("The edge of the band; for bandpass and bandstop, both edges."), most=2
    )

    def edges(self) -> list[float]:
        wanted = 2 if self.kind.startswith("band") else 1
        if len(self.cutoff) != wanted or self.cutoff != sorted(set(self.cutoff)):
            form = "two cutoffs, the lower first: [5 Hz, 15 Hz]" if wanted == 2 else "one cutoff"
            raise SettingError(f"a {self.kind} filter takes {form}.", "cutoff")
        return self.cutoff


class Butterworth(_Designed):
    """A Butterworth filter: as flat as can be in its pass band, and 3 dB down at the cutoff."""

    example = "band: {use: butterworth, in: ecg, kind: bandpass, cutoff: [5 Hz, 15 Hz], order: 2}"
    order = Integer("Each order adds 6 dB per octave to an edge.", 2, least=1, most=20)

    def sections(self, x: SignalType) -> Sequence[Section]:
        from scipy.signal import butter

        rows = butter(self.order, np.squeeze(self.edges()), self.kind, fs=x.rate, output="sos")
        return [section(row[:3], row[3:]) for row in rows]


class Fir(_Designed):
    """A linear-phase filter: an ideal response under a Hamming window, 6 dB down at the cutoff.

    It delays every frequency by half its length, so shapes are kept.
    """

    example = "band: {use: fir, in: ecg, kind: bandpass, cutoff: [5 Hz, 26 Hz], length: 300 ms}"
    length = Duration("Longer gives sharper edges, and more delay.", "200 ms", above=0)
    rough = Flag("It is meant to be too short for its cutoff, so give no warning.", False)

    def sections(self, x: SignalType) -> Sequence[Section]:
        # Equal to scipy.signal.firwin, whose import would take longer than most runs.
        half = self.samples(self.length / 2)
        lags = np.arange(-half, half + 1)
        edges = [2 * hertz / x.rate for hertz in self.edges()]
        passes_dc = self.kind in ("lowpass", "bandstop")
        bounds = [0.0] * passes_dc + edges + [1.0] * (self.kind in ("highpass", "bandstop"))
        ideal = sum((-1) ** (n + 1) * edge * np.sinc(edge * lags) for n, edge in enumerate(bounds))
        weights = ideal * np.hamming(len(lags))
        centre = 0.0 if passes_dc else 1.0 if self.kind == "highpass" else sum(edges) / 2
        weights /= np.sum(weights * np.cos(np.pi * centre * lags))
        if not self.rough:
            self.check_length(x.rate, weights, lags)
        return [section((weights + weights[::-1]) / 2)]

    def check_length(self, rate: float, weights: Floats, lags: Any) -> None:
        def gain(hertz: float) -> float:
            return abs(float(np.sum(weights * np.cos(2 * np.pi * hertz / rate * lags))))

        low, high, nyquist = self.cutoff[0], self.cutoff[-1], rate / 2
        stopped = {"lowpass": nyquist, "bandstop": (low + high) / 2}.get(self.kind, 0.0)
        misses = [(stopped, "nothing")] * (gain(stopped) > MOST_LEAK)
        misses += [(hertz, "half") for hertz in self.cutoff if abs(gain(hertz) - 0.5) > MOST_LEAK]
        if misses:
            hertz, meant = misses[0]
            room = min(2 * low, 2 * (nyquist - high), high - low or math.inf)
            digit = 10 ** math.floor(math.log10(HAMMING_EDGE / room) - 1)
            enough = math.ceil(HAMMING_EDGE / room / digit - 1e-9) * digit
            self.warnings.append(
                f"at {show_time(self.length)} it is too short to meet its cutoff: it passes "
                f"{100 * gain(hertz):.0f} % at {show_rate(hertz)}, where it should pass {meant}. "
                f"It needs length: {show_time(enough)}. A butterworth block has far less delay."
            )


class DcBlocker(LinearFilter):
    """Remove an offset and slow drift.

    y[n] = g (x[n] - x[n-1]) + p y[n-1]

    The cutoff sets the pole p, and g gives a gain of 1 in the pass band.
    """

    example = "level: {use: dc_blocker, in: ecg, cutoff: 0.5 Hz}"
    cutoff = Frequency("Where the gain is 3 dB down.", "0.5 Hz")
    pole = Maybe(Number("The pole itself, in place of the cutoff.", least=0, most=1))
    gain = Number("The gain in the pass band.", 1)

    def sections(self, x: SignalType) -> Sequence[Section]:
        warped = math.tan(math.pi * self.cutoff / x.rate)
        pole = (1 - warped) / (1 + warped) if self.pole is None else self.pole
        g = self.gain * (1 + pole) / 2
        return [section([g, -g], [1, -pole])]


class _Hum(Frequency):
    def resolve(self, parsed: Any, context: Context) -> float:
        if context.speed != 1 and parsed in MAINS:
            context.warn(
                f"speed {context.speed:g} moves the notch from {parsed:g} Hz, the frequency of "
                f"the mains, to {parsed * context.speed:g} Hz. To keep it there, write "
                f"'{parsed:g} Hz fixed'."
            )
        return super().resolve(parsed, context)


class Notch(LinearFilter):
    """Remove a frequency and its harmonics, by zeros on the unit circle and poles just inside."""

    example = "quiet: {use: notch, in: ecg, frequency: 50 Hz, harmonics: 3}"
    frequency = _Hum("The fundamental.")
    harmonics = Integer(
        "The highest multiple to remove, if it is below Nyquist.", 1, least=1, most=100
    )
    width = Frequency("The width of each notch, 3 dB down.", "2 Hz")

    def sections(self, x: SignalType) -> Sequence[Section]:
        g = 1 / (1 + math.tan(math.pi * self.width / x.rate))
        turns = [n * self.frequency / x.rate for n in range(1, self.harmonics + 1)]
        middles = [-2 * g * math.cos(2 * math.pi * turn) for turn in turns if turn < 0.5]
        return [section([g, middle, g], [1, middle, 2 * g - 1]) for middle in middles]
