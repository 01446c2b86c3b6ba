"""What a release offered or stored must keep working. Add to tests/stored; never edit it."""

import ast
import graphlib
import io
import json
import zipfile
from pathlib import Path

import click
import numpy as np
import pytest
from hearts import mistakes, simulate
from numpy.testing import assert_allclose, assert_array_equal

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


def released():
    files = sorted(STORED.glob("surface*.json"))
    return [item for file in files for item in json.loads(file.read_text(encoding="utf-8")).items()]


def test_no_released_name_has_gone():
    now = surface()
    for owner, members in released():
        assert set(members.split()) <= set(now[owner].split()), owner


def test_graph_format_1():
    results = flowgraph.load(STORED / "format1.yaml").run([0, -8, 0, 0, 0, 0], 200)
    assert results["total"].values.tolist() == [0.5, 0.25, 0.125, 4.0625, 2.03125, 1.015625]
    assert results["tops"].sample.tolist() == [3]


@pytest.mark.parametrize("file", sorted(STORED.glob("*.state?.npz")), ids=lambda file: file.name)
def test_the_saved_state_of_a_detector(file):
    """Each was saved after the first 40 s of sim:ecg."""
    ecg, true = simulate(50)
    run = flowgraph.load(file.name.split(".")[0]).start(360, unit="mV", state=file)
    beats = run.finish(ecg[40 * 360 :])["beats"]
    assert mistakes(beats.time[beats.time > 40], true[true > 40]) == ([], [])
    assert not np.isnan(beats.rr).any()


def test_an_older_state_is_excused_only_what_the_shipped_graph_changed():
    changed = flowgraph.load("robust").with_params({"first.matched.templates": 5})
    with pytest.raises(flowgraph.FlowgraphError, match="had templates 6, and now has 5"):
        changed.start(360, unit="mV", state=STORED / "robust.state2.npz")


def test_hrv_goes_on_from_its_saved_state():
    ecg, _ = simulate(305)
    assert_array_equal(ecg[: 40 * 360], simulate(50)[0][: 40 * 360])
    hrv = flowgraph.load("hrv")
    resumed = hrv.start(360, unit="mV", state=STORED / "hrv.state3.npz").finish(ecg[40 * 360 :])
    for name, whole in hrv.run(ecg, 360, unit="mV").items():
        for column in whole.columns if name != "beats" else ():
            assert_allclose(resumed[name][column], whole[column], 1e-9, err_msg=column)


def test_a_state_that_took_a_percentage_of_humidity_for_a_share_resumes():
    graph = flowgraph.loads(
        "{flowgraph: 1, inputs: {x: {}}, outputs: {y: y},"
        " blocks: {y: {use: clip, in: x, high: 80 %}}}"
    )
    resuming = {"rate": 10, "unit": "%RH", "state": STORED / "humidity.npz"}
    assert graph.start(**resuming).finish([90.0])["y"].values.tolist() == [80]
    with pytest.raises(flowgraph.FlowgraphError, match="had high 0.8, and now has 70"):
        graph.with_params({"y.high": "70 %"}).start(**resuming)


def saved_blocks():
    archives = sorted(STORED.glob("every_block.state*.zip"))
    folders = (folder for file in archives for folder in zipfile.Path(file).iterdir())
    return [folder for folder in folders if folder.is_dir()]


@pytest.mark.parametrize(
    "folder", saved_blocks(), ids=lambda f: f"{f.name} {f.parent.name.split('.')[1]}"
)
def test_the_saved_state_of_every_block(folder, tmp_path):
    """Each file is named by the sample at which it was saved: learning, in a gap, and later."""
    x, y = np.load(io.BytesIO((folder.parent / "xy.npy").read_bytes())).astype(float)
    graph = flowgraph.loads((folder / "graph.yaml").read_text(encoding="utf-8"))
    for file in (file for file in folder.iterdir() if file.suffix == ".npz"):
        (state := tmp_path / file.name).write_bytes(file.read_bytes())
        at, unbroken = int(file.stem), graph.start(200, unit="mV")
        unbroken.push({"x": x[:at], "y": y[:at]})
        found, expected = (
            run.finish({"x": x[at:], "y": y[at:]})["it"]
            for run in (graph.start(200, unit="mV", state=state), unbroken)
        )
        columns = getattr(expected, "columns", None) or {"values": expected.values}
        assert len(expected)
        # crossings had no `declared` in format 1. Before format 3, other odds taught `robust`.
        is_older_robust = folder.name == "two leads" and "state3" not in str(folder)
        for name in columns.keys() - {"declared", "confidence" * is_older_robust}:
            assert_allclose(
                getattr(found, name), columns[name], 1e-9, 1e-15, err_msg=f"{at} {name}"
            )


def test_every_released_block_has_a_saved_state():
    saved = {folder.name for folder in saved_blocks()}
    for name, block in library.own_blocks().items():
        is_endpoint = issubclass(block, flowgraph.Source | flowgraph.Sink)
        assert name in saved or is_endpoint or f"block {name}" not in dict(released())


# Each part may import only those before it.
LAYERS = [
    "model", "params", "kernels", "devices", "compiling", "formats", "loading", "planning",
    "running", "exporting", "diagrams", "graph", "manual", "testing", "workers", "scoring", "plots",
    "panel", "sessions", "workbench", "cli", "__main__", "__init__",
]  # fmt: skip


def test_imports_point_one_way():
    root = Path(flowgraph.__file__).parent
    imports = {}
    for file in root.rglob("*.py"):
        module = file.relative_to(root).with_suffix("").parts
        if module[0] in ("blocks", "graphs"):  # once installed, they lie inside it
            continue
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
