"""MATLAB files of both formats: makers' exports, and what the general reader does not guess."""

import struct
import zlib

import numpy as np
import pytest
import scipy.sparse
from binary_layouts import cell, labchart, save_v5, save_v73
from numpy.testing import assert_allclose, assert_array_equal

from flowgraph.formats import open_recording
from flowgraph.formats.arrays import recording
from flowgraph.model.errors import InputError

X, Y = np.random.default_rng(0).integers(-999, 999, (2, 400)) / 1024
SEAM = [np.nan]


@pytest.fixture(params=[save_v5, save_v73])
def mat(request, tmp_path, load):
    def mat(variables, *wanted, rate=None):
        request.param(tmp_path / "a.mat", variables)
        return load(tmp_path / "a.mat", *wanted, rate=rate)

    return mat


@pytest.mark.parametrize(
    ("file", "name", "maker", "note"),
    [
        ("labchart.mat", "ECG", "LabChart", ""),
        ("ecgkit.mat", "V1", "ecg-kit", ""),
        ("nul_padded.edf", "ECG", "", ""),
        ("w528.hea", "ECG", "", "w528.dat beside it is read"),
        ("w791.hea", "ECG", "", "states 2 segments, and lists 1"),
    ],
)
def test_exports_of_record_100(data, load, file, name, maker, note):
    found = load(data / "exports" / file)
    assert (found.name, found.unit, found.rate, found.recording.maker) == (name, "mV", 250, maker)
    assert note in found.notes if note else not found.notes
    source = load(data / "mitdb" / "100").values[:3600]
    expected = np.interp(np.arange(2500) * 1.44, np.arange(3600), source)
    assert_allclose(found.values, expected, atol=0.1)


@pytest.mark.parametrize("sixteen_bit", [False, True])
def test_labchart_blocks_rates_and_empty_channels(mat, sixteen_bit):
    blocks = [
        [("V", 10, Y[:30]), None, ("mV", 100, X[:300]), None],
        [None, None, None, None],
        [None, None, ("mV", 100, X[300:]), ("V", 100, Y[300:])],
    ]
    variables = labchart(["Flow", "Spare", "ECG", "Late"], blocks, sixteen_bit)
    found = mat(variables, "ECG", "Late")
    assert_array_equal(found.values, np.r_[X[:300], SEAM, X[300:]])
    assert_array_equal(found.table[1], np.r_[SEAM * 301, Y[300:]])
    assert "2 blocks" in found.notes
    flow = mat(variables, "Flow")
    assert (flow.rate, flow.unit) == (10, "V")
    assert_array_equal(flow.values, np.r_[Y[:30], SEAM * 11])
    with pytest.raises(InputError, match="'Spare' is empty"):
        mat(variables, "Spare")


def test_a_labchart_channel_that_changes_its_rate_or_unit(mat):
    variables = labchart(["ECG"], [[("mV", 100, X)], [("mV", 200, Y)], [("V", 100, Y)]])
    found = mat(variables, "ECG in block 2")
    assert_array_equal(found.values, np.r_[SEAM * 801, Y, SEAM * 801])
    assert "changes its rate or unit" in found.notes
    kinds = [(channel.unit, channel.rate) for channel in found.recording.channels]
    assert kinds == [("mV", 100), ("mV", 200), ("V", 100)]


def test_trials_are_blocks(mat):
    found = mat({"d": {"trial": cell(np.array([Y, X]), np.array([X, Y]))} | FIELDTRIP})
    assert_array_equal(found.values, np.r_[X, SEAM, Y])


FIELDTRIP = {"label": cell("Cz", "ECG"), "fsample": 100}
BIOPAC = {"data": np.array([Y, X]).T, "labels": ["EDA", "ECG"], "isi": 10, "isi_units": "ms"}


def test_what_is_saved_along_with_an_export_can_be_read(mat):
    found = mat(BIOPAC | {"smooth": 2 * X}, "smooth")
    assert (found.rate, found.recording.maker) == (100, "Biopac")
    assert_array_equal(found.values, 2 * X)
    assert mat(BIOPAC, "data 0").name == "EDA"


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        (labchart(["ECG"], [[("mV", 9, X)]]) | {"dataend": 401}, "LabChart's.*do not fit 'data'"),
        (BIOPAC | {"labels": ["a", "b", "ECG"]}, "--channel"),
        ({"x": X, "fs": 100, "sample_rate": 200}, "several rates: 'fs', 'sample_rate'.*--rate"),
        ({"x": X, "dt": 4}, "--rate"),
        ({"a": {"x": Y, "fs": 10}, "b": {"ecg": X}}, "--rate"),
        ({"x": np.array([X, Y]), "labels": ["a", "b", "ECG"], "fs": 9}, "--channel"),
        ({"x": X.reshape(4, 10, 10), "fs": 9}, "no signal: 'x' is an array of 3 dimensions"),
        ({"ecg": 0 * X, "resp": Y[:40], "fs": 9}, "'ecg' is constant.*--channel"),
        ({"a": 0 * X, "b": np.arange(300.0) ** 2, "fs": 9}, "no channel looks like a signal"),
    ],
    ids=range(9),
)
def test_it_asks(mat, variables, cause):
    with pytest.raises(InputError, match=cause):
        mat(variables)


@pytest.mark.parametrize(
    ("variables", "note"),
    [
        ({"a": X, "b": Y, "fs": 100}, "none of its 2 signals is named as an ECG"),
        ({"x": X, "dt": 0.01}, "'dt' has no unit, and is read as seconds"),
        ({"x": X, "setup": {"fs": 100}}, "taken from 'setup.fs'"),
        ({"ecg": X, "resp": Y[:40], "fs": 100}, "signals of unlike length"),
        ({"ecg": X, "resp": Y[:40], "fs_ecg": 100, "resp_fs": 10, "fs": 7}, ""),
        ({"x": X, "rate": 72, "fs": 100}, ""),
        ({"ecg_study": {"acc": Y, "ecg": X}, "fs": 100}, ""),
        ({"resp": Y, "timeseries": {"ecg": X}, "fs": 100}, ""),
        ({"resp": {"x": Y}, "ecg": {"x": X}, "fs": 100}, ""),
        ({"ecg": X, "cube": np.zeros((3, 3, 3)), "fs": 100}, "passed over: 'cube'"),
    ],
    ids=range(10),
)
def test_a_guess_is_told(mat, variables, note):
    found = mat(variables)
    assert found.rate == 100
    assert note in found.notes if note else not found.notes
    assert_array_equal(found.values, X)


def test_counts_with_a_gain_of_unknown_meaning_have_no_unit(mat):
    found = mat({"ecg": np.int16(X * 1024), "gain": 1024, "unit": "mV", "fs": 100})
    assert found.unit == ""
    assert "'gain' is not applied" in found.notes


def test_names_show_which_way_a_matrix_lies(mat):
    found = mat({"x": X[:12].reshape(4, 3), "labels": ["a", "b", "ECG", "c"], "fs": 100})
    assert_array_equal(found.values, X[6:9])


def test_what_is_no_array_is_named(tmp_path):
    save_v5(tmp_path / "a.mat", {"s": scipy.sparse.eye(9).tocsc(), "z": X + 1j})
    with pytest.raises(InputError, match="'s' is a sparse matrix; 'z' is complex"):
        open_recording(tmp_path / "a.mat")


def test_the_limit_counts_what_really_unpacks(tmp_path, monkeypatch):
    monkeypatch.setattr(recording, "MAX_BYTES", 1 << 20)
    save_v5(path := tmp_path / "a.mat", {"s": {"x": np.zeros(1 << 18)}})
    with pytest.raises(InputError, match="the limit.*-v7.3"):
        open_recording(path)
    packed = zlib.compress(struct.pack("<II", 14, 64) + bytes(1 << 21))
    path.write_bytes(path.read_bytes()[:128] + struct.pack("<II", 15, len(packed)) + packed)
    with pytest.raises(InputError, match="the limit"):
        open_recording(path)
