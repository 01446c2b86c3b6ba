"""Gets a graph's kernels compiled before a live source opens, so that no sample waits."""

from __future__ import annotations

from contextlib import suppress

from ..graph import Graph
from ..model.errors import FlowgraphError
from ..running.machine import Machine
from ..running.stages import is_compiled, is_ours


def is_live(graph: Graph) -> bool:
    return any(getattr(node.block, "paced", False) for node in graph.netlist.nodes.values())


def rehearse(graph: Graph) -> None:
    """Start a copy of the blocks. No source or sink is opened, and no data flows."""
    if not is_live(graph):
        return
    with suppress(FlowgraphError):  # the real run will report it
        plan = graph.plan()
        # Someone else's Python block might act on being started.
        if all(is_ours(block) or is_compiled(block) for block in plan.blocks.values()):
            Machine(plan, {}, None).load(plan.types)
