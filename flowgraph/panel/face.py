"""Keeps a figure showing the latest frame, and paints no more of it than has changed."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from .charts import Axes, Limits, Plot, fit
from .form import Form
from .lamps import Afterglow
from .layout import arrange
from .painter import BACK, Box, Painter
from .tiles import Card, Tile
from .views import Chart, Frame, XYChart
from .xy_charts import XYAxes

NUMBER_SECONDS = 0.25  # between changes of the numbers, which could not be read any faster


class Playhead:
    """The time at the charts' right edge. It moves evenly, though data comes in bursts."""

    def __init__(self) -> None:
        self.now = 0.0
        self._data, self._burst, self._clock = 0.0, 0.0, 0.0

    def advance(self, data: float, clock: float) -> float:
        if data > self._data:
            self._burst += (min(data - self._data, 1.0) - self._burst) * 0.2
        elapsed = min(clock - self._clock, 0.25)
        self._data, self._clock = data, clock
        # It keeps just far enough behind never to run out of data between two bursts.
        behind = data - (0.7 * self._burst + 0.03) - self.now
        self.now += (
            behind if behind > 1.5 else elapsed * max(0.0, 1 + behind / (0.3 + 3 * self._burst))
        )
        self.now = min(self.now, data)
        return self.now


class Face:
    def __init__(self, figure: Figure, form: Form) -> None:
        self._figure, self._form = figure, form
        self._canvas: Any = figure.canvas
        self._playhead = Playhead()
        self._limits: dict[tuple[str, str], Limits | None] = {}
        self._xy_axes: dict[str, XYAxes] = {}
        self._afterglow = Afterglow()
        self._numbers: Frame | None = None
        self._numbers_due = 0.0
        self.forget()

    def forget(self) -> None:
        """The canvas was wiped, and may have another size."""
        self.painter = Painter(self._figure)
        self._painted: list[Tile] = []
        self._empty: dict[Box, Any] = {}  # each chart's pixels without its lines
        self._drawn_at: dict[Box, float] = {}
        self._drawn_points: dict[Box, object] = {}

    def paint(self, frame: Frame, clock: float) -> Bbox | None:
        """Returns one box around all that changed, which Tk takes faster than many."""
        now = self._playhead.advance(frame.time, clock)
        if self._numbers is None or clock >= self._numbers_due:
            self._numbers, self._numbers_due = frame, clock + NUMBER_SECONDS
        frame = replace(frame, backlog=self._numbers.backlog, readouts=self._numbers.readouts)
        frame = replace(frame, lamps=self._afterglow.shown(frame.lamps, clock))
        tiles, boxes = arrange(self.painter.whole, frame, self._form)
        self._form.tiles, self._form.entries = tiles, frame.setup
        placed = list(zip(frame.charts, boxes, strict=True))
        charts = [(self._axes(c, box, now), c) for c, box in placed if isinstance(c, Chart)]
        xy_charts = [(self._xy(c, box), c) for c, box in placed if isinstance(c, XYChart)]
        changed = self._paint_tiles([*tiles, *(pair[0] for pair in (*charts, *xy_charts))])
        changed += [xy.plot for xy, points in xy_charts if self._paint_points(xy, points)]
        for axes, chart in charts:
            if self._paint_data(axes, chart, now):
                changed.append(axes.plot)
        return Bbox.union([self.painter.pixels(box) for box in changed]) if changed else None

    def _axes(self, chart: Chart, box: Box, now: float) -> Axes:
        key = chart.name, chart.unit
        self._limits[key] = fit(chart, now, self._limits.get(key))
        return Axes.of(chart, box, self._limits[key])

    def _xy(self, chart: XYChart, box: Box) -> XYAxes:
        axes = self._xy_axes[chart.name] = XYAxes.of(chart, box, self._xy_axes.get(chart.name))
        return axes

    def _paint_tiles(self, tiles: list[Tile]) -> list[Box]:
        before, self._painted = self._painted, tiles
        if anew := _ground_plan(tiles) != _ground_plan(before):
            self.painter.fill(self.painter.whole, BACK)
        changed = tiles if anew else [t for t, old in zip(tiles, before, strict=True) if t != old]
        for tile in changed:
            tile.paint(self.painter)
            if isinstance(tile, Plot):
                self._empty[tile.box] = self._canvas.copy_from_bbox(self.painter.pixels(tile.box))
                self._drawn_at.pop(tile.box, None)
                self._drawn_points.pop(tile.box, None)
        return [self.painter.whole] if anew else [tile.box for tile in changed]

    def _paint_data(self, axes: Axes, chart: Chart, now: float) -> bool:
        """A slow chart waits until it has moved by a pixel, or until the numbers change."""
        seconds = min(axes.span / axes.plot.width, NUMBER_SECONDS)
        if now - self._drawn_at.get(axes.box, -float("inf")) < seconds:
            return False
        self._drawn_at[axes.box] = now
        self._canvas.restore_region(self._empty[axes.box])
        axes.paint_data(self.painter, chart, now)
        return True

    def _paint_points(self, axes: XYAxes, chart: XYChart) -> bool:
        """An XY chart stands still until events come."""
        if self._drawn_points.get(axes.box) == (stamp := (chart.time, len(chart.x))):
            return False
        self._drawn_points[axes.box] = stamp
        self._canvas.restore_region(self._empty[axes.box])
        axes.paint_data(self.painter, chart)
        return True


def _ground_plan(tiles: list[Tile]) -> list[object]:
    """If this changes, all is painted again. A card counts whole, as others lie on it."""
    return [tile if isinstance(tile, Card) else tile.box for tile in tiles]
