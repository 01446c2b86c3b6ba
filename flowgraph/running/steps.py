"""Turns planned blocks into the scheduler's steps."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..loading.netlist import Node
from ..model.block import Register
from ..model.results import Floats
from ..model.state import State
from ..model.wires import NO_SAMPLES, Batch, SignalType, WireType, nothing_on
from ..planning.order import Loop
from ..planning.plan import Plan
from .scheduler import Scheduler, Step

_UNKNOWN = -1.2345e308  # stands for a first sample that has yet to come


class Backlog(State):
    """Evens out signals whose samples arrive at different moments, as behind two resamplers."""

    def __init__(self, positions: list[int], lags: Iterable[int] = ()) -> None:
        """`lags` delays each signal, which is then taken to have always had its first value."""
        lags = list(lags) or [0] * len(positions)
        # In mid-run, a signal that is ahead has no past to offer, so its lead is a gap.
        for index, (position, lag) in enumerate(zip(positions, lags, strict=True)):
            lead = position - min(positions) + lag
            setattr(self, str(index), np.full(lead, np.nan if max(positions) else _UNKNOWN))

    def even(self, signals: list[Floats]) -> list[Floats]:
        waiting = vars(self)
        for held, x in zip(waiting.values(), signals, strict=True):
            if len(held) and len(x) and held[-1] == _UNKNOWN:
                held[:] = x[0]
        joined = [
            np.concatenate((held, x)) if len(held) or not len(x) else x
            for held, x in zip(waiting.values(), signals, strict=True)
        ]
        if any(len(x) and x[0] == _UNKNOWN for x in joined):
            waiting.update(zip(list(waiting), map(np.copy, joined), strict=True))
            return [NO_SAMPLES] * len(joined)
        count = min(map(len, joined))
        for name, x in zip(waiting, joined, strict=True):
            waiting[name] = x[count:].copy()  # x may go to the user, who may change it
        return [x[:count] for x in joined]


def start_block(plan: Plan, node: Node, positions: Mapping[str, int], time: float) -> None:
    """`positions` has the number of samples that have passed each of its signal inputs."""
    block = plan.blocks[node.path]
    wires = [*map(node.wire, node.outputs), *plan.reads(node).values()]
    block.clock_rate = next((plan.types[w].clock for w in wires if w in plan.types), 0.0)
    block.state, block.first, block.start_time = State(), dict(positions), time
    if block.lockstep and len(positions) > 1:
        lags = plan.lags.get(node.path, {}).values()
        block.state.lockstep = Backlog(list(positions.values()), lags)
        block.first = dict.fromkeys(positions, min(positions.values()))
    block.start()


def block_step(plan: Plan, node: Node) -> Step:
    block = plan.blocks[node.path]
    reads, writes = tuple(plan.reads(node).values()), tuple(map(node.wire, node.outputs))
    signals = [n for n, wire in enumerate(block.wired.values()) if isinstance(wire, SignalType)]
    outputs = [plan.types[wire] for wire in writes]
    process, finish = block.process, block.finish
    if not type(block).__module__.startswith("flowgraph."):
        process, finish = _guarded(process, outputs), _guarded(finish, outputs, may_be_none=True)
    if hasattr(block.state, "lockstep"):
        process = _in_lockstep(process, block.state.lockstep, signals, outputs)
    return Step(node.path, process, finish, reads, writes, len(reads) == 1 and bool(signals))


def loop_step(plan: Plan, loop: Loop) -> Step:
    """One step for a whole loop. It goes round in pieces no longer than its shortest register.

    The first register's state holds the backlog of the signals that enter.
    """
    reads = tuple(wire for wire in loop.entering(plan.netlist) if wire not in plan.absent)
    writes = tuple(node.wire(port) for node in loop.nodes for port in node.outputs)
    registers: list[tuple[Register, str, str]] = [
        (block, *plan.reads(node).values(), *map(node.wire, node.outputs))  # type: ignore[misc]
        for node in loop.registers
        if isinstance(block := plan.blocks[node.path], Register)
    ]
    piece = min(register.ahead for register, _, _ in registers)
    backlog = registers[0][0].state.entering
    inner = Scheduler([block_step(plan, n) for n in loop.body], dict.fromkeys(writes, NO_SAMPLES))

    def process(*entering: Floats) -> Any:
        signals = backlog.even(list(entering))
        total = len(signals[0])
        outputs = np.empty((len(writes), total))
        for start in range(0, total, piece):
            stop = min(start + piece, total)
            fed = {wire: x[start:stop] for wire, x in zip(reads, signals, strict=True)}
            fed.update({output: register.peek(stop - start) for register, _, output in registers})
            wires = inner.walk(fed)
            for register, source, _ in registers:
                register.feed(wires[source])
            outputs[:, start:stop] = [wires[wire] for wire in writes]
        return tuple(outputs) if len(writes) > 1 else outputs[0]

    return Step(loop.registers[0].path, process, lambda: None, reads, writes)


def signal_positions(plan: Plan, node: Node, counts: Mapping[str, int]) -> dict[str, int]:
    reads = plan.reads(node).items()
    return {port: counts[wire] for port, wire in reads if wire in counts}


def _in_lockstep(
    process: Callable[..., Any], backlog: Backlog, signals: list[int], outputs: list[WireType]
) -> Callable[..., Any]:
    idle = (NO_SAMPLES,) * len(outputs) if len(outputs) > 1 else NO_SAMPLES
    gives_signals = all(isinstance(output, SignalType) for output in outputs)

    def evened(*inputs: Any) -> Any:
        segments = list(inputs)
        for index, x in zip(signals, backlog.even([inputs[n] for n in signals]), strict=True):
            segments[index] = x
        if gives_signals and len(signals) == len(inputs) and not len(segments[0]):
            return idle
        return process(*segments)

    return evened


def _guarded(
    call: Callable[..., Any], outputs: list[WireType], may_be_none: bool = False
) -> Callable[..., Any]:
    """Keeps a slip in someone's own block from spoiling other wires, and names it at once."""

    def guarded(*inputs: Any) -> Any:
        result = call(*map(_copy, inputs))
        if result is None and may_be_none:
            return None
        if len(outputs) == 1:
            return _checked(result, outputs[0])
        if not isinstance(result, tuple) or len(result) != len(outputs):
            raise TypeError(f"it must return a tuple of {len(outputs)} segments")
        return tuple(map(_checked, result, outputs))

    return guarded


def _copy(segment: Any) -> Any:
    if isinstance(segment, Batch):
        return Batch(segment.rows.copy(), segment.horizon)
    return None if segment is None else segment.copy()


def _checked(segment: Any, wire: WireType) -> Any:
    expected = nothing_on(wire)
    if isinstance(expected, Batch):
        if not isinstance(segment, Batch) or np.shape(segment.rows)[1:] != expected.rows.shape[1:]:
            fields = list(getattr(wire, "fields", ()))
            raise TypeError(f"it must return a Batch with the fields that plan() gave: {fields}")
        return Batch(np.array(segment.rows, dtype=np.float64, order="C"), float(segment.horizon))
    if np.ndim(segment) != 1:
        raise TypeError(f"it must return a row of samples, not {type(segment).__name__}")
    return np.array(segment, dtype=np.float64)
