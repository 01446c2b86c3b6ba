import pytest
from panel_bench import playing

import flowgraph
from flowgraph.panel import watcher

OUTER = """
flowgraph: 1
params: {size: 1, other: 1}
blocks:
  heart: {use: sim_ecg}
  inner: {use: ./inner.yaml, in: heart, gain: $size}
outputs: {y: inner, x: heart}
"""
INNER = """
flowgraph: 1
params: {gain: 1}
inputs: {x: {}}
blocks:
  y: {use: weighted_moving_average, in: x, weights: [2], gain: $gain}
outputs: {y: y}
"""


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(watcher, "POLL_SECONDS", 0)


class Watched:
    def __init__(self, folder):
        self.folder = folder
        for name, text in (("outer", OUTER), ("inner", INNER)):
            (folder / f"{name}.yaml").write_text(text, encoding="utf-8")
        self.run = self.read().start()
        self.changes = playing(self.run)[1]
        self.watcher = watcher.Watcher(self.run.graph, self.read, self.changes)

    def read(self):
        return flowgraph.Graph.read(self.folder / "outer.yaml")

    def save(self, name, text):
        file = self.folder / f"{name}.yaml"
        file.unlink(missing_ok=True)
        self.watcher.poll()  # as with many editors, it is gone for a moment
        file.write_text(text, encoding="utf-8")
        for _ in range(3):
            self.watcher.poll()

    def factor(self):
        results = self.run.pull(50)
        return round(results["y"].values[-1] / results["x"].values[-1], 6)


def test_saving_a_graph_or_its_subgraph_swaps_it_in(tmp_path, told):
    watched = Watched(tmp_path)
    assert watched.factor() == 2
    watched.save("outer", OUTER.replace("size: 1", "size: 10"))
    assert watched.factor() == 20
    watched.save("inner", INNER.replace("[2]", "[-3]"))
    assert watched.factor() == -30
    assert watched.run.time == 150 / 360
    assert [record.levelname for record in told.records] == ["INFO", "INFO"]


@pytest.mark.parametrize("broken", ["", "a: [", INNER.replace("in: x", "in: z") + " "])
def test_a_broken_file_leaves_the_old_graph_running(tmp_path, told, broken):
    watched = Watched(tmp_path)
    watched.save("inner", broken)
    assert watched.factor() == 2
    assert len(told.messages) == 1 and "inner.yaml:" in told.text
    watched.save("inner", INNER.replace("[2]", "[50]"))
    assert watched.factor() == 50


def test_a_subgraph_that_is_named_before_it_exists_is_watched(tmp_path):
    watched = Watched(tmp_path)
    watched.save("outer", OUTER.replace("inner.yaml", "new.yaml"))
    assert watched.factor() == 2
    watched.save("new", INNER.replace("[2]", "[7]"))
    assert watched.factor() == 7


def test_a_control_holds_until_the_file_changes_the_same_parameter(tmp_path, told):
    watched = Watched(tmp_path)
    watched.changes.set({"size": "4"})
    watched.changes.set({"size": "large"})
    assert "Nothing was changed" in told.text
    watched.save("outer", OUTER.replace("other: 1", "other: 22"))
    assert watched.factor() == 8
    watched.save("outer", OUTER.replace("size: 1", "size: 100"))
    assert watched.factor() == 200


def test_a_written_signal_keeps_its_rate(tmp_path, told):
    watched = Watched(tmp_path)
    watched.run.pinned = ["y"]
    slower = "flowgraph: 1\ninputs: {x: {}}\nparams: {gain: 1}\noutputs: {y: y}\nblocks:\n"
    watched.save("inner", slower + "  y: {use: resample, in: x, rate: 100 Hz}")
    assert "'y' is being written" in told.text and watched.factor() == 2
