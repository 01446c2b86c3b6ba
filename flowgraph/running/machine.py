"""A plan with its blocks started, and the count of what has gone through it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..block import Endpoint, Sink, Source
from ..loading.netlist import Node
from ..planning.order import Loop
from ..planning.plan import Plan
from ..state import State, layout, restore, snapshot
from ..wires import Batch, Segment, SignalType, WireType, nothing_on
from .scheduler import Scheduler, Step, failure
from .steps import Backlog, block_step, loop_step, signal_positions, start_block

# Long inputs go through in pieces, such that all that is on the wires fits the processor's cache.
# Smaller pieces would cost more in calls than they save.
PIECE, SMALLEST_PIECE = 131_072, 4096
SAMPLES_ON_WIRES = 1_000_000


class Machine:
    """Given an `old` machine, it takes over from that one in mid-run."""

    def __init__(self, plan: Plan, given: Mapping[str, WireType], old: Machine | None) -> None:
        self.plan = plan
        nodes, types = plan.netlist.nodes, plan.types
        self.sources = {p: b for p in nodes if isinstance(b := plan.blocks.get(p), Source)}
        self.fed = [
            *given,
            *(nodes[p].wire(port) for p in self.sources for port in nodes[p].outputs),
        ]
        fed_signals = [wire for wire in self.fed if isinstance(types[wire], SignalType)]
        self.rate = types[(fed_signals or self.fed)[0]].rate
        self.count: int = old.count if old else 0  # samples of input, at `rate`
        # How many samples each signal wire has carried, and the latest of each one that is fed.
        self.counts = {
            name: wire.count_until(self.count / self.rate)
            for name, wire in types.items()
            if isinstance(wire, SignalType)
        }
        self.last: dict[str, float] = {
            w: old.last.get(w, math.nan) if old else math.nan for w in fed_signals
        }
        per_input_sample = sum(types[name].rate for name in self.counts) / self.rate
        self.piece = min(
            max(int(SAMPLES_ON_WIRES / max(per_input_sample, 1)), SMALLEST_PIECE), PIECE
        )
        self.layouts: dict[str, dict[str, tuple[int, ...]]] = {}  # of each state, as it started
        steps: list[Step] = []
        for item in plan.order:
            if isinstance(item, Loop):
                self._start_loop(item, old)
                steps.append(loop_step(plan, item))
            else:
                self._start(item, signal_positions(plan, item, self.counts), old)
                steps += [] if issubclass(item.block, Endpoint) else [block_step(plan, item)]
        self.scheduler = Scheduler(steps, {name: nothing_on(wire) for name, wire in types.items()})

    def walk(self, fed: Mapping[str, Segment]) -> dict[str, Any]:
        wires, last = self._counted(self.scheduler.walk(fed)), self.last
        for name in last:
            if len(x := wires[name]):
                last[name] = x[-1]
        return wires

    def run_out(self) -> Iterator[dict[str, Any]]:
        """Repeat each input's last sample until it is through the slowest path, then flush."""
        types = self.plan.types
        empty = {wire: nothing_on(types[wire], math.inf) for wire in self.fed}
        longest = max((getattr(wire, "delay", 0.0) for wire in types.values()), default=0.0)
        padding = math.ceil(longest * self.rate) if self.count else 0
        for done in range(0, padding, self.piece):
            time = (self.count + min(done + self.piece, padding)) / self.rate
            fed = dict(empty)
            for wire, last in self.last.items():
                total = SignalType(types[wire].rate).count_until(time)
                fed[wire] = np.full(total - self.counts[wire], last)
            yield self.walk(fed)
        yield self._counted(self.scheduler.flush(empty))

    def states(self) -> dict[str, State]:
        """All that a saved run holds. After changing these, call `resume`."""
        wires = self.scheduler.wires
        horizons = {name: wire.horizon for name, wire in wires.items() if isinstance(wire, Batch)}
        progress = State(
            count=self.count,
            counts=State(**self.counts),
            last=State(**self.last),
            horizons=State(**horizons),
        )
        blocks = self.plan.blocks.items()
        return {"run": progress} | {
            f"block/{p}": b.state for p, b in blocks if not isinstance(b, Sink)
        }

    def resume(self, states: Mapping[str, State]) -> None:
        progress = states["run"]
        self.count = progress.count
        self.counts.update(vars(progress.counts))
        self.last.update(vars(progress.last))
        for name, horizon in vars(progress.horizons).items():
            self.scheduler.wires[name] = nothing_on(self.plan.types[name], horizon)

    def _counted(self, wires: dict[str, Any]) -> dict[str, Any]:
        counts = self.counts
        for name in counts:
            counts[name] += len(wires[name])
        return wires

    def _start_loop(self, loop: Loop, old: Machine | None) -> None:
        entering = [self.counts[w] for w in loop.entering(self.plan.netlist) if w in self.counts]
        for node in loop.nodes:
            ports = signal_positions(self.plan, node, self.counts)
            backlog = Backlog(entering) if node is loop.registers[0] else None
            self._start(node, dict.fromkeys(ports, min(entering)), old, backlog)

    def _start(
        self,
        node: Node,
        positions: dict[str, int],
        old: Machine | None,
        entering: Backlog | None = None,
    ) -> None:
        block = self.plan.blocks[node.path]
        if old and old.plan.blocks.get(node.path) is block:  # an endpoint that stays open
            self.layouts[node.path] = old.layouts[node.path]
            return
        try:
            start_block(block, positions, self.rate, self.count / self.rate)
        except Exception as error:
            raise failure(node.path, error) from error
        if entering is not None:
            block.state.entering = entering
        # A backlog of any length fits.
        self.layouts[node.path] = {
            name: () if name.startswith(("lockstep/", "entering/")) else shape
            for name, shape in layout(block.state).items()
        }
        outputs = [wire for wire in map(node.wire, node.outputs) if wire in self.counts]
        if old and self._continues(node, positions, old):
            restore(block.state, snapshot(old.plan.blocks[node.path].state))
            self.counts.update({wire: old.counts[wire] for wire in outputs})
        elif positions:
            port = next(iter(positions))
            reached = block.first[port] / block.wired[port].rate
            for wire in outputs:
                self.counts[wire] = SignalType(self.plan.types[wire].rate).count_until(reached)

    def _continues(self, node: Node, positions: dict[str, int], old: Machine) -> bool:
        """Whether the block that had this name left a state that means the same to this one."""
        if node.path not in old.plan.blocks or issubclass(node.block, Sink):
            return False
        before = old.plan.netlist.nodes[node.path]
        return (
            before.block is node.block
            and old._shape(before) == self._shape(node)
            and signal_positions(old.plan, before, old.counts) == positions
        )

    def _shape(self, node: Node) -> object:
        wires = [*self.plan.reads(node).values(), *map(node.wire, node.outputs)]
        types = filter(None, map(self.plan.types.get, wires))
        flow = [
            (wire.rate, wire.unit if isinstance(wire, SignalType) else list(wire.fields.items()))
            for wire in types
        ]
        return flow, self.layouts[node.path]
