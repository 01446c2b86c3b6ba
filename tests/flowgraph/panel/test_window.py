"""The real window, on a virtual screen, worked with the mouse and the keyboard."""

import importlib.util
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from hearts import mistakes, simulate
from matplotlib.colors import to_rgb
from panel_bench import PATIENCE, Command, Picture, frame_after
from PIL import ImageGrab

import flowgraph
from flowgraph.panel.painter import GREEN
from flowgraph.panel.window import SIZE

pytestmark = pytest.mark.skipif(
    sys.platform != "linux"
    or not (shutil.which("Xvfb") and shutil.which("xdotool"))
    or not importlib.util.find_spec("_tkinter"),
    reason="it needs Linux with Xvfb, xdotool and Tk",
)


class Screen:
    def __init__(self, name):
        self.name = name

    def xdotool(self, *words):
        env = os.environ | {"DISPLAY": self.name}
        done = subprocess.run(["xdotool", *map(str, words)], env=env, capture_output=True)
        return done.stdout.decode().strip()

    def window(self):
        return self.xdotool("search", "--name", " - flowgraph")

    def shows_a_trace(self):
        time.sleep(0.1)  # leave the window some of the processor
        chart = np.array(ImageGrab.grab((0, 100, 900, 200), xdisplay=self.name))[..., :3]
        return np.count_nonzero(np.abs(chart / 255 - to_rgb(GREEN)).max(axis=2) < 0.1) > 20

    def click(self, x, y):
        self.xdotool("mousemove", "--window", self.window(), round(x), round(y), "click", 1)


@pytest.fixture
def screen():
    # At 96 dots an inch, a point of the panel is a pixel.
    command = f"Xvfb -displayfd 1 -dpi 96 -noreset -nolisten tcp -screen 0 {SIZE[0]}x{SIZE[1]}x24"
    with subprocess.Popen(command.split(), stdout=subprocess.PIPE) as server:
        try:
            yield Screen(f":{int(server.stdout.readline())}")
        finally:
            server.terminate()


def test_monitor_opens_and_its_controls_setup_and_stop_work(screen, tmp_path):
    # The same panel, painted here, tells where things are.
    twin = Picture()
    frame = frame_after(flowgraph.load("monitor").with_input("sim:ecg").start())

    def click(label):
        twin.face.paint(frame, 0)
        screen.click(*twin.place_of(label))
        twin.form.press(*twin.place_of(label))

    with Command(tmp_path, "monitor", "sim:ecg", display=screen.name) as command:
        command.until(screen.shows_a_trace)
        click("hamilton")
        command.until_said("detector = hamilton")
        click("Setup")
        screen.xdotool("sleep", 0.1, "key", "Tab", "2", "0", "0", "Return")
        command.until_said("input.bpm = 200")
        command.until(lambda: command.rows and float(command.rows[-1].split(",")[3] or 0) > 190)
        click("Stop")
        assert command.status() == 0
    assert "of simulated ECG at 200 bpm" in command.said
    assert not screen.window()


@pytest.mark.parametrize("closed", ["window", "terminal"])
def test_closing_ends_the_run_with_its_files_complete(screen, tmp_path, closed):
    ecg, true = simulate(10)
    arguments = "wisconsin - --rate 360 --live -o beats.csv --record raw.csv"
    with Command(tmp_path, *arguments.split(), display=screen.name) as command:
        command.send(ecg)
        command.until(screen.shows_a_trace)
        if closed == "window":
            screen.xdotool("windowclose", screen.window())
        else:
            command.process.send_signal(signal.SIGHUP)
        assert command.status() == 0
    beats = np.genfromtxt(tmp_path / "beats.csv", delimiter=",", names=True)
    assert mistakes(beats["time"], true) == ([], [])
    np.testing.assert_array_equal(
        np.loadtxt(tmp_path / "raw.csv", delimiter=",", skiprows=1)[:, 1], ecg
    )


def test_data_does_not_wait_for_a_frozen_window_and_outlives_a_dead_one(screen, tmp_path):
    ecg, true = simulate(600)
    first, *later, last = np.array_split(ecg, 40)
    with Command(tmp_path, "monitor", "-", "--rate", 360, display=screen.name) as command:
        command.send(first)
        command.until(screen.shows_a_trace)
        pid = command.process.pid
        window = int(Path(f"/proc/{pid}/task/{pid}/children").read_text(encoding="ascii"))
        os.kill(window, signal.SIGSTOP)
        try:
            for part in later:  # many more frames than a pipe can hold
                count = len(command.rows)
                command.send(part)
                command.until(lambda count=count: len(command.rows) > count + 10)
        finally:
            os.kill(window, signal.SIGKILL)
        command.until_said("The window was lost")
        command.send(last)
        command.process.stdin.close()
        assert command.status() == 0
    assert len(command.rows) == len(true)


def test_show_from_python(screen, monkeypatch):
    monkeypatch.setenv("DISPLAY", screen.name)
    monkeypatch.setenv("MPLBACKEND", "TkAgg")
    ecg, true = simulate(10)

    def segments():
        yield from np.split(ecg, 10)
        deadline = time.monotonic() + PATIENCE
        while not screen.shows_a_trace():
            assert time.monotonic() < deadline
            yield ecg[:0]

    run = flowgraph.load("wisconsin").start(360)
    results = flowgraph.join([*flowgraph.show(run, segments()), run.finish()])
    assert mistakes(results["beats"].time, true) == ([], [])
    assert not screen.window()
