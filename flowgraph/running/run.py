"""A graph in motion."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

from ..model.block import Source
from ..model.errors import FlowgraphError, InputError
from ..model.results import join
from ..model.wires import (
    TICK,
    Batch,
    Segment,
    SignalType,
    WireType,
)
from ..planning.blueprint import Blueprint
from ..planning.plan import Plan
from .endpoints import Endpoints
from .feeder import Feeder
from .intake import Pushed, accept, as_samples
from .machine import PIECE, Machine
from .outlets import Outlets
from .outlets import Results as Results
from .real_time import RealTime

# The gap, in seconds, that stands for the time in which a saved live run was not listening.
SHORTEST_PAUSE, LONGEST_PAUSE = 0.1, 60.0


class Run:
    """Made by `Graph.start`. As a context manager, it closes its sources and sinks on leaving."""

    graph: Blueprint
    _machine: Machine
    _endpoints: Endpoints
    _feeder: Feeder
    _outlets: Outlets
    _in_with = False
    pinned: Sequence[str] = ()  # results that go to a file, and so must keep their form; not public

    def __init__(
        self,
        graph: Blueprint,
        given: Mapping[str, WireType],
        probes: Sequence[str],
        state: str | PathLike[str] | None,
        start: float = 0.0,
    ) -> None:
        """With `start`, the graph's own sources are used from so many seconds on."""
        self._given, self._probes, self._start = dict(given), tuple(probes), start
        self._begin(graph, state)

    def _begin(self, graph: Blueprint, state: str | PathLike[str] | None) -> None:
        self.cuts: list[str] = []  # notes on sources that were not read to their end; not public
        self._closed = False
        self._real_time = RealTime()
        self._adopt(graph, first=True, state=state)
        try:
            self.nothing_yet()
        except BaseException:
            self.close()
            raise

    @property
    def rate(self) -> float:
        """The rate of the input, or of the fastest source."""
        return self._machine.rate

    @property
    def time(self) -> float:
        """Seconds of input so far."""
        return self._machine.count / self.rate

    @property
    def warnings(self) -> list[str]:
        return [str(problem) for problem in dict.fromkeys(self.plan.problems)] + self.cuts

    def push(self, data: Any) -> Results:
        """Take the next segment of the input, and return what is new on each output.

        For a graph with several inputs, `data` is a dict with a segment for each.
        """
        self._real_time.check()
        # The path of live data: a short array for the one input. It is kept as brief as can be.
        if (name := self._only_input) and not isinstance(data, dict):
            x, machine = as_samples(data, name, self._given[name]), self._machine
            if len(x) <= machine.piece:
                machine.count += len(x)
                machine.ports[name].put(x)
                machine.scheduler.walk()
                return self._deliver()
        self._must_be_open()
        pushed = accept(data, self._given)
        return self._gather(self._walks(pushed), pushed.length)

    def pull(self, count: int = PIECE) -> Results | None:
        """Read up to `count` samples from the graph's own sources. None means they have ended."""
        self._must_be_open()
        if self._given:
            raise InputError("This graph takes its data from push(), so there is none to pull.")
        if not isinstance(count, Integral) or count < 0:
            raise InputError(f"pull() takes a number of samples, not {count!r}.")
        self._real_time.check()
        try:
            return self._pull(self._real_time.allow(self._machine.count, min(int(count), PIECE)))
        except FlowgraphError:
            self._real_time.has_failed = True
            raise

    def finish(self, data: Any = None) -> Results:
        """End the run, after a last segment if one is given. Returns all that was held back too."""
        self._must_be_open()
        pushed = Pushed({}, {}) if data is None else accept(data, self._given)
        try:
            results = self._gather(self._last_walks(pushed), pushed.length)
            for _, sink, _ in self._outlets.sinks:
                if self._real_time.may_finish(sink):
                    sink.finish()
        except BaseException:
            self.close()
            raise
        self._let_go()
        if not self._in_with:  # else on leaving, when the caller has saved the results
            self._real_time.conclude(may_raise=True)
        return results

    def reset(self) -> None:
        """Forget all data so far, and begin again at time 0."""
        self.close()
        self._begin(self.graph, None)

    def close(self) -> None:
        """Close sources and sinks without flushing. `finish` does this too."""
        try:
            self._let_go()
        finally:
            self._real_time.conclude(may_raise=False)

    def save(self, path: str | PathLike[str]) -> None:
        """Write all state to a file, from which `Graph.start(state=path)` goes on."""
        from . import saved

        self._must_be_open()
        saved.save(Path(path), self._machine, self._feeder.states())

    def set(self, params: Mapping[str, Any] | None = None, /, **more: Any) -> None:
        """Change parameters in mid-run, at any depth: `run.set({"filter.smoothing": "150 ms"})`."""
        self.swap(self.graph.with_params(params, **more))

    def swap(self, graph: Blueprint) -> None:
        """Go on with another graph. If it has a mistake, raise and leave this one running.

        A block keeps its state if it has the same name and type, and the state still fits.
        """
        self._must_be_open()
        if not isinstance(graph, Blueprint):
            raise InputError(f"swap() takes a graph, as from flowgraph.load({graph!r}).")
        self._adopt(graph, first=False)
        self.nothing_yet()

    def __enter__(self) -> Run:
        self._in_with = True
        return self

    def __exit__(self, *exception: object) -> None:
        if any(exception):
            self.close()
        else:
            self._let_go()
            self._real_time.conclude(may_raise=True)

    # For flowgraph's own tools; not public.

    @property
    def plan(self) -> Plan:
        return self._machine.plan

    @property
    def began(self) -> float:
        """The time of the first sample that was used."""
        return SignalType(self.rate).count_until(self._start) / self.rate

    @property
    def sources(self) -> dict[str, Source]:
        return self._machine.sources

    @property
    def files(self) -> list[Path]:
        """All that the run reads, which no output may replace."""
        recordings = [file for source in self.sources.values() for file in source.files()]
        return recordings + self.graph.netlist.files

    def play(self, data: Any) -> Results:
        """`finish` for a whole recording. It goes at real speed if there are outputs to drive."""
        if not self._real_time.sinks:
            return self.finish(data)
        parts = []
        self._real_time.check()
        for _ in self._walks(accept(data, self._given), self._real_time.tick):
            self._real_time.wait_for(self._machine.count)
            parts.append(self._deliver())
            self._real_time.check()
        return join([*parts, self.finish()])

    def driver(self, result: str) -> str:
        return self._outlets.wires[result]

    def describe_sources(self) -> list[str]:
        """What is processed. A channel that feeds nothing is left out."""
        nodes = self.graph.netlist.nodes
        return [
            source.describe()
            for path, source in self.sources.items()
            if len(source.unused_outputs) < len(nodes[path].outputs) or len(self.sources) == 1
        ]

    def last_for(self, duration: float | None) -> None:
        """End the sources' data after this long. With None, only when each has ended itself.

        Without this call, an endless source ends with the last recording.
        """
        self._feeder.duration = math.inf if duration is None else self.began + duration
        self._feeder.outlast = True

    def end_with(self, sources: Collection[str]) -> None:
        """These were told to stop. Once they have handed over their backlog, the data ends."""
        self._feeder.awaited = sources

    def nothing_yet(self) -> Results:
        """Empty results, which show what each output is like."""
        return self._outlets.nothing_yet()

    def latest(self, wire: str) -> Any:
        """What the wire with this driver carried in the latest segment."""
        return self._outlets.latest(wire)

    def read_back(self) -> None:
        """Bring the `state` of the plan's blocks up to date."""
        self._machine.read_back()

    def release(self, source: str) -> None:
        """Close a source whose data has ended, so that the next `swap` can open it anew."""
        self._endpoints.open.pop(source).close()

    def miss(self, source: str, seconds: float) -> None:
        """Put a gap ahead of what a source gives next."""
        self._feeder.supplies[source].miss(seconds)

    def _let_go(self) -> None:
        self._closed, self._only_input = True, ""
        self._endpoints.close()

    def _must_be_open(self) -> None:
        if self._closed:
            raise FlowgraphError("This run has ended with finish() or close(). Start another.")

    def _adopt(
        self, graph: Blueprint, first: bool, state: str | PathLike[str] | None = None
    ) -> None:
        netlist = graph.netlist
        endpoints = Endpoints(None if first else self._endpoints)
        try:
            graph.require_inputs(self._given)
            plan = endpoints.plan(netlist, self._given)
            wires = {name: netlist.driver(wire) for name, wire in netlist.top.results.items()}
            wires |= {name: netlist.probe(name) for name in self._probes if name not in wires}
            for name in self.pinned:
                if _form(plan.types.get(wires[name])) != _form(self.plan.types[self.driver(name)]):
                    raise InputError(
                        f"'{name}' is being written, so its kind, rate and unit cannot change."
                    )
            machine = Machine(plan, self._given, None if first else self._machine, self._start)
            if not first and machine.rate != self.rate:
                raise InputError("The input's rate cannot change while it runs. Start anew.")
            feeder = Feeder(machine, None if first else self._feeder)
            if first and self._start:
                for supply in feeder.supplies.values():
                    supply.skip()
            if state is not None:
                _resume(Path(state), machine, feeder)
            RealTime.require_clock(machine, self._given)
            outlets = Outlets(machine, wires)
        except BaseException:
            endpoints.close()
            raise
        self.graph, self._machine, self._endpoints = graph, machine, endpoints
        self._feeder, self._outlets = feeder, outlets
        alone = len(machine.fed) == 1 and machine.last and self._given
        self._only_input = machine.fed[0] if alone else ""
        for _, sink, _ in outlets.sinks:
            sink.protected = self.files
        used = netlist.used_wires()
        for path, source in machine.sources.items():
            outputs = map(netlist.nodes[path].wire, netlist.nodes[path].outputs)
            source.unused_outputs = [n for n, wire in enumerate(outputs) if wire not in used]
        endpoints.take_over()
        self._real_time.follow(machine, feeder, pushed=bool(self._given))

    def _pull(self, count: int) -> Results | None:
        machine, feeder = self._machine, self._feeder
        now = machine.count
        reached = feeder.reach(now, now + count)
        if now >= (last := feeder.last_sample()):
            self.cuts = list(feeder.cuts(self.time))
            self._real_time.ran_out = not feeder.awaited
            return None
        machine.count = reached = int(min(reached, last))
        if reached - now <= machine.piece:
            machine.walk(feeder.release(reached))
            return self._deliver()
        stops = [*range(now + machine.piece, reached, machine.piece), reached]
        return self._gather(map(machine.walk, map(feeder.release, stops)), (reached - now))

    def _walks(self, pushed: Pushed, piece: int = PIECE) -> Iterator[None]:
        machine, (signals, batches), total = self._machine, pushed, pushed.length
        piece = min(piece, machine.piece)
        for start in range(0, max(total, 1), piece):
            fed: dict[str, Segment] = dict(batches)
            for name, x in signals.items():
                fed[name] = x[start : start + piece]
            goal = machine.count + min(piece, total - start)
            fed |= self._keep_up(goal) if self.sources else {}
            machine.count = goal
            # The last piece is copied, since the caller may change or free the array afterwards.
            machine.walk(fed, in_place=signals if start + piece < total else ())
            yield
            batches = {name: Batch(old.rows[:0], old.horizon) for name, old in batches.items()}

    def _keep_up(self, goal: int) -> dict[str, Segment]:
        """What the graph's own sources give while the pushed data gets to sample `goal`."""
        reached = self._machine.count
        while reached < goal:
            reached = self._feeder.reach(reached, goal)
        ours = self._machine.branch[next(iter(self._given))]
        if self._feeder.ends().get(ours, math.inf) < goal / self.rate - TICK:
            raise InputError("A source block of the graph ran out before the input did.")
        return self._feeder.release(goal)

    def _last_walks(self, pushed: Pushed) -> Iterator[None]:
        if pushed.signals or pushed.batches:
            yield from self._walks(pushed)
        if self._given:
            finite = [path for path, source in self.sources.items() if not source.endless]
            self.cuts = list(self._feeder.cuts(self.time)) if finite else []
        self._outlets.end_at(ends := self._machine.ends())
        yield from self._machine.run_out(ends)

    def _gather(self, walks: Iterable[None], count: int) -> Results:
        self._outlets.gather(walks, count / self.rate)
        return self._deliver()

    def _deliver(self) -> Results:
        self._real_time.keep_time()
        return self._outlets.deliver()


def _resume(path: Path, machine: Machine, feeder: Feeder) -> None:
    from . import saved  # not at the top: most runs have no use for zipfile

    pause = saved.resume(path, machine, feeder.states())
    for name, source in machine.sources.items():
        if source.paced and machine.count:
            feeder.supplies[name].miss(min(max(pause, SHORTEST_PAUSE), LONGEST_PAUSE))


def _form(wire: WireType | None) -> object:
    return (wire.rate, wire.unit) if isinstance(wire, SignalType) else type(wire)
