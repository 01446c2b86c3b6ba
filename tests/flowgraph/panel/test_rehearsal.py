import pytest
from hearts import load

from flowgraph.panel import rehearsal
from flowgraph.running.machine import Machine


@pytest.mark.parametrize(("source", "rehearsed"), [("-", 1), ("daq:Dev1/ai0", 1), ("sim:ecg", 0)])
def test_a_live_graph_finds_beats_before_its_source_opens(source, rehearsed, monkeypatch):
    walks, walk = [], Machine.walk
    monkeypatch.setattr(Machine, "walk", lambda self, fed: walks.append(walk(self, fed)))
    rehearsal.rehearse(load("monitor").with_input(source))
    assert len(walks) == rehearsed
    assert all(len(wires["detect.beats:out"].rows) > 5 for wires in walks)
