"""A long array is read in place, and must stay the caller's own."""

import math
import weakref

import numpy as np
import pytest
from hearts import one_block_graph
from numpy.testing import assert_array_equal

import flowgraph
from flowgraph.running.machine import PIECE

X = np.random.default_rng(0).normal(size=3 * PIECE + 5)


@pytest.mark.parametrize(
    "x",
    [
        X,
        X[::-1],
        X.astype(np.float32),
        X.astype(">f8"),
        np.frombuffer(b"." + X.tobytes(), offset=1),
    ],
    ids=["plain", "reversed", "single", "big-endian", "unaligned"],
)
def test_any_layout_is_read_rightly(x):
    assert_array_equal(
        one_block_graph("use: square, in: x").run(x, 100)["y"].values, np.square(x, dtype=float)
    )


def test_an_infinite_sample_becomes_a_gap_but_not_in_the_callers_array():
    x, places = X.copy(), [7, 2 * PIECE + 1, len(X) - 1]
    x[places] = math.inf
    y = one_block_graph("use: square, in: x").run(x, 100)["y"].values
    assert np.flatnonzero(np.isnan(y)).tolist() == np.flatnonzero(np.isinf(x)).tolist() == places


def test_a_kernel_that_writes_to_its_input_does_not_reach_the_callers_array(tmp_path):
    (tmp_path / "scribbler.py").write_text(
        "import flowgraph\n"
        "class Scribbler(flowgraph.Block):\n"
        "    def step(self, x, y):\n"
        "        for n in range(len(x)):\n"
        "            y[n] = x[n] = 2 * x[n]\n",
        encoding="utf-8",
    )
    flowgraph.load_plugin(tmp_path / "scribbler.py")
    x = X.copy()
    assert_array_equal(one_block_graph("use: scribbler, in: x").run(x, 100)["y"].values, 2 * X)
    assert_array_equal(x, X)


def test_the_array_is_not_kept_after_a_push():
    x = X.copy()
    run = one_block_graph("use: square, in: x").start(100)
    run.push(x)
    gone = weakref.ref(x)
    del x
    assert gone() is None
