"""Standard output and error for a run in real time, which must never wait for their reader.

Ctrl-S, a click in a Windows console and a full pipe all block a write. So text is queued, and a
thread does the writing.
"""

from __future__ import annotations

import io
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from errno import EINVAL, EPIPE
from typing import Any

from ..formats.drafts import cause_of

ROOM = 32 * 2**20  # bytes that may wait for each reader
GRACE_SECONDS = 2.0  # for a reader that takes nothing, when the process has to go
_BATCH = 32_000  # bytes in one write
_LOOK_SECONDS = 0.02


class Console:
    """Does nothing until `detach`. Then it stands in for both streams, until `close`.

    `stop` is called if the results have nowhere to go. `may_wait` is asked if a queue is full:
    with a no, the new lines are left out and counted.
    """

    def __init__(self, stop: Callable[[], None], may_wait: Callable[[], bool]) -> None:
        self._stop, self._may_wait = stop, may_wait
        self._outlets: list[_Outlet] = []

    def detach(self) -> None:
        if self._outlets or not all(hasattr(s, "buffer") for s in (sys.stdout, sys.stderr)):
            return
        out = _Outlet(sys.stdout, "standard output", _Queue(), self._may_wait, self._stop)
        # On one screen, or in one file, the two keep their order.
        queue = out.queue if _same_place(sys.stdout, sys.stderr) else _Queue()
        self._outlets = [out, _Outlet(sys.stderr, "standard error", queue, self._may_wait)]
        sys.stdout, sys.stderr = (outlet.as_text() for outlet in self._outlets)

    def close(self, hurried: Callable[[], bool]) -> bool:
        """Wait for the readers, but not long once `hurried`. Returns whether all went out."""
        if not self._outlets:
            return True
        (out, err), self._outlets = self._outlets, []
        try:
            out.drain(hurried)
        finally:
            for complaint in [*out.complaints(), *err.complaints(waiting=False)]:
                err.queue.add(
                    err, f"{complaint}{os.linesep}".encode(err.stream.encoding, "replace")
                )
            try:
                err.drain(hurried)
            finally:
                sys.stdout, sys.stderr = out.stream, err.stream
                out.queue.close()
                err.queue.close()
        return not out.complaints()


class _Queue:
    def __init__(self) -> None:
        self.size = 0
        self.moved_at = time.monotonic()  # when a write last began or ended
        self._waiting: deque[tuple[_Outlet, bytearray]] = deque()
        self._changed = threading.Condition()  # reentrant, since a signal handler may log
        self._closed = False
        threading.Thread(target=self._pass_on, name="console", daemon=True).start()

    def add(self, outlet: _Outlet, data: bytes) -> None:
        with self._changed:
            self.size += len(data)
            outlet.lines_waiting += data.count(b"\n")
            if not self._waiting or self._waiting[-1][0] is not outlet:
                self._waiting.append((outlet, bytearray()))
            self._waiting[-1][1].extend(data)
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()

    def _pass_on(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed)
                if self._closed:
                    return
                outlet, waiting = self._waiting[0]
                batch = bytes(waiting[: waiting.find(b"\n", _BATCH) + 1 or None])
                del waiting[: len(batch)]
                if not waiting:
                    self._waiting.popleft()
                self.moved_at = time.monotonic()
            outlet.send(batch)
            with self._changed:
                self.size -= len(batch)
                outlet.lines_waiting -= batch.count(b"\n")
                self.moved_at = time.monotonic()


class _Outlet(io.RawIOBase):
    """One of the two streams, as the rest of the program sees it."""

    def __init__(
        self,
        stream: Any,
        name: str,
        queue: _Queue,
        may_wait: Callable[[], bool],
        stop: Callable[[], None] | None = None,
    ) -> None:
        with suppress(OSError):
            stream.flush()
        self.stream, self.name, self.queue = stream, name, queue
        self.lines_waiting = self._lines_left_out = 0
        self._may_wait, self._stop = may_wait, stop
        # Past Python's buffer: a thread that is stuck with its lock crashes the exit.
        self._raw = getattr(stream.buffer, "raw", stream.buffer)
        self._is_terminal = bool(stream.isatty())
        self._is_dead = self._is_leaving_out = False
        self._failure = ""

    def as_text(self) -> Any:
        raw: Any = self
        return io.TextIOWrapper(raw, self.stream.encoding, "replace", write_through=True)

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._is_terminal

    def fileno(self) -> int:
        if sys.platform == "win32" and self._is_terminal:  # click would write to it directly
            raise io.UnsupportedOperation("fileno")
        return int(self.stream.fileno())

    def write(self, data: Any) -> int:
        data = bytes(data)
        while self.queue.size > ROOM and self._may_wait():
            time.sleep(_LOOK_SECONDS)
        was_leaving_out = self._is_leaving_out
        # Well under the limit before it goes on, so that there is one hole and not many.
        self._is_leaving_out = self.queue.size > (ROOM // 2 if was_leaving_out else ROOM)
        if self._is_leaving_out:
            if not (self._lines_left_out or was_leaving_out) and self._stop:
                print(f"Nothing reads {self.name}, so rows are being left out.", file=sys.stderr)
            self._lines_left_out += data.count(b"\n")
        elif data:
            self.queue.add(self, data)
        return len(data)

    def send(self, data: bytes) -> None:
        """In the queue's thread."""
        try:
            while data and not self._is_dead:
                if (count := self._raw.write(data)) is None:  # its reader made it non-blocking
                    time.sleep(_LOOK_SECONDS)
                data = data[count or 0 :]
        except (OSError, ValueError) as error:
            self._is_dead = True
            # A closed terminal sends a signal of its own, unless the user has seen to it not to.
            if isinstance(error, OSError) and self._stop and not self._is_terminal:
                if error.errno not in (EPIPE, EINVAL):  # the reader has had enough, as `head` does
                    self._failure = f"Cannot write {self.name}: {cause_of(error)}"
                self._stop()

    def drain(self, hurried: Callable[[], bool]) -> None:
        began = time.monotonic()
        while self.queue.size:
            idle = time.monotonic() - max(self.queue.moved_at, began)
            if idle > GRACE_SECONDS and hurried():
                return
            time.sleep(_LOOK_SECONDS / 10)

    def complaints(self, waiting: bool = True) -> list[str]:
        lost = self._lines_left_out + self.lines_waiting * waiting
        told = f"Up to {lost:,} lines did not reach {self.name}, because nothing was reading it."
        advice = " With -o, results go to a file." * bool(self._stop)
        return [*filter(None, [self._failure]), *[told + advice] * bool(lost)]


def _same_place(one: Any, other: Any) -> bool:
    if one.isatty() and other.isatty():
        return True
    with suppress(OSError):
        first, second = os.fstat(one.fileno()), os.fstat(other.fileno())
        return bool(first.st_ino) and os.path.samestat(first, second)  # Windows' pipes have none
    return False
