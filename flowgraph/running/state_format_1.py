"""Turns a state file of format 1 into the present format."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..model.state import snapshot
from ..model.wires import EventType
from .machine import Machine
from .steps import signal_positions, start_block

Identity = dict[str, dict[str, Any]]

# The shipped detectors have gained this block. It passes on the events at its input `at`.
_NEW_BLOCK = "prominent"


def identity(now: Identity) -> Identity:
    """The graph as format 1 knew it."""
    new = {f"{path}:out": f["in"][1] for path, f in now.items() if f["use"] == _NEW_BLOCK}
    return {
        path: facts | {"in": [new.get(wire, wire) for wire in facts["in"]]}
        for path, facts in now.items()
        if f"{path}:out" not in new
    }


def upgrade(arrays: dict[str, Any], machine: Machine) -> dict[str, Any]:
    """Changes `arrays`, and returns what the file's record lacks."""
    plan = machine.plan
    rate = plan.types[next(iter(machine.last or machine.fed))].rate  # the first source's
    counts = {wire: int(arrays[f"run/counts/{wire}"]) for wire in machine.counts}
    for path, block in plan.blocks.items():
        node, prefix = plan.netlist.nodes[path], f"block/{path}/"
        if block.name == _NEW_BLOCK:
            start_block(plan, node, signal_positions(plan, node, counts), 0.0)
            arrays.update(snapshot(block.state, prefix))
            arrays[f"run/horizons/{path}:out"] = np.array(-np.inf)
        elif block.name == "intervals" and block.clock_rate != rate:
            previous = arrays[f"{prefix}previous"]
            arrays[f"{prefix}previous"] = np.round(previous * block.clock_rate / rate)
        # The events of `crossings` have gained the field `declared`.
        for wire in block.wired.values():
            if isinstance(wire, EventType) and "declared" in wire.fields:
                for key, fresh in snapshot(block.state, prefix).items():
                    saved = arrays[key]
                    if fresh.shape == (0, wire.width) and saved.shape[1] == wire.width - 1:
                        arrays[key] = np.insert(saved, wire.column("declared"), np.nan, axis=1)
    return {"rate": rate, "seams": {}}
