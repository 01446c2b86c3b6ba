"""The end of the data. Padding may finish a peak that real samples began, and nothing else."""

from __future__ import annotations

from ..model.block import Block
from ..model.wires import EventType, SignalType
from ..planning.plan import Plan


def padding_time(plan: Plan) -> float:
    """How long the inputs must go on for every signal to reach the time at which they ended."""
    signals = [wire for wire in plan.types.values() if isinstance(wire, SignalType)]
    late = [w.delay + w.foresight + w.wait + 2 / w.rate for w in signals if w.delay or w.wait]
    return max(late, default=0.0)


def unmatched_padding(plan: Plan) -> float:
    """How long one signal may go on after another, since a block with events stops at the end."""
    for path, block in plan.blocks.items():
        node = plan.netlist.nodes[path]
        outputs = [plan.types[node.wire(port)] for port in node.outputs]
        has_events = any(isinstance(w, EventType) for w in (*block.wired.values(), *outputs))
        if node.inputs and has_events and any(isinstance(w, SignalType) for w in outputs):
            return padding_time(plan)
    return 0.0


def overhangs(plan: Plan, path: str) -> list[float | None]:
    """For each input of a block: how many seconds past the end it is fed, or None for all."""
    node, block = plan.netlist.nodes[path], plan.blocks[path]
    if not any(isinstance(plan.types[node.wire(port)], EventType) for port in node.outputs):
        return [None] * len(block.wired)
    return [_due(block, w) if isinstance(w, SignalType) else None for w in block.wired.values()]


def _due(block: Block, wire: SignalType) -> float:
    if not block.reads_padding(wire):
        return min(wire.slack, wire.delay)
    # What follows the end shows whether a peak was one, or only the start of a rise.
    return wire.delay + wire.foresight * block.finishes_peaks
