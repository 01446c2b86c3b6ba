"""A board on a pseudo-terminal, which a link names so that it can be plugged in again."""

import os
import sys
import threading
import time

import numpy as np
import pytest
from click.testing import CliRunner
from flowgraph.blocks.devices import serial_port
from hearts import simulate
from numpy.testing import assert_array_equal

import flowgraph
from flowgraph.cli import flowgraph as cli
from flowgraph.formats.text import live
from flowgraph.model.errors import FlowgraphError

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it has no pseudo-terminals")

NAN = np.nan
PASS_ON = "{flowgraph: 1, blocks: {b: {use: serial, port: '%s', %s}}, outputs: {%s}}"


class Board:
    """It sends nothing until the port is open, since opening empties it."""

    def __init__(self, link, monkeypatch):
        self.link, self.is_open = link, threading.Semaphore(0)
        opened = serial_port.Port._opened

        def announced(port):
            result = opened(port)
            self.is_open.release()
            return result

        monkeypatch.setattr(serial_port.Port, "_opened", announced)
        self.plug()

    def plug(self):
        self.master, self.slave = os.openpty()
        self.link.symlink_to(os.ttyname(self.slave))

    def unplug(self):
        self.link.unlink()
        os.close(self.master)
        os.close(self.slave)

    def send(self, data):
        while data:
            data = data[os.write(self.master, data) :]

    def once_open(self, work):
        def wait_and_work():
            if self.is_open.acquire(timeout=60):
                work()

        threading.Thread(target=wait_and_work, daemon=True).start()

    def start(self, first, settings="rate: 250", outputs="y: b"):
        self.once_open(lambda: self.send(first))
        return flowgraph.loads(PASS_ON % (self.link, settings, outputs)).start()


@pytest.fixture
def board(tmp_path, monkeypatch):
    monkeypatch.setattr(live, "WATCH", 0.2)
    monkeypatch.setattr(serial_port.BoardRecording, "_least_watch", 0.2)
    monkeypatch.setattr(serial_port, "QUIET_SECONDS", 60)
    monkeypatch.setattr(serial_port, "SILENCE", 60)
    board = Board(tmp_path / "port", monkeypatch)
    yield board
    if board.link.is_symlink():
        board.unplug()


def pull(run, until, name="y"):
    values, deadline = [], time.monotonic() + 60
    while not until(values):
        assert time.monotonic() < deadline
        values += run.pull(1000)[name].values.tolist()
    return values


def notes(run):
    return " ".join(run.sources["b"].notes())


@pytest.mark.parametrize("form", ["{}", "ECG:{}", "a:7,ECG:{}", "a: 7\r\nECG: {}", "{}\t7"])
def test_each_form_of_line(board, form):
    lines = [form.format(n * n % 7 + 300).encode() for n in range(41)]
    lines[0], lines[20] = lines[0][-2:], b"!"  # the first line is partial
    if "\n" not in form:
        lines[30] = b"3\xff\x00"
    expected = [NAN if b"30" not in line else n * n % 7 + 300 for n, line in enumerate(lines)][1:]
    with board.start(b"\r\n".join([*lines, b""])) as run:
        assert_array_equal(pull(run, lambda values: len(values) >= 40), expected)
        assert "there is a gap" in notes(run)


def test_a_header_and_a_clock_give_names_and_rate(board):
    rows = "".join(f"{n * 4},{n % 3},{n % 7}\n" for n in range(50))
    settings = "channel: [ecg, resp]"
    with board.start(f"millis,resp,ecg [mV]\n{rows}".encode(), settings, "y: b.ch0") as run:
        assert run.sources["b"].describe() == "channel ecg, 250 Hz, mV"
        assert pull(run, lambda values: len(values) >= 50) == [n % 7 for n in range(50)]


def test_what_a_reset_cuts_off_is_not_joined_to_the_next_line(board, monkeypatch):
    monkeypatch.setattr(serial_port, "BOOT_SECONDS", 60)
    port = serial_port.Port(str(board.link), 9600, False)
    read, arrivals = port._port.read, iter([b"1\n2\n35", b"", b"356\n"])
    port._port.read = lambda size: next(arrivals, None) or read(0)
    monkeypatch.setattr(serial_port, "QUIET_SECONDS", 0)
    lines = port.lines()
    assert [next(lines), next(lines)] == [b"2\n", b"356\n"]
    lines.close()


def test_beats_through_the_command_line(board, tmp_path):
    ecg, true = simulate(12)
    board.once_open(lambda: board.send("".join(f"{v * 200 + 512:.0f}\r\n" for v in ecg).encode()))
    arguments = f"run robust serial:{board.link} --rate 360 --duration 10 -o {tmp_path / 'b.csv'}"
    result = CliRunner().invoke(cli, arguments.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    found = np.loadtxt(tmp_path / "b.csv", delimiter=",", skiprows=1, usecols=1)
    assert found[found < 9.8] == pytest.approx(true[true < 9.8], abs=0.05)


def test_unplugging_ends_the_run_after_its_samples(board):
    with board.start(b"0\n1\n2\n3\n") as run:
        assert pull(run, lambda values: len(values) >= 3) == [1, 2, 3]
        board.unplug()
        with pytest.raises(FlowgraphError, match="broke off.*reconnect"):
            pull(run, lambda values: False)


def test_reconnect_marks_the_lost_time_as_a_gap(board):
    with board.start(b"0\n1\n2\n3\n4", "rate: 250, reconnect: true") as run:
        assert pull(run, lambda values: len(values) >= 3) == [1, 2, 3]
        left = time.monotonic()
        board.unplug()
        gap = pull(run, lambda values: len(values) > 50)  # time goes on meanwhile
        board.plug()
        assert board.is_open.acquire(timeout=60)
        away = time.monotonic() - left
        board.send(b"9\n5\n6\n")
        *rest, five, six = pull(run, lambda values: values[-1:] == [6])
        assert np.isnan(gap + rest).all() and (five, six) == (5, 6)
        assert len(gap + rest) >= away * 250 - 5
        assert "the board is back" in notes(run)


def test_a_rate_far_from_the_stated_one_is_noted(board, monkeypatch):
    monkeypatch.setattr(live.RateMeter, "add", lambda meter, rows, moment: 1234.5)
    with board.start(b"0\n1\n2\n3\n") as run:
        pull(run, lambda values: len(values) >= 3)
        assert "about 1230 rows arrive each second, but they are read as 250 Hz" in notes(run)


@pytest.mark.parametrize("sent", [b"", b"\x80\xf8\0" * 99], ids=["silence", "noise"])
def test_a_wrong_baud_rate_is_suspected(board, monkeypatch, sent):
    monkeypatch.setattr(serial_port, "PATIENCE", 0.2)
    with pytest.raises(FlowgraphError, match="nothing.* arrived .* 115200 baud.*input.baud"):
        board.start(sent)


def test_a_port_that_is_missing_or_taken(board):
    with pytest.raises(FlowgraphError, match="none of that name"):
        serial_port.Port(f"{board.link}2", 9600, False)
    first = serial_port.Port(str(board.link), 9600, False)
    with pytest.raises(FlowgraphError, match="another program has it open"):
        serial_port.Port(str(board.link), 9600, False)
    first.close()
    serial_port.Port(str(board.link), 9600, False).close()


def test_checking_and_drawing_leave_the_port_alone(board, tmp_path):
    graph = tmp_path / "g.yaml"
    graph.write_text(PASS_ON % (board.link, "rate: 250", "y: b"), encoding="utf-8")
    for arguments in (["check", graph], ["draw", graph, "-o", tmp_path / "g.dot"]):
        assert CliRunner().invoke(cli, list(map(str, arguments))).exit_code == 0
    assert not board.is_open.acquire(blocking=False)
