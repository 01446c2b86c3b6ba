"""Numbers on standard input, passed on as they arrive."""

from __future__ import annotations

import math
import os
import queue
import re
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial

from ..table import Rows
from .lines import decoded
from .reader import BLOCK_BYTES, TextRecording

_PAUSE = 0.1  # seconds of silence after which the caller gets an empty chunk
_WATCH = 1.0  # seconds for which several columns are watched, to find a clock and its rate
_LONGEST_HEADER = 100  # lines; past these, the rows must start with a word
_HEAD_CHARACTERS = 1 << 22
_ROW = re.compile(r"^[^\w\n]*(?:\d|nan).*\n", re.M | re.I)


class StdinRecording(TextRecording):
    def _open(self) -> None:
        self._name = "standard input"
        self.files = []
        self._incoming = decoded(_arrivals(), self._name)
        self._reading = False
        self._head = self._await_head()
        super()._open()

    def _await_head(self) -> str:
        """Enough of the input to tell its layout."""
        head, deadline = "", math.inf
        for text in self._incoming:
            head += text
            if deadline == math.inf:
                deadline = time.monotonic() + self._patience(head)
            if len(head) > _HEAD_CHARACTERS or time.monotonic() > deadline:
                self._live = "\n" in head[-100_000:]  # else all the values are on one line
                return head
        if not head.strip():
            raise self._error("nothing arrived. Send it numbers, one row to a line.")
        return head

    def _patience(self, head: str) -> float:
        """How much longer to wait for the lines after `head`, in seconds."""
        if not (row := _ROW.search(head)):
            return _WATCH if head.count("\n") > _LONGEST_HEADER else math.inf
        if not re.search(r"\S[\s,;|]+\S", row[0]):
            return _PAUSE
        # Under a header, a rate needs two rows of the clock, however slowly they come.
        alone = row.start() and not _ROW.search(head, row.end())
        return math.inf if alone and self._given_rate is None else _WATCH

    def _texts(self) -> Generator[str, None, None]:
        if self._reading:
            yield self._head
            yield from self._incoming
        elif self._live:  # the rest of the last line is still to come
            yield self._head[: self._head.rfind("\n") + 1]
        else:
            yield self._head

    def _rows(self, columns: Sequence[int]) -> Iterator[Rows]:
        if self._reading:
            raise self._error("it can be read only once. Save it to a file to read it again.")
        self._reading = True
        return super()._rows(columns)


def _arrivals() -> Iterator[bytes]:
    """Whatever has arrived, or b"" after a pause. Windows cannot poll a pipe: hence the thread."""
    waiting: queue.Queue[bytes | OSError] = queue.Queue(maxsize=256)
    threading.Thread(target=_pump, args=(_raw_reader(), waiting), daemon=True).start()
    while True:
        try:
            items = [waiting.get(timeout=_PAUSE)]
        except queue.Empty:
            yield b""
            continue
        size = 0
        while isinstance(items[-1], bytes) and size < BLOCK_BYTES and not waiting.empty():
            size += len(items[-1])
            items.append(waiting.get())
        yield b"".join(item for item in items if isinstance(item, bytes))
        if isinstance(items[-1], OSError):
            raise items[-1]
        if not items[-1]:
            return


def _raw_reader() -> Callable[[], bytes]:
    if sys.stdin is None:
        return bytes
    try:
        # Not through sys.stdin: a thread that holds its lock crashes the interpreter at exit.
        return partial(os.read, sys.stdin.fileno(), 1 << 15)
    except OSError:  # replaced by an object in memory
        stream = sys.stdin
        return lambda: stream.read(1 << 15).encode("utf-8")


def _pump(read: Callable[[], bytes], waiting: queue.Queue[bytes | OSError]) -> None:
    try:
        while data := read():
            waiting.put(data)
        waiting.put(b"")
    except OSError as error:
        waiting.put(error)
