"""Keeps the charts, lamps and readouts of a run up to date, across changes of its graph."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model.results import Floats
from ..model.wires import EventType
from ..planning.plan import Plan
from ..running.run import Run
from .contents import contents
from .curves import Points
from .displays import ChartOf, Display, Feed, LampOf, ReadoutOf, XYChartOf
from .lamps import LampTrace
from .traces import Trace
from .trust import is_unreadable, trusted, verdicts_on
from .views import CHARTS_TO_A_COLUMN, Buttons, Chart, Lamp, Line, Readout, Slider, XYChart

NO_VALUE = "–"
_COLUMNS = 800  # about the pixels across all charts that stand side by side
_MEAN_REACH = 120.0  # seconds in which a readout finds the events for its mean


class Board:
    def __init__(self, run: Run, probes: Sequence[str] = ()) -> None:
        self._run, self._probes = run, probes
        self._plan: Plan | None = None
        self._displays: dict[str, Display] = {}
        self._traces: dict[tuple[str, Feed], Trace] = {}
        self._verdicts: dict[Feed, Feed] = {}  # for a heart rate: whether its signal is readable
        self._by_place: dict[object, Trace] = {}
        self._points: dict[str, Points] = {}
        self._lamps: dict[str, LampTrace] = {}
        self._follow_graph()

    def take_segment(self) -> None:
        """Call it after each segment, and before the graph is changed."""
        self._follow_graph()
        latest = functools.cache(self._run.latest)  # each wire is fetched once
        for (_, feed), trace in self._traces.items():
            trace.add(latest(feed.wire), feed.field)
        for points in self._points.values():
            points.add(latest(points.chart.x.wire))
        for lamp in self._lamps.values():
            lamp.add(latest(lamp.lamp.feed.wire))

    def charts(self) -> tuple[Chart | XYChart, ...]:
        return tuple(
            self._chart(name, chart)
            if isinstance(chart, ChartOf)
            else self._points[name].view(name)
            for name, chart in self._displays.items()
            if isinstance(chart, ChartOf | XYChartOf)
        )

    def lamps(self) -> tuple[Lamp, ...]:
        return tuple(trace.view(name) for name, trace in self._lamps.items())

    def readouts(self) -> tuple[Readout, ...]:
        return tuple(
            self._readout(name, readout)
            for name, readout in self._displays.items()
            if isinstance(readout, ReadoutOf)
        )

    def controls(self) -> tuple[Slider | Buttons, ...]:
        return tuple(d for d in self._displays.values() if isinstance(d, Slider | Buttons))

    def _follow_graph(self) -> None:
        """A trace goes on if its place on the panel still shows the same kind of thing."""
        if self._plan is self._run.plan:
            return
        self._plan = self._run.plan
        self._types = self._plan.types
        self._displays = contents(self._plan, self._probes)
        charts = sum(
            isinstance(display, ChartOf | XYChartOf) for display in self._displays.values()
        )
        columns = _COLUMNS // math.ceil(max(charts, 1) / CHARTS_TO_A_COLUMN)
        before, self._by_place, self._traces, self._verdicts = self._by_place, {}, {}, {}
        for name, display in self._displays.items():
            span, feeds = _needs(display)
            judged = {feed: on for feed in feeds if (on := verdicts_on(self._plan, feed))}
            self._verdicts |= judged
            for position, feed in enumerate([*feeds, *dict.fromkeys(judged.values())]):
                kind = self._types[feed.wire].kind
                place = (name, position, kind, feed.field, self._unit(feed))
                trace = self._by_place[place] = before.get(place) or Trace()
                trace.span, trace.columns = span, columns
                self._traces[name, feed] = trace
        points, lamps, self._points, self._lamps = self._points, self._lamps, {}, {}
        for name, display in self._displays.items():
            if isinstance(display, XYChartOf):
                labels = self._axis_label(display.x), self._axis_label(display.y)
                self._points[name] = Points(display, labels, points.get(name))
            elif isinstance(display, LampOf):
                self._lamps[name] = LampTrace(display, lamps.get(name))

    def _chart(self, name: str, chart: ChartOf) -> Chart:
        return Chart(
            name,
            chart.title,
            self._unit(chart.lines[0]) if chart.lines else "",
            chart.span,
            chart.range,
            tuple(self._line(name, feed) for feed in chart.lines),
            self._line(name, chart.marks) if chart.marks else None,
        )

    def _axis_label(self, feed: Feed) -> str:
        unit = self._unit(feed)
        return f"{feed.label} ({unit})" if unit and unit != feed.label else feed.label

    def _line(self, name: str, feed: Feed) -> Line:
        line = self._traces[name, feed].line(feed, isinstance(self._types[feed.wire], EventType))
        return replace(line, values=self._values(name, feed))

    def _values(self, name: str, feed: Feed) -> Floats:
        trace, verdicts = self._traces[name, feed], self._verdicts.get(feed)
        return trusted(trace, self._traces[name, verdicts]) if verdicts else trace.values

    def _readout(self, name: str, readout: ReadoutOf) -> Readout:
        verdicts = self._verdicts.get(readout.feed)
        if verdicts and is_unreadable(self._traces[name, verdicts]):
            return Readout(readout.title, NO_VALUE, "unreadable")
        return Readout(readout.title, self._reading(name, readout), self._unit(readout.feed))

    def _unit(self, feed: Feed) -> str:
        wire = self._types[feed.wire]
        if not isinstance(wire, EventType):
            return wire.unit
        return "bpm" if "bpm" in (feed.field or "") else wire.fields.get(feed.field or "", "")

    def _reading(self, name: str, readout: ReadoutOf) -> str:
        trace = self._traces[name, readout.feed]
        values = self._values(name, readout.feed)[-readout.count :]
        values = values[np.isfinite(values)]
        # A heart that has stopped, or a lead that is off, must not go on showing its last rate.
        if not len(values) or trace.known_until - trace.times[-1] > (readout.hold or np.inf):
            return NO_VALUE
        return format(values.mean(), ".4g" if readout.decimals is None else f".{readout.decimals}f")


def _needs(display: Display) -> tuple[float, list[Feed]]:
    """How many seconds it shows, of which feeds."""
    if isinstance(display, ChartOf):
        return display.span, [*display.lines, *filter(None, [display.marks])]
    if isinstance(display, ReadoutOf):
        return (_MEAN_REACH if display.count > 1 else 0.0), [display.feed]
    return 0.0, []
