"""check, list, copy and schema."""

import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
from command import command

from flowgraph.loading import library, yaml_tree
from flowgraph.manual import pages as manual
from flowgraph.manual.examples import example_of

ROOT = Path(__file__).parents[3]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_copy_keeps_the_comments_and_replaces_nothing():
    command("copy", "wisconsin", "mine.yaml")
    original = library.shipped_graphs()["wisconsin"].read_text(encoding="utf-8")
    assert "# 4. Keep or reject." in original
    assert Path("mine.yaml").read_text(encoding="utf-8") == original
    assert "exists already" in command("copy", "hamilton", "mine.yaml", status=2).stderr
    assert command("check", "mine.yaml").stdout == "mine.yaml: ok\n"


def test_check_goes_through_every_file():
    Path("bad.yaml").write_text(
        "flowgraph: 1\ninputs: {x: {}}\nblocks:\n"
        "  a: {use: sqare, in: x}\n  b: {use: square, in: c}\n",
        encoding="utf-8",
    )
    result = command("check", "bad.yaml", "wisconsin", status=2)
    assert [line[:11] for line in result.stderr.splitlines()] == ["bad.yaml:4:", "bad.yaml:5:"]
    assert result.stdout == "wisconsin: ok\n"


def test_check_takes_a_rate():
    command("check", "remove_hf_noise", "--set", "cutoff=2kHz")
    assert "Nyquist" in command("check", "remove_hf_noise", "--rate", 60, status=2).stderr


def test_list_explains_everything():
    overview = command("list").stdout
    for name in (*library.own_blocks(), *library.shipped_graphs()):
        assert f"\n  {name} " in overview
        assert f"use: {name}" in command("list", name).stdout
    assert "Did you mean 'butterworth'" in command("list", "buterworth", status=2).stderr


def test_the_block_reference_is_current():
    page = (ROOT / "docs" / "blocks.md").read_text(encoding="utf-8")
    assert page == manual.reference(), "run: python -m flowgraph.manual docs/blocks.md"


def test_the_schema_accepts_what_we_ship_and_refuses_mistakes():
    schema = json.loads(command("schema").stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    files = [*library.shipped_graphs().values(), *(ROOT / "examples").glob("*.yaml")]
    for file in files:
        if file.name != "envelope.yaml":  # it needs its plugin
            validator.validate(yaml_tree.parse(yaml_tree.read_text(file), file.name, []))
    for block in library.own_blocks().values():
        validator.validate({"flowgraph": 1, "blocks": yaml_tree.parse(example_of(block), "", [])})
    for entry in (
        {"use": "sqare", "in": "x"},
        {"use": "square"},
        {"use": "delay", "in": "x"},
        {"use": "wisconsin", "in": "x", "treshold": 1},
        {"use": "fir", "in": "x", "cutoff": "1 Hz", "kind": "sideways"},
    ):
        assert not validator.is_valid({"flowgraph": 1, "blocks": {"y": entry}})


@pytest.mark.parametrize("arguments", [["--help"], ["list"], ["check", "wisconsin", "robust"]])
def test_quick_commands_import_nothing_heavy(arguments):
    process = [sys.executable, "-X", "importtime", "-m", "flowgraph", *arguments]
    report = subprocess.run(process, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in report.splitlines()}
    assert "click" in imported
    assert not imported & {"numba", "scipy", "matplotlib", "networkx", "nidaqmx", "wfdb", "rich"}
