"""Draws an XY chart: one curve or a cloud of points, on axes that do not scroll."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..model.results import Floats
from .charts import Limits, Plot, limits_for, round_ticks
from .painter import DIM, GRID, INK, VIOLET, Box, Painter
from .status_line import stopwatch
from .views import XYChart

MOST_DECADES = 12  # below the highest value; lower ones are rounding noise and would squash it


@dataclass(frozen=True)
class XYAxes(Plot):
    """With `log_y`, `limits` are exponents of ten."""

    x_label: str
    x_limits: Limits | None
    log_y: bool

    @classmethod
    def of(cls, chart: XYChart, box: Box, before: XYAxes | None) -> XYAxes:
        """The limits of `before` stay as long as they suit."""
        axes = chart.y_label, chart.x_label, chart.log_y
        if before and (before.unit, before.x_label, before.log_y) != axes:
            before = None
        x, y = _drawable(chart)
        x, y = x[~np.isnan(x)], y[~np.isnan(y)]
        if chart.log_y and len(y):
            y = np.maximum(y, y.max() - MOST_DECADES)
        x_limits = limits_for(x, before.x_limits if before else None)
        if chart.is_curve and len(x) and np.ptp(x) > 1e-9 * np.abs(x).max() + 1e-300:
            x_limits = float(x.min()), float(x.max())  # a table's axis needs no room to grow
        limits = limits_for(y, before.limits if before else None)
        return cls(box, chart.title, chart.y_label, limits, chart.x_label, x_limits, chart.log_y)

    def paint(self, painter: Painter) -> None:
        self._paint_card(painter)
        plot = self.plot
        has_scale, y = plot.bottom + 20 < self.box.bottom, plot.bottom + 12
        free = plot.right
        if has_scale:
            free -= painter.text(plot.right, y, self.x_label, 12, DIM, "right", room=plot.width / 2)
        most = max(2, min(10, int(plot.width / 80)))
        for tick, label in round_ticks(self.x_limits, most) if self.x_limits else ():
            (x,) = self._x(np.array([tick]))
            if plot.x - 0.5 <= x <= plot.right:
                painter.line([x, x], [plot.y, plot.bottom], GRID, 1, plot)
                if has_scale and x + painter.width(label, 11) / 2 + 8 < free:
                    painter.text(x, y, label, 11, DIM, "center")
        if self.limits:
            self._paint_values(painter, self.limits)

    def paint_data(self, painter: Painter, chart: XYChart) -> None:
        plot = self.plot
        x, y = _drawable(chart)
        known = ~np.isnan(x)
        x, y = self._x(x), self._y(y)
        if chart.is_curve and known.any():
            painter.line(x, y, VIOLET, 1.6, plot)
            beside = np.pad(known, 1)
            alone = known & ~beside[:-2] & ~beside[2:]  # a line through one point shows nothing
            if alone.any():
                painter.dots(x[alone], y[alone], VIOLET, 4, plot)
        elif known.any():
            painter.dots(x[known], y[known], VIOLET + "b0", 5, plot)
            if known[-1]:
                painter.dots(x[-1:], y[-1:], INK, 8, plot)
        # Nothing here scrolls, so only this tells a curve that is old from one that is steady.
        note = "nothing yet" if chart.time is None else f"at {stopwatch(max(chart.time, 0))}"
        if len(known) and not known.any():
            note = f"no value{' above 0' * chart.log_y} {note}"
        if plot.height > 24:
            painter.text(plot.right - 8, plot.y + 12, note, 11, DIM, "right", room=plot.width - 16)

    def _ticks(self, limits: Limits, most: int) -> list[tuple[float, str]]:
        if not self.log_y:
            return round_ticks(limits, most)
        low, high = max(limits[0], -307), min(limits[1], 307)
        if high - low < 1:
            ticks = round_ticks((10**low, 10**high), most)
            return [(math.log10(tick), label) for tick, label in ticks if tick > 0]
        step = math.ceil((high - low) / (most + 2))
        factors = (1, 2, 5) if 3 * (high - low) <= most + 2 else (1,)
        powers = range(math.floor(low / step) * step, math.floor(high) + 1, step)
        return [(n + math.log10(f), _power_label(f, n)) for n in powers for f in factors]

    def _x(self, values: Floats) -> Floats:
        low, high = self.x_limits or (0.0, 1.0)
        return self.plot.x + (values - low) * (self.plot.width / (high - low))


def _drawable(chart: XYChart) -> tuple[Floats, Floats]:
    """x and y as the axes count them. Both are NaN where a point has no place."""
    y = np.log10(np.where(chart.y > 0, chart.y, np.nan)) if chart.log_y else chart.y
    known = (np.abs(chart.x) < 1e300) & (np.abs(y) < 1e300)
    return np.where(known, chart.x, np.nan), np.where(known, y, np.nan)


def _power_label(factor: int, power: int) -> str:
    text = f"{factor * 10.0**power:g}" if -3 <= power <= 3 else f"{factor}e{power}"
    return text.replace("-", "−")
