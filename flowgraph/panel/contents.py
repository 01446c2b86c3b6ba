"""Decides what is on a run's panel: its own panel blocks, or else its inputs and outputs."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from ..loading.netlist import Netlist
from ..model.wires import MOMENT, SIGNAL, EventType, SignalType
from ..planning.plan import Plan
from .displays import ChartOf, Display, Feed, PanelBlock, ReadoutOf, XYChartOf, heading
from .views import Buttons, Slider

SPAN, STRIP_SPAN = 5.0, 120.0
MOST_DISPLAYS = 30  # that nobody asked for

# Events that are the rows of a table, known by their fields: x, y and a count. True for a log y.
_TABLES = {("frequency", "power", "windows"): True, ("offset", "value", "epochs"): False}


def has_panel(netlist: Netlist) -> bool:
    return any(issubclass(node.block, PanelBlock) for node in netlist.nodes.values())


def source_signals(netlist: Netlist) -> list[str]:
    """The probe names of the raw input."""
    return [
        f"{node.path}.{port}"
        for node in netlist.nodes.values()
        if not node.block.inputs
        for port, kind in node.outputs.items()
        if kind is SIGNAL
    ]


def contents(plan: Plan, probes: Sequence[str]) -> dict[str, Display]:
    """By a name that stays the same when the graph changes, in the order of the graph file."""
    displays = dict(_declared(plan))
    if all(isinstance(display, Slider | Buttons) for display in displays.values()):
        displays |= _default(plan)[:MOST_DISPLAYS]
    for name in probes:
        displays |= _of_wire(plan, name, plan.netlist.probe(name))
    return displays


def _declared(plan: Plan) -> Iterator[tuple[str, Display]]:
    for path, node in plan.netlist.nodes.items():
        if isinstance(block := plan.blocks.get(path), PanelBlock):
            wires = {
                port: Feed(_label(node.inputs[port]), wire)
                for port, wire in plan.reads(node).items()
                if wire in plan.types
            }
            yield path, block.display(block.title or heading(node.name), wires)


def _label(wire: str) -> str:
    """The last word of a wire's name, as the graph file writes it."""
    return wire.removesuffix(":out").replace(":", ".").rpartition(".")[2].replace("_", " ")


def _default(plan: Plan) -> list[tuple[str, Display]]:
    netlist = plan.netlist
    inputs = {name: netlist.driver(name) for name in netlist.top.graph.inputs}
    inputs = inputs or {name: netlist.probe(name) for name in source_signals(netlist)}
    drivers = {name: netlist.driver(wire) for name, wire in netlist.top.results.items()}
    outputs = {name: wire for name, wire in drivers.items() if wire in plan.types}
    fields = {n: k.fields for n, w in outputs.items() if isinstance(k := plan.types[w], EventType)}
    signals = [name for name in outputs if name not in fields]

    moments = [name for name in fields if not _table(fields[name])]
    marking = next((name for name in moments if "bpm" in fields[name]), next(iter(moments), None))
    marks = Feed(marking, outputs[marking]) if marking else None
    displays: list[tuple[str, Display]] = []
    for name, wire in inputs.items():
        if isinstance(plan.types.get(wire), SignalType):
            title = heading(name.removesuffix(".out")) + (", as it comes in" * (name in outputs))
            displays.append((f"input {name}", ChartOf(title, SPAN, (Feed(name, wire),), marks)))

    overlays = {}
    if signals and "threshold" in fields.get("threshold", ()):
        overlays[signals[-1]] = (Feed("threshold", outputs.pop("threshold"), "threshold"),)
    for name in sorted(outputs, key=fields.__contains__):  # signals first, under the input
        if outputs[name] not in inputs.values() and (name in signals or fields[name]):
            displays += _of_wire(plan, name, outputs[name], overlays.get(name, ()))
    return displays


def _table(fields: Collection[str]) -> tuple[str, str, str] | None:
    return next((table for table in _TABLES if all(name in fields for name in table)), None)


def _of_wire(
    plan: Plan, name: str, wire: str, overlay: tuple[Feed, ...] = ()
) -> Iterator[tuple[str, Display]]:
    kind, key = plan.types.get(wire), f"wire {name}"
    if isinstance(kind, SignalType):
        yield key, ChartOf(heading(name), SPAN, (Feed(name, wire), *overlay))
    elif kind and (table := _table(kind.fields)):
        x, y = (Feed(field, wire, field) for field in table[:2])
        yield key, XYChartOf(heading(name), x, y, log_y=_TABLES[table])
    elif kind and "bpm" in kind.fields:
        rate, title = Feed("bpm", wire, "bpm"), "Heart rate" if name == "beats" else heading(name)
        yield key, ChartOf(title, STRIP_SPAN, (rate,), range=(50, 100))
        yield f"{key} latest", ReadoutOf(title, rate, decimals=0)
        yield f"{key} mean", ReadoutOf("Mean of 8 beats", rate, decimals=1, count=8)
    elif kind and (field := next((f for f, unit in kind.fields.items() if unit != MOMENT), None)):
        title = heading(name) + f": {field}" * (field != name)
        yield key, ChartOf(title, SPAN, (Feed(field, wire, field),), range=(0,))
    elif kind:
        yield key, ChartOf(heading(name), SPAN, (), Feed(name, wire))
