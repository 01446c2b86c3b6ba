"""Gives the blocks of a plan their state: afresh, or from those of the graph that ran before."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ..loading.netlist import Node
from ..model.block import Sink, Source
from ..model.state import State, layout, restore, snapshot
from ..model.wires import SHORT_GAP, TICK, SignalType
from ..planning.order import Loop
from ..planning.plan import Plan
from .ending import unmatched_padding
from .kernels import Backlog
from .scheduler import failure
from .seams import Seam, input_key


class Started:
    """A plan whose blocks have state, and where each of its wires has got to.

    Given an `old` one, it takes over from that at `time`.
    """

    def __init__(self, plan: Plan, old: Started | None = None, time: float = 0.0) -> None:
        self.plan, self._time, self._is_first = plan, time, old is None
        self.counts: dict[str, int] = {}  # how many samples each signal has carried
        self.horizons: dict[str, float] = {}
        self.seams: dict[str, Seam] = {}
        self._spare = unmatched_padding(plan)
        self._layouts: dict[str, dict[str, tuple[int, ...]]] = {}  # of each state, as it started
        for wire, kind in plan.types.items():
            if not isinstance(kind, SignalType):
                self.horizons[wire] = old._horizon(wire) if old else -math.inf
            elif old and wire in old.counts and old.plan.types[wire].rate == kind.rate:
                self.counts[wire] = old.counts[wire]  # its branch may have ended before the others
            else:
                self.counts[wire] = kind.count_until(time)
        for item in plan.order:
            if isinstance(item, Loop):
                self._start_loop(item, old)
            else:
                self._start(item, self.positions(item), old)

    def positions(self, node: Node) -> dict[str, int]:
        """The number of samples that have passed each of a block's signal inputs."""
        reads = self.plan.reads(node).items()
        return {port: self.counts[wire] for port, wire in reads if wire in self.counts}

    def start_afresh(self, node: Node, positions: Mapping[str, int], in_loop: bool = False) -> None:
        plan, block = self.plan, self.plan.blocks[node.path]
        wires = [*map(node.wire, node.outputs), *plan.reads(node).values()]
        block.clock_rate = next((float(plan.types[w].clock) for w in wires if w in plan.types), 0.0)
        block.state, block.first, block.start_time = State(), dict(positions), self._time
        if self._is_first and isinstance(block, Source):
            block.start_time = 0.0  # what it gives before a late start is read, and dropped
        block.end = math.inf
        if block.lockstep and len(positions) > 1 and not in_loop:
            lags = list(plan.lags.get(node.path, {}).values())
            signals = [block.wired[port] for port in positions]
            block.state.lockstep = Backlog(signals, list(positions.values()), self._spare, lags)
            block.first = dict.fromkeys(positions, min(positions.values()))
        try:
            block.start()
        except Exception as error:
            raise failure(node.path, error) from error

    def _start_loop(self, loop: Loop, old: Started | None) -> None:
        wires = [wire for wire in loop.entering(self.plan.netlist) if wire in self.counts]
        signals: list[Any] = [self.plan.types[wire] for wire in wires]
        entering = [self.counts[wire] for wire in wires]
        for node in loop.nodes:
            backlog = Backlog(signals, entering, self._spare) if node is loop.registers[0] else None
            self._start(
                node, dict.fromkeys(self.positions(node), min(entering)), old, True, backlog
            )

    def _start(
        self,
        node: Node,
        positions: dict[str, int],
        old: Started | None,
        in_loop: bool = False,
        entering: Backlog | None = None,
    ) -> None:
        block = self.plan.blocks[node.path]
        if old and old.plan.blocks.get(node.path) is block:  # an endpoint that stays open
            self._layouts[node.path] = old._layouts[node.path]
            return
        self.start_afresh(node, positions, in_loop)
        if entering is not None:
            block.state.entering = entering
        # A backlog of any length fits.
        self._layouts[node.path] = {
            name: () if name.startswith(("lockstep/", "entering/")) else shape
            for name, shape in layout(block.state).items()
        }
        if old and self._take_over(node, positions, old):
            self._mark_new_wiring(node, old)
            kept = old.seams.keys() & map(node.wire, node.outputs)
            self.seams.update({wire: old.seams[wire] for wire in kept})
        elif old and self._time and node.inputs:
            self._join(node, old)
        elif self._time and (port := next(iter(block.first), None)):
            begins = block.first[port] / block.wired[port].rate
            for wire in self.counts.keys() & map(node.wire, node.outputs):
                self.counts[wire] = SignalType(self.plan.types[wire].rate).count_until(begins)

    def _take_over(self, node: Node, positions: dict[str, int], old: Started) -> bool:
        """Go on from the block that had this name, if its state means the same to this one."""
        if node.path not in old.plan.blocks or issubclass(node.block, Sink):
            return False
        before = old.plan.netlist.nodes[node.path]
        block, earlier = self.plan.blocks[node.path], old.plan.blocks[node.path]
        if (
            before.block is not node.block
            or old._flow(before) != self._flow(node)
            or old.positions(before) != positions
            or old.plan.lags.get(node.path) != self.plan.lags.get(node.path)
            # With another delay, the samples that it holds would be taken for another time.
            or any(
                abs(block.wired[port].delay - earlier.wired[port].delay) > SHORT_GAP + TICK
                for port in positions
            )
        ):
            return False
        if old._layouts[node.path] != self._layouts[node.path]:
            return block.inherit_state(earlier)
        restore(block.state, snapshot(earlier.state))
        return True

    def _join(self, node: Node, old: Started) -> None:
        """A block that starts in mid-run knows nothing of the time before its first sample."""
        block, now = self.plan.blocks[node.path], self._time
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
            else:
                self.counts[wire] = kind.count_until(now)

    def _mark_new_wiring(self, node: Node, old: Started) -> None:
        """Events from another wire may repeat or skip some time."""
        before = old.plan.reads(old.plan.netlist.nodes[node.path])
        for port, wire in self.plan.reads(node).items():
            key = input_key(node.path, wire)
            if key in old.seams:
                self.seams[key] = old.seams[key]
            if wire not in self.counts and (was := before.get(port, wire)) != wire:
                self.seams[key] = Seam(self._time, old._horizon(was))

    def _horizon(self, wire: str) -> float:
        return self.horizons.get(wire, -math.inf)

    def _flow(self, node: Node) -> object:
        wires = [*self.plan.reads(node).values(), *map(node.wire, node.outputs)]
        types = filter(None, map(self.plan.types.get, wires))
        return [
            (wire.rate, wire.unit if isinstance(wire, SignalType) else list(wire.fields.items()))
            for wire in types
        ]
