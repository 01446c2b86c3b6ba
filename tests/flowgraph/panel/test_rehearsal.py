import pytest

import flowgraph
from flowgraph.panel.rehearsal import rehearse
from flowgraph.running.scheduler import Scheduler


@pytest.mark.parametrize(("source", "is_live"), [("-", 1), ("daq:Dev1/ai0", 1), ("sim:ecg", 0)])
def test_a_live_graph_is_compiled_before_its_source_opens(source, is_live, monkeypatch):
    bound, bind = [], Scheduler.bind
    monkeypatch.setattr(
        Scheduler, "bind", lambda s, stage: bound.append(stage.path) or bind(s, stage)
    )
    rehearse(flowgraph.load("wisconsin").with_input(source))
    assert {"resampled", "qrs", "beats:out"} <= set(bound) if is_live else not bound
