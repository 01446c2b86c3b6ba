"""A small neural network that judges each event."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from flowgraph.kernels import Floats, Rows, table
from flowgraph.model.errors import SettingError
from flowgraph.model.tapes import fill
from flowgraph.model.wires import EventType, SignalType
from flowgraph.params import Choice, Integer, Param

from ..events.new_fields import NewFields
from ..events.windows import Around
from .evidence import MOST_POINTS
from .ratios import Ratio, Ratios, parse_ratio
from .weights import WeightsFile, read_layers

KINDS = ("value", "odds", "chance")
VALUE, ODDS, CHANCE = range(3)
LEAST_RATIO, MOST_RATIO = 1e-6, 1e6
PER_SLICE = 3
PER_PASS, LANES = 4, 8  # so many inputs are added to so many sums at a time


class Measure(NamedTuple):
    ratio: Ratio
    is_log: bool


class Measures(Param[list[Measure]]):
    takes = "a list such as [width, log(amplitude / level)]"
    json_types = ("array",)

    def parse(self, written: object) -> list[Measure]:
        if not isinstance(written, list | tuple):
            raise self.refuse(written)
        return [self._measure(str(text).strip()) for text in written]

    def _measure(self, text: str) -> Measure:
        is_log = text.startswith("log(") and text.endswith(")")
        return Measure(parse_ratio(text[4:-1] if is_log else text), is_log)


class Results(NewFields[str]):
    takes = "rows such as 'guess: odds', each of them value, odds or chance"

    def row(self, written: object) -> str:
        return Choice("", of=KINDS).parse(written)


def _lane(x: Floats, w: Floats, k: int) -> float:
    return float((x[0] * w[k] + x[1] * w[k + 8]) + (x[2] * w[k + 16] + x[3] * w[k + 24]))


def weigh(values: Floats, numbers: Floats, sums: Floats) -> None:
    """Eight sums, side by side. `numbers` has their biases, then their weights for each value."""
    w = numbers
    s0, s1, s2, s3, s4, s5, s6, s7 = w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7]
    for n in range(0, len(values), PER_PASS):
        x, w = values[n:], numbers[LANES * (n + 1) :]
        s0, s1 = s0 + _lane(x, w, 0), s1 + _lane(x, w, 1)
        s2, s3 = s2 + _lane(x, w, 2), s3 + _lane(x, w, 3)
        s4, s5 = s4 + _lane(x, w, 4), s5 + _lane(x, w, 5)
        s6, s7 = s6 + _lane(x, w, 6), s7 + _lane(x, w, 7)
    sums[0], sums[1], sums[2], sums[3] = s0, s1, s2, s3
    sums[4], sums[5], sums[6], sums[7] = s4, s5, s6, s7


class Network(Around):
    """Give events new fields from a small neural network, whose weights are in a file.

    Its inputs are the `measures`, and an outline of the window: the level, the size and the
    roughness of each of its `slices`. The signal's unit and polarity do not matter to the outline.

    Each layer but the last passes on only what is above 0. Each output becomes a field: its `value`
    as it is, or the `odds` or the `chance` of which it is the log odds.
    """

    example = """
        judged:
          use: network
          in: {signal: band, at: candidates}
          weights: lone_peak.json
          measures: [log(slope / amplitude)]
          before: 150 ms
          after: 150 ms
          slices: 3
          into: {lone: chance}
    """
    weights = WeightsFile("A JSON file: see docs/networks.md.")
    measures = Measures("Fields or ratios of fields, or the `log` of one.", [])
    slices = Integer("How many parts the window is cut into.", 8, least=1, most=1000)
    into = Results("The new fields, one for each output.", {"odds": "odds"})

    def output_type(self, signal: SignalType, at: EventType) -> EventType:
        steps = self.width - 1  # the first sample is only there for the step to the second
        if steps < self.slices:
            raise SettingError(f"its window has room for only {steps} slices.", "slices")
        self.edges = table(1 + np.arange(self.slices + 1) * steps // self.slices, np.int64)
        self.shares = table(1 / np.diff(self.edges))
        reach = 2 * steps // self.slices
        self.near_from, self.near_to = (
            min(max(self.lead + end, 0), self.width) for end in (-reach, reach + 1)
        )
        self.ratios = Ratios((measure.ratio for measure in self.measures), at)
        self.logs = table([measure.is_log for measure in self.measures], np.int64)
        self.kinds = table([KINDS.index(kind) for kind in self.into.values()], np.int64)
        self._take_layers(len(self.measures) + PER_SLICE * self.slices)
        return at.adding(dict.fromkeys(self.into, ""))

    def _take_layers(self, count: int) -> None:
        layers = read_layers(self.weights)
        widths = [len(layer.biases) for layer in layers]
        for side, has, needs in (
            ("inputs", len(layers[0].weights), count),
            ("outputs", widths[-1], len(self.into)),
        ):
            if has != needs:
                raise SettingError(
                    f"{self.weights.name} has {has} {side}, and these settings make {needs}."
                )
        # Zeros fill each layer up to whole passes. The numbers lie in the order of their use.
        self.sizes = table([count + -count % PER_PASS, *(n + -n % LANES for n in widths)], np.int64)
        parts = []
        for layer, inputs, width in zip(layers, self.sizes, self.sizes[1:], strict=False):
            whole = np.zeros((1 + inputs, width))
            whole[: 1 + len(layer.weights), : len(layer.biases)] = (layer.biases, *layer.weights)
            parts += [part.ravel() for part in np.hsplit(whole, width // LANES)]
        self.numbers = table(np.concatenate(parts))

    def start(self) -> None:
        super().start()
        self.values, self.sums = np.zeros(max(self.sizes)), np.zeros(max(self.sizes))

    def measure(self, event: Floats, window: Floats, start: float, out: Rows) -> None:
        fill(self.values[: self.sizes[0]], 0.0)
        self.outline(window, self.values[len(self.logs) :])
        self.judge(event, out)

    def outline(self, window: Floats, values: Floats) -> None:
        energy, top, rising, last = 0.0, 0.0, 0.0, 0.0 if math.isnan(window[0]) else window[0]
        for k in range(self.slices):
            share, total, falling, size, steps, squares = self.shares[k], 0.0, 0.0, 0.0, 0.0, 0.0
            for sample in window[self.edges[k] : self.edges[k + 1]]:
                x = 0.0 if math.isnan(sample) else sample
                total, size, steps = total + x, size + abs(x), steps + abs(x - last)
                falling, squares, last = falling + total, squares + x * x, x
            # A plain mean of a slope would be the difference of two samples, with all their noise.
            falling = (falling - total / 2) * share * share
            values[k], rising, energy = rising + falling, total * share - falling, energy + squares
            values[self.slices + k], values[2 * self.slices + k] = size * share, steps * share
        for sample in window[self.near_from : self.near_to]:
            top = sample if abs(sample) > abs(top) else top
        scale = math.sqrt((len(window) - 1) / energy) if 0 < energy < math.inf else 0.0
        for k in range(self.slices):
            values[k] *= -scale if top < 0 else scale
        for k in range(self.slices, PER_SLICE * self.slices):
            values[k] = math.sqrt(values[k] * scale)

    def judge(self, event: Floats, out: Rows) -> None:
        for n in range(len(self.logs)):
            value = self.ratios.of(event, n)
            if self.logs[n] and not math.isnan(value):
                value = math.log(min(max(value, LEAST_RATIO), MOST_RATIO))
            self.values[n] = value if math.isfinite(value) else 0.0
        done = 0
        for layer in range(1, len(self.sizes)):
            count, width = self.sizes[layer - 1], self.sizes[layer]
            for k in range(0, width, LANES):
                weigh(self.values[:count], self.numbers[done:], self.sums[k:])
                done += LANES * (count + 1)
            for k in range(width):
                self.values[k] = max(0.0, self.sums[k])
        row = out.add_copy(event)
        for k, kind in enumerate(self.kinds):
            value = self.sums[k]
            if kind != VALUE:
                value = math.exp(min(max(value, -MOST_POINTS), MOST_POINTS))
            row[len(event) + k] = value / (1 + value) if kind == CHANCE else value
