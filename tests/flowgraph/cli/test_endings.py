"""Real processes whose console blocks or goes away, or which are told to end."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from command import annotated_records, command
from daq_stand_in import StandIn, ecg, wait_until
from hearts import simulate
from panel_bench import PATIENCE, Command

import flowgraph
from flowgraph.formats import open_recording

posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX terminals and signals")
PIPE = subprocess.PIPE
PASS = "{flowgraph: 1, inputs: {x: {}}, blocks: {y: {use: square, in: x}}, outputs: {y: y}}"

# Each worker holds the pipe of standard error, and stays in its first job for ever.
STUCK = """
import os, time, flowgraph
class Stuck(flowgraph.Block):
    def process(self, x):
        open(f"{os.getpid()}.started", "w").close()
        while len(x):
            time.sleep(0.01)
        return x
"""
STUCK_GRAPH = """
flowgraph: 1
params: {fall: 0.5}
inputs: {ecg: {}}
blocks:
  held:  {use: stuck, in: ecg}
  beats: {use: peaks, in: held, fall: $fall}
outputs: {beats: beats}
"""

# As Windows does it: a new thread calls the handlers, and for all but Ctrl-Break the process is
# ended when they return. This needs no console, which Wine does not give.
CONSOLE_EVENT = """
import ctypes, os, threading, flowgraph
def send(event={}):
    kernel = ctypes.windll.kernel32
    thread = kernel.CreateThread(None, 0, ctypes.windll.kernelbase.CtrlRoutine, event, 0, None)
    kernel.WaitForSingleObject(thread, -1)
    if event != 1:
        os._exit(0)
class Square(flowgraph.Block):
    sent = False
    def process(self, x):
        if len(x) and not Square.sent:
            Square.sent = True
            threading.Thread(target=send, daemon=True).start()
        return x * x
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DISPLAY", "")
    monkeypatch.setenv("WAYLAND_DISPLAY", "")


@contextmanager
def started(*arguments, launcher=(), **streams):
    line = [*launcher, sys.executable, "-m", "flowgraph", *map(str, arguments)]
    with subprocess.Popen(line, **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def recorded(name):
    return np.hstack(list(open_recording(Path(name)).read([0])))[0]


def lines_in(name):
    return Path(name).read_bytes().count(b"\n") if Path(name).exists() else 0


def on_device(device, graph="wisconsin"):
    return "run", graph, "daq:Dev1/ai0", "--set", f"input.server={device.address}"


def test_a_full_pipe_does_not_hold_up_the_recording():
    Path("g.yaml").write_text(PASS, encoding="utf-8")
    with StandIn(ecg) as device:
        run = *on_device(device, "g.yaml"), "--rate", 20_000, "--duration", "1s"
        with started(*run, "--record", "raw.csv", stdout=PIPE, stderr=PIPE) as process:
            wait_until(lambda: lines_in("raw.csv") > 20_000 and not device.tasks)
            rows = process.communicate(timeout=PATIENCE)[0].decode()
    assert process.returncode == 0 and rows == command("run", "g.yaml", "raw.csv").stdout


@posix
def test_ctrl_s_holds_up_neither_the_recording_nor_sigterm():
    import termios

    keyboard, terminal = os.openpty()
    termios.tcflow(terminal, termios.TCOOFF)
    with StandIn(ecg, speed=4) as device:
        run = *on_device(device, "monitor"), "--record", "raw.csv", "-o", "beats.csv"
        with started(*run, stdout=terminal, stderr=terminal) as process:
            wait_until(lambda: lines_in("raw.csv") > 3000)
            process.terminate()
            assert process.wait(PATIENCE) == 0
        assert not device.tasks and len(recorded("raw.csv")) == device.delivered
    assert lines_in("beats.csv") > 2
    os.close(keyboard)
    os.close(terminal)


@posix
def test_a_closed_terminal_ends_the_run_as_sigterm_does():
    keyboard, terminal = os.openpty()
    with StandIn(ecg, speed=4) as device:
        run = *on_device(device, "monitor"), "--record", "raw.csv", "-o", "beats.csv"
        with started(*run, stdout=terminal, stderr=terminal) as process:
            wait_until(lambda: lines_in("raw.csv") > 3000)
            os.close(keyboard)
            process.send_signal(signal.SIGHUP)
            process.send_signal(signal.SIGHUP)  # once from the shell, and once from the system
            assert process.wait(PATIENCE) == 0
        assert not device.tasks and len(recorded("raw.csv")) == device.delivered
    expected = command("run", "wisconsin", "raw.csv").stdout
    assert Path("beats.csv").read_text(encoding="utf-8") == expected
    os.close(terminal)


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows has console events")
@pytest.mark.parametrize("event", [1, 2, 5, 6], ids=["break", "close", "logoff", "shutdown"])
def test_a_windows_console_event_ends_the_run_as_sigterm_does(tmp_path, event):
    Path("g.yaml").write_text(PASS, encoding="utf-8")
    Path("event.py").write_text(CONSOLE_EVENT.format(event), encoding="utf-8")
    arguments = "g.yaml - --rate 10 --plugin event.py -o y.csv"
    with Command(tmp_path, *arguments.split()) as live:
        live.send(np.arange(5.0))
        assert live.status() == 0
    assert recorded("y.csv").tolist() == [0, 1, 4, 9, 16]


@posix
def test_under_nohup_the_run_goes_on():
    run = "run", "wisconsin", "-", "--rate", 360, "--record", "raw.csv"
    with started(*run, launcher=["nohup"], stdin=PIPE, stdout=PIPE, stderr=PIPE) as process:
        for count in (100, 200, 300):
            process.stdin.write(b"1\n" * 100)
            process.stdin.flush()
            wait_until(lambda n=count: lines_in("raw.csv") > n or process.poll() is not None)
            process.send_signal(signal.SIGHUP)
        process.communicate(timeout=PATIENCE)
    assert (process.returncode, len(recorded("raw.csv"))) == (0, 300)


@pytest.mark.skipif(sys.platform != "linux", reason="it limits a running process's file size")
def test_a_full_disk_is_reported_for_each_file(tmp_path):
    import resource

    x, _ = simulate(20)
    run = "run wisconsin - --rate 360 --record raw.csv -o beats.csv -o all.npz"
    with started(*run.split(), stdin=PIPE, stderr=PIPE, text=True) as process:
        process.stdin.write("".join(f"{value}\n" for value in x[:3600]))
        process.stdin.flush()
        wait_until(lambda: lines_in("raw.csv") > 3600)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (100, 100))
        said = process.communicate("0\n" * 100, PATIENCE)[1]
    assert process.returncode == 1
    for name in ("raw.csv", "beats.csv", "all.npz"):
        assert said.count(f"Cannot write {name}: File too large. Make room") == 1
    assert list(Path().iterdir()) == [Path("raw.csv")]


@pytest.mark.skipif(sys.platform != "linux", reason="it needs a device that is always full")
def test_one_full_disk_costs_no_file_on_another(tmp_path):
    Path("full.csv").symlink_to("/dev/full")
    Path("g.yaml").write_text(PASS, encoding="utf-8")
    arguments = "g.yaml - --rate 360 -o full.csv -o y.csv"
    with Command(tmp_path, *arguments.split()) as live:
        live.send(np.arange(2000.0))
        assert live.status() == 1 and "Cannot write full.csv: No space" in live.said
    assert lines_in("y.csv") > 100
    said = command("run", "g.yaml", "y.csv", "-o", "full.csv", "-o", "z.csv", status=1).stderr
    assert "Cannot write full.csv" in said and "z.csv was not written either" in said


def test_blocks_are_closed_before_any_file_is(monkeypatch):
    order = []

    @flowgraph.register
    class Valve(flowgraph.Sink):
        def process(self, x):
            if len(x):
                raise OSError("stuck")

        def close(self):
            order.append("valve")

    monkeypatch.setattr("flowgraph.formats.Recorder.close", lambda _: order.append("file"))
    graph = "{flowgraph: 1, blocks: {x: {use: sim_ecg}, v: {use: valve, in: x}}, outputs: {x: x}}"
    Path("g.yaml").write_text(graph, encoding="utf-8")
    command("run", "g.yaml", "--duration", "1s", "--record", "raw.csv", status=1)
    assert order == ["valve", "file"]


@posix
@pytest.mark.parametrize(
    ("how", "arguments"),
    [
        ("SIGTERM", ["sweep", "--vary", "fall=0.5,1"]),
        ("SIGHUP", ["run", "-o", "out"]),
        ("SIGKILL", ["score"]),
    ],
)
def test_workers_end_with_their_command(tmp_path, how, arguments):
    Path("stuck.py").write_text(STUCK, encoding="utf-8")
    Path("g.yaml").write_text(STUCK_GRAPH, encoding="utf-8")
    common = "g.yaml", annotated_records(tmp_path / "db"), "--plugin", "stuck.py", "--jobs", 2
    with started(*arguments, *common, stderr=PIPE, text=True) as process:
        wait_until(lambda: len(list(Path().glob("*.started"))) == 2)
        process.send_signal(getattr(signal, how))
        said = process.communicate(timeout=PATIENCE)[1]
    assert how == "SIGKILL" or (process.returncode, said.strip()) == (1, "Aborted!")
    assert "Traceback" not in said and not list(Path().glob("out/*"))
