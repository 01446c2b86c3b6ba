"""A plan as wires and a list of stages. A run calls the stages, and an export writes them as C."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..loading.netlist import Node
from ..model.block import Block, Endpoint
from ..model.state import State
from ..model.tapes import Rows, Tape, Trail
from ..model.wires import EventType, SignalType
from ..planning.order import Loop
from ..planning.plan import Plan
from . import kernels, stages
from .ending import overhangs
from .seams import Seam, input_key
from .stages import Stage


@dataclass
class PythonStage:
    """A block that has a `process` in Python."""

    path: str
    block: Block
    reads: Sequence[Tape | None]
    writes: Sequence[Tape]
    dues: Sequence[float | None]


@dataclass
class PythonLoop:
    """A loop with such a block in it: while `test` returns a count, the body is done."""

    path: str
    test: Stage
    body: Sequence[AnyStage]


@dataclass
class SeamStage:
    path: str
    seam: Seam
    source: Tape
    target: Tape


AnyStage = Stage | PythonStage | PythonLoop | SeamStage


class Circuit:
    """The blocks must have been started. `places` has each wire's count of samples, or horizon."""

    def __init__(
        self,
        plan: Plan,
        places: Mapping[str, Any],
        last: Mapping[str, float],
        reported: Iterable[str],
        seams: Mapping[str, Seam],
    ) -> None:
        self.plan, self._places, self._seams = plan, places, seams
        self.labels: dict[int, tuple[str, Any]] = {}  # a name for each part, by its id
        self.wires = {name: self._wire(name, name) for name in plan.types}
        self.inlets = {w: self._label(f"{w}:inlet", kernels.Inlet(x)) for w, x in last.items()}
        self.stages: list[AnyStage] = [
            Stage(wire, kernels.Inlet.admit, (inlet, self.wires[wire]))
            for wire, inlet in self.inlets.items()
        ]
        for item in plan.order:
            if isinstance(item, Loop):
                self._add_loop(item)
            elif not issubclass(item.block, Endpoint):
                self._add_block(item)
        self.reports: dict[str, kernels.Report] = {}
        for wire in dict.fromkeys(reported):
            if isinstance(plan.types[wire], EventType):
                self.reports[wire], stage = self.report(wire)
                self.stages.append(stage)

    def report(self, wire: str) -> tuple[kernels.Report, Stage]:
        kind = self.plan.types[wire]
        assert isinstance(kind, EventType)
        report = self._label(f"{wire}:report", kernels.Report(kind))
        return report, Stage(wire, kernels.Report.take, (report, self.wires[wire]))

    def _label(self, label: str, part: Any) -> Any:
        self.labels[id(part)] = label, part
        return part

    def _wire(self, label: str, like: str, kind: Any = None, place: int | None = None) -> Any:
        kind, place = kind or self.plan.types[like], self._places[like] if place is None else place
        wire = Trail(kind, place) if isinstance(kind, SignalType) else Rows(kind, place)
        return self._label(label, wire)

    def _add_block(self, node: Node) -> None:
        path, block, drivers = node.path, self.plan.blocks[node.path], self.plan.reads(node)
        reads = {port: self.wires.get(wire) for port, wire in drivers.items()}
        for port, wire in drivers.items():
            if seam := self._seams.get(input_key(path, wire)):
                reads[port] = own = self._wire(f"{path}:{port}:seamed", wire)
                self.stages.append(SeamStage(path, seam, self.wires[wire], own))
        if backlog := getattr(block.state, "lockstep", None):
            self._label(f"{path}:backlog", backlog)
            ports = [port for port, wire in reads.items() if isinstance(wire, Trail)]
            arriving = [self.wires[drivers[port]] for port in ports]
            count = self._evened(node, ports)
            kinds = _bursting_alike({port: block.wired[port] for port in ports})
            even = [self._wire(f"{path}:{p}:even", "", kinds[p], count) for p in ports]
            self.stages += [stages.arrival(path, backlog, arriving, even)]
            self.stages += [stages.departure(path, backlog, even)]
            reads.update(zip(ports, even, strict=True))
        writes = [self.wires[node.wire(port)] for port in node.outputs]
        self.stages.append(self._stage(node, list(reads.values()), writes, in_loop=False))
        self._add_seams([node])

    def _evened(self, node: Node, ports: list[str]) -> int:
        """How many samples have come out of a block's backlog."""
        backlog = self.plan.blocks[node.path].state.lockstep
        lag = self.plan.lags.get(node.path, {}).get(ports[0], 0) - backlog.unfilled[0]
        came = self._places[self.plan.reads(node)[ports[0]]]
        return int(came + lag - len(backlog.waiting[0].values))

    def _stage(
        self, node: Node, reads: list[Any], writes: list[Any], in_loop: bool
    ) -> Stage | PythonStage:
        block = self._label(node.path, self.plan.blocks[node.path])
        dues = overhangs(self.plan, node.path)
        if not stages.is_compiled(block):
            return PythonStage(node.path, block, reads, writes, dues)
        limits = [
            None if due is None else self._label(f"{node.path}:{port}:due", Due(seconds=float(due)))
            for port, due in zip(block.wired, dues, strict=True)
        ]
        return stages.block_stage(node.path, block, reads, writes, limits, in_loop)

    def _add_loop(self, loop: Loop) -> None:
        """It goes round in pieces no longer than its shortest register, on wires of its own."""
        plan, path = self.plan, loop.registers[0].path
        entering = [wire for wire in loop.entering(plan.netlist) if wire not in plan.absent]
        own = [node.wire(port) for node in loop.nodes for port in node.outputs]
        kinds = _bursting_alike({wire: plan.types[wire] for wire in (*entering, *own)})
        inner = {wire: self._wire(f"{wire}:round", wire, kind) for wire, kind in kinds.items()}
        backlog = self._label(f"{path}:entering", plan.blocks[path].state.entering)
        body: list[Any] = []
        ends = []
        for node in loop.registers:
            register = self._label(node.path, plan.blocks[node.path])
            backlog._most = min(backlog._most, register.ahead)
            (source,), (output,) = plan.reads(node).values(), map(node.wire, node.outputs)
            body.append(Stage(path, kernels.peek, (register, inner[entering[0]], inner[output])))
            ends.append(Stage(path, kernels.feed, (register, inner[source])))
        for node in loop.body:
            reads = [inner.get(wire) for wire in plan.reads(node).values()]
            body.append(self._stage(node, reads, [inner[node.wire(p)] for p in node.outputs], True))
        body += ends + [Stage(path, kernels.collect, (inner[w], self.wires[w])) for w in own]
        outer = [[self.wires[wire] for wire in wires] for wires in (entering, own)]
        test = stages.departure(path, backlog, [inner[wire] for wire in entering])
        self.stages.append(stages.arrival(path, backlog, *outer))
        if all(isinstance(stage, Stage) for stage in body):
            self.stages.append(stages.loop_stage(path, test, body))
        else:
            self.stages.append(PythonLoop(path, test, body))
        self._add_seams(loop.nodes)

    def _add_seams(self, nodes: list[Node]) -> None:
        for node in nodes:
            for wire in map(node.wire, node.outputs):
                if seam := self._seams.get(wire):
                    self.stages.append(
                        SeamStage(node.path, seam, self.wires[wire], self.wires[wire])
                    )


def _bursting_alike(wires: Mapping[str, Any]) -> dict[str, SignalType]:
    """Signals that leave a backlog together come as fast as the one they waited for."""
    burst = max(wire.burst for wire in wires.values())
    return {name: replace(wire, burst=burst) for name, wire in wires.items()}


class Due(State):
    """How many `seconds` past the end of the data an input is fed."""
