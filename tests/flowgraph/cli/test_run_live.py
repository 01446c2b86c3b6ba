"""`flowgraph run` in real time, with no screen."""

import io
import signal
import sys
import threading

import numpy as np
import pytest
from command import command as at_once
from daq_stand_in import StandIn, ecg
from hearts import simulate
from panel_bench import Command, frame_after

import flowgraph
from flowgraph.formats import open_recording
from flowgraph.panel.player import Player
from flowgraph.panel.status_line import StatusLine

posix = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")


def offline(*arguments):
    return at_once("run", *arguments).stdout.splitlines()[1:]


def recorded(path):
    return np.hstack(list(open_recording(path).read([0])))[0]


@posix
@pytest.mark.parametrize(("how", "file"), [("SIGINT", "raw.csv"), ("SIGTERM", "raw.tdms")])
def test_a_stop_loses_no_sample_and_the_recording_replays_exactly(tmp_path, how, file):
    with StandIn(signal=ecg, speed=4) as device:
        settings = "--set", f"input.server={device.address}", "--set", "input.gain=1000"
        with Command(tmp_path, "monitor", "daq:Dev1/ai0", *settings, "--record", file) as command:
            command.until(lambda: len(command.rows) > 4)
            command.until_said("a status line takes the panel's place")
            acquired = device.acquired()
            command.process.send_signal(getattr(signal, how))
            assert command.status() == 0
        assert not device.tasks and device.delivered >= acquired
    np.testing.assert_array_equal(
        recorded(tmp_path / file), ecg(0, np.arange(device.delivered), 1e3)
    )
    assert offline("wisconsin", tmp_path / file) == command.rows


@posix
def test_standard_input_gives_each_beat_at_once_and_ends_cleanly(tmp_path):
    x, true = simulate(12)
    with Command(
        tmp_path, "wisconsin", "-", "--rate", 360, "--live", "--record", "raw.csv"
    ) as command:
        sent = 0
        for count in range(4, len(true)):
            until = round((true[count - 1] + 0.4) * 360)
            command.send(x[sent:until])
            command.until(lambda count=count: len(command.rows) == count)
            sent = until
        command.until_said("Heart rate 7")
        command.send(x[sent:])
        command.process.terminate()
        assert command.status() == 0
    np.testing.assert_array_equal(recorded(tmp_path / "raw.csv"), x)
    assert offline("wisconsin", tmp_path / "raw.csv") == command.rows


def test_a_killed_run_leaves_its_recording(tmp_path):
    x, true = simulate(10)
    with Command(tmp_path, "wisconsin", "-", "--rate", 360, "--record", "raw.tdms") as command:
        command.send(x)
        command.until(lambda: len(command.rows) >= len(true) - 1)
    kept = recorded(tmp_path / "raw.tdms")
    assert len(kept) > 9 * 360
    np.testing.assert_array_equal(kept, x[: len(kept)])


@pytest.mark.skipif(sys.platform != "linux", reason="it limits a running process's file size")
def test_a_full_disk_ends_the_run_at_once_and_the_beats_are_kept(tmp_path):
    import resource

    x, _ = simulate(20)
    arguments = "wisconsin - --rate 360 --record raw.csv -o beats.csv"
    with Command(tmp_path, *arguments.split()) as command:
        command.send(x[:3600])
        raw = tmp_path / "raw.csv"
        command.until(lambda: raw.exists() and raw.read_bytes().count(b"\n") > 3600)
        resource.prlimit(command.process.pid, resource.RLIMIT_FSIZE, (raw.stat().st_size + 9,) * 2)
        command.send(x[3600:3700])  # and its input stays open
        assert command.status() == 1
    assert "Cannot write raw.csv" in command.said
    assert len((tmp_path / "beats.csv").read_text(encoding="utf-8").splitlines()) > 11
    np.testing.assert_array_equal(recorded(raw)[:3600], x[:3600])


def test_a_recording_is_replaced_only_when_told_to(tmp_path):
    raw = tmp_path / "raw.csv"
    raw.write_text("precious", encoding="utf-8")
    arguments = ["wisconsin", "sim:ecg", "--duration", "5s", "--record", str(raw)]
    refused = at_once("run", *arguments, status=2)
    assert "--overwrite" in refused.stderr
    assert raw.read_text(encoding="utf-8") == "precious"
    assert offline(*arguments, "--overwrite") == offline("monitor", raw, "--no-live")


@posix
def test_watch_swaps_a_saved_graph_in_and_survives_a_broken_one(tmp_path):
    file = tmp_path / "mine.yaml"
    text = "{flowgraph: 1, inputs: {x: {}}, blocks: {y: {use: %s, in: x}}, outputs: {y: y}}"
    file.write_text(text % "square", encoding="utf-8")
    with Command(tmp_path, file.name, "-", "--rate", 10, "--watch") as command:
        command.send(np.full(3, -3.0))
        command.until(lambda: len(command.rows) == 3)
        file.write_text(text % "sqare", encoding="utf-8")
        command.until_said("Did you mean 'square'?")
        command.send(np.full(1, -4.0))
        command.until(lambda: len(command.rows) == 4)
        file.write_text(text % "square, bypass: true", encoding="utf-8")
        command.until_said("took up the changes")
        command.send(np.full(1, -5.0))
        command.process.stdin.close()
        assert command.status() == 0
    assert command.rows[2:] == ["0.2,9.0", "0.3,16.0", "0.4,-5.0"]


def test_a_source_that_cannot_be_stopped_is_not_drained_for_ever():
    @flowgraph.register
    class Tireless(flowgraph.Source):
        paced = True

        def plan(self):
            return flowgraph.SignalType(100)

        def read(self, count):
            return np.zeros(1)

    run = flowgraph.loads("{flowgraph: 1, blocks: {x: {use: tireless}}, outputs: {x: x}}").start()
    player = Player(run, threading.Event(), real_speed=True, duration=1)
    for _ in player:
        player.stop.set()
    assert run.time == 0.01


def test_the_status_line_is_rewritten_in_place_on_a_terminal(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setenv("COLUMNS", "50")
    line = StatusLine()
    line.show(frame_after(flowgraph.load("monitor").start(360), [simulate(61, deviation=0)[0]]))
    line.clear()
    text = "0:01:01 | 360 Hz | backlog 0 | Heart rate 72 bpm "
    assert terminal.getvalue() == f"{text}\r{' ' * 49}\r"
