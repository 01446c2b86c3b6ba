import tracemalloc

import numpy as np
import pytest

from flowgraph import Events, Signal
from flowgraph.workbench.tracks import IN_MEMORY, Track


def track_of(values, pieces=7):
    track = Track(Signal(values[:0], 100, 0.5))
    for part in np.array_split(values, pieces):
        track.add(Signal(part, 100, 0.5))
    return track


def test_a_close_look_has_the_very_samples_at_their_true_times():
    values = np.random.default_rng(0).normal(1e9, 1, 5000)
    points = track_of(values).points(10, 10.1, 100)
    assert points[:, 0] == pytest.approx(np.arange(999, 1011) / 100)
    assert points[:, 1].tolist() == values[1049:1061].tolist()


@pytest.mark.parametrize("count", [0, 1, 31, 33, 1025, 40_000, 1_100_003])
def test_a_wide_look_loses_no_spike_and_keeps_a_gap(count):
    chance = np.random.default_rng(count)
    for place in {0, count - 1, *chance.integers(0, count or 1, 3)} if count else ():
        values = np.zeros(count)
        values[count // 3 : count // 2], values[place] = np.nan, 7
        start, stop = sorted(chance.uniform(0, [place, count - place]) * [-1, 1] + place)
        points = track_of(values).points(start / 100 - 0.5, stop / 100 - 0.5, 50)
        assert len(points) <= 220
        time, height = points[np.nanargmax(points[:, 1])]
        assert height == 7 and abs((time + 0.5) * 100 - place) <= (stop - start) / 25 + 1
    whole = track_of(np.where(np.arange(count) > count // 2, np.nan, 1)).points(-1, 1e5, 50)
    assert np.isnan(whole[-1:, 1]).all() or count < 3


def test_events():
    times = np.arange(10_000) * 0.8
    events = Events({"time": times, "bpm": times * 2}, {"time": "s", "bpm": "1/min"}, 360, 0)
    (track := Track(events)).add(events)
    assert track.count(7.9, 16.1) == 11
    assert track.points(7.9, 8.1, 9, "bpm")[1].tolist() == [8, 16]
    assert track.points(0, 1e4, 50, "bpm")[[0, -1], 1].tolist() == [0, times[-1] * 2]


def test_memory_is_bounded():
    piece = Signal(np.ones(100_000), 360)
    track = Track(piece)
    tracemalloc.start()
    for _ in range(60):  # six times what may stay in memory
        track.add(piece)
    assert len(track.points(0, 1e6, 1000)) < 4100
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < IN_MEMORY
