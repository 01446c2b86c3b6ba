"""Wires graphs at random from the whole block library, each block set as in its example."""

import functools
import json
import random
import re

import numpy as np
import yaml

import flowgraph
from flowgraph.loading import library
from flowgraph.manual.examples import example_of
from flowgraph.planning.plan import make_plan

RATE, SECONDS = 200, 14
OURS = library.own_blocks()
USES = sorted(
    name for name, block in OURS.items() if not issubclass(block, flowgraph.Source | flowgraph.Sink)
)


def pulses(seed, gaps=True):
    rng, time = np.random.default_rng(seed), np.arange(RATE * SECONDS) / RATE
    x = 0.05 * rng.standard_normal(len(time)) + 0.4 * np.sin(2 * time + seed)
    for at in np.cumsum(rng.uniform(0.3, 1, 40)):
        x += rng.uniform(0.3, 2) * np.exp(-(((time - at) / 0.02) ** 2))
    for at in rng.integers(0, len(x), 2 * gaps):
        x[at : at + rng.choice([1, 50])] = np.nan
    return x


def load(blocks, outputs=None):
    """With every block's first output as an output, unless they are named."""
    outputs = {name: name for name in outputs or blocks}
    graph = {"flowgraph": 1, "inputs": {"x": {}}, "blocks": blocks, "outputs": outputs}
    return flowgraph.loads(json.dumps(graph))


def _entry(use, wires, rng):
    *_, entry = yaml.safe_load(example_of(OURS[use])).values()
    pick = functools.partial(rng.choices, wires, range(1, len(wires) + 1))  # later ones more often
    ports = entry["in"]
    if isinstance(ports, dict):
        entry["in"] = {port: pick()[0] for port in ports}
    else:
        entry["in"] = [pick()[0] for _ in (ports if isinstance(ports, list) else [ports])]
    for key, value in entry.items():
        if isinstance(value, str) and (found := re.fullmatch(r"(\d+) (ms|Hz)", value)):
            entry[key] = f"{int(found[1]) * rng.choice([0.3, 1, 1, 1.7]):g} {found[2]}"
    if "align" in OURS[use].params:
        entry["align"] = rng.random() < 0.5
    return entry


def _start(rng):
    """Wires of each kind to draw on, with the fields that the examples take for granted."""
    blocks = {
        "heart": {"use": "sim_ecg", "rate": rng.choice([128, 360]), "muscle": "0.05 mV"},
        "smooth": {"use": "moving_average", "in": "x", "window": f"{rng.choice([30, 900])} ms"},
        "last": {"use": "shift_register", "in": "total", "length": f"{rng.choice([1, 9])} samples"},
        "total": {"use": "formula", "in": {"a": "x", "b": "last"}, "value": "a / 2 + b / 2"},
        "tops": {"use": "peaks", "in": rng.choice(["x", "smooth", "heart"])},
        "sloped": {"use": "add_field", "in": "tops", "into": "slope", "value": "amplitude / 2"},
        "edges": {"use": "crossings", "in": rng.choice(["smooth", "total"]), "level": 0.2},
    }
    fields = {"amplitude": "max of s from -90 ms to 90 ms", "slope": "s"}
    blocks["sized"] = {"use": "survey", "in": {"at": "edges", "s": "smooth"}, "fields": fields}
    blocks["spectra"] = {"use": "power_spectrum", "in": "x", "window": "1 s", "every": 5}
    return blocks, ["spectra", "heart", "x", "total", "smooth", "sloped", "sized"]


@functools.cache
def random_blocks(seed, count=7):
    """The `blocks:` of a sound graph. Successive seeds go through the whole library."""
    rng = random.Random(seed)
    blocks, wires = _start(rng)
    uses = [USES[(seed * 3 + n) % len(USES)] for n in range(3)] + rng.sample(USES, count - 3)
    for n, use in enumerate(rng.sample(uses, count)):
        for _ in range(400):
            trial = blocks | {f"b{n}": _entry(use, wires, rng)}
            try:
                graph = load(trial)
            except flowgraph.GraphError:
                continue
            if not make_plan(graph.netlist, graph.given(RATE, "mV")).mistakes:
                break
        else:
            raise AssertionError(f"{use} fits nowhere")
        blocks = trial
        wires.append(f"b{n}")
    # Whatever came of it, let something act on its last samples.
    graph = load(blocks).plan(RATE)
    for wire in [w for w in wires if graph.types[graph.netlist.probe(w)].kind is flowgraph.SIGNAL]:
        blocks[f"{wire}_up"] = {"use": "crossings", "in": wire, "level": rng.uniform(0.05, 0.6)}
    return blocks


def upstream(blocks, name, found=None):
    """The block and all that feed it."""
    found = {} if found is None else found
    if name in blocks and name not in found:
        found[name] = blocks[name]
        ports = blocks[name].get("in", [])
        ports = ports.values() if isinstance(ports, dict) else ports
        for wire in [ports] if isinstance(ports, str) else ports:
            upstream(blocks, wire, found)
    return found
