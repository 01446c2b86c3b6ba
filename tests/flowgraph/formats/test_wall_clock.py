"""The time of day in the files of a live run, as other programs read it."""

from datetime import UTC, datetime, timedelta

import edfio
import numpy as np
import pytest
import wfdb
from command import command
from nptdms import TdmsFile

from flowgraph.formats import Channel, open_recorder, open_writer, wall_clock
from flowgraph.model.results import Signal

ZERO = datetime(2084, 3, 2, 10, 20, 30, 250_000, UTC)  # to come, so it is the earliest that counts
X = np.concatenate([np.arange(130.0), np.full(20, np.nan), np.arange(100.0)])


def first_sample_of(path):
    if path.suffix == ".tdms":
        channel = TdmsFile.read(path)["signals"].channels()[0]
        assert channel.properties["wf_samples"] == len(channel)
        moment = channel.time_track(absolute_time=True, accuracy="us")[0].item()
        return moment.replace(tzinfo=UTC)
    if path.suffix == ".edf":
        return edfio.read_edf(path).startdatetime.astimezone()
    return wfdb.rdheader(str(path.with_suffix(""))).base_datetime.astimezone()


@pytest.mark.parametrize("name", ["a.tdms", "a.hea", "a.edf"])
def test_a_file_that_begins_in_mid_run(tmp_path, load, name):
    first = {"z": Signal(np.empty(0), 100.0, start=6000)}
    with wall_clock.following(lambda: 0, ZERO), open_writer(tmp_path / name, first) as writer:
        writer.write({"z": Signal(X[:99], 100.0, start=6000)})
        writer.write({"z": Signal(X[99:], 100.0, start=6099)})
    assert first_sample_of(tmp_path / name) == ZERO + timedelta(minutes=1)
    np.testing.assert_allclose(load(tmp_path / name).values, X, atol=0.01)


def test_what_was_acquired_before_the_first_write_counts():
    before = datetime.now(UTC)
    with wall_clock.following(lambda: 3600, before - timedelta(days=1)):
        assert before <= wall_clock.at(3600) <= datetime.now(UTC)
    assert wall_clock.at(0) is None


def test_an_unfinished_wfdb_recording_has_it_in_a_comment(tmp_path):
    with (
        wall_clock.following(lambda: 0, ZERO),
        open_recorder(tmp_path / "a.hea", [Channel("z", "", 100.0)]) as recorder,
    ):
        recorder.write(X[None])
        (comment,) = wfdb.rdrecord(str(tmp_path / "a")).comments
    assert datetime.fromisoformat(comment.removeprefix("Began ")) == ZERO


@pytest.mark.parametrize("name", ["a.tdms", "a.hea"])
def test_a_recording_has_it_and_a_replay_makes_none_up(tmp_path, name):
    before = datetime.now(UTC) - timedelta(milliseconds=1)
    command("run", "wisconsin", "sim:ecg", "--duration", "2s", "--record", tmp_path / name)
    assert before <= first_sample_of(tmp_path / name) <= datetime.now(UTC)
    command("run", "wisconsin", tmp_path / name, "--record", tmp_path / "again.tdms")
    (channel,) = TdmsFile.read(tmp_path / "again.tdms")["signals"].channels()
    assert "wf_start_time" not in channel.properties
