"""The controls of a front panel. Each changes one parameter while the graph runs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from flowgraph.model.errors import SettingError
from flowgraph.model.units import HERTZ, SECONDS, VOLTS, Quantity, parse_quantity
from flowgraph.model.wires import Kind
from flowgraph.panel import views
from flowgraph.panel.displays import Feed, PanelBlock
from flowgraph.params import Context, Flag, ListOf, Maybe, Param, Text, show


class _Target(NamedTuple):
    name: str  # from the outermost graph
    value: object  # as written


class _Setting(Param[_Target]):
    takes = "the name of a parameter"

    def parse(self, written: object) -> str:
        if not isinstance(written, str):
            raise self.refuse(written, "Write it without a $.")
        return written

    def resolve(self, parsed: str, context: Context) -> _Target:
        return _Target(*context.setting(parsed))


class _Amount(Param[Quantity]):
    takes = "a number, with or without a unit"

    def parse(self, written: object) -> Quantity:
        if (quantity := parse_quantity(written)) is None:
            raise self.refuse(written)
        return quantity


class _Control(PanelBlock, abstract=True):
    inputs: dict[str, Kind] = {}  # type: ignore[misc]
    sets = _Setting("A parameter of this graph, or a dotted name that reaches into its blocks.")


class Slider(_Control):
    """A slider on the front panel that sets a parameter. Blocks keep their state."""

    example = """
        smooth: {use: moving_average, in: ecg, window: 150 ms}
        scope:  {use: scrolling_graph, in: smooth}
        width:  {use: slider, sets: smooth.window, range: [20 ms, 300 ms], step: 10 ms}
    """
    range = ListOf(_Amount("Its two ends."), least=2, most=2)
    step = Maybe(_Amount("The least change. Unless set, a hundredth to a tenth of the range."))

    def plan(self) -> tuple[()]:
        self.unit = self.range[1].unit
        least, most = (_in_unit(end, self.unit) for end in self.range)
        if least is None or most is None or least >= most:
            raise SettingError("range must be like [20 ms, 1 s]: low, high.", "range")
        fine = 10.0 ** math.floor(math.log10((most - least) / 10))
        step = _in_unit(self.step, self.unit) if self.step else fine
        if step is None or step <= 0:
            raise SettingError("step must be above 0, in a unit like that of the range.", "step")
        self.scale = least, most, step
        return ()

    def display(self, title: str, wires: Mapping[str, Feed]) -> views.Slider:
        name, written = self.sets
        value = _in_unit(parse_quantity(written), self.unit)
        return views.Slider(title, name, value, show(written), *self.scale, self.unit)


class Buttons(_Control):
    """A button on the front panel for each value of a parameter. Blocks keep their state."""

    example = """
        lead:   {use: select, in: {limb: lead_ii, chest: v5}, choice: limb}
        scope:  {use: scrolling_graph, in: lead}
        choose: {use: buttons, sets: lead.choice, options: [limb, chest]}
    """
    options = ListOf(Text("The values."), most=16)

    def display(self, title: str, wires: Mapping[str, Feed]) -> views.Buttons:
        name, written = self.sets
        same = (option for option in self.options if _meaning(option) == _meaning(written))
        return views.Buttons(title, name, tuple(self.options), next(same, ""))


def _in_unit(quantity: Quantity | None, unit: str) -> float | None:
    if quantity is None:
        return None
    for units in (SECONDS, HERTZ, VOLTS):
        if quantity.unit in units and unit in units:
            return quantity.value * units[quantity.unit] / units[unit]
    return quantity.value if quantity.unit == unit or quantity == (0, "") else None


def _meaning(written: object) -> Any:
    """The same for `1/2` and `0.5`, and for `on` and `true`."""
    try:
        return Flag("").parse(written)
    except SettingError:
        return parse_quantity(written) or show(written)
