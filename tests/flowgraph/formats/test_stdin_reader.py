import io
import os
import subprocess
import sys

import pytest

from flowgraph.formats import open_recording
from flowgraph.model.errors import InputError


@pytest.fixture
def send(monkeypatch):
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as stdin, os.fdopen(writing, "wb", buffering=0) as pipe:
        monkeypatch.setattr(sys, "stdin", stdin)
        yield pipe


def next_samples(chunks):
    return next(chunk for _, chunk in zip(range(100), chunks, strict=False) if chunk.size).tolist()


def test_samples_come_as_their_lines_do(send):
    send.write(b"1.5\r\n2.")
    chunks = open_recording("-", rate=100).read([0])
    assert next_samples(chunks) == [[1.5]]
    assert next(chunks).shape == (1, 0)
    send.write(b"5\r\n3.5\r\n")
    assert next_samples(chunks) == [[2.5, 3.5]]
    send.write(b"4.5")
    send.close()
    assert [value for chunk in chunks for value in chunk[0]] == [4.5]


def test_a_header_and_a_clock_while_the_pipe_stays_open(send):
    send.write(b"time,resp,ecg [mV]\n0.0,7,1.5\n0.004,7,2.5\n")
    recording = open_recording("-")
    chosen = recording.choose([])
    channel = recording.channels[chosen[0]]
    assert (channel.name, channel.unit, channel.rate, recording.files) == ("ecg", "mV", 250, [])
    assert next_samples(recording.read(chosen)) == [[1.5, 2.5]]
    with pytest.raises(InputError, match="only once"):
        next(recording.read(chosen))


@pytest.mark.parametrize(
    ("content", "cause"),
    [("", "nothing arrived"), ("1\n2\n", "--rate")],
)
def test_mistakes(monkeypatch, load, content, cause):
    monkeypatch.setattr(sys, "stdin", io.StringIO(content))
    with pytest.raises(InputError, match=cause):
        load("-")


def test_the_interpreter_exits_while_input_is_awaited():
    script = "from flowgraph.formats import *; next(open_recording('-', rate=1).read([0]))"
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], bufsize=0, **pipes) as child:
        child.stdin.write(b"1\n")
        assert (child.wait(60), child.stderr.read()) == (0, b"")
