import json
import subprocess
import sys

import numpy as np
import pytest
from hearts import load, mistakes, simulate
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import flowgraph
from flowgraph.testing import assert_same, check_graph

ECG, TRUE = simulate(30)

LEAKY = """
flowgraph: 1
params: {length: 1 sample}
inputs: {x: {}}
blocks:
  total:    {use: add, in: [leaked, x]}
  previous: {use: shift_register, in: total, length: $length, initial: 4}
  leaked:   {use: scale, in: previous, gain: 1/2}
outputs: {y: total, previous: previous}
"""


@pytest.mark.parametrize("length", [1, 7])
def test_feedback_is_the_difference_equation(length):
    graph = flowgraph.loads(LEAKY, length=f"{length} samples")
    a = np.r_[1, np.zeros(length - 1), -0.5]
    expected = signal.lfilter([1], a, ECG[:500], zi=np.full(length, 2.0))[0]
    results = graph.run(ECG[:500], 360)
    assert_allclose(results["y"].values, expected)
    assert_array_equal(
        results["previous"].values, np.r_[[4] * length, results["y"].values[:-length]]
    )
    check_graph(graph, rate=100)


def test_signals_that_arrive_at_different_moments_meet_sample_by_sample():
    graph = flowgraph.loads("""
        flowgraph: 1
        inputs: {x: {}}
        blocks:
          up:   {use: resample, in: x, rate: 1 kHz}
          back: {use: resample, in: up, rate: 360 Hz}
          rest: {use: subtract, in: [x, back]}
        outputs: {rest: rest}
    """)
    rest = graph.run(ECG, 360)["rest"].values
    assert len(rest) == len(ECG) and np.abs(rest).max() < 0.01
    check_graph(graph)


def test_sources_of_different_rates_keep_step_and_end_together():
    graph = flowgraph.loads("""
        flowgraph: 1
        blocks:
          a: {use: sim_ecg, rate: 250 Hz}
          b: {use: sim_ecg, rate: 513.625 Hz, duration: 7 s, bpm: 100}
        outputs: {a: a, b: b, r: b.beats}
    """)
    results = graph.run()
    assert (len(results["a"]), len(results["b"]), len(results["r"])) == (1751, 3596, 12)
    check_graph(graph)


def test_a_source_keeps_step_with_pushed_data():
    graph = flowgraph.loads("""
        flowgraph: 1
        inputs: {x: {}}
        blocks: {heart: {use: sim_ecg}, rest: {use: subtract, in: [x, heart]}}
        outputs: {rest: rest}
    """)
    assert_array_equal(graph.run(ECG, 360)["rest"].values, np.zeros(len(ECG)))


@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(
    st.sampled_from(["wisconsin", "hamilton", "nguyen"]),
    st.sampled_from([128, 200, 360, 513.625]),
    st.lists(st.integers(0, 4000), max_size=12),
    st.lists(st.tuples(st.integers(0, 4000), st.integers(1, 300)), max_size=4),
)
def test_no_cut_and_no_gap_changes_the_result(name, rate, cuts, gaps):
    x = ECG[:4000].copy()
    for start, length in gaps:
        x[start : start + length] = np.nan
    run = load(name).start(rate)
    parts = [run.push(part) for part in np.split(x, sorted(cuts))]
    assert_same(flowgraph.join([*parts, run.finish()]), load(name).run(x, rate))


def test_a_long_push_equals_short_ones():
    x = np.tile(ECG, 15)
    run = load("wisconsin").start(360)
    parts = [run.push(part) for part in np.array_split(x, 100)]
    assert_same(flowgraph.join([*parts, run.finish()]), load("wisconsin").run(x, 360))


def test_the_callers_buffer_is_neither_changed_nor_kept():
    run = flowgraph.loads("{flowgraph: 1, inputs: {x: {}}, outputs: {y: x}}").start(1)
    buffer = np.array([1, np.inf])
    first = run.push(buffer)["y"]
    assert buffer[1] == np.inf
    buffer[:] = 0
    assert_array_equal(first.values, [1, np.nan])
    assert run.push(np.ma.masked_equal([[5], [6]], 5))["y"].start == 2


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda g: g.run(ECG), "sample rate is missing"),
        (lambda g: g.run(ECG, rate=0), "must be a sample rate"),
        (lambda g: g.run(ECG, rate=float("nan")), "must be a sample rate"),
        (lambda g: g.run(np.zeros((9, 2)), 360), "must be one channel"),
        (lambda g: g.run("100.hea"), "with_input"),
        (lambda g: g.run(ECG + 0j, 360), "must be real numbers"),
        (lambda g: g.run({"egc": ECG}, 360), "Did you mean 'ecg'"),
        (lambda g: g.start(360).push(flowgraph.Signal(ECG, 1000)), "at 1000 Hz"),
        (lambda g: g.start(360).push(flowgraph.Signal(ECG, 360, unit="V")), "same rate and unit"),
        (lambda g: g.with_input("sim:ecg").run(rate=1000, duration=1), "its own sources"),
        (lambda g: g.start(360).swap("hamilton"), "takes a graph"),
        (lambda g: g.run(), "needs data"),
        (lambda g: g.with_input("sim:ecg").run(), "never ends"),
        (lambda g: g.start(360).pull(), "push"),
        (lambda g: [run := g.start(360), run.finish(), run.push(ECG)], "has ended"),
    ],
)
def test_misuse_is_explained(call, cause):
    with pytest.raises(flowgraph.FlowgraphError, match=cause):
        call(load("wisconsin"))


def test_a_run_resumes_in_another_process(tmp_path):
    run = load("pan_tompkins").start(360)
    first = run.push(ECG[:5000])["beats"].sample.tolist()
    run.save(tmp_path / "state.npz")
    np.save(tmp_path / "rest.npy", ECG[5000:])
    script = (
        "import flowgraph, numpy\n"
        "run = flowgraph.load('pan_tompkins').start(rate=360, state='state.npz')\n"
        "print(run.finish(numpy.load('rest.npy'))['beats'].sample.tolist())"
    )
    rest = json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path))
    assert first + rest == load("pan_tompkins").run(ECG, 360)["beats"].sample.tolist()


def test_a_reset_run_is_a_new_one():
    run = load("wisconsin").start(360)
    run.push(-ECG[:4321])
    run.reset()
    assert_same(run.finish(ECG), load("wisconsin").run(ECG, 360))


def test_a_state_that_does_not_fit_is_refused(tmp_path):
    state = tmp_path / "state.npz"
    load("wisconsin").start(360).save(state)
    for graph, rate, cause in (
        (load("hamilton"), 360, "only one of them has the block"),
        (load("wisconsin"), 250, "had input rate"),
        (load("wisconsin", threshold=0.3), 360, "had threshold 0.189"),
        (load("wisconsin", **{"filter.smooth.delay": "1 s"}), 360, "had delay"),
    ):
        with pytest.raises(flowgraph.InputError, match=cause):
            graph.start(rate, state=state)
    state.write_bytes(state.read_bytes()[:2000])
    with pytest.raises(flowgraph.InputError, match="not a whole flowgraph state file"):
        load("wisconsin").start(360, state=state)
    np.savez(state, flowgraph=json.dumps({"version": 99}))
    with pytest.raises(flowgraph.InputError, match="Upgrade flowgraph"):
        load("wisconsin").start(360, state=state)


def test_a_parameter_changes_in_mid_run_and_state_is_kept():
    run = load("wisconsin").start(360)
    before = run.push(ECG[:5000])
    run.set({"filter.smooth.window": "140 ms"}, threshold=0.5)
    with pytest.raises(flowgraph.GraphError):
        run.set(threshold=5)
    after = run.finish(ECG[5000:])
    beats = flowgraph.join([before, after])["beats"]
    assert mistakes(beats.time, TRUE, within=0.01) == ([], [])
    assert not np.isnan(beats.rr[1:]).any()
    levels = after["threshold"]
    assert_allclose(levels.threshold, (levels.qrs_level + levels.noise_level) / 2)


@pytest.mark.parametrize("other", ["hamilton", "nguyen"])
def test_another_detector_takes_over_on_the_same_clock(other):
    run = load("wisconsin").start(360)
    run.push(ECG[:5000])
    run.swap(load(other))
    found = run.finish(ECG[5000:])["beats"].time
    assert mistakes(found[found > 14.5], TRUE[TRUE > 14.5], within=0.01) == ([], [])


@pytest.mark.parametrize("reach", [2, 16])
def test_a_new_resampling_filter_keeps_the_timing(reach):
    run = load("wisconsin").start(360)
    run.push(ECG[:3600])
    run.set({"resampled.reach": reach})
    assert mistakes(run.finish(ECG[3600:])["beats"].time, TRUE[TRUE > 9.8], within=0.005) == (
        [],
        [],
    )


def test_a_lower_count_takes_effect_at_once():
    run = load("average_beat", every=20).start(360)
    run.push(ECG[:3600])
    run.set(every=4)
    assert run.push(ECG[3600:])["average"].epochs[-1] == 4
