"""A plan with its blocks started, and the count of what has gone through it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..loading.netlist import Node
from ..model.block import Endpoint, Sink, Source
from ..model.state import State, layout, restore, snapshot
from ..model.wires import SHORT_GAP, TICK, Batch, Segment, SignalType, WireType, nothing_on
from ..planning.branches import branches
from ..planning.order import Loop
from ..planning.plan import Plan
from .ending import padding_time, rationed
from .scheduler import Scheduler, Step, failure
from .seams import Seam, input_key, seamed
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
        self.branch = branches(plan, given)
        rates = [types[wire].rate for wire in given or self.fed]
        self.rate: float = old.rate if old and old.rate in rates else max(rates)
        self.count: int = old.count if old else 0  # samples of input, at `rate`
        # How many samples each signal wire has carried, and the latest of each one that is fed.
        self.counts = {
            name: wire.count_until(self.count / self.rate)
            for name, wire in types.items()
            if isinstance(wire, SignalType)
        }
        for wire in fed_signals:  # its branch may have ended before the others
            if old and wire in old.last and old.plan.types[wire].rate == types[wire].rate:
                self.counts[wire] = old.counts[wire]
        self.seams: dict[str, Seam] = {}
        self.last: dict[str, float] = {
            w: old.last.get(w, math.nan) if old else math.nan for w in fed_signals
        }
        per_input_sample = sum(types[name].rate for name in self.counts) / self.rate
        self.piece = min(
            max(int(SAMPLES_ON_WIRES / max(per_input_sample, 1)), SMALLEST_PIECE), PIECE
        )
        self.layouts: dict[str, dict[str, tuple[int, ...]]] = {}  # of each state, as it started
        steps: list[Step] = []
        self._steps = steps
        for item in plan.order:
            if isinstance(item, Loop):
                self._start_loop(item, old)
                steps.append(loop_step(plan, item))
            else:
                self._start(item, signal_positions(plan, item, self.counts), old)
                steps += [] if issubclass(item.block, Endpoint) else [block_step(plan, item)]
        self._schedule(
            {n: nothing_on(w, old._horizon(n) if old else -math.inf) for n, w in types.items()}
        )

    def _schedule(self, wires: Mapping[str, Segment]) -> None:
        steps = [seamed(step, self.seams, self.counts) for step in self._steps]
        self.scheduler = Scheduler(steps, wires)

    def walk(self, fed: Mapping[str, Segment]) -> dict[str, Any]:
        wires, last = self._counted(self.scheduler.walk(fed)), self.last
        for name in last:
            if len(x := wires[name]):
                last[name] = x[-1]
        return wires

    def ends(self) -> dict[str, float]:
        """For each wire, how far the data of its branch has come. Events alone do not say."""
        ends = dict.fromkeys(self.branch.values(), math.inf)
        for wire in self.last:
            reached = self.counts[wire] / self.plan.types[wire].rate
            ends[self.branch[wire]] = min(ends[self.branch[wire]], reached)
        return {wire: ends[branch] for wire, branch in self.branch.items()}

    def run_out(self, ends: Mapping[str, float]) -> Iterator[dict[str, Any]]:
        """Repeat each input's last sample until it is through the slowest path, then flush."""
        plan, scheduler = self.plan, self.scheduler
        for path, block in plan.blocks.items():
            node = plan.netlist.nodes[path]
            wires = [*plan.reads(node).values(), *map(node.wire, node.outputs)]
            block.end = max((ends[wire] for wire in wires if wire in ends), default=math.inf)
        latest: dict[str, Any] = dict(scheduler.wires)
        steps = [rationed(step, plan, self.counts, latest) for step in scheduler.steps]
        self.scheduler = Scheduler(steps, scheduler.wires)
        empty = {wire: nothing_on(plan.types[wire], math.inf) for wire in self.fed}
        padding = math.ceil(padding_time(plan) * self.rate) if self.count else 0
        for done in range(0, padding, self.piece):
            extra, fed = min(done + self.piece, padding) / self.rate, dict(empty)
            for wire, last in self.last.items():
                total = SignalType(plan.types[wire].rate).count_until(ends[wire] + extra)
                fed[wire] = np.full(max(total - self.counts[wire], 0), last)
            latest.update(self.walk(fed))
            yield latest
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

    def resume(self, states: Mapping[str, State], seams: Mapping[str, Seam]) -> None:
        self.seams = dict(seams)
        self._schedule(self.scheduler.wires)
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
            start_block(self.plan, node, positions, self.count / self.rate)
        except Exception as error:
            raise failure(node.path, error) from error
        if entering is not None:
            block.state.entering = entering
        # A backlog of any length fits.
        self.layouts[node.path] = {
            name: () if name.startswith(("lockstep/", "entering/")) else shape
            for name, shape in layout(block.state).items()
        }
        if old and self._take_over(node, positions, old):
            self._mark_new_wiring(node, old)
            for wire in map(node.wire, node.outputs):
                if wire in self.counts:
                    self.counts[wire] = old.counts[wire]
                if wire in old.seams:
                    self.seams[wire] = old.seams[wire]
        elif old and self.count and node.inputs:
            self._join(node, old)

    def _take_over(self, node: Node, positions: dict[str, int], old: Machine) -> bool:
        """Go on from the block that had this name, if its state means the same to this one."""
        if node.path not in old.plan.blocks or issubclass(node.block, Sink):
            return False
        before = old.plan.netlist.nodes[node.path]
        block, earlier = self.plan.blocks[node.path], old.plan.blocks[node.path]
        if (
            before.block is not node.block
            or old._flow(before) != self._flow(node)
            or signal_positions(old.plan, before, old.counts) != positions
            or old.plan.lags.get(node.path) != self.plan.lags.get(node.path)
            # With another delay, the samples that it holds would be taken for another time.
            or any(
                abs(block.wired[port].delay - earlier.wired[port].delay) > SHORT_GAP + TICK
                for port in positions
            )
        ):
            return False
        if old.layouts[node.path] != self.layouts[node.path]:
            return block.inherit_state(earlier)
        restore(block.state, snapshot(earlier.state))
        return True

    def _join(self, node: Node, old: Machine) -> None:
        """A block that starts in mid-run knows nothing of the time before its first sample."""
        block, now = self.plan.blocks[node.path], self.count / self.rate
        port = next(iter(block.first), None)
        for wire in map(node.wire, node.outputs):
            kind = self.plan.types[wire]
            if not isinstance(kind, SignalType):
                self.seams[wire] = Seam(now, old._horizon(wire))
            elif port:
                first, source = block.first[port], block.wired[port]
                self.counts[wire] = kind.count_until(first / source.rate)
                lag = round((kind.delay - source.delay) * kind.rate)
                self.seams[wire] = Seam(self.counts[wire] + lag * bool(first))

    def _mark_new_wiring(self, node: Node, old: Machine) -> None:
        """Events from another wire may repeat or skip some time."""
        before = old.plan.reads(old.plan.netlist.nodes[node.path])
        for port, wire in self.plan.reads(node).items():
            key = input_key(node.path, wire)
            if key in old.seams:
                self.seams[key] = old.seams[key]
            if wire not in self.counts and (was := before.get(port, wire)) != wire:
                self.seams[key] = Seam(self.count / self.rate, old._horizon(was))

    def _horizon(self, wire: str) -> float:
        return float(getattr(self.scheduler.wires.get(wire), "horizon", -math.inf))

    def _flow(self, node: Node) -> object:
        wires = [*self.plan.reads(node).values(), *map(node.wire, node.outputs)]
        types = filter(None, map(self.plan.types.get, wires))
        return [
            (wire.rate, wire.unit if isinstance(wire, SignalType) else list(wire.fields.items()))
            for wire in types
        ]
