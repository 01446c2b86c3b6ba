import subprocess
import sys

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from flowgraph.formats import Channel, open_recorder
from flowgraph.model.errors import InputError, RunError

RATE = 1e8 / 333333  # as a device's clock divides
CHANNELS = [Channel("Dev1/ai0", "mV", RATE), Channel("Dev1/ai1", "", RATE)]
X = np.random.default_rng(0).normal(size=(2, 2000))
X[:, :3] = X[:, 500:900] = X[1, 1000] = X[:, -2:] = np.nan
NAMES = ["a.csv", "a.tdms", "a.hea"]

CHILD = """
import sys, numpy as np
from flowgraph.formats import Channel, open_recorder
recorder = open_recorder(sys.argv[1], [Channel("ecg", "mV", 100.0)])
{}
"""


@pytest.mark.parametrize("name", NAMES)
def test_replay(tmp_path, load, name):
    with open_recorder(tmp_path / name, CHANNELS) as recorder:
        for chunk in np.split(X, [0, 1, 2, 50, 50, 1990], axis=1):
            recorder.write(chunk)
    recorder.close()
    found = load(tmp_path / name, 0, 1)
    described = [Channel(c.name, c.unit, c.rate) for c in found.recording.channels]
    assert described == CHANNELS
    assert_allclose(found.table, X, atol=1e-5 if name == "a.hea" else 0, rtol=0)
    assert found.notes == ""


@pytest.mark.parametrize("name", NAMES)
def test_a_killed_process_loses_under_a_second(tmp_path, load, name):
    work = "for n in range(1013): recorder.write(np.array([[n % 7]]))\nprint(flush=True); input()"
    command = [sys.executable, "-c", CHILD.format(work), tmp_path / name]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdout.readline()
        child.kill()
    found = load(tmp_path / name)
    assert (found.unit, found.rate) == ("mV", 100)
    assert len(found.values) >= 1013 - 25
    assert_array_equal(found.values, np.arange(len(found.values)) % 7)
    if name == "a.hea":
        assert_array_equal(wfdb.rdrecord(tmp_path / "a").p_signal[:, 0], found.values)


@pytest.mark.skipif(sys.platform == "win32", reason="a limit on file size stands in for the disk")
@pytest.mark.parametrize("name", NAMES)
def test_a_full_disk_is_reported_at_once(tmp_path, load, name):
    work = """
import resource
from flowgraph import RunError
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
try:
    with recorder:
        for written in range(0, 99_000, 50):
            recorder.write(np.full((1, 50), 0.125))
except RunError as error:
    print(written, error)
"""
    told = subprocess.check_output([sys.executable, "-c", CHILD.format(work), tmp_path / name])
    written, message = told.split(maxsplit=1)
    assert b"Make room on the disk" in message
    values = load(tmp_path / name).values
    assert len(values) >= int(written) > 0
    assert (values == 0.125).all()


def test_wfdb_makes_room_for_large_values_and_never_clips(tmp_path, load):
    with open_recorder(tmp_path / "a.hea", CHANNELS[1:]) as recorder:
        recorder.write(np.array([[8e6, -8e7]]))
        with pytest.raises(RunError, match="outgrown"):
            recorder.write(np.array([[1e12]]))
    assert load(tmp_path / "a").values.tolist() == [8e6, -8e7]


def test_refusals(tmp_path):
    (tmp_path / "a.dat").write_bytes(b"precious")
    with pytest.raises(InputError, match="a.dat exists.*--overwrite"):
        open_recorder(tmp_path / "a.hea", CHANNELS)
    with pytest.raises(InputError, match="Will not overwrite"):
        open_recorder(tmp_path / "a.hea", CHANNELS, overwrite=True, protect=[tmp_path / "a.dat"])
    with pytest.raises(InputError, match="Use .csv"):
        open_recorder(tmp_path / "a.edf", CHANNELS)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"precious"]
    open_recorder(tmp_path / "a.hea", CHANNELS, overwrite=True).close()
    assert (tmp_path / "a.dat").read_bytes() == b""
