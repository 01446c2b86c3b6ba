import numpy as np
import pytest
from hearts import one_block_graph
from numpy.testing import assert_array_equal

import flowgraph

A, B = np.array([1.0, -2, 0, 4, np.nan]), np.array([2.0, 0.5, 0, -1, 1])


def run(entry):
    return one_block_graph(entry, "ab").run({"a": A, "b": B}, 10, unit="mV")["y"]


@pytest.mark.parametrize(
    ("entry", "expected", "unit"),
    [
        ("use: add, in: [a, b, b]", A + B + B, "mV"),
        ("use: subtract, in: {b: a, a: b}", B - A, "mV"),
        ("use: multiply, in: [a, b]", A * B, "mV²"),
        ("use: divide, in: [b, a]", [2, -0.25, np.nan, -0.25, np.nan], ""),
        ("use: square, in: a", A * A, "mV²"),
        ("use: absolute, in: a", abs(A), "mV"),
        ("use: scale, in: a, gain: 1e3, offset: 1, unit: uV", A * 1000 + 1, "µV"),
        ("use: clip, in: a, low: -500 uV, high: 0.002 V", [1, -0.5, 0, 2, np.nan], "mV"),
        ("use: select, in: [a, b], choice: 1", B, "mV"),
        ("use: select, in: {one: a, two: b}, choice: one", A, "mV"),
        ("use: delay, in: b, by: 200 ms", [2, 2, 2, 0.5, 0], "mV"),
        ("use: shift_register, in: b, initial: 7", [7, 2, 0.5, 0, -1], "mV"),
        (
            "use: formula, in: {p: a, q: b}, value: 'max(p, q) - (0 < p < 2)'",
            [1, 0.5, 0, 4, np.nan],
            "",
        ),
        ("use: formula, in: {p: a}, value: 1 / p + 500 ms", [1.5, 0, np.nan, 0.75, np.nan], ""),
    ],
)
def test_result_and_unit(entry, expected, unit):
    y = run(entry)
    assert_array_equal(y.values, expected)
    assert y.unit == unit


@pytest.mark.parametrize(
    "value", ["open(1)", "p.real", "p << 99", "[p]", "lambda: p", "q", "abs(p, p)"]
)
def test_a_formula_is_never_run_as_python(value):
    with pytest.raises(flowgraph.GraphError, match="formula"):
        run(f"use: formula, in: {{p: a}}, value: '{value}'")
