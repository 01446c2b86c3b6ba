"""The fast parser gives what the careful one does, or leaves the line to it."""

import random

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from flowgraph.formats.text import files, rows
from flowgraph.formats.text.careful import LineParser
from flowgraph.formats.text.layout import Column, Layout
from flowgraph.formats.text.lines import Lines
from flowgraph.formats.text.scanner import Scanner
from flowgraph.model.errors import InputError


def scan(lines, layout, columns):
    return Scanner(layout, columns).read(Lines(range(len(lines)), "\n".join(lines) + "\n"))[:2]


@pytest.mark.parametrize("form", [".3f", ".6f", ".12f", ".22f", "", "g", ".6E", ".15e", ".18e"])
def test_numbers_are_read_to_the_bit(form):
    noise = np.random.default_rng(0)
    numbers = noise.normal(size=20_000) * 10.0 ** noise.integers(-12, 13, 20_000)
    lines = [format(number, form) for number in [*numbers.tolist(), 0.0, -0.0]]
    (values,), clean = scan(lines, Layout(",", 0, [Column()]), [0])
    assert clean.mean() > 0.95
    assert values[clean].tobytes() == np.array(list(map(float, lines)))[clean].tobytes()


def test_numbers_that_are_hard_to_round():
    halves = [f"{2**53 + n}" for n in range(9)] + [f"{2**52 + n}.5" for n in range(9)]
    lines = [
        *halves,
        *(f"{half}{'0' * 9}1e-10" for half in halves[:9]),
        "1e23",
        "8.5e-81",
        "9" * 25,
    ]
    (values,), clean = scan(lines, Layout(",", 0, [Column()]), [0])
    assert clean.any()
    assert_array_equal(values[clean], np.array(list(map(float, lines)))[clean])


@pytest.mark.parametrize("separator", [",", ";", "\t", None])
def test_any_line_that_it_takes_is_read_as_by_the_careful_parser(separator, monkeypatch):
    monkeypatch.setenv("FLOWGRAPH_CHECK_BOUNDS", "1")
    pick, taken = random.Random(0), 0
    pieces = [*"1257" * 6, *".,;\t -+eE\"'#%/:!x，\xa0\0", "nan", "12:00:", "1:02.5", "1.5", '"2"']
    for _ in range(40):
        kinds = pick.choices(["number", "number", "text", "clock"], k=pick.randint(1, 3))
        columns = [Column(kind=kind, mark=pick.choice([".", ",", None])) for kind in kinds]
        wanted = [n for n, kind in enumerate(kinds) if kind != "text" and pick.random() < 0.7]
        if not wanted:
            continue
        layout = Layout(separator, 0, columns)
        lines = [
            (separator or " ").join(
                "".join(pick.choices(pieces, k=pick.randint(0, 3))) for _ in range(len(kinds))
            )
            for _ in range(400)
        ]
        values, clean = scan(lines, layout, wanted)
        careful = LineParser(layout, wanted, [])
        for n in np.flatnonzero(clean):
            reading = careful.read(lines[n], strictly=True)
            assert not reading.fault and not reading.wording, (lines[n], layout, wanted)
            assert np.array_equal(values[:, n], reading.values, equal_nan=True), (lines[n], layout)
        taken += clean.sum()
    assert taken > 500


@pytest.mark.parametrize("fast_from", [0, 1 << 30])
@pytest.mark.parametrize("block", [50, 1 << 18])
def test_odd_lines_among_plain_ones(text, monkeypatch, fast_from, block):
    monkeypatch.setattr(rows, "FAST_FROM", fast_from)
    monkeypatch.setattr(files, "BLOCK_BYTES", block)
    expected = np.random.default_rng(0).normal(size=300).round(3)
    lines = [f"{value},7" for value in expected]
    lines[40], lines[41], lines[90], lines[91] = ",", ",", "!", "#N/A,7"
    expected[[40, 41, 90, 91]] = np.nan
    lines[200:200] = ["# a remark", "", "ecg,b"]
    expected = np.insert(expected, 200, np.nan)  # it keeps the two blocks apart
    assert_array_equal(text("\n".join(["ecg,b", *lines, ",", "End"]), rate=1).values, expected)
    lines[250] = "oops,7"
    with pytest.raises(InputError, match="line 252: 'oops' is not a number"):
        text("\n".join(["ecg,b", *lines]), rate=1)
