"""The end of the data. Padding may finish a peak that real samples began, and nothing else."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..model.block import Block
from ..model.wires import EventType, SignalType
from ..planning.plan import Plan
from .scheduler import Step, nothing_new


def padding_time(plan: Plan) -> float:
    """How long the inputs must go on for every signal to reach the time at which they ended."""
    signals = [wire for wire in plan.types.values() if isinstance(wire, SignalType)]
    late = [w.delay + w.foresight + w.wait + 2 / w.rate for w in signals if w.delay or w.wait]
    return max(late, default=0.0)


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


def rationed(step: Step, plan: Plan, counts: Mapping[str, int], wires: Mapping[str, Any]) -> Step:
    """The step, fed no more of the padding than is its due. `wires` has the latest segments."""
    end = plan.blocks[step.name].end
    dues = overhangs(plan, step.name)
    if end == math.inf or all(due is None for due in dues):
        return step
    limits = [
        None if due is None else SignalType(plan.types[wire].rate).count_until(end + due)
        for wire, due in zip(step.reads, dues, strict=True)
    ]

    def process(*inputs: Any) -> Any:
        cut = [
            x if limit is None else x[: max(limit - counts[wire], 0)]
            for x, wire, limit in zip(inputs, step.reads, limits, strict=True)
        ]
        if None in limits or any(map(len, cut)):
            return step.process(*cut)
        idle = tuple(nothing_new(wires[wire]) for wire in step.writes)
        return idle if len(idle) > 1 else idle[0]

    return replace(step, process=process)
