"""Test signals whose beats are known, and the detectors to try on them."""

import functools
import math

import numpy as np

import flowgraph
from flowgraph.loading.library import shipped_graphs
from flowgraph.model.results import Events
from flowgraph.scoring.matching import match

FAITHFUL = "engelse_zeelenberg"
DETECTORS = [
    name
    for name in ("wisconsin", "pan_tompkins", "hamilton", "nguyen", "robust", FAITHFUL)
    if name in shipped_graphs()
]
ADAPTIVE = DETECTORS[:-1]

load = functools.cache(flowgraph.load)


def simulate(seconds, **settings):
    """The ECG, and the times of its R waves."""
    graph = flowgraph.loads(
        "{flowgraph: 1, blocks: {heart: {use: sim_ecg}}, outputs: {ecg: heart, r: heart.beats}}",
        **{f"heart.{name}": value for name, value in settings.items()},
    )
    results = graph.run(duration=seconds)
    return results["ecg"].values, results["r"].time


def mistakes(found, true, within=0.06):
    """The times of the false beats, and of the missed."""
    partner = match(found, true, within)
    return np.delete(found, partner[partner >= 0]).tolist(), true[partner < 0].tolist()


def one_block_graph(entry, inputs="x"):
    """A graph around one block, `y`, given as its entry in a graph file."""
    names = ", ".join(f"{name}: {{}}" for name in inputs)
    return flowgraph.loads(
        f"{{flowgraph: 1, inputs: {{{names}}}, blocks: {{y: {{{entry}}}}}, outputs: {{y: y}}}}"
    )


def one_block(entry, x, rate=360, **run):
    """Run `x` through one block."""
    return one_block_graph(f"in: x, {entry}").run(x, rate=rate, **run)["y"]


def events(time, **fields):
    columns = {"time": time, **fields}
    columns = {name: np.broadcast_to(c, len(time)).astype(float) for name, c in columns.items()}
    return Events(columns, {}, 100, math.inf)


def run_on(entry, **inputs):
    """Run one block, given as its entry in a graph file, on signals and events."""

    def declared(data):
        if not isinstance(data, Events):
            return "{}"
        return f"{{kind: events, fields: [{', '.join(list(data.columns)[1:])}]}}"

    wires = ", ".join(f"{name}: {declared(data)}" for name, data in inputs.items())
    text = f"{{flowgraph: 1, inputs: {{{wires}}}, blocks: {{y: {{{entry}}}}}, outputs: {{y: y}}}}"
    return flowgraph.loads(text).run(inputs, 100)["y"]
