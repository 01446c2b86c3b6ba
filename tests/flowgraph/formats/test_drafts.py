"""What happens when a finished file cannot be moved into its place."""

import errno
import os
import threading
from pathlib import Path

import numpy as np
import pytest
import wfdb
from command import command, rows
from nptdms import ChannelObject, TdmsFile, TdmsWriter

import flowgraph
from flowgraph.formats import Channel, drafts, open_recorder, open_writer
from flowgraph.model.errors import RunError
from flowgraph.model.results import Signal

SAVING = """
flowgraph: 1
blocks:
  x:    {use: sim_ecg}
  save: {use: write, in: x, %s}
outputs: {x: x}
"""


@pytest.fixture
def locked(tmp_path, monkeypatch):
    """Add a pattern, and files of that name cannot be moved or replaced, as on Windows."""
    patterns, replace = [], os.replace

    def refusing(source, target):
        if any(Path(p).match(pattern) for p in (source, target) for pattern in patterns):
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr(drafts, "RETRY_SECONDS", 0)
    monkeypatch.setattr(drafts, "_RETRY_PAUSE", 0)
    return patterns


def write(name, values):
    with open_writer(Path(name), {"z": Signal(np.empty(0), 100.0)}) as writer:
        writer.write({"z": Signal(np.array(values, float), 100.0)})


def names():
    return sorted(file.name for file in Path().iterdir())


def test_results_are_kept_under_another_name_and_the_other_files_are_written(locked):
    Path("beats.csv").write_text("open in Excel", encoding="utf-8")
    Path("beats-new.csv").write_text("from the last time", encoding="utf-8")
    locked += ["beats.csv", "run.svg"]
    run = "run", "wisconsin", "sim:ecg", "--duration", "5s"
    said = command(*run, "-o", "a.npz", "-o", "beats.csv", "--plot", "run.svg", status=1).stderr
    assert "beats.csv in place: Access is denied. Is it read-only, or open elsewhere?" in said
    assert "beats-new1.csv" in said and "run-new.svg" in said and "disk" not in said
    assert names() == ["a.npz", "beats-new.csv", "beats-new1.csv", "beats.csv", "run-new.svg"]
    assert Path("beats-new1.csv").read_text(encoding="utf-8") == command(*run).stdout
    assert Path("beats.csv").read_text(encoding="utf-8") == "open in Excel"


@pytest.mark.skipif(os.name != "nt", reason="only Windows refuses to replace a file that is open")
def test_a_file_that_is_opened_in_mid_run(locked):
    write("a.csv", [1])
    writer = open_writer(Path("a.csv"), {"z": Signal(np.empty(0), 100.0)})
    with Path("a.csv").open("rb"), pytest.raises(RunError, match="open elsewhere.*a-new.csv"):
        writer.commit()
    assert names() == ["a-new.csv", "a.csv"]


def test_a_lock_that_goes_away_is_waited_for(locked, monkeypatch, load):
    locked.append("a.csv")
    monkeypatch.setattr(drafts.time, "sleep", lambda _: locked.clear())
    write("a.csv", [1, 2])
    assert names() == ["a.csv"] and load(Path("a.csv")).values.tolist() == [1, 2]


@pytest.mark.parametrize("name", ["a.hea", "a.dat"])
def test_a_wfdb_record_is_replaced_whole_or_not_at_all(locked, name):
    write("a.hea", [1, 2])
    locked.append(name)
    with pytest.raises(RunError, match="kept as .*a-new.hea"):
        write("a.hea", [300, 400, 500])
    assert names() == ["a-new.dat", "a-new.hea", "a.dat", "a.hea"]
    assert wfdb.rdrecord("a").p_signal[:, 0].tolist() == [1, 2]
    assert wfdb.rdrecord("a-new").p_signal[:, 0].tolist() == [300, 400, 500]


def test_a_draft_that_cannot_be_moved_at_all_is_copied(locked, load):
    locked.append("*.tmp")
    with pytest.raises(RunError, match="kept as .*a-new.csv"):
        write("a.csv", [1, 2])
    assert load(Path("a-new.csv")).values.tolist() == [1, 2]


def test_the_write_block_and_saved_state(locked):
    locked += ["x.csv", "state.npz"]
    graph = flowgraph.loads(SAVING % f"path: '{Path('x.csv').absolute()}'")
    with pytest.raises(RunError, match="kept as .*x-new.csv"):
        graph.run(duration="1 s")
    assert len(rows(Path("x-new.csv").read_text(encoding="utf-8"))) == 360
    with flowgraph.load("wisconsin").start(360) as run:
        run.push(np.zeros(720))
        with pytest.raises(RunError, match="kept as .*state-new.npz"):
            run.save("state.npz")
    assert flowgraph.load("wisconsin").start(360, state="state-new.npz").time == 2


def test_a_series_goes_on_while_one_of_its_files_is_retried(locked, monkeypatch):
    last_is_there, pause = threading.Event(), threading.Event().wait

    def wait_for_the_last(_):
        assert threading.current_thread() is not threading.main_thread()
        while not Path("x_0003.csv").exists():
            pause(0.01)
        last_is_there.set()

    monkeypatch.setattr(drafts.time, "sleep", wait_for_the_last)
    locked.append("x_0001.csv")
    Path("g.yaml").write_text(SAVING % "path: x.csv, every: 1 s", encoding="utf-8")
    assert "x_0001-new.csv" in command("run", "g.yaml", "--duration", "3s").stderr
    assert last_is_there.is_set()
    assert names() == ["g.yaml", "x_0001-new.csv", "x_0002.csv", "x_0003.csv"]


@pytest.mark.parametrize("recording", [False, True])
def test_a_stale_tdms_index_goes_with_its_file(locked, recording):
    with TdmsWriter("a.tdms", index_file=True) as old:
        old.write_segment([ChannelObject("signals", "z", np.arange(50, dtype=np.int16))])
    if recording:
        with open_recorder(Path("a.tdms"), [Channel("z", "", 100.0)], overwrite=True) as recorder:
            recorder.write(np.array([[1.0, 2.0]]))
    else:
        write("a.tdms", [1, 2])
    assert names() == ["a.tdms"]
    assert TdmsFile.read("a.tdms")["signals"]["z"][:].tolist() == [1, 2]
