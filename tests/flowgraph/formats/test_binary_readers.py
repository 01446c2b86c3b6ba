"""EDF, TDMS, WAV and arrays, each written by its own library."""

import edfio
import numpy as np
import pytest
import soundfile
from nptdms import ChannelObject, TdmsWriter
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from flowgraph.formats.tdms import reader as tdms_reader
from flowgraph.model.errors import InputError

X = np.random.default_rng(0).uniform(-1, 1, 400)
TIME = np.arange(400) / 100


def save_edf(path):
    kind, signal = (
        (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    )
    signals = [
        signal(X[:40], 10, label="Resp"),
        signal(X, 100, label="EKG", physical_dimension="mV"),
    ]
    kind(signals, annotations=[edfio.EdfAnnotation(0, None, "start")]).write(path)


def save_tdms(path):
    timing = {"wf_increment": 0.01, "unit_string": "Volts"}
    with TdmsWriter(path) as writer:
        for part in np.split(X, 4):
            groups = [ChannelObject(g, "ai0", part * n, timing) for n, g in enumerate("ab", 1)]
            writer.write_segment([ChannelObject("a", "remarks", ["text"]), *groups])


SAVERS = {
    "a.edf": save_edf,
    "a.bdf": save_edf,
    "a.tdms": save_tdms,
    "a.wav": lambda path: soundfile.write(path, X, 100, "PCM_24"),
    "a.npy": lambda path: np.save(path, X),
    "a.npz": lambda path: np.savez(path, x=X, fs=100),
    "a.mat": lambda path: savemat(path, {"x": X, "fs": 100}, do_compression=True),
}


@pytest.mark.parametrize("name", SAVERS)
def test_a_cut_file_gives_true_values_and_a_note_or_an_error(tmp_path, load, capfd, name):
    path = tmp_path / name
    SAVERS[name](path)
    whole = path.read_bytes()
    assert_allclose(load(path, rate=100).values, X, atol=1e-4)
    for size in np.linspace(1, len(whole) - 30, 25, dtype=int):
        path.write_bytes(whole[:size])
        try:
            found = load(path, rate=100)
        except InputError:
            continue
        assert_allclose(found.values, X[: len(found.values)], atol=1e-4)
        assert "cut short" in found.notes
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_edf(tmp_path, load, name):
    save_edf(tmp_path / name)
    found = load(tmp_path / name)
    assert (found.name, found.unit, found.rate) == ("EKG", "mV", 100)
    read = edfio.read_bdf if name == "a.bdf" else edfio.read_edf
    assert_allclose(found.values, read(tmp_path / name).signals[1].data, atol=1e-12)
    with pytest.raises(InputError, match="'Resp' 10 Hz, 'EKG' 100 Hz"):
        load(tmp_path / name, 0, 1)


def test_an_interrupted_edf_keeps_its_time(tmp_path, load):
    path = tmp_path / "a.edf"
    save_edf(path)
    raw = path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+7\x14\x14")
    path.write_bytes(raw)
    assert_allclose(load(path).values, np.insert(X, 300, [np.nan] * 400), atol=1e-4)
    path.write_bytes(raw.replace(b"+7\x14\x14", b"+1\x14\x14"))
    with pytest.raises(InputError, match="starts too early"):
        load(path)


def test_tdms_groups(tmp_path, load, monkeypatch):
    monkeypatch.setattr(tdms_reader, "CHUNK", 70)
    save_tdms(tmp_path / "a.tdms")
    found = load(tmp_path / "a.tdms", "b/ai0", 0)
    assert [channel.name for channel in found.recording.channels] == ["a/ai0", "b/ai0"]
    assert (found.unit, found.rate) == ("V", 100)
    assert_array_equal(found.table, [2 * X, X])


def test_tdms_with_a_channel_of_time_stamps(tmp_path, load):
    stamps = np.datetime64("2024-01-01", "us") + np.arange(400) * np.timedelta64(4, "ms")
    with TdmsWriter(tmp_path / "a.tdms") as writer:
        writer.write_segment([ChannelObject("g", "when", stamps), ChannelObject("g", "x", X)])
    found = load(tmp_path / "a.tdms")
    assert (found.name, found.rate) == ("x", 250)


def test_wav_of_floats_and_several_channels(tmp_path, load):
    soundfile.write(tmp_path / "a.wav", np.column_stack([X, 9 * X, -X]), 500, "DOUBLE")
    found = load(tmp_path / "a.wav", 1)
    assert found.rate == 500
    assert_array_equal(found.values, 9 * X)


@pytest.mark.parametrize(
    "array",
    [
        X[None],
        X[:, None],
        np.array([X, -X]),
        np.array([X, -X]).T.astype(">f8"),
        np.column_stack([TIME, X]),
        np.rec.fromarrays([TIME, -X, X], names="t,resp,ecg"),
    ],
    ids=range(6),
)
def test_npy_layouts(tmp_path, load, array):
    np.save(tmp_path / "a.npy", array)
    assert_array_equal(load(tmp_path / "a.npy", rate=100).values, X)


@pytest.mark.parametrize(
    ("array", "cause"),
    [(np.array([{}, 1]), "unsafe"), (X + 1j, "no signal"), (X.reshape(4, 10, 10), "no signal")],
)
def test_arrays_that_are_no_signal(tmp_path, load, array, cause):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=cause):
        load(tmp_path / "a.npy", rate=100)


@pytest.mark.parametrize(
    ("variables", "name", "unit"),
    [
        ({"peaks": [3, 90], "x": X, "Fs": 100}, "x", ""),
        ({"t": TIME, "resp": -X, "ecg": X[:, None]}, "ecg", ""),
        ({"rec": {"data": X, "srate": 100, "unit": "mV"}, "fs": 1}, "rec.data", "mV"),
        ({"trials": np.array([X, X[:99]], object), "sampling_rate": 100}, "trials.1", ""),
        (
            {"data": np.column_stack([-X, X]), "labels": ["EDA", "ECG"], "units": ["uS", "mV"]}
            | {"isi": 10, "isi_units": "ms"},
            "ECG",
            "mV",
        ),
    ],
    ids=range(5),
)
def test_mat_layouts(tmp_path, load, variables, name, unit):
    savemat(tmp_path / "a.mat", variables)
    found = load(tmp_path / "a.mat")
    assert (found.name, found.unit, found.rate) == (name, unit, 100)
    assert_array_equal(found.values, X)


def test_physionets_info_file(tmp_path, load):
    savemat(tmp_path / "100m.mat", {"val": np.int16([[1224, -32768, 924], [0, 0, 0]])}, format="4")
    (tmp_path / "100m.info").write_bytes(
        b"Sampling frequency: 360 Hz  Sampling interval: 0.002777777778 sec\n"
        b"Row\tSignal\tGain\tBase\tUnits\n1\tMLII\t200\t1024\tmV\n2\tV5\t200\t1024\tmV\n"
    )
    found = load(tmp_path / "100m.mat")
    assert (found.name, found.unit, found.rate) == ("MLII", "mV", 360)
    assert_array_equal(found.values, [1, np.nan, -0.5])
