"""What the docs show really runs."""

import re
import shlex
from pathlib import Path

import pytest
from command import annotated_records, command
from hearts import one_block

import flowgraph

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def fenced(page, *languages):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```({'|'.join(languages)})\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def apply(diff):
    old, new = ("".join(line[1:] for line in diff.splitlines(True) if line[0] == s) for s in "-+")
    (file,) = [file for file in Path().glob("*.yaml") if old in file.read_text(encoding="utf-8")]
    file.write_text(file.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    annotated_records(tmp_path / "mitdb", count=1)  # a simulated stand-in
    for language, text in fenced("docs/tutorial.md", "console", "diff"):
        if language == "diff":
            apply(text)
            continue
        for line in text.splitlines():
            assert "warning" not in command(*shlex.split(line)[1:]).stderr
    made = {"beats.csv", "mine.svg", "mine.html", "response.png", "run.png", "sweep.png"}
    assert made <= {file.name for file in tmp_path.iterdir()}
    assert "sharp" in Path("mine.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ((_, source),) = fenced(page, "python")
    names = {}
    exec(source, names)
    assert len(names["beats"]) > 10


@pytest.mark.parametrize("page", ["README.md", "docs/graphs.md"])
def test_graph_examples(page):
    ((_, text),) = fenced(page, "yaml")
    assert flowgraph.loads(text).check() == []


def test_the_guides_event_block():
    source = fenced("docs/writing-blocks.md", "python")[-1][1]
    names = {}
    exec(source, names)
    found = one_block("use: jumps, size: 1", [0, 0, 2, 2, -1])
    assert (found.sample.tolist(), found.step.tolist()) == ([2, 4], [2, -3])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_ci_runs_the_readmes_test_command():
    script = (ROOT / ".ci" / "run").read_text(encoding="utf-8")
    for page in ("README.md", "docs/testing.md"):
        assert f"\n    {script.splitlines()[-1]}\n" in (ROOT / page).read_text(encoding="utf-8")
