"""Decides what is on a run's panel: its own panel blocks, or else its inputs and outputs."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from ..loading.netlist import Netlist
from ..model.wires import SIGNAL, EventType, SignalType
from ..planning.plan import Plan
from ..plots.measures import by_axis, is_heart
from .displays import ChartOf, Display, Feed, PanelBlock, ReadoutOf, XYChartOf, heading
from .views import Buttons, Slider

SPAN, STRIP_SPAN = 5.0, 120.0
ROWS_ON_SHOW = 24  # of those that come by the clock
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
            title = block.title or heading(node.entry.copy_of or node.name)
            # The channel comes first, since a narrow tile cuts off the end.
            yield path, block.display(f"{node.channel}: {title}" if node.channel else title, wires)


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

    moments = [n for n in fields if not (_table(fields[n]) or plan.period_of(outputs[n]))]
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
    elif is_heart(plan, name, wire):
        rate, title = Feed("bpm", wire, "bpm"), "Heart rate" if name == "beats" else heading(name)
        yield key, ChartOf(title, STRIP_SPAN, (rate,), range=(50, 100))
        yield f"{key} latest", ReadoutOf(title, rate, decimals=0)
        yield f"{key} mean", ReadoutOf("Mean of 8 beats", rate, decimals=1, count=8)
    elif kind and "bpm" in kind.fields:
        rate = Feed("bpm", wire, "bpm")
        yield key, ChartOf(heading(name), STRIP_SPAN, (rate,))
        yield f"{key} latest", ReadoutOf(heading(name), rate, hold=STRIP_SPAN / 4)
    elif kind and by_axis(kind.fields):
        yield from _measures(plan, name, wire, kind)
    elif kind:
        yield key, ChartOf(heading(name), SPAN, (), Feed(name, wire))


def _measures(plan: Plan, name: str, wire: str, kind: EventType) -> Iterator[tuple[str, Display]]:
    """Rows that come by the clock are what a graph is run for. Of other events, one field does."""
    period, bundles = plan.period_of(wire), plan.netlist.top.bundled_outputs.values()
    channels = next((len(own) for own in bundles if name in own.values()), 1)
    axes = by_axis(kind.fields, channels)
    span = max(SPAN, ROWS_ON_SHOW * period or STRIP_SPAN * ("start" in kind.fields))
    for n, fields in enumerate(axes if period else [axes[0][:1]]):
        key, feeds = f"wire {name}" + f" {n}" * bool(n), tuple(Feed(f, wire, f) for f in fields)
        title = heading(name) + f": {fields[0]}" * (fields[0] != name)
        yield key, ChartOf(heading(name) if fields[1:] else title, span, feeds, range=(0,))
        if period and 3 * channels <= MOST_DISPLAYS:  # charts come first
            title = f"{fields[0]} of {name}" if channels == 1 else title
            yield f"{key} latest", ReadoutOf(title, feeds[0], hold=max(SPAN, period))
