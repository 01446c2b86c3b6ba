"""Test signals whose beats are known, and the detectors to try on them."""

import functools

import numpy as np

import flowgraph
from flowgraph.loading.library import shipped_graphs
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
