"""Filters that are designed from frequencies."""

from __future__ import annotations

import math
from collections.abc import Sequence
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

from .delay import Section
from .linear import LinearFilter, section

MAINS = (50, 60, 100, 120)  # Hz, with the hum of a rectifier
HAMMING_EDGE = 3.3  # the width of a filter's edge in Hz, times its length in seconds
MOST_LEAK = 0.1  # a gain that is further than this from the one asked for gets a warning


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
