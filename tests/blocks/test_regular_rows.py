"""Rows of `statistics`: at the end of the data, and on their way back to a signal."""

import numpy as np
import pytest
from boards import needs_compiler
from numpy.testing import assert_allclose, assert_array_equal

import flowgraph
from flowgraph.model.results import join
from flowgraph.testing import assert_same, check_export

NOISE = np.random.default_rng(0).standard_normal(1000)
SMOOTH = "use: moving_average, in: x, window: 410 ms"  # 20 samples late


def graph(**blocks):
    lines = "".join(f"  {name}: {{{entry}}}\n" for name, entry in blocks.items())
    outputs = ", ".join(f"{name}: {name}" for name in reversed(blocks))
    return flowgraph.loads(
        f"flowgraph: 1\ninputs: {{x: {{}}}}\nblocks:\n{lines}outputs: {{{outputs}}}"
    )


@pytest.mark.parametrize("how", ["hold", "interpolate"])
def test_an_alarm_on_a_slow_statistic_rings(how):
    made = graph(
        means="use: statistics, in: x, window: 10 s, of: mean",
        twice="use: equations, in: means, do: level = 2 * mean",
        held=f"use: to_signal, in: twice, field: level, how: {how}",
        y="use: alarm, in: held, above: 1.5, at_least: 20 s",
    )
    assert made.check() == []
    found = made.run(np.ones(6000), 100)
    assert found["held"].values[999:].tolist() == pytest.approx([2] * 5001)
    assert_allclose([found["y"].start, found["y"].end], [[9.99], [60]])


def test_a_longest_that_is_set_stands_and_its_gaps_are_warned_of():
    means = "use: statistics, in: x, window: 10 s, of: mean"
    short = "use: to_signal, in: means, field: mean, longest: 5 s"
    made = graph(means=means, y=short)
    assert "at least 10 s apart, and longest is 5 s" in str(made.check()[0])
    assert np.isfinite(made.run(np.ones(2000), 100)["y"].values).sum() == 501
    assert graph(means=means, y=f"{short}, otherwise: 0").check() == []


def test_other_events_that_cannot_come_in_time_are_warned_of():
    rare = "use: crossings, in: x, level: 0, dead_time: 8 s"
    made = graph(rare=rare, y="use: to_signal, in: rare, field: declared")
    assert "at least 8 s apart" in str(made.check()[0])


def test_behind_a_filter_the_last_window_has_a_row_only_if_it_may_be_partial():
    made = graph(smooth=SMOOTH, y="use: statistics, in: smooth, window: 5 s")
    assert made.run(NOISE, 100)["y"].sample.tolist() == [499]
    found = made.with_params({"y.partial": True}).run(NOISE, 100)
    parts = np.split(found["smooth"].values[20:], [500])
    assert_array_equal(found["y"]["count"], [500, 480])
    assert_allclose(found["y"]["rms"], [np.sqrt(np.mean(part**2)) for part in parts])


COUNTS = {
    "smooth": SMOOTH,
    "ups": "use: crossings, in: smooth, level: 0",
    "y": "use: statistics, in: ups, window: 5 s, of: count, partial: true",
}


def test_events_are_counted_without_a_field_up_to_the_last_window():
    found = graph(**COUNTS).run(NOISE, 100)
    assert list(found["y"].columns) == ["sample", "time", "start", "count"]
    assert_array_equal(found["y"]["count"], np.bincount(found["ups"].sample // 500))
    with pytest.raises(flowgraph.GraphError, match=r"needs a field.*write of: count"):
        graph(**COUNTS).with_params({"y.of": "sum"}).check()


ENDINGS = COUNTS | {
    "rate": "use: statistics, in: ups, window: 2 s, every: 20 ms, of: count",
    "level": "use: statistics, in: smooth, window: 2 s, every: 20 ms, of: rms",
    "slow": "use: statistics, in: smooth, window: 6 s, of: mean",
    "held": "use: to_signal, in: slow, field: mean, how: interpolate",
}


def test_the_last_rows_do_not_depend_on_the_segments():
    run = graph(**ENDINGS).start(100)
    parts = [run.push(part) for part in np.array_split(NOISE, 333)]
    assert_same(join([*parts, run.finish()]), graph(**ENDINGS).run(NOISE, 100))


@needs_compiler
def test_the_last_rows_are_the_same_in_c():
    check_export(graph(**ENDINGS))
