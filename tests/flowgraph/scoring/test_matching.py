import numpy as np
import pytest

from flowgraph.scoring.matching import compare, differences


def score(marks, labels, symbols=None, skip=0):
    return compare(
        "r", np.array(marks, int), np.array(labels), symbols or "N" * len(labels), 1000, skip
    )


@pytest.mark.parametrize(
    ("marks", "labels", "symbols", "false", "missed"),
    [
        ([1150, 1850], [1000, 2000], None, [], []),
        ([1151], [1000], None, [1.151], [1.0]),
        ([950, 1010], [1000], None, [0.95], []),
        ([1140], [1000, 1200], None, [], [1.0]),
        ([], [1000, 2000, 3000], "N+~", [], [1.0]),
        ([1500, 2500], [1000, 1200, 2000], "[N]", [2.5], []),
        ([5000], [1000], "[", [], []),
    ],
)
def test_the_rules(marks, labels, symbols, false, missed):
    found = score(marks, labels, symbols)
    assert (found.false.tolist(), found.missed.tolist()) == (false, missed)


def test_figures_and_skip():
    figures = score([100, 990, 2004, 2500], [500, 1010, 2000, 3000], "NNVV", skip=1).figures()
    assert (figures["tp"], figures["fp"], figures["fn"]) == (2, 1, 1)
    assert figures["sensitivity"] == figures["predictivity"] == pytest.approx(200 / 3)
    assert (figures["ventricular_sensitivity"], figures["offset_median_ms"]) == (50, 12)


def test_differences():
    new, old = score([1000, 1500, 2600], [1000, 2000]), score([1510, 2000, 3000], [1000, 2000])
    assert differences(new, old) == {
        "beats_gained": [1.0],
        "beats_lost": [2.0],
        "false_removed": [3.0],
        "false_added": [2.6],
    }
