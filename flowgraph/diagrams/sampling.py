"""Runs a graph for a moment, to see what flows on every wire. No device or sink is opened."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..model.errors import InputError
from ..model.results import Signal
from ..model.units import show_clock
from ..planning.blueprint import Blueprint
from ..planning.plan import Plan
from ..running.intake import as_samples
from ..running.machine import PIECE
from ..running.run import Results, Run
from .diagram import probe_name
from .traces import Trace

RUN_ON = 2.0  # seconds past the end of the picture, so that its edge is not the data's edge


@dataclass
class Sample:
    plan: Plan
    traces: dict[str, Trace]  # by driver
    start: float
    stop: float
    source: str


def take_sample(
    graph: Blueprint, start: float, duration: float, data: Any = None, rate: float | None = None
) -> Sample:
    """`data` is for a graph with inputs, and is as for `Graph.run`."""
    if duration <= 0:
        raise InputError("The duration to draw must be above 0 s.")
    nodes = graph.netlist.nodes
    for node in nodes.values():
        if getattr(node.block, "paced", False) and node.block.name != "stdin":
            raise InputError(
                f"Drawing never opens a device, and block '{node.path}' is one. Record it first "
                "(flowgraph run ... --record FILE), and draw from that file."
            )
    given = _by_input(graph, data)
    drivers = [*given, *(node.wire(port) for node in nodes.values() for port in node.outputs)]
    first = next((x for x in given.values() if isinstance(x, Signal)), None)
    quiet = graph.without_sinks()
    # An output may have the name of an input, and would hide it from a probe.
    quiet.description = replace(quiet.description, outputs={})
    types = quiet.given(
        rate or (first.rate if first else None), first.unit if first else "", list(given)
    )
    with Run(quiet, types, [probe_name(driver) for driver in drivers], None) as run:
        empty, stop = run.nothing_yet(), start + duration
        traces = {
            d: Trace(empty[probe_name(d)], start, stop) for d in drivers if d in run.plan.types
        }
        delay = max(getattr(wire, "delay", 0.0) for wire in run.plan.types.values())
        for results in _flow(run, given, stop + delay + RUN_ON):
            for driver, trace in traces.items():
                trace.add(results[probe_name(driver)])
    described = [block.describe() for block in run.sources.values()]
    source = described[0] if len(described) == 1 else "its sources" if described else "the data"
    if run.time <= start:
        raise InputError(f"There is nothing to draw: the input ends after {show_clock(run.time)}.")
    return Sample(run.plan, traces, start, min(stop, run.time), source)


def _by_input(graph: Blueprint, data: Any) -> Mapping[str, Any]:
    if not graph.inputs and data is not None:
        raise InputError("This graph reads its own sources, so it takes no data.")
    if graph.inputs and data is None:
        raise InputError(f"To draw its signals, {graph.name} needs an input, such as sim:ecg.")
    if data is None or isinstance(data, Mapping):
        return data or {}
    return {graph.inputs[0]: data}


def _flow(run: Run, given: Mapping[str, Any], until: float) -> Iterator[Results]:
    signals = {name: as_samples(x, name, run.plan.types[name]) for name, x in given.items()}
    if not given:
        run.last_for(until)
        yield from iter(run.pull, None)
    total = min(max(map(len, signals.values()), default=0), math.ceil(until * run.rate))
    for done in range(0, total, PIECE):
        yield run.push({name: x[done : min(done + PIECE, total)] for name, x in signals.items()})
    yield run.finish()
