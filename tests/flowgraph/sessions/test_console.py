"""The queue between a live run and the readers of its text."""

import errno
import io
import sys
import threading

import pytest

from flowgraph.sessions import console as module
from flowgraph.sessions.console import Console

LINES = [f"{n},µ\n" for n in range(3000)]


class Reader(io.BytesIO):
    """Takes nothing until it is let, and then only a little at a time."""

    def __init__(self, error=None, terminal=False):
        self.let, self.error, self.isatty = threading.Event(), error, lambda: terminal

    def write(self, data):
        self.let.wait()
        if self.error:
            raise OSError(self.error, "It failed")
        return super().write(data[:999])

    @property
    def lines(self):
        return self.getvalue().decode().replace("\r", "").splitlines(keepends=True)


@pytest.fixture
def detach(monkeypatch):
    def detach(out, err, may_wait=lambda: False):
        for name, reader in (("stdout", out), ("stderr", err)):
            monkeypatch.setattr(sys, name, streams[name].setdefault(0, text(reader)))
        console = Console(detach.stopped.set, may_wait)
        console.detach()
        return console

    def text(reader):
        return io.TextIOWrapper(reader, "utf-8")

    streams = {"stdout": {}, "stderr": {}}  # held, or collecting them would close the readers
    detach.stopped = threading.Event()
    return detach


def test_rows_and_notes_keep_their_order_on_one_screen(detach):
    screen = Reader(terminal=True)
    console = detach(screen, screen)
    for n, line in enumerate(LINES):
        (sys.stderr if n % 7 else sys.stdout).write(line)
    screen.let.set()
    assert console.close(lambda: False) and screen.lines == LINES


def test_a_full_queue_leaves_out_whole_lines_and_counts_them(detach, monkeypatch):
    monkeypatch.setattr(module, "ROOM", 1000)
    console = detach(out := Reader(), err := Reader())
    sys.stdout.writelines(LINES)
    out.let.set()
    err.let.set()
    assert not console.close(lambda: False)
    assert 1000 < len(out.getvalue()) < 1020 and out.lines == LINES[: len(out.lines)]
    assert len(err.lines) == 2 and f"{3000 - len(out.lines):,} lines did not" in err.lines[1]


def test_a_full_queue_waits_if_the_input_can(detach, monkeypatch):
    monkeypatch.setattr(module, "ROOM", 10_000)
    out = Reader()
    console = detach(out, Reader(), may_wait=lambda: out.let.set() or True)
    sys.stdout.writelines(LINES)
    assert console.close(lambda: False) and out.lines == LINES


def test_a_process_that_must_go_gives_up_and_says_so(detach, monkeypatch):
    monkeypatch.setattr(module, "GRACE_SECONDS", 0)
    console = detach(out := Reader(), err := Reader())
    err.let.set()
    sys.stdout.writelines(LINES)
    assert not console.close(hurried=lambda: not sys.stderr.buffer.queue.size)
    assert "3,000 lines did not reach standard output" in err.lines[0]
    out.let.set()


@pytest.mark.parametrize(
    ("error", "terminal", "stops", "is_well"),
    [(errno.EPIPE, False, True, True), (errno.ENOSPC, False, True, False)]
    + [(errno.EIO, True, False, True)],
)
def test_a_reader_that_is_gone(detach, error, terminal, stops, is_well):
    console = detach(out := Reader(error, terminal), err := Reader())
    out.let.set()
    err.let.set()
    sys.stdout.writelines(LINES)
    assert (console.close(lambda: False), detach.stopped.is_set()) == (is_well, stops)
    assert ("Make room on the disk" in "".join(err.lines)) != is_well
