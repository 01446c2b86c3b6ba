import runpy
from pathlib import Path

import numpy as np
import pytest
from hearts import mistakes, simulate

import flowgraph
from flowgraph.loading import library
from flowgraph.testing import check_block, check_graph

EXAMPLES = Path(__file__).parent.parent / "examples"


def example(name, **params):
    graph = flowgraph.load(EXAMPLES / f"{name}.yaml", **params)
    assert graph.check(4000) == []
    return graph


@pytest.mark.parametrize("name", ["mixed_detector", "wisconsin_c", "clean_then_detect"])
def test_a_detector_finds_every_beat(name):
    ecg, true = simulate(40)
    assert mistakes(example(name).run(ecg, 360)["beats"].time, true, within=0.01) == ([], [])


def test_cleaning_keeps_marks_on_the_r_wave_in_heavy_hum():
    ecg, true = simulate(40, hum="2 mV", wander="1 mV", muscle="0.05 mV")
    found = example("clean_then_detect").run(ecg, 360)["beats"].time
    assert mistakes(found[found > 1], true[true > 1], within=0.01) == ([], [])


def test_each_lead_has_its_own_beats():
    (slow, slow_r), (fast, fast_r) = simulate(20, bpm=50), simulate(20, bpm=110)
    results = example("two_leads").run({"first": slow, "second": fast}, 360)
    assert mistakes(results["beats"].time, slow_r) == ([], [])
    assert mistakes(results["second_beats"].time, fast_r) == ([], [])


def test_two_leads_of_a_record(data):
    results = example("two_leads").with_input(data / "mitdb" / "100").run(duration="1 min")
    assert len(results["beats"]) == 74
    assert mistakes(results["second_beats"].time, results["beats"].time) == ([], [])


def test_gain_control_levels_a_tone_whose_size_jumps():
    time = np.arange(40_000) / 1000
    tone = np.sin(2 * np.pi * 50 * time) * np.where(time < 20, 0.05, 20)
    size = np.abs(example("gain_control").run(tone, 1000)["levelled"].values)
    assert size[18_000:20_000].mean() == pytest.approx(1, abs=0.02)
    assert size[38_000:].mean() == pytest.approx(1, abs=0.02)
    check_graph(example("gain_control"))


def test_knocks_are_counted():
    time, knocks = np.arange(40_000) / 4000, np.array([0.8, 1.5, 1.62, 4.0, 7.25, 9.9])
    x = np.sin(2 * np.pi * 30 * time) + 0.02 * np.random.default_rng(0).standard_normal(len(time))
    for at in knocks:
        since = np.maximum(time - at, 0)
        x += 0.5 * np.exp(-since / 0.01) * np.sin(2 * np.pi * 900 * since)
    found = example("count_knocks").run(x, 4000)["knocks"]
    np.testing.assert_allclose(found.time, knocks, atol=0.005)
    assert np.all(found.strength > 0.3)


def test_the_custom_block_works_and_is_the_one_in_the_guide():
    flowgraph.load_plugin(EXAMPLES / "envelope_block.py")
    check_block(library.blocks()["envelope"])
    x = np.zeros(1000)
    x[100] = 1
    outline = example("envelope", **{"level.bypass": True}).run(x, 1000)["outline"].values
    assert outline[[99, 100, 600]] == pytest.approx([0, 1, np.exp(-1)])
    source = (EXAMPLES / "envelope_block.py").read_text(encoding="utf-8")
    guide = (EXAMPLES.parent / "docs" / "writing-blocks.md").read_text(encoding="utf-8")
    assert source[source.index("class ") :] in guide


def test_live_from_python_matches_offline(capsys):
    runpy.run_path(EXAMPLES / "live_from_python.py")
    live, offline = (line.split(":")[1].strip() for line in capsys.readouterr().out.splitlines())
    assert live == offline and live.count(",") == 10
