"""What a graph is tried on: a recording, the simulated heart, or its own sources."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from ..formats import find_marks
from ..graph import Graph, loads
from ..loading.input_block import takes_events
from ..loading.netlist import Node, recording_name
from ..model.block import Source
from ..model.errors import InputError
from ..model.wires import SIGNAL, Batch, EventType, Kind, WireType
from ..planning.plan import Plan
from ..running.run import Run
from ..scoring.records import Method
from ..scoring.references import with_references

SIMULATOR = "sim:ecg"
TRUE_BEATS = "input:beats"  # the simulator's wire


@dataclass(frozen=True)
class Trial:
    """A graph that is ready to run. It opens no device and has no sink."""

    graph: Graph
    plan: Plan  # with the devices and sinks, to be drawn
    source: str


@dataclass(frozen=True, eq=False)
class Feed:
    record: Path | None = None
    reference: Path | None = None  # where its marks are, or would be
    reading: Mapping[str, Any] = field(default_factory=dict)  # for Graph.with_input
    settings: Mapping[str, Any] = field(default_factory=dict)  # of the block `input`

    @property
    def name(self) -> str:
        return recording_name(self.record) if self.record else SIMULATOR

    @property
    def has_reference(self) -> bool:
        """The simulator knows its own beats."""
        return self.reference is None or self.reference.exists()

    def prepare(self, graph: Graph) -> Trial:
        """Raises GraphError with all the mistakes that `check` would find."""
        needed = [entry for entry in graph.description.inputs.values() if not entry.optional]
        rate = None if self.record else _suitable_rate(graph)
        if not self.record and takes_events(graph.description):
            raise InputError(f"{graph.name} takes events. Name a file of them after the graph.")
        if not self.record and len(needed) > 1:
            graph = graph.with_input("-", rate=rate)  # like a device, it gets a stand-in
        elif graph.inputs or (self.record and not _devices(graph)):
            graph = self._feeding(graph, rate)
        plan, quiet = graph.plan(), graph.without_sinks()
        devices = _devices(quiet)
        for node in devices:
            self._stand_in_for(node)
        if devices:
            plan.types |= quiet.plan().types
        source = self.name if devices or graph.description.fed else "its own sources"
        names = ", ".join(node.path for node in devices if node.path != "input")
        return Trial(quiet, plan, f"{source}, in place of {names}" if names else source)

    def _feeding(self, graph: Graph, rate: float | None) -> Graph:
        reading = {**self.reading, "rate": self.reading.get("rate") or rate}
        return graph.with_input(self.record or SIMULATOR, **reading).with_params(self.settings)

    def _stand_in_for(self, node: Node) -> None:
        kinds = list(node.outputs.values())
        names = [f"ch{n}" for n in range(kinds.count(SIGNAL) if self.record else 1)]
        inputs, outputs = ", ".join(names), ", ".join(f"{name}: {name}" for name in names)
        relay = loads(f"{{flowgraph: 1, inputs: {{{inputs}}}, outputs: {{{outputs}}}}}")
        rate = node.parsed.get("rate")
        supply = self._feeding(
            relay, None if self.record or not isinstance(rate, float) else max(rate, 50)
        )
        node.block = type("StandIn", (_StandIn,), {"supply": supply, "kinds": kinds})
        node.parsed = {}


def feeds_for(
    graph: Graph | None, recordings: Sequence[str], method: Method, settings: Mapping[str, Any]
) -> list[Feed]:
    """One for each recording, or else the simulator. There is no graph if its text is broken."""
    if [name.lower() for name in recordings] in ([], [SIMULATOR]):
        return [Feed(None, None, method.reading, settings)]
    for name in recordings:
        if name == "-" or re.match(r"\w\w+:", name):
            raise InputError(
                f"{name} is no recording, and the workbench opens no device. Record it first: "
                "flowgraph run ... --record FILE."
            )
        if not any(map(os.path.exists, (name, f"{name}.hea"))):
            raise InputError(f"There is no recording {name}.")
    if graph and takes_events(graph.description):
        files = (file for name in recordings for file in find_marks(Path(name)))
        return [Feed(file, None, method.reading, settings) for file in files]
    pairs = with_references(recordings, method.reference)
    return [Feed(record, reference, method.reading, settings) for record, reference in pairs]


def _devices(graph: Graph) -> list[Node]:
    return [node for node in graph.netlist.nodes.values() if getattr(node.block, "paced", False)]


def _suitable_rate(graph: Graph) -> float | None:
    if not graph.inputs:
        return None
    plan = graph.plan()
    least = (e.min_rate or 0 for e in plan.netlist.expectations if e.wire in graph.inputs)
    return min(max([plan.types[graph.inputs[0]].rate, *least]), 1e6)


class _StandIn(Source, abstract=True):
    """Gives the outputs of another graph in place of a device's signals, and no events."""

    supply: ClassVar[Graph]
    kinds: ClassVar[Sequence[Kind]]
    _run: Run

    def plan(self) -> tuple[WireType, ...]:
        plan = self.supply.plan()
        self.endless = any(getattr(block, "endless", False) for block in plan.blocks.values())
        types = [
            plan.types[plan.netlist.driver(wire)] for wire in plan.netlist.top.results.values()
        ]
        return self._at_ports(types, EventType(types[0].rate))

    def open(self) -> None:
        self._run = self.supply.start()

    def read(self, count: int) -> tuple[Any, ...] | None:
        if (results := self._run.pull(count)) is None:
            return None
        nothing = Batch(EventType(self._run.rate).no_rows(), self._run.time)
        return self._at_ports([signal.values for signal in results.values()], nothing)

    def close(self) -> None:
        self._run.close()

    def _at_ports(self, signals: Sequence[Any], events: Any) -> tuple[Any, ...]:
        supply = itertools.cycle(signals)
        return tuple(next(supply) if kind is SIGNAL else events for kind in self.kinds)
