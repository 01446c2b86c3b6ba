"""Runs a graph through its data, for the plots, the score and the diagram."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

import numpy as np

from ..diagrams.diagram import probe_name
from ..diagrams.sampling import RUN_ON, Sample
from ..diagrams.traces import Trace
from ..model.wires import EventType
from ..planning.plan import Plan
from ..running.machine import PIECE
from ..running.run import Results, Run
from ..scoring.matching import Ints
from .feeds import TRUE_BEATS, Trial
from .tracks import Track

# How much is taken of sources that never end.
ENDLESS_SECONDS, ENDLESS_SAMPLES = 300.0, 2_000_000

# Is told the share that is done, if that is known. It raises to end a run that is not wanted.
Watcher = Callable[[float | None], None]


@dataclass(frozen=True, eq=False)
class Take:
    tracks: dict[str, Track]  # by driver
    beats: Ints | None  # their samples, if the graph finds any kind of events
    true_beats: Ints | None  # of the simulator, if the graph has an output `beats`
    rate: float
    seconds: float
    notes: list[str]


def beats_driver(plan: Plan) -> str | None:
    """Of the output that `score` would count."""
    top = plan.netlist.top
    if top.bundled_outputs:
        return None
    wire = top.results.get("beats") or next(iter(top.results.values()), "")
    return plan.netlist.driver(wire) if isinstance(plan.type_of(wire), EventType) else None


def take(trial: Trial, drivers: Collection[str], watch: Watcher) -> Take:
    beats = beats_driver(trial.plan)
    truth = TRUE_BEATS if "beats" in trial.plan.netlist.top.results else None
    counted: dict[str | None, list[Ints]] = {d: [] for d in (beats, truth) if d in trial.plan.types}
    with _start(trial, [*drivers, *filter(None, counted)]) as run:
        empty = run.nothing_yet()
        tracks = {driver: Track(empty[probe_name(driver)]) for driver in drivers}
        for results in _flow(run, math.inf, watch):
            for driver, track in tracks.items():
                track.add(results[probe_name(driver)])
            for wire, samples in counted.items():
                samples.append(results[probe_name(wire or "")].sample)
        notes = [note for source in run.sources.values() for note in source.notes()] + run.cuts
    found = {wire: np.concatenate(samples) for wire, samples in counted.items()}
    return Take(tracks, found.get(beats), found.get(truth), run.rate, run.time, notes)


def sample(trial: Trial, start: float, stop: float, watch: Watcher) -> Sample:
    """Every wire between two times, as a run from the very start leaves it."""
    nodes = trial.graph.netlist.nodes.values()
    drivers = [
        d for node in nodes for port in node.outputs if (d := node.wire(port)) in trial.plan.types
    ]
    with _start(trial, drivers) as run:
        empty = run.nothing_yet()
        traces = {driver: Trace(empty[probe_name(driver)], start, stop) for driver in drivers}
        delay = max(getattr(wire, "delay", 0.0) for wire in run.plan.types.values())
        for results in _flow(run, stop + delay + RUN_ON, watch):
            for driver, trace in traces.items():
                trace.add(results[probe_name(driver)])
    return Sample(run.plan, traces, start, stop, trial.source)


def _start(trial: Trial, drivers: Collection[str]) -> Run:
    return Run(trial.graph, {}, list(map(probe_name, drivers)), None)


def _flow(run: Run, until: float, watch: Watcher) -> Iterator[Results]:
    sources = list(run.sources.values())
    if all(source.endless for source in sources):
        run.last_for(min(ENDLESS_SECONDS, ENDLESS_SAMPLES / run.rate))
    while run.time < until:
        lacking = min((until - run.time) * run.rate + 1, PIECE)
        if (results := run.pull(int(lacking))) is None:
            break
        watch(sources[0].progress())
        yield results
    yield run.finish()
