import io
import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from flowgraph.formats import open_recording
from flowgraph.formats.text import live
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


@pytest.mark.parametrize(
    "line", [b"!", b"leads off", b"35\xff", b"\0\x01\xfe\x80", b"3 56", b"#\x8f\x02", b"3.5.6"]
)
def test_a_garbled_line_is_a_counted_gap(send, line):
    send.write(b"1\n2\n")
    recording = open_recording("-", rate=100)
    chunks = recording.read([0])
    assert next_samples(chunks) == [[1, 2]]
    send.write(line + b"\n")
    assert np.isnan(next_samples(chunks)).tolist() == [[True]]  # at once, not with the next row
    send.write((line + b"\n") * 30 + b"3\n")
    send.close()
    assert_array_equal(np.hstack(list(chunks))[0], [np.nan] * 30 + [3])
    assert "so far: 31 samples" in recording.notes[-1]


def test_noise_and_lead_off_before_the_first_number(send, load):
    send.write(
        b"\x01\x02\x03\x80\x04\x05\n" + b"!\n" * 300 + b"ECG:5\nECG:6\nCG:7\nE\xf3G:7\nECG:8\n" * 3
    )
    send.close()
    found = load("-", rate=100)
    assert found.name == "ECG"
    assert_array_equal(found.values, [np.nan] * 301 + [5, 6, np.nan, np.nan, 8] * 3)


def test_the_true_rate_needs_two_stretches_that_agree():
    def measured(moments):
        meter = live.RateMeter()
        return [rate for moment in moments if (rate := meter.add(10, moment))]

    steady = np.arange(100) / 10
    assert measured(steady)[0] == pytest.approx(100)
    assert measured(steady[:25]) == []
    assert measured(steady + 5 * (steady > 2)) == pytest.approx([100] * 4)  # a stall is no rate


@pytest.mark.parametrize("garbled", [12, 1080108, 10801080108010])
def test_a_garbled_time_is_one_missing_sample(send, monkeypatch, garbled):
    def rows(times):
        return "".join(f"{time},{time % 7}\n" for time in times).encode()

    monkeypatch.setattr(live, "WATCH", 0.1)
    send.write(b"ms,ecg\n" + rows(range(1000, 1080, 4)))
    recording = open_recording("-")
    chunks = recording.read([0])
    assert len(next_samples(chunks)[0]) == 20
    send.write(rows([garbled]))
    assert not any(next(chunks).size for _ in range(2))
    send.write(rows([1084, 1088, 1100, 1104, 0, 4, 8]))  # then a loss, and a reset
    send.close()
    nan = np.nan
    assert_array_equal(np.hstack(list(chunks))[0], [nan, 6, 3, nan, nan, 1, 5, nan, 4, 1])
    assert "line 22 is out of step" in " ".join(recording.notes)
