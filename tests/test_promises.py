"""What a release offered or stored must keep working. Add to tests/stored; never edit it."""

import ast
import graphlib
import json
from pathlib import Path

import click
import numpy as np
import pytest
from hearts import mistakes, simulate

import flowgraph
from flowgraph.cli import COMMANDS
from flowgraph.cli import flowgraph as cli
from flowgraph.loading import library

STORED = Path(__file__).parent / "stored"


def surface():
    """Every name that a program, a command line or a graph file can depend on."""
    names = {"python": list(flowgraph.__all__)}
    for name in COMMANDS:
        params = cli.get_command(None, name).params
        names[f"command {name}"] = [
            o for p in params if isinstance(p, click.Option) for o in p.opts
        ]
    for name, block in library.own_blocks().items():
        names[f"block {name}"] = [*block.inputs, *block.outputs, *block.params]
    for name in library.shipped_graphs():
        graph = flowgraph.Graph.read(name).description
        names[f"graph {name}"] = [*graph.inputs, *graph.outputs, *graph.params]
    return {owner: " ".join(members) for owner, members in names.items()}


def test_no_released_name_has_gone():
    now = surface()
    for owner, members in json.loads((STORED / "surface.json").read_text(encoding="utf-8")).items():
        assert set(members.split()) <= set(now[owner].split()), owner


def test_graph_format_1():
    results = flowgraph.load(STORED / "format1.yaml").run([0, -8, 0, 0, 0, 0], 200)
    assert results["total"].values.tolist() == [0.5, 0.25, 0.125, 4.0625, 2.03125, 1.015625]
    assert results["tops"].sample.tolist() == [3]


@pytest.mark.parametrize("file", sorted(STORED.glob("*.state1.npz")), ids=lambda file: file.name)
def test_state_format_1(file):
    """Each was saved after the first 40 s of sim:ecg."""
    ecg, true = simulate(50)
    run = flowgraph.load(file.name.split(".")[0]).start(360, unit="mV", state=file)
    beats = run.finish(ecg[40 * 360 :])["beats"]
    assert mistakes(beats.time[beats.time > 40], true[true > 40]) == ([], [])
    assert not np.isnan(beats.rr).any()


# Each part may import only those before it.
LAYERS = [
    "model", "params", "kernels", "devices", "compiling", "formats", "loading", "planning",
    "running", "exporting", "diagrams", "graph", "manual", "testing", "workers", "scoring", "plots",
    "panel", "sessions", "cli", "__main__", "__init__",
]  # fmt: skip


def test_imports_point_one_way():
    root = Path(flowgraph.__file__).parent
    imports = {}
    for file in root.rglob("*.py"):
        module = file.relative_to(root).with_suffix("").parts
        found = imports[module] = set()
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = (*module[: -node.level], *filter(None, (node.module or "").split(".")))
                found |= {base, *((*base, alias.name) for alias in node.names)} - {()}
            elif isinstance(node, ast.ImportFrom):
                assert not node.module.startswith("flowgraph"), file
        for other in found:
            assert LAYERS.index(other[0]) <= LAYERS.index(module[0]), (file, other)
    graphlib.TopologicalSorter(imports).prepare()  # raises if there is a circle
