"""Every block and shipped graph joins these tests just by existing."""

import pytest
from boards import needs_compiler

import flowgraph
from flowgraph.loading import library
from flowgraph.manual.examples import example_graph
from flowgraph.testing import check_block, check_export, check_graph

BLOCKS = library.own_blocks()


@pytest.mark.parametrize("name", BLOCKS)
def test_block_keeps_the_guarantees(name, tmp_path, monkeypatch):
    block = BLOCKS[name]
    assert vars(block).get("example") and block.__doc__, "a block needs an example and a help text"
    if name == "file":
        monkeypatch.chdir(tmp_path)
        rows = "".join(f"{n / 100},{n % 7},{n % 11}\n" for n in range(900))
        (tmp_path / "holter.csv").write_text("time,MLII,V5\n" + rows, encoding="utf-8")
    if name == "read_events":
        monkeypatch.chdir(tmp_path)
        rows = "".join(f"{n * 80},{n * 0.8:.1f},{'0.8' * bool(n % 6)}\n" for n in range(14))
        (tmp_path / "beats.csv").write_text("sample,time,rr\n" + rows, encoding="utf-8")
    if issubclass(block, flowgraph.Sink) or getattr(block, "paced", False):
        # What these do cannot be repeated or compared. Each has tests of its own.
        assert not example_graph(block)[0].plan().mistakes
    else:
        check_block(block)


@pytest.mark.parametrize("name", library.shipped_graphs())
def test_shipped_graph_keeps_the_guarantees(name):
    graph = flowgraph.load(name)
    assert graph.check() == []
    check_graph(graph)


WORKERS = [
    n for n, block in BLOCKS.items() if not issubclass(block, flowgraph.Sink | flowgraph.Source)
]


@needs_compiler
@pytest.mark.parametrize("name", WORKERS)
def test_block_gives_the_same_in_c(name):
    check_export(example_graph(BLOCKS[name])[0])


@needs_compiler
@pytest.mark.parametrize("name", library.shipped_graphs())
def test_shipped_graph_gives_the_same_in_c(name):
    check_export(name)
