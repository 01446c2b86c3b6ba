"""Gets a graph's inner loops compiled before a live source opens, so that no sample waits."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ..graph import Graph
from ..loading import library
from ..model.errors import FlowgraphError
from ..model.wires import SignalType, nothing_on
from ..running.machine import Machine

SECONDS = 6  # past any detector's learning time
MOST_SAMPLES = 500_000


def is_live(graph: Graph) -> bool:
    return any(getattr(node.block, "paced", False) for node in graph.netlist.nodes.values())


def rehearse(graph: Graph) -> None:
    """Run made-up pulses through a copy of the blocks. No source or sink is opened."""
    ours = library.own_blocks().values()
    # Someone else's block might act on the pulses.
    if not is_live(graph) or any(node.block not in ours for node in graph.netlist.nodes.values()):
        return
    with suppress(FlowgraphError):  # the real run will report it
        machine = Machine(graph.plan(), {}, None)
        fed = {wire: nothing_on(machine.plan.types[wire]) for wire in machine.fed}
        seconds = min(SECONDS, MOST_SAMPLES / machine.rate)
        for wire in machine.last:
            signal = SignalType(machine.plan.types[wire].rate)
            time = np.arange(signal.count_until(seconds)) / signal.rate
            fed[wire] = np.exp(-(((time % 0.8 - 0.4) / 0.015) ** 2))
        machine.walk(fed)
