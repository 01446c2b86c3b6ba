"""The discrete Fourier transform of any length, as kernels."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.kernels import Floats, table
from flowgraph.model.state import State
from flowgraph.model.tapes import copy, fill

LARGEST_RADIX = 64  # a length with a larger prime factor goes through a longer transform


def _factors(length: int) -> list[int]:
    found: list[int] = []
    factor = 2
    while factor * factor <= length:
        if length % factor:
            factor += 1
        else:
            found, length = [*found, factor], length // factor
    return [*found, length]


class Stockham(State):
    """Transforms `real` and `imaginary` in place, in a pass for each prime factor of the length."""

    def __init__(self, length: int) -> None:
        turns = np.exp(-2j * np.pi * np.arange(length) / length)
        self._factors = table(_factors(length), np.int64)
        self._cos, self._sin = table(turns.real), table(turns.imag)
        self.real, self.imaginary, self._real, self._imaginary = (np.zeros(length) for _ in "1234")

    def transform(self) -> None:
        length, stride = len(self.real), 1
        for radix in self._factors:
            copy(self._real, self.real)
            copy(self._imaginary, self.imaginary)
            fill(self.real, 0.0)
            fill(self.imaginary, 0.0)
            for k in range(radix):
                turn = 0
                for j in range(radix):
                    for p in range(length // (stride * radix)):
                        source = stride * p + length // radix * j
                        self._add(stride * (radix * p + k), source, stride, turn)
                        turn += k * stride
                        turn = turn - length if turn >= length else turn
            stride *= radix

    def _add(self, target: int, source: int, count: int, turn: int) -> None:
        cos, sin = self._cos[turn], self._sin[turn]
        for n in range(count):
            real, imaginary = self._real[source + n], self._imaginary[source + n]
            self.real[target + n] += real * cos - imaginary * sin
            self.imaginary[target + n] += real * sin + imaginary * cos

    def powers(self, x: Floats, out: Floats) -> None:
        """The squared size of the first terms of the transform of `x`."""
        copy(self.real, x)
        fill(self.imaginary, 0.0)
        self.transform()
        for k in range(len(out)):
            out[k] = self.real[k] ** 2 + self.imaginary[k] ** 2


class Bluestein(State):
    """The transform as a convolution with a chirp, which can be done at a convenient length."""

    def __init__(self, length: int) -> None:
        longer = 2 ** math.ceil(math.log2(2 * length - 1))
        chirp = np.exp(-1j * np.pi * (np.arange(length) ** 2 % (2 * length)) / length)
        answer = np.fft.fft(np.r_[chirp, np.zeros(longer - 2 * length + 1), chirp[:0:-1]].conj())
        self._longer = Stockham(longer)
        self._chirp = table([chirp.real, chirp.imag])
        self._answer = table([answer.real / longer, answer.imag / longer])

    def powers(self, x: Floats, out: Floats) -> None:
        real, imaginary = self._longer.real, self._longer.imaginary
        for n in range(len(real)):
            real[n] = x[n] * self._chirp[0, n] if n < len(x) else 0.0
            imaginary[n] = x[n] * self._chirp[1, n] if n < len(x) else 0.0
        self._longer.transform()
        for n in range(len(real)):  # conjugated, so that the next transform is the inverse
            a, b, c, d = real[n], imaginary[n], self._answer[0, n], self._answer[1, n]
            real[n], imaginary[n] = a * c - b * d, -(a * d + b * c)
        self._longer.transform()
        for k in range(len(out)):
            out[k] = real[k] ** 2 + imaginary[k] ** 2


def transformer(length: int) -> Stockham | Bluestein:
    return Stockham(length) if max(_factors(length)) <= LARGEST_RADIX else Bluestein(length)
