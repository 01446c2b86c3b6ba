"""The charts, lamps and readouts of a front panel. With no panel open, they do and keep nothing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from flowgraph.model.errors import SettingError
from flowgraph.model.holding import Holding
from flowgraph.model.wires import (
    EITHER,
    EVENTS,
    SIGNAL,
    EventType,
    SignalType,
    WireType,
    missing_field,
)
from flowgraph.panel.displays import ChartOf, Feed, LampOf, PanelBlock, ReadoutOf, XYChartOf
from flowgraph.params import Duration, Field, Flag, Integer, Level, ListOf, Maybe, Text

_RANGE = "Two values that the axis always includes. It grows to fit the data."
_HOLD = (
    "For events: show {} after this long without one. Unless set, it also waits for the next row "
    "of `statistics`."
)


def _check_field(wire: WireType | None, field: object) -> None:
    if isinstance(wire, EventType) and field is None:
        raise SettingError(f"it gets events, so {missing_field(wire, 'show')}")


def _of_field(feed: Feed, field: str | None) -> Feed:
    return feed if field is None else replace(feed, label=field.replace("_", " "), field=field)


class ScrollingGraph(PanelBlock):
    """Show the last seconds of a signal on the front panel, with a marker at each event.

    Markers go where the events happened, however late they come. Those whose field `late` is set
    have another colour. `overlay` is a second signal, or events, such as a threshold.
    """

    example = "scope: {use: scrolling_graph, in: {signal: ecg, marks: beats}, span: 5 s}"
    inputs = {"signal": SIGNAL, "marks": EVENTS, "overlay": EITHER}
    optional = ("marks", "overlay")
    span = Duration("How much it shows.", "5 s", least=0.01, most=86_400)
    range = Maybe(ListOf(Level(_RANGE), least=2, most=2))
    field = Maybe(Text("If the overlay is events, the field to draw."))

    def plan(self, x: SignalType, marks: EventType | None, overlay: WireType | None) -> tuple[()]:
        _check_field(overlay, self.field)
        if self.field is not None:
            if not isinstance(overlay, EventType):
                raise SettingError("field is for events at the input 'overlay'.", "field")
            overlay.column(self.field)
        return ()

    def display(self, title: str, wires: Mapping[str, Feed]) -> ChartOf:
        overlay = [_of_field(wires["overlay"], self.field)] if "overlay" in wires else []
        lines = (wires["signal"], *overlay)
        return ChartOf(title, self.span, lines, wires.get("marks"), tuple(self.range or ()))


class StripChart(PanelBlock):
    """Show the last minutes of a slow signal, or of fields of events, on the front panel."""

    example = "trend: {use: strip_chart, in: level, span: 2 min}"
    inputs = {"in": EITHER}
    field = Maybe(ListOf(Field("For events: the fields to draw."), most=4))
    span = Duration("How much it shows.", "2 min", least=0.01, most=86_400)
    range = Maybe(ListOf(Level(_RANGE), least=2, most=2))

    def plan(self, wire: WireType) -> tuple[()]:
        _check_field(wire, self.field)
        return ()

    def display(self, title: str, wires: Mapping[str, Feed]) -> ChartOf:
        lines = [_of_field(wires["in"], field) for field in dict.fromkeys(self.field or ())]
        return ChartOf(
            title, self.span, tuple(lines or wires.values()), range=tuple(self.range or ())
        )


class XYChart(PanelBlock):
    """Show one field of events against another on the front panel.

    Rows that share one time, such as those of a spectrum, are one curve, and the latest curve is
    shown. Other events are points, as in a Poincaré plot, and the latest `points` are shown.
    """

    name = "xy_chart"
    example = """
        spectrum: {use: power_spectrum, in: ecg, window: 2 s, every: 1}
        chart: {use: xy_chart, in: spectrum, x: frequency, y: power, log_y: true}
    """
    inputs = {"in": EVENTS}
    x = Field("The field that goes across.")
    y = Field("The field that goes up.")
    log_y = Flag("Make the y axis logarithmic. Values that are not above 0 are left out.", False)
    points = Integer("How many events it shows, if they form no curves.", 200, least=1, most=4000)

    def display(self, title: str, wires: Mapping[str, Feed]) -> XYChartOf:
        x, y = (_of_field(wires["in"], field) for field in (self.x, self.y))
        return XYChartOf(title, x, y, self.log_y, self.points)


class Lamp(PanelBlock, Holding):
    """Show a lamp on the front panel, lit while a signal or a field of events is above 0.

    The briefest pulse lights it long enough to be seen. In a gap it shows "no data", not "off".
    Where there is no screen, it appears in the terminal's status line.
    """

    example = "alarm: {use: lamp, in: too_fast, title: Fast}"
    inputs = {"in": EITHER}
    field = Maybe(Field("For events: the field that lights it, until the next event."))
    hold = Maybe(Duration(_HOLD.format("no data"), "5 s", above=0))

    def plan(self, wire: WireType) -> tuple[()]:
        _check_field(wire, self.field)
        self.hold = self.lifetime("hold")
        return ()

    def display(self, title: str, wires: Mapping[str, Feed]) -> LampOf:
        return LampOf(title, _of_field(wires["in"], self.field), self.hold)


class Readout(PanelBlock, Holding):
    """Show the latest value of a signal, or of a field of events, as a number on the front panel.

    Where there is no screen, it appears in the terminal's status line.
    """

    example = "number: {use: readout, in: level, decimals: 2}"
    inputs = {"in": EITHER}
    field = Maybe(Field("For events: the field to show."))
    decimals = Maybe(Integer("Digits after the point. Unless set, four in all.", least=0, most=9))
    hold = Maybe(Duration(_HOLD.format("a dash"), "5 s", above=0))

    def plan(self, wire: WireType) -> tuple[()]:
        _check_field(wire, self.field)
        self.hold = self.lifetime("hold")
        return ()

    def display(self, title: str, wires: Mapping[str, Feed]) -> ReadoutOf:
        return ReadoutOf(title, _of_field(wires["in"], self.field), self.decimals, self.hold)
