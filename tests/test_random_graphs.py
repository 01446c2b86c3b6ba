"""The engine's guarantees, on graphs that nobody designed."""

import os
import random

import numpy as np
import pytest
from random_graphs import OURS, RATE, USES, load, pulses, random_blocks, upstream

import flowgraph
from flowgraph.testing import assert_same

SEEDS = range(int(os.environ.get("FLOWGRAPH_SEEDS", len(USES) // 3 + 1)))
pytestmark = pytest.mark.parametrize("seed", SEEDS)

# These find peaks, which padding may finish, or choose among events by those that follow.
LOOK_AHEAD = {name for name, block in OURS.items() if block.finishes_peaks} | {
    "best_chain", "dominant", "keep_qrs", "pool_odds", "prominent", "recent_top", "wave_peak",
    "alarm",
}  # fmt: skip
# At the end, these report what they have gathered so far.
GATHERING = {"event_average", "power_spectrum"}


def run(blocks, x):
    return load(blocks).run(x, RATE, unit="mV")


def test_neither_order_nor_segments_nor_saving_change_a_bit(seed, tmp_path):
    blocks, x, rng = random_blocks(seed), pulses(seed), random.Random(seed)
    graph = load(dict(rng.sample(list(blocks.items()), len(blocks))), blocks)
    cuts = sorted([*rng.choices(range(len(x)), k=40), *range(700, 760)])
    live, parts = graph.start(RATE, unit="mV"), []
    for n, segment in enumerate(np.split(x, cuts)):
        parts.append(live.push(segment))
        if n % 30 == seed % 30:
            live.save(tmp_path / "state.npz")
            live = graph.start(RATE, unit="mV", state=tmp_path / "state.npz")
    assert_same(flowgraph.join([*parts, live.finish()]), run(blocks, x))


def test_an_unrelated_branch_changes_nothing(seed):
    blocks, x = random_blocks(seed), pulses(seed)
    more = {
        "fast": {"use": "sim_ecg", "rate": 1000, "duration": "3 s"},
        "slow": {"use": "moving_average", "in": "x", "window": "9 s"},
    }
    whole = run(more | blocks, x)
    for name in blocks:
        needed = upstream(blocks, name)
        if name.startswith("b") and "x" in str([entry.get("in") for entry in needed.values()]):
            assert_same({name: run(needed, x)[name]}, {name: whole[name]}, name)


def test_a_run_stopped_early_reports_nothing_that_the_full_run_lacks(seed):
    blocks, x = random_blocks(seed), pulses(seed)
    full = run(blocks, x)
    for stop in random.Random(seed).sample(range(1, len(x) - RATE * 3), 12):
        for name, early in run(blocks, x[:stop]).items():
            uses = {entry["use"] for entry in upstream(blocks, name).values()}
            if isinstance(early, flowgraph.Signal):
                if "to_signal" in uses:  # it fills the time up to an event that may never come
                    continue
                # A resampler needs samples from after the end for its last few.
                count = max(len(early) - ("resample" in uses) * int(early.rate / 2), 0)
                np.testing.assert_array_equal(early.values[:count], full[name].values[:count], name)
            elif not uses & (LOOK_AHEAD | GATHERING | {"to_signal"}):
                assert_is_part(early, full[name], whole="survey" not in uses, name=name)


def assert_is_part(early, full, whole, name):
    """What the end left unknown may be empty, and so may change what is worked out from it."""
    assert set(early.time) <= set(full.time), name
    if name == "sized" or whole:
        for column in early.columns.keys() - {"sample", "declared"}:  # these stop at the last one
            known = ~np.isnan(early[column])
            found, true = early[column][known], full[column][: len(early)][known]
            np.testing.assert_array_equal(found, true, f"{name}.{column}")
