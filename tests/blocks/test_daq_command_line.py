"""`flowgraph run ... daq:Dev1/ai0`, from end to end."""

import ctypes
import io
import os
import signal
import socket
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner
from daq_bench import without_driver
from daq_models import UNPLUGGED
from daq_stand_in import StandIn, ecg, ecg_period, wait_until

from flowgraph.cli import flowgraph
from flowgraph.devices import driver
from flowgraph.formats import open_recording


def command(server, *more, channels="Dev1/ai0"):
    settings = ["--set", f"input.server={server}", "--set", "input.gain=1000"]
    return ["run", "wisconsin", f"daq:{channels}", *settings, *map(str, more)]


def invoke(arguments):
    return CliRunner().invoke(flowgraph, arguments, catch_exceptions=False)


def beat_times(csv):
    return np.genfromtxt(io.StringIO(csv), delimiter=",", names=True, ndmin=1)["time"]


def recorded(path):
    return np.hstack(list(open_recording(path).read([0])))[0]


def fast_heart(seconds, rate=1000, **faults):
    return StandIn(ecg, speed=20, last_sample=round(seconds * rate), **faults)


@pytest.mark.parametrize("name", ["session.csv", "session.tdms"])
@pytest.mark.parametrize("rate", [1000, 51_200 / 31])
def test_replaying_the_recording_gives_exactly_the_live_beats(name, rate, tmp_path):
    path = tmp_path / name
    with fast_heart(10, rate, coerce=lambda asked: rate) as device:
        # A gain that leaves no round numbers in the recording.
        more = ["--duration", "9s", "--record", path, "--set", "input.gain=937"]
        live = invoke(command(device.address, *more))
    assert live.exit_code == 0, live.stderr
    assert ("The graph runs at that rate" in live.stderr) == (rate != 1000)
    assert beat_times(live.stdout) == pytest.approx((np.arange(11) + 0.5) * ecg_period(0), abs=0.01)
    assert invoke(["run", "wisconsin", str(path)]).stdout == live.stdout


def test_a_failure_in_mid_run_flushes_everything_and_exits_with_1(tmp_path):
    beats, session = tmp_path / "beats.csv", tmp_path / "session.csv"
    with fast_heart(7.95, then=UNPLUGGED) as device:  # just after the tenth R wave
        result = invoke(command(device.address, "-o", beats, "--record", session))
    assert result.exit_code == 1
    assert "unplugged" in result.stderr and "NI error -88709" in result.stderr
    assert device.calls["ClearTask"] == 1
    np.testing.assert_array_equal(recorded(session), ecg(0, np.arange(7950), 1000))
    assert len(beat_times(beats.read_text(encoding="utf-8"))) == 10


def test_a_recording_with_a_gap_replays_exactly(tmp_path):
    session = tmp_path / "session.csv"
    with fast_heart(4, then=UNPLUGGED) as device:
        more = ["--set", "input.reconnect=true", "--duration", "20s", "--record", session]
        live = invoke(command(device.address, *more))
    assert live.exit_code == 0 and "after a gap of" in live.stderr
    assert np.isnan(recorded(session)[4000])
    rr = np.genfromtxt(io.StringIO(live.stdout), delimiter=",", names=True)["rr"]
    assert np.nanmax(rr) < 1  # no interval spans the gap
    assert invoke(["run", "wisconsin", str(session)]).stdout == live.stdout


@pytest.mark.parametrize("name", ["SIGBREAK"] if os.name == "nt" else ["SIGINT", "SIGTERM"])
def test_a_signal_ends_the_run_with_no_sample_left_over(name, tmp_path):
    if os.name == "nt" and not ctypes.windll.kernel32.GetConsoleCP():
        pytest.skip("Ctrl-Break is sent through a console, and there is none")
    session = tmp_path / "session.csv"
    with StandIn(ecg) as device:
        arguments = command(device.address, "--record", session, "--segment", 16, "--rate", 2000)
        with subprocess.Popen(
            [sys.executable, "-m", "flowgraph", *arguments],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        ) as process:
            wait_until(lambda: process.poll() is not None or device.delivered > 3000)
            acquired = device.acquired()
            process.send_signal(getattr(signal, name.replace("SIGBREAK", "CTRL_BREAK_EVENT")))
            beats, messages = process.communicate(timeout=120)
    assert process.returncode == 0, messages
    assert device.delivered >= acquired and device.calls["ClearTask"] == 1
    np.testing.assert_array_equal(recorded(session), ecg(0, np.arange(device.delivered), 2000))
    assert len(beat_times(beats)) >= 2
    assert invoke(["run", "wisconsin", str(session)]).stdout == beats


@pytest.mark.parametrize(
    ("channels", "more", "faults", "status", "words"),
    [
        ("Dev2/ai0", [], {}, 2, ["no such device", "-200220", "Choose from: Dev1/ai0:15."]),
        ("Dev1/ai16", [], {}, 2, ["no such channel", "-200170", "Choose from: Dev1/ai0:15."]),
        ("Dev1/ao0", [], {}, 2, ["of the wrong kind", "-200430", "Choose from: Dev1/ai0:15."]),
        ("Dev2/ai0", [], {"devices": {}}, 2, ["no such device", "Plug one in"]),
        ("Dev1/ai0", ["--rate", "300kHz"], {}, 2, ["-200077", "Maximum Value: 250000"]),
        ("Dev1/ai0", ["--set", "input.range=20V"], {}, 2, ["-200077", "Maximum Value: 10"]),
        ("Dev1/ai0", [], {"busy": True}, 1, ["in use", "-50103", "Close the other program"]),
        ("Dev1/ai0", ["--set", "input.reconnect=on"], {"busy": True}, 1, ["in use"]),
    ],
)
def test_a_device_that_cannot_start(channels, more, faults, status, words, tmp_path):
    with StandIn(**faults) as device:
        more = [*more, "--record", tmp_path / "session.csv"]
        result = invoke(command(device.address, *more, channels=channels))
    assert result.exit_code == status
    assert [word for word in words if word not in result.stderr] == []
    assert device.calls["ClearTask"] == 1 and not device.tasks
    assert not result.stdout and not list(tmp_path.iterdir())


def test_the_device_is_let_go_if_the_recording_cannot_start(tmp_path):
    session = tmp_path / "session.csv"
    session.write_text("yesterday", encoding="utf-8")
    with StandIn() as device:
        result = invoke(command(device.address, "--record", session))
    assert result.exit_code == 2 and session.read_text(encoding="utf-8") == "yesterday"
    assert not device.tasks


def test_an_unreachable_server():
    with socket.socket() as reserved:  # bound, so nobody else has the port; but not listening
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        result = invoke(command(address))
    assert result.exit_code == 1 and f"{address} cannot be reached" in result.stderr


def test_a_hanging_server(monkeypatch):
    monkeypatch.setattr(driver, "ANSWER_SECONDS", 0.3)
    with StandIn(hung=True) as device:
        result = invoke(command(device.address))
    assert result.exit_code == 1 and "did not answer within 0.3 s" in result.stderr


@without_driver
def test_a_missing_driver():
    result = invoke(["run", "wisconsin", "daq:Dev1/ai0"])
    assert result.exit_code == 1 and "driver" in result.stderr and not result.stdout


def test_a_dotenv_file_that_nidaqmx_cannot_read(tmp_path):
    (tmp_path / ".env").write_text("COLOUR=red\n", encoding="utf-16")  # as PowerShell 5 does
    (tmp_path / "below").mkdir()
    with StandIn() as device:
        result = subprocess.run(
            [sys.executable, "-m", "flowgraph", *command(device.address)],
            cwd=tmp_path / "below",
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
    assert result.returncode == 2 and "Traceback" not in result.stderr
    assert f"{tmp_path.resolve() / '.env'}, and cannot read that. Save it as UTF-8" in result.stderr
