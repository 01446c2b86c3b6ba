"""The small plot of what flowed on a wire."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ..model.results import Floats
from . import meaning
from .sampling import Sample
from .shapes import (
    EVENT_COLOUR,
    FAINT,
    LEVEL_COLOUR,
    MUTED,
    RULE,
    SIGNAL_COLOUR,
    Dot,
    Line,
    Point,
    Shape,
    Text,
)

TOLERANCE = 0.12  # pixels by which a line may be off, to save points


@dataclass
class Sketch:
    """A plot in the units of its data."""

    span: tuple[float, float]
    span_unit: str = "s"
    unit: str = ""
    summary: str = ""
    lines: list[tuple[Floats, Floats, str]] = field(default_factory=list)  # x, y and colour
    dots: tuple[Floats, Floats] | None = None

    @property
    def range(self) -> tuple[float, float]:
        values = np.concatenate([[], *(y for _, y, _ in self.lines), *(self.dots or ())[1:]])
        values = values[np.isfinite(values)]
        return (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)


def sketch_of(sample: Sample, driver: str) -> Sketch | None:
    if (trace := sample.traces.get(driver)) is None:
        return None
    sketch = Sketch((sample.start, sample.stop))
    if not trace.is_events:
        sketch.lines, sketch.unit = (
            [(*trace["value"].outline(), SIGNAL_COLOUR)],
            trace.units["value"],
        )
        low, high = sketch.range
        size = max(abs(low), abs(high))
        sketch.summary = f"{_rounded(low, size)} to {_rounded(high, size)} {sketch.unit}".strip()
        if np.isnan(sketch.lines[0][1]).all():
            sketch.summary = "no samples"
        return sketch
    if trace.tables:
        (axis, curve), (x, y) = trace.tables[-1], trace.fields[:2]
        lines = [(axis, curve, EVENT_COLOUR)]
        return Sketch((axis[0], axis[-1]), trace.units[x], trace.units[y], f"{y} by {x}", lines)
    times = trace["time"].time
    heights = np.zeros(len(times))
    if behind := sample.traces.get(meaning.backdrop(sample.plan, driver) or ""):
        signal = behind["value"]
        sketch.lines, sketch.unit = [(*signal.outline(), FAINT)], behind.units["value"]
        heights = signal.at(times)
    if levels := meaning.levels_of(trace.fields):
        sketch.summary = levels[0]
        if len(times):
            edges = np.repeat([sample.start, *times[:-1], sample.stop], 2)[1:-1]
            sketch.lines.append((edges, np.repeat(trace[levels[0]].mean, 2), LEVEL_COLOUR))
        return sketch
    measured = meaning.measured_field(sample.plan, driver)
    sketch.dots = times, trace[measured].mean if measured else heights
    sketch.summary = f"{trace.count} event{'s' * (trace.count != 1)}"
    if bpm := trace.heart_rate():
        sketch.summary += f", {bpm:.0f} bpm"
    return sketch


def plot(sketch: Sketch, width: float, height: float, axes: bool = False) -> list[Shape]:
    """It fills the area from (0, 0). The numbers of the axes lie outside that."""
    (start, stop), (low, high) = sketch.span, sketch.range
    if high - low <= 1e-12 * abs(high):
        low, high = low - (abs(low) or 1), high + (abs(high) or 1)

    def across(x: Floats) -> Floats:
        return (x - start) / (stop - start) * width

    def down(y: Floats) -> Floats:
        return (high - y) / (high - low) * height

    shapes: list[Shape] = []
    if axes:
        ticks = _ticks(start, stop, 10)
        for tick, x in zip(ticks, across(ticks), strict=True):
            shapes.append(Line([(x, 0), (x, height)], RULE))
            label = f"{tick:.8g} {sketch.span_unit}"
            shapes.append(Text(x, height + 17, label, 11, MUTED, "middle"))
        ticks = _ticks(low, high, 5)
        for tick, y in zip(ticks, down(ticks), strict=True):
            shapes.append(Line([(0, y), (width, y)], RULE))
            shapes.append(Text(-7, y + 4, f"{tick:.6g} {sketch.unit}", 11, MUTED, "end"))
    for xs, ys, colour in sketch.lines:
        weight = 1.3 if axes or colour == LEVEL_COLOUR else 0.9
        shapes += [Line(run, colour, weight) for run in _runs(across(xs), down(ys))]
    if sketch.dots:
        xs, ys = across(sketch.dots[0]), down(sketch.dots[1])
        _, shown = np.unique(np.rint(xs), return_index=True)
        radius = 3.5 if axes else 2.1 if len(shown) < width / 4 else 1
        shapes += [Dot(xs[n], ys[n], radius, EVENT_COLOUR) for n in shown if np.isfinite(ys[n])]
    return shapes


def _rounded(value: float, size: float) -> str:
    """To the second digit of `size`."""
    return f"{round(value, 1 - math.floor(math.log10(size or 1))) + 0.0:g}"


def _ticks(low: float, high: float, most: int) -> Floats:
    decade = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(decade * n for n in (1, 2, 5, 10) if (high - low) / (decade * n) <= most)
    steps = range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)
    return np.array([count * step for count in steps])


def _runs(x: Floats, y: Floats) -> list[list[Point]]:
    """The stretches between gaps, each with only the points that its shape needs."""
    good = np.flatnonzero(np.isfinite(y))
    runs = []
    for run in np.split(good, np.flatnonzero(np.diff(good) > 1) + 1):
        if len(run) > 1:
            run = run[_extremes(x[run], y[run])]
            run = run[_corners(x[run], y[run])]
            runs.append(list(zip(x[run].tolist(), y[run].tolist(), strict=True)))
    return runs


def _extremes(x: Floats, y: Floats) -> list[int]:
    """The ends, and the lowest and highest point of each half pixel."""
    column = np.floor(x * 2)
    order = np.lexsort((y, column))
    starts = np.flatnonzero(np.diff(column[order], prepend=-np.inf))
    return sorted({0, len(x) - 1, *order[starts].tolist(), *order[starts - 1].tolist()})


def _corners(x: Floats, y: Floats) -> list[int]:
    """The method of Ramer, Douglas and Peucker, on all the spans of one depth at once."""
    points, kept = x + 1j * y, np.array([0, len(x) - 1])
    while True:
        span = np.repeat(np.arange(len(kept) - 1), np.diff(kept))
        way, offset = np.diff(points[kept])[span], points[:-1] - points[kept[span]]
        share = np.clip((offset / np.where(way == 0, 1, way)).real, 0, 1)
        off = np.abs(offset - share * way)
        furthest = np.lexsort((-off, span))[kept[:-1]]
        if not len(corners := furthest[off[furthest] > TOLERANCE]):
            return list(kept)
        kept = np.union1d(kept, corners)
