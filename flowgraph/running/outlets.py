"""Where data leaves a run: to its caller, to its sinks, and to whoever watches a wire."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ..model.block import Sink
from ..model.wires import EventType
from .machine import Machine
from .scheduler import failure
from .taps import Tap, tap

# A Signal or Events by name. Which of them depends on the graph, so the type is left open.
Results = dict[str, Any]


class Outlets:
    """`wires` has the driver of each result. It loads the machine, which must know what is read."""

    def __init__(self, machine: Machine, wires: Mapping[str, str]) -> None:
        plan = machine.plan
        self.wires = {name: wire for name, wire in wires.items() if wire in plan.types}
        self.sinks = [
            (path, sink, list(plan.reads(plan.netlist.nodes[path]).values()))
            for path, sink in plan.blocks.items()
            if isinstance(sink, Sink)
        ]
        read = [*wires.values(), *(wire for _, _, inputs in self.sinks for wire in inputs)]
        machine.load(tapped := [wire for wire in read if wire in plan.types])
        self._scheduler = machine.scheduler
        self._taps = {wire: tap(machine.scheduler, wire) for wire in tapped}
        self._watched: dict[str, tuple[Tap, Callable[[], object] | None]] = {}

    def gather(self, walks: Iterable[None], seconds: float) -> None:
        """Join what the wires carry while about so many seconds go through, for `deliver`."""
        for _ in walks:
            for tapped in self._taps.values():
                tapped.gather(seconds)

    def deliver(self) -> Results:
        return self._hand_out({wire: tapped.result() for wire, tapped in self._taps.items()})

    def nothing_yet(self) -> Results:
        return self._hand_out({wire: tapped.empty() for wire, tapped in self._taps.items()})

    def end_at(self, ends: Mapping[str, float]) -> None:
        for wire, tapped in self._taps.items():
            tapped.end = ends[wire]

    def latest(self, wire: str) -> Any:
        if wire not in self._watched:
            scheduler, report, take = self._scheduler, None, None
            if isinstance(scheduler.circuit.plan.types[wire], EventType):
                report, stage = scheduler.circuit.report(wire)
                take = scheduler.bind(stage)
            self._watched[wire] = tap(scheduler, wire, report), take
        tapped, refresh = self._watched[wire]
        if refresh:
            refresh()
        return tapped.result()

    def _hand_out(self, by_wire: Results) -> Results:
        for path, sink, inputs in self.sinks:
            try:
                sink.process(*map(by_wire.get, inputs))
            except Exception as error:
                raise failure(path, error) from error
        return {name: by_wire[wire] for name, wire in self.wires.items()}
