import tracemalloc

import numpy as np
import pytest

from flowgraph.diagrams.traces import MOST_BINS, Series, Trace
from flowgraph.model.results import Events, Signal


def test_a_short_signal_is_kept_as_it_is_in_the_time_of_the_input():
    trace = Trace(Signal(np.empty(0), 10, 0.2))
    for start in (0, 5):
        trace.add(Signal(np.arange(start, start + 5.0), 10, 0.2, start=start))
    points = trace["value"]
    assert points.exact and list(points.mean) == list(range(2, 10))
    assert points.time == pytest.approx(np.arange(8) / 10)


@pytest.mark.parametrize("size", [997, 300_000])
def test_a_long_one_keeps_its_spikes_and_gaps(size):
    time, x = np.arange(300_000) / 100, np.zeros(300_000)
    x[123_456], x[250_001], x[10_000:20_000] = 7, -3, np.nan
    series = Series()
    for start in range(0, len(x), size):
        series.add(time[start : start + size], x[start : start + size])
    points = series.points()
    assert MOST_BINS / 2 <= len(points.time) <= MOST_BINS + 1
    assert list(points.at(time[[123_456, 250_001]])) == [7, -3]
    assert np.isnan(points.at(np.array([150.0]))).all()
    assert series.mean() == pytest.approx(np.nanmean(x))


def test_memory_does_not_grow_with_the_run():
    trace, x = Trace(Signal(np.empty(0), 360)), np.zeros(10_000)
    tracemalloc.start()
    for start in range(0, 5_000_000, len(x)):
        trace.add(Signal(x, 360, start=start))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert trace.count == 5_000_000 and peak < 6e6  # the samples are 40 MB


def test_only_rows_that_make_a_curve_are_a_table():
    def trace_of(time, axis):
        columns = {"time": np.array(time, float), "x": np.array(axis, float), "y": np.ones(6)}
        events = Events(columns, dict.fromkeys(columns, ""), 1, 9)
        trace = Trace(events)
        trace.add(events)
        return trace

    assert len(trace_of([1, 1, 1, 2, 2, 2], [0, 1, 2, 0, 1, 2]).tables) == 2
    assert trace_of([1, 1, 1, 2, 2, 2], [0, 0, 0, 0, 0, 0]).count == 6
    assert trace_of([1, 1, 2, 3, 4, 5], [0, 1, 2, 3, 4, 5]).count == 6
