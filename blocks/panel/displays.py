"""The charts and readouts of a front panel. With no panel open, they do and keep nothing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from flowgraph.model.errors import SettingError
from flowgraph.model.wires import EITHER, EVENTS, SIGNAL, EventType, SignalType, WireType
from flowgraph.panel.displays import ChartOf, Feed, PanelBlock, ReadoutOf
from flowgraph.params import Duration, Field, Integer, Level, ListOf, Maybe, Text

_RANGE = "Two values that the axis always includes. It grows to fit the data."


def _check_field(wire: WireType | None, field: object) -> None:
    if isinstance(wire, EventType) and field is None:
        fields = ", ".join(wire.fields) or "they have none"
        raise SettingError(f"it gets events, so it needs a field to show: {fields}.")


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


class Readout(PanelBlock):
    """Show the latest value of a signal, or of a field of events, as a number on the front panel.

    Where there is no screen, it appears in the terminal's status line.
    """

    example = "number: {use: readout, in: level, decimals: 2}"
    inputs = {"in": EITHER}
    field = Maybe(Field("For events: the field to show."))
    decimals = Maybe(Integer("Digits after the point. Unless set, four in all.", least=0, most=9))
    hold = Maybe(Duration("For events: show a dash after this long without one.", "5 s", above=0))

    def plan(self, wire: WireType) -> tuple[()]:
        _check_field(wire, self.field)
        return ()

    def display(self, title: str, wires: Mapping[str, Feed]) -> ReadoutOf:
        return ReadoutOf(title, _of_field(wires["in"], self.field), self.decimals, self.hold)
