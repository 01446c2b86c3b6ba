"""Changes in mid-run, and what they keep."""

import itertools
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from hearts import mistakes, simulate
from panel_bench import frame_after

import flowgraph
from flowgraph.sessions.files import results_writer
from flowgraph.testing import assert_same

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.mark.parametrize("name", ["monitor", "robust", "engelse_zeelenberg"])
def test_a_swap_that_changes_nothing_keeps_every_bit(name):
    ecg, _ = simulate(12, muscle="0.05 mV")
    ecg[3000:3100] = np.nan
    graph = flowgraph.load(name)
    run, parts = graph.start(360, unit="mV"), []
    for segment in np.array_split(ecg, 7):
        parts.append(run.push(segment))
        run.set()
    assert_same(flowgraph.join([*parts, run.finish()]), graph.run(ecg, 360, unit="mV"))


@pytest.mark.parametrize(
    "change", [{"threshold": 0.4}, {"filter.smoothing": "120 ms"}, {"reach": "50 ms"}]
)
def test_a_change_between_beats_loses_none(change):
    ecg, true = simulate(20)
    run, cut = flowgraph.load("wisconsin").start(360), round((true[12] + 0.7) * 360)
    before = run.push(ecg[:cut])
    run.set(change)
    assert mistakes(flowgraph.join([before, run.finish(ecg[cut:])])["beats"].time, true) == ([], [])


def test_a_change_of_detector_costs_at_most_the_beat_in_hand():
    ecg, true = simulate(20)
    for old, new in itertools.permutations(["wisconsin", "pan_tompkins", "hamilton", "nguyen"], 2):
        run = flowgraph.load("monitor", detector=old).start(360, unit="mV")
        before = run.push(ecg[:3850])
        run.set(detector=new)
        found = flowgraph.join([before, run.finish(ecg[3850:])])["beats"].time
        false, missed = mistakes(found, true)
        assert not false and len(missed) <= 1, (old, new)


def test_the_example_switches_among_a_recording_and_four_hearts(tmp_path):
    ecg, _ = simulate(10, bpm=66, rate=250, deviation=0)
    table = np.column_stack((np.arange(len(ecg)) / 250, ecg))
    np.savetxt(tmp_path / "mine.csv", table, delimiter=",", header="time,ecg [mV]", comments="")
    graph = flowgraph.load(EXAMPLES / "switch_hearts.yaml", recording=tmp_path / "mine.csv")
    with graph.start() as run:
        assert run.warnings == []
        for heart in ["220 bpm", "45 bpm", "recording", "160 bpm", "90 bpm"]:
            run.set(heart=heart)
            end, rates = run.time + 15, []
            while run.time < end:
                rates += run.pull(360)["beats"].bpm.tolist()
            wanted = 66 if heart == "recording" else int(heart.split()[0])
            assert rates[-8:] == pytest.approx([wanted] * 8, rel=0.07)


def test_written_events_keep_their_columns(tmp_path, told):
    file = tmp_path / "beats.csv"
    run = flowgraph.load("monitor", detector="pan_tompkins").with_input("sim:ecg").start()
    with ExitStack() as files:
        write = results_writer(file, run, ["beats"], lambda: False, False, files)
        write(run.pull(3600))
        run.set(detector="hamilton")
        write(run.pull(3600))
    table = np.genfromtxt(file, delimiter=",", names=True)
    assert np.isnan(table["width"]).tolist() == (table["time"] > 10).tolist()
    assert table["bpm"][-1] == pytest.approx(72, abs=4) and "mean_bpm" in told.text


def test_the_panel_in_the_manual_works_with_every_control():
    manual = (EXAMPLES.parent / "docs" / "live.md").read_text(encoding="utf-8")
    run = flowgraph.loads(manual.split("```yaml")[1].split("```")[0]).start(360)
    ecg, true = simulate(20, deviation=0, bpm=60)
    changes = [{"clean.cutoff": "25 Hz"}, {"clean.bypass": "on"}, {"clean.bypass": "off"}, {}]
    parts = []
    for segment, change in zip(np.split(ecg, 4), changes, strict=True):
        parts.append(run.push(segment))
        run.set(change)
    assert mistakes(flowgraph.join([*parts, run.finish()])["beats"].time, true) == ([], [])
    assert [control.setting for control in frame_after(run).controls] == [*changes[0], *changes[1]]
