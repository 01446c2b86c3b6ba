"""Known channels, written in each binary layout, come back the same. Damage gives a clear error."""

import numpy as np
import pytest
from binary_layouts import LAYOUTS, Known
from numpy.testing import assert_array_equal

from flowgraph.formats import apart, open_recording
from flowgraph.formats.survey import survey
from flowgraph.model.errors import InputError


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_same_reading(tmp_path, load, layout):
    rng = np.random.default_rng(list(layout.encode()))
    for number in range(4):
        known = Known.at_random(rng)
        LAYOUTS[layout](path := tmp_path / f"{number} {layout.replace('*', '')}", known)
        found = load(path)
        assert (found.rate, found.unit) == (known.rate, "" if "*" in layout else "mV")
        assert_array_equal(found.values, known.values[known.names.index("ECG")])
        names = {c.name.split("/")[-1]: n for n, c in enumerate(found.recording.channels)}
        every = [names[name] for name in known.names]
        assert_array_equal(np.hstack(list(found.recording.read(every))), known.values)
        if "*" not in layout:
            assert [found.recording.channels[index].unit for index in every] == known.units


def damaged(whole, rng):
    """Cut short, or with a few bytes changed, zeroed or lost."""
    at, size = rng.integers(len(whole)), rng.integers(1, 9)
    if (how := rng.integers(5)) == 0:
        return whole[:at]
    middle = [rng.bytes(size), b"\xff" * size, bytes(size), b""][how - 1]
    return whole[:at] + middle + whole[at + size :]


@pytest.mark.parametrize(
    "layout",
    ["LabChart v5.mat", "FieldTrip * v73.mat", "compound.h5", "datasets.h5", "sheets.xlsx"]
    + ["plain.acq", "compressed.acq"],
)
def test_damage_gives_no_traceback_crash_or_hang(tmp_path, capfd, layout):
    rng = np.random.default_rng(list(layout.encode()))
    known = Known(["Flow", "ECG"], ["V", "mV"], 250.0, rng.integers(-99, 99, (2, 300)) / 64)
    LAYOUTS[layout](path := tmp_path / layout.replace("*", ""), known)
    whole, refusals = path.read_bytes(), 0
    for number in range(25):
        (path := path.with_stem(f"damaged{number}")).write_bytes(damaged(whole, rng))
        try:
            survey(open_recording(path), lambda _: None)
        except InputError as error:
            assert path.name in str(error)
            refusals += 1
    assert refusals
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("code", ["import os; os._exit(9)", "while True: pass"])
def test_a_parser_that_crashes_or_stalls_is_replaced(monkeypatch, code):
    with monkeypatch.context() as patch, pytest.raises(ValueError, match="crashed, stalled"):
        patch.setattr(apart, "PATIENCE", 0.1)
        apart.apart(exec, code, size=0)
    assert apart.apart(print, "to nobody", size=0) is None
    assert apart.apart(abs, -3, size=0) == 3
