"""The order in which blocks run, and the feedback loops among them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from ..loading.netlist import Netlist, Node
from ..model.block import Register
from ..model.errors import Problem
from ..model.units import show_rate
from ..model.wires import EventType, WireType


@dataclass(frozen=True)
class Loop:
    """Blocks that feed each other. With the registers' outputs known, the rest run in order."""

    registers: list[Node]
    body: list[Node]

    @property
    def nodes(self) -> list[Node]:
        return self.registers + self.body

    def entering(self, netlist: Netlist) -> list[str]:
        """The wires that come from outside."""
        own = {node.wire(port) for node in self.nodes for port in node.outputs}
        read = (netlist.driver(wire) for node in self.body for wire in node.inputs.values())
        return [wire for wire in dict.fromkeys(read) if wire not in own]

    def misfit(self, type_of: Callable[[str], WireType | None], rate: float) -> Problem | None:
        """The first block that brings events or another rate into the loop."""
        for node in (*self.body, *self.registers):
            wires = [("takes", port, wire) for port, wire in node.inputs.items()]
            wires += [("gives", port, node.wire(port)) for port in node.outputs]
            for verb, port, wire in wires:
                if isinstance(kind := type_of(wire), EventType):
                    return node.problem(
                        f"{node.block.name} {verb} events, at '{port}', so it cannot be in a "
                        "feedback loop, even if only a signal is fed back. Use equations there. "
                        "This switches with hysteresis: on = 1 if x > 1 else 0 if x < 0.9 else on"
                    )
                if kind and kind.rate != rate:
                    return node.problem(
                        f"it {verb} a signal at {show_rate(kind.rate)}, in a feedback loop that "
                        f"runs at {show_rate(rate)}. A loop holds only signals of one rate."
                    )
        return None


def running_order(netlist: Netlist, problems: list[Problem]) -> list[Node | Loop]:
    """The blocks of an illegal cycle are reported, and left out."""
    nodes = netlist.nodes
    feeders = {
        path: [
            feeder
            for wire in node.inputs.values()
            for feeder, colon, _ in [netlist.driver(wire).partition(":")]
            if colon and feeder in nodes
        ]
        for path, node in nodes.items()
    }
    try:
        return [nodes[path] for path in TopologicalSorter(feeders).static_order()]
    except CycleError:
        return _order_with_loops(nodes, feeders, problems)


def _order_with_loops(
    nodes: dict[str, Node], feeders: dict[str, list[str]], problems: list[Problem]
) -> list[Node | Loop]:
    import networkx  # slow to import, and most graphs have no cycle

    graph = networkx.DiGraph(feeders).reverse()
    groups = networkx.condensation(graph)
    position = {path: index for index, path in enumerate(nodes)}
    order: list[Node | Loop] = []
    for group in networkx.topological_sort(groups):
        paths = sorted(groups.nodes[group]["members"], key=position.__getitem__)
        if len(paths) == 1 and paths[0] not in feeders[paths[0]]:
            order.append(nodes[paths[0]])
            continue
        registers = [nodes[path] for path in paths if issubclass(nodes[path].block, Register)]
        body = set(paths) - {register.path for register in registers}
        inner = {path: [f for f in feeders[path] if f in body] for path in paths if path in body}
        try:
            order.append(
                Loop(registers, [nodes[p] for p in TopologicalSorter(inner).static_order()])
            )
        except CycleError as error:
            cycle = error.args[1]
            cause = f"it is in a cycle: {' -> '.join(cycle)}. Put a shift_register in the loop."
            problems.append(nodes[cycle[0]].problem(cause))
    return order
