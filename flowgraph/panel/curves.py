"""What an XY chart keeps of its events: the latest curve, or the latest points."""

from __future__ import annotations

import numpy as np

from ..model.results import Events, Floats
from .displays import XYChartOf
from .views import XYChart

MOST_ROWS = 2_000_000  # of one curve
MOST_DRAWN = 4000  # a longer curve keeps the lowest and highest point of each stretch
_EVIDENCE = 16  # the least rows kept, by which to tell curves from points


class Points:
    """It goes on from `before`, if that had the same axes."""

    def __init__(self, chart: XYChartOf, labels: tuple[str, str], before: Points | None) -> None:
        self.chart = chart
        self._labels: tuple[str, str] = labels
        self._rows: Floats = np.empty((0, 3))  # time, x and y
        self._keep(before._rows if before and before._labels == labels else self._rows)

    def add(self, events: Events) -> None:
        if len(events):
            columns = [events.time, *(events[f.field or ""] for f in (self.chart.x, self.chart.y))]
            self._keep(np.concatenate((self._rows, np.column_stack(columns))))

    def view(self, name: str) -> XYChart:
        chart, (_, x, y) = self.chart, self._shown.T
        time = float(self._rows[-1, 0]) if len(self._rows) else None
        return XYChart(name, chart.title, *self._labels, chart.log_y, x, y, self._is_curve, time)

    def _keep(self, rows: Floats) -> None:
        earlier = np.flatnonzero(rows[:, 0] != rows[-1:, 0])
        latest = rows[earlier[-1] + 1 if len(earlier) else 0 :][-MOST_ROWS:]
        self._rows = rows = rows[-max(len(latest), self.chart.points, _EVIDENCE) :].copy()
        # By the majority, so that two beats that happen to coincide do not wipe the other points.
        self._is_curve = 2 * len(np.unique(rows[:, 0])) <= len(rows) + (len(rows) > 2)
        self._shown = _thinned(latest) if self._is_curve else rows[-self.chart.points :]


def _thinned(curve: Floats) -> Floats:
    if len(curve) <= MOST_DRAWN:
        return curve.copy()
    width = -(-2 * len(curve) // MOST_DRAWN)
    bins = np.pad(curve[:, 2], (0, -len(curve) % width), "edge").reshape(-1, width)
    starts = np.arange(len(bins)) * width
    places = [[0, len(curve) - 1], starts + bins.argmin(axis=1), starts + bins.argmax(axis=1)]
    return curve.take(np.unique(np.concatenate(places)), axis=0)
