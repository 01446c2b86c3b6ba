"""The recent past of a wire, in no more points than a screen can show."""

from __future__ import annotations

import numpy as np

from ..model.results import Events, Floats, Signal
from ..model.wires import NO_SAMPLES
from .displays import Feed
from .views import Line

MOST_EVENTS = 4000
SLACK = 3.0  # seconds kept beyond the span, since the picture runs a little behind the data


class Trace:
    """Its arrays are replaced, never changed, so another thread may read a `line` at leisure."""

    span = 0.0
    columns = 1  # across the span; a faster signal keeps the lowest and highest sample of each

    def __init__(self) -> None:
        self.times: Floats = NO_SAMPLES
        self.values: Floats = NO_SAMPLES
        self.known_until = 0.0
        self._unbinned: Floats = NO_SAMPLES

    def add(self, result: Signal | Events, field: str | None) -> None:
        if isinstance(result, Signal):
            self._add_signal(result)
        else:
            self._add_events(result, field)

    def line(self, feed: Feed, of_events: bool) -> Line:
        return Line(feed.label, self.times, self.values, of_events)

    def _add_signal(self, signal: Signal) -> None:
        if not len(signal):
            return
        width = int(signal.rate * self.span / self.columns)
        if width <= 2:
            self._append(signal.time, signal.values)
            self._unbinned = NO_SAMPLES
            return
        x = np.concatenate((self._unbinned, signal.values))
        first = signal.start - len(self._unbinned)
        whole = len(x) - len(x) % width
        bins, self._unbinned = x[:whole].reshape(-1, width), x[whole:]
        if whole:  # both of these pick a NaN if there is one, so the shortest gap shows
            places = np.sort(np.column_stack((bins.argmin(axis=1), bins.argmax(axis=1))))
            at = (places + np.arange(0, whole, width)[:, None]).ravel()
            self._append((first + at) / signal.rate - signal.delay, x[at])

    def _add_events(self, events: Events, field: str | None) -> None:
        self.known_until = events.horizon
        if len(events):
            values = events.columns.get(field or "late", np.zeros(len(events)))
            self._append(events.time, values.astype(np.float64), MOST_EVENTS)

    def _append(self, times: Floats, values: Floats, most: int | None = None) -> None:
        # After a change of graph, a wire with a longer delay goes over the same time again.
        kept = np.searchsorted(self.times, times[0], "right")
        times = np.concatenate((self.times[:kept], times))
        values = np.concatenate((self.values[:kept], values))
        # One point beyond the edge lets the line run up to it.
        old = int(np.searchsorted(times, times[-1] - self.span - SLACK)) - 1
        old = max(0, old, len(times) - (most or len(times)))
        self.times, self.values = times[old:], values[old:]
