"""The parts of a graph that share no block, and so can each run to their own end."""

from __future__ import annotations

from collections.abc import Iterable

from .plan import Plan


def branches(plan: Plan, given: Iterable[str]) -> dict[str, str]:
    """For each wire, a name for its branch. The inputs are one branch. A sink joins none."""
    leader = {wire: wire for wire in plan.types}

    def find(wire: str) -> str:
        while leader[wire] != wire:
            leader[wire] = leader[leader[wire]]
            wire = leader[wire]
        return wire

    nodes = (plan.netlist.nodes[path] for path in plan.blocks)
    groups = [
        [*plan.reads(node).values(), *map(node.wire, node.outputs)]
        for node in nodes
        if node.outputs
    ]
    for group in (list(given), *groups):
        wires = [wire for wire in group if wire in leader]
        for wire in wires[1:]:
            leader[find(wire)] = find(wires[0])
    return {wire: find(wire) for wire in leader}
