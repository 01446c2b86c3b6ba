"""A plan at work: it is fed segments, and at last padding."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Iterator, Mapping

import numpy as np

from ..model.block import Sink, Source
from ..model.state import State
from ..model.wires import TIME, Segment, SignalType, WireType, nothing_on
from ..planning.branches import branches
from ..planning.plan import Plan
from .circuit import Circuit
from .ending import padding_time
from .scheduler import Scheduler
from .seams import Seam
from .starting import Started

# Long inputs go through in pieces, such that all that is on the wires fits the processor's cache.
# Smaller pieces would cost more in calls than they save.
PIECE, SMALLEST_PIECE = 131_072, 4096
SAMPLES_ON_WIRES = 250_000


class Machine:
    """Given an `old` machine, it takes over from that one in mid-run. Call `load` before `walk`."""

    scheduler: Scheduler

    def __init__(
        self, plan: Plan, given: Mapping[str, WireType], old: Machine | None, start: float = 0.0
    ) -> None:
        self.plan = plan
        nodes, types = plan.netlist.nodes, plan.types
        self.sources = {p: b for p in nodes if isinstance(b := plan.blocks.get(p), Source)}
        self.fed = [
            *given,
            *(nodes[p].wire(port) for p in self.sources for port in nodes[p].outputs),
        ]
        self.branch = branches(plan, given)
        rates = [types[wire].rate for wire in given or self.fed]
        self.rate: float = old.rate if old and old.rate in rates else max(rates)
        # Samples of input, at `rate`. Those before `start` count, though no block sees them.
        self.count: int = old.count if old else SignalType(self.rate).count_until(start)
        if old:
            old.read_back()
        self.started: Started = Started(plan, old.started if old else None, self.count / self.rate)
        # The latest sample of each signal that is fed.
        self.last: dict[str, float] = {
            wire: old.last.get(wire, math.nan) if old else math.nan
            for wire in self.fed
            if wire in self.started.counts
        }
        per_input_sample = sum(types[name].rate for name in self.started.counts) / self.rate
        self.piece = min(
            max(int(SAMPLES_ON_WIRES / max(per_input_sample, 1)), SMALLEST_PIECE), PIECE
        )

    def circuit(self, reported: Iterable[str]) -> Circuit:
        started = self.started
        return Circuit(
            self.plan, started.counts | started.horizons, self.last, reported, started.seams
        )

    def load(self, reported: Iterable[str] = ()) -> None:
        """Compile what is new. From now on, the state is in the scheduler's memory."""
        self.scheduler = Scheduler(self.circuit(reported))
        self.ports = self.scheduler.ports

    def read_back(self) -> None:
        """Bring the blocks' `state`, and all else that Python sees, up to date."""
        if hasattr(self, "scheduler"):
            self.scheduler.memory.read_back()
            self.last.update({w: inlet.last for w, inlet in self.scheduler.circuit.inlets.items()})
            for places in (self.started.counts, self.started.horizons):
                places.update({wire: self.ports[wire].place for wire in places})  # type: ignore[misc]

    def walk(self, fed: Mapping[str, Segment], in_place: Container[str] = ()) -> None:
        """Signals named `in_place` need no copy: they stay as they are until the next walk."""
        for wire, segment in fed.items():
            if wire in in_place:
                self.scheduler.lend(wire, segment)
            else:
                self.ports[wire].put(segment)
        self.scheduler.walk()

    def ends(self) -> dict[str, float]:
        """For each wire, how far the data of its branch has come. Events alone do not say."""
        ends = dict.fromkeys(self.branch.values(), math.inf)
        for wire in self.last:
            reached = self.ports[wire].place / self.plan.types[wire].rate
            ends[self.branch[wire]] = min(ends[self.branch[wire]], reached)
        return {wire: ends[branch] for wire, branch in self.branch.items()}

    def _events_end(self, wire: str) -> float:
        """For a branch fed only events: their horizon, or else the sample after the last."""
        found = []
        for fed in (fed for fed in self.fed if self.branch[fed] == self.branch[wire]):
            horizon, times = self.ports[fed].place, self.ports[fed].view()[-1:, TIME].tolist()
            found += [horizon] * math.isfinite(horizon)
            found += [
                t + 1 / self.plan.types[fed].rate for t in times if not t < horizon < math.inf
            ]
        return max(found, default=math.inf)

    def run_out(self, ends: Mapping[str, float]) -> Iterator[None]:
        """Repeat each input's last sample until it is through the slowest path, then flush."""
        plan, memory, circuit = self.plan, self.scheduler.memory, self.scheduler.circuit
        known = {w: end if end < math.inf else self._events_end(w) for w, end in ends.items()}
        for path, block in plan.blocks.items():
            node = plan.netlist.nodes[path]
            wires = [*plan.reads(node).values(), *map(node.wire, node.outputs)]
            memory.set(block, "end", max((known[w] for w in wires if w in known), default=math.inf))
        for wire, report in circuit.reports.items():
            memory.set(report, "end", ends[wire])
        empty = {wire: nothing_on(plan.types[wire], math.inf) for wire in self.fed}
        padding = math.ceil(padding_time(plan) * self.rate) if self.count else 0
        for done in range(0, padding, self.piece):
            extra, fed = min(done + self.piece, padding) / self.rate, dict(empty)
            for wire, inlet in circuit.inlets.items():
                total = SignalType(plan.types[wire].rate).count_until(ends[wire] + extra)
                lacking = max(total - int(self.ports[wire].place), 0)
                fed[wire] = np.full(lacking, memory.image(inlet).get("last"))
            self.walk(fed)
            yield
        for wire in self.fed:
            self.ports[wire].end()
        self.walk(empty)
        yield

    def states(self) -> dict[str, State]:
        """All that a saved run holds. After changing these, call `resume`, and then `load`."""
        self.read_back()
        progress = State(
            count=self.count,
            counts=State(**self.started.counts),
            last=State(**self.last),
            horizons=State(**self.started.horizons),
        )
        blocks = self.plan.blocks.items()
        return {"run": progress} | {
            f"block/{p}": b.state for p, b in blocks if not isinstance(b, Sink)
        }

    def resume(self, states: Mapping[str, State], seams: Mapping[str, Seam]) -> None:
        progress = states["run"]
        self.count, self.started.seams = progress.count, dict(seams)
        self.started.counts.update(vars(progress.counts))
        self.started.horizons.update(vars(progress.horizons))
        self.last.update(vars(progress.last))
