"""Likeness to a template."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.kernels import Floats, table
from flowgraph.model.errors import SettingError
from flowgraph.model.wires import (
    SignalType,
)
from flowgraph.params import (
    Duration,
    ListOf,
    Maybe,
    Number,
)

from .base import Core, Filter
from .sums import Window


class Pearson(Window):
    """The correlation with a template of zero mean and unit norm. It is 0 where x is flat."""

    def __init__(self, template: Floats, wire: SignalType) -> None:
        super().__init__(len(template) - 1, wire)
        self._template = table(template)

    def filter(self, x: Floats, y: Floats) -> None:
        self.past.extend(x)
        past, width = self.past.view(), len(self._template)
        for n in range(len(y)):
            total = squares = product = 0.0
            for k in range(width):
                value = past[n + k] - past[n]  # so that an offset costs no precision
                total += value
                squares += value * value
                product += value * self._template[k]
            spread = squares - total * total / width
            y[n] = product / math.sqrt(spread) if spread > 0 else 0.0
        self.past.drop(len(y))


class Correlate(Filter):
    """How much a signal looks like a template, from -1 to 1, whatever its size and offset.

    This is the normalized cross-correlation. Its peaks are timed at the template's middle.
    """

    example = "likeness: {use: correlate, in: ecg, template: [0, -0.1, 1, -0.3, 0], span: 80 ms}"
    template = ListOf(Number("The shape, oldest sample first."), least=3)
    span = Maybe(
        Duration(
            "Stretch it over this time, to suit any rate. Else it is a value a sample.", above=0
        )
    )

    def plan(self, x: SignalType) -> SignalType:
        return super().plan(x).in_unit("")  # type: ignore[no-any-return]

    def design(self, x: SignalType) -> float:
        count = len(self.template) if self.span is None else self.samples(self.span, least=2) + 1
        places = np.linspace(0, len(self.template) - 1, count)
        shape = np.interp(places, np.arange(len(self.template)), self.template)
        if not np.ptp(shape):
            raise SettingError("its template is flat, so nothing can look like it.", "template")
        shape -= shape.mean()
        self.shape = shape / np.linalg.norm(shape)
        return (count - 1) / 2

    def core(self, x: SignalType) -> Core:
        return Pearson(self.shape, x)
