"""Decides what is on a run's panel: its own panel blocks, or else its inputs and outputs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..loading.netlist import Netlist
from ..planning.plan import Plan
from ..wires import MOMENT, SIGNAL, EventType, SignalType
from .displays import ChartOf, Display, Feed, PanelBlock, ReadoutOf, heading
from .views import Buttons, Slider

SPAN, STRIP_SPAN = 5.0, 120.0
MOST_CHARTS = 12  # that nobody asked for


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
        displays |= list(_default(plan))[:MOST_CHARTS]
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


def _default(plan: Plan) -> Iterator[tuple[str, Display]]:
    netlist = plan.netlist
    names = list(netlist.top.graph.inputs) or source_signals(netlist)
    inputs = {
        name: netlist.driver(name if "." not in name else netlist.probe(name)) for name in names
    }
    outputs = {name: netlist.driver(wire) for name, wire in netlist.top.results.items()}
    outputs = {name: wire for name, wire in outputs.items() if wire in plan.types}
    marks = None
    if (main := next(iter(outputs), None)) and isinstance(plan.types[outputs[main]], EventType):
        marks = Feed(main, outputs[main])
    for name, wire in inputs.items():
        if isinstance(plan.types.get(wire), SignalType):
            title = heading(name.removesuffix(".out"))
            yield f"input {name}", ChartOf(title, SPAN, (Feed(name, wire),), marks)

    signals = [name for name, wire in outputs.items() if isinstance(plan.types[wire], SignalType)]
    overlays = {}
    if signals and "threshold" in getattr(plan.type_of(outputs.get("threshold", "")), "fields", ()):
        overlays[signals[-1]] = (Feed("threshold", outputs.pop("threshold"), "threshold"),)
    for name, wire in outputs.items():
        if wire not in inputs.values():
            yield from _of_wire(plan, name, wire, overlays.get(name, ()), bare_marks=False)


def _of_wire(
    plan: Plan, name: str, wire: str, overlay: tuple[Feed, ...] = (), bare_marks: bool = True
) -> Iterator[tuple[str, Display]]:
    kind, key = plan.types.get(wire), f"wire {name}"
    if isinstance(kind, SignalType):
        yield key, ChartOf(heading(name), SPAN, (Feed(name, wire), *overlay))
    elif kind and "bpm" in kind.fields:
        rate = Feed("bpm", wire, "bpm")
        yield key, ChartOf("Heart rate", STRIP_SPAN, (rate,), range=(50, 100))
        yield f"{key} latest", ReadoutOf("Heart rate", rate, decimals=0)
        yield f"{key} mean", ReadoutOf("Mean of 8 beats", rate, decimals=1, count=8)
    elif kind and (fields := [field for field, unit in kind.fields.items() if unit != MOMENT]):
        yield key, ChartOf(heading(name), SPAN, (Feed(fields[0], wire, fields[0]),))
    elif kind and bare_marks:
        yield key, ChartOf(heading(name), SPAN, (), Feed(name, wire))
