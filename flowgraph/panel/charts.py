"""Draws a chart: its axes, which seldom change, and the lines that scroll across them."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..model.results import Floats
from .painter import AMBER, BLUE, DIM, GREEN, GRID, INK, RED, VIOLET, WELL, Box, Painter
from .tiles import PAD, Tile, card
from .views import Chart, Line

MARK, LATE = INK, RED
_FIRST_COLOURS = (GREEN, BLUE, VIOLET)  # of a chart's first line, by what it shows
_OTHER_COLOURS = (AMBER, BLUE, GREEN)
_TIME_UNITS = ((3600, "h"), (60, "min"), (1, "s"), (1e-3, "ms"))
_TIME_STEPS = (
    *(size * n for size in (1e-3, 1e-2, 1e-1) for n in (1, 2, 5)),
    *(size * n for size in (1, 60, 3600) for n in (1, 2, 5, 10, 15, 30)),
)

Limits = tuple[float, float]


def fit(chart: Chart, now: float, limits: Limits | None) -> Limits | None:
    """Limits that hold what is on show. The present ones stay as long as they suit."""
    shown = [line.values[np.searchsorted(line.times, now - chart.span) :] for line in chart.lines]
    return limits_for(np.concatenate([*shown, chart.range]), limits)


def limits_for(values: Floats, limits: Limits | None) -> Limits | None:
    if not len(values := values[np.abs(values) < 1e300]):
        return limits
    low, high = float(values.min()), float(values.max())
    size = high - low if high - low > 1e-9 * abs(high) + 1e-300 else abs(high) or 1.0
    if limits and limits[0] <= low and high <= limits[1] and limits[1] - limits[0] < 2.5 * size:
        return limits
    margin = size * (0.15 if high - low == size else 0.5)
    return low - margin, high + margin


def round_ticks(limits: Limits, most: int) -> list[tuple[float, str]]:
    """Round values that cover the limits, each with its label."""
    ticks = np.array(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]).tick_values(*limits))
    step = ticks[1] - ticks[0]
    digits = max(math.ceil(math.log10(np.abs(ticks).max() / step)) + 2, 5)
    return [(tick, f"{round(tick / step) * step:.{digits}g}".replace("-", "−")) for tick in ticks]


@dataclass(frozen=True)
class Plot(Tile):
    """What all charts have: a heading, a well for the data, and a scale on its left."""

    title: str
    unit: str
    limits: Limits | None

    @functools.cached_property
    def plot(self) -> Box:
        return self.box.inset(62, 34, PAD, 24 if self.box.height > 100 else 8)

    def _paint_card(self, painter: Painter) -> float:
        """Returns where the heading ends."""
        box = self.box
        card(painter, box)
        painter.fill(self.plot, WELL)
        y = box.y + 18
        used = box.x + PAD + painter.text(box.x + PAD, y, self.title, 14, room=box.width * 0.6) + 8
        return used + painter.text(used, y, self.unit, 13, DIM, room=box.width * 0.25)

    def _ticks(self, limits: Limits, most: int) -> list[tuple[float, str]]:
        return round_ticks(limits, most)

    def _paint_values(self, painter: Painter, limits: Limits) -> None:
        plot = self.plot
        for tick, label in self._ticks(limits, max(2, min(6, int(plot.height / 19)))):
            (y,) = self._y(np.array([tick]))
            if plot.y + 2 <= y <= plot.bottom - 2:
                painter.line([plot.x, plot.right], [y, y], GRID, 1, plot)
                size = min(11, 52 / painter.width(label, 1))
                painter.text(plot.x - 7, y, label, size, DIM, "right")

    def _y(self, values: Floats) -> Floats:
        low, high = self.limits or (0.0, 1.0)
        return self.plot.bottom - (values - low) * (self.plot.height / (high - low))


@dataclass(frozen=True)
class Axes(Plot):
    span: float
    colours: tuple[str, ...]
    legend: tuple[tuple[str, str, bool], ...]  # label, colour, and whether it is a dot

    @classmethod
    def of(cls, chart: Chart, box: Box, limits: Limits | None) -> Axes:
        events = bool(chart.lines) and chart.lines[0].of_events
        first = _FIRST_COLOURS[2 if events else 0 if chart.marks else 1]
        colours = (first, *_OTHER_COLOURS)[: len(chart.lines)]
        legend = [(line.label, c, False) for line, c in zip(chart.lines, colours, strict=True)]
        legend = legend if len(legend) > 1 else []
        if chart.marks:
            legend.append((chart.marks.label, MARK, True))
            legend += [("confirmed late", LATE, True)] if chart.marks.values.any() else []
        return cls(box, chart.title, chart.unit, limits, chart.span, colours, tuple(legend))

    def paint(self, painter: Painter) -> None:
        box, plot = self.box, self.plot
        used, y = self._paint_card(painter), box.y + 18
        x = plot.right
        for label, colour, is_dot in reversed(self.legend):
            if x - painter.width(label, 12) - 26 < used:
                break
            x -= painter.text(x, y, label, 12, DIM, "right") + 7
            if is_dot:
                painter.dots([x - 4], [y], colour, 7, box)
            else:
                painter.line([x - 12, x - 1], [y, y], colour, 2, box)
            x -= 28
        self._paint_times(painter)
        if self.limits:
            self._paint_values(painter, self.limits)

    def paint_data(self, painter: Painter, chart: Chart, now: float) -> None:
        plot = self.plot
        for n, (line, colour) in enumerate(zip(chart.lines, self.colours, strict=True)):
            start, stop = np.searchsorted(line.times, (now - self.span, now))
            shown = slice(max(start - 1, 0), stop + 1)
            x, y = self._x(line.times[shown], now), self._y(line.values[shown])
            if not len(x):
                continue
            if not line.of_events:
                painter.line(x, y, colour, 1.4, plot)
            elif not chart.lines[0].of_events:  # a level beside a signal, which holds in between
                edges = np.concatenate((x[:1], (x[1:] + x[:-1]) / 2, [plot.right]))
                painter.line(edges.repeat(2)[1:-1], y.repeat(2), colour, 1.4, plot)
            else:
                painter.line(x, y, colour, 2 if n else 1, plot)
                if not n:
                    painter.dots(x, y, colour, 4, plot)
        if chart.marks:
            self._paint_marks(painter, chart, chart.marks, now)

    def _paint_marks(self, painter: Painter, chart: Chart, marks: Line, now: float) -> None:
        x = self._x(marks.times, now)
        y = np.full(len(x), self.plot.middle)
        if chart.lines and len(chart.lines[0].times):
            on_line = self._y(_height_at(chart.lines[0], marks.times))
            y = np.where(np.isnan(on_line), y, on_line)
        for colour, chosen in ((MARK, ~(marks.values > 0)), (LATE, marks.values > 0)):
            if chosen.any():
                painter.dots(x[chosen], y[chosen], colour, 8, self.plot)

    def _paint_times(self, painter: Painter) -> None:
        plot = self.plot
        least = self.span * 90 / plot.width
        step = next((step for step in _TIME_STEPS if step >= least), self.span)
        size, unit = next((s, u) for s, u in _TIME_UNITS if self.span >= s * 3)
        for n in range(int(self.span / step + 1e-9) + 1):
            x = plot.right - n * step / self.span * plot.width
            if n:
                painter.line([x, x], [plot.y, plot.bottom], GRID, 1, plot)
            if plot.bottom + 20 < self.box.bottom:
                label, align = (f"−{n * step / size:g} {unit}", "center") if n else ("now", "right")
                painter.text(x, plot.bottom + 12, label, 11, DIM, align)

    def _x(self, times: Floats, now: float) -> Floats:
        return self.plot.right + (times - now) * (self.plot.width / self.span)


def _height_at(line: Line, times: Floats) -> Floats:
    """Of the points beside each time, the one that stands out most: a fast line keeps extremes."""
    near = np.searchsorted(line.times, times)[:, None] + np.array([-1, 0, 1])
    values = line.values[np.clip(near, 0, len(line.values) - 1)]
    known = line.values[np.isfinite(line.values)]
    level = known.mean() if len(known) else 0.0
    farthest = np.fmax(np.abs(values - level), 0).argmax(axis=1, keepdims=True)
    return np.take_along_axis(values, farthest, axis=1)[:, 0]
