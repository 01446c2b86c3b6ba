"""`network` and `move`, against direct formulas."""

import json

import numpy as np
import pytest
from hearts import events, run_on
from numpy.testing import assert_allclose
from scipy.special import expit

import flowgraph

X = np.random.default_rng(0).normal(size=400)
AT = events([0.5, 1.2, 2, 3.1], a=[1, 2, np.nan, 0], b=[4, -1, 2, 3])
ENTRY = (
    "use: network, in: {signal: x, at: e}, weights: net.json, measures: [b, log(a / b)], "
    "before: 100 ms, after: 100 ms, slices: 5, into: {p: value, q: odds, r: chance}"
)


@pytest.fixture
def layers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(1)
    made = [
        {
            "weights": random.normal(0, 0.3, (n, m)).tolist(),
            "biases": random.normal(size=m).tolist(),
        }
        for n, m in ((17, 11), (11, 9), (9, 3))
    ]
    text = json.dumps({"flowgraph network": 1, "layers": made})
    (tmp_path / "net.json").write_text(text, encoding="utf-8")
    return made


def outline(window):
    top = window[2:19][np.abs(window[2:19]).argmax()]
    x = window * np.sign(top) / np.sqrt(np.mean(window[1:] ** 2))
    size, step = (v.reshape(5, 4).mean(axis=1) for v in (abs(x[1:]), abs(np.diff(x))))
    level = np.convolve(x[1:], np.array([1, 3, 5, 7, 7, 5, 3, 1]) / 32)[3:20:4]
    return [*level, *np.sqrt(size), *np.sqrt(step)]


@pytest.mark.parametrize("gain", [1, -1000])
def test_a_network_is_its_layers_over_the_measures_and_the_outline(layers, gain):
    logs = [np.log(1 / 4), np.log(1e-6), 0, np.log(1e-6)]
    windows = (X[round(100 * time) - 10 :][:21] for time in AT.time)
    values = np.column_stack((AT.b, logs, list(map(outline, windows))))
    for layer in layers:
        sums = values @ np.array(layer["weights"]) + layer["biases"]
        values = np.maximum(sums, 0)
    found = run_on(ENTRY, x=gain * X, e=AT)
    assert_allclose(
        [found.p, found.q, found.r], [sums[:, 0], np.exp(sums[:, 1]), expit(sums[:, 2])]
    )


@pytest.mark.parametrize("x", [0 * X, np.nan * X, 1e300 * X])
def test_a_window_without_an_outline_still_gives_numbers(layers, x):
    assert np.isfinite(run_on(ENTRY, x=x, e=AT).p).all()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("net.json", "other.json", "no such file"),
        ("slices: 5", "slices: 4", "has 17 inputs, and these settings make 14"),
        (", r: chance", "", "has 3 outputs, and these settings make 2"),
        ("100 ms", "0 ms", "room for only 0 slices"),
        ("[b, ", "[c, ", "no field 'c'"),
        ("[b, ", "[a + b, ", "must be of the form"),
        ("r: chance", "r: share", "one of value, odds, chance"),
    ],
)
def test_mistakes_in_the_settings_are_named(layers, old, new, message):
    with pytest.raises(flowgraph.FlowgraphError, match=message):
        run_on(ENTRY.replace(old, new), x=X, e=AT)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{", "", "not JSON"),
        (": 1,", ": 2,", "format 2. Upgrade"),
        ("layers", "levels", 'a list of "layers"'),
        ('"biases": [', '"biases": [1, ', "layer 1 must have"),
        ('"biases": [', '"biases": [NaN, ', "layer 1 must have"),
        ('"layers": [', '"layers": [7, ', "layer 1 must have"),
        ('"layers": [', '"layers": [{"weights": [[1]], "biases": [0]}, ', "layer 2 has 17 inputs"),
    ],
)
def test_mistakes_in_the_file_are_named(layers, tmp_path, old, new, message):
    file = tmp_path / "net.json"
    file.write_text(file.read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8")
    with pytest.raises(flowgraph.FlowgraphError, match=message):
        run_on(ENTRY, x=X, e=AT)


def test_a_copy_of_a_shipped_graph_finds_its_weights(tmp_path):
    (copy := tmp_path / "mine.yaml").write_text(
        flowgraph.load("robust_lead").description.text, encoding="utf-8"
    )
    assert flowgraph.load(copy).check() == []


def test_moved_events_stay_in_order_and_within_reach():
    moved = run_on(
        "use: move, in: e, by: by, most: 300 ms",
        e=events([0.1, 1, 2, 2.1, 3, 4], by=[-0.2, 5, 0.2, -0.2, np.nan, -0.25]),
    )
    assert_allclose(moved.time, [0, 1.3, 2.2, 2.2, 3, 3.75])
