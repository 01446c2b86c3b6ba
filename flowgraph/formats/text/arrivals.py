"""The bytes of a live source. A thread fetches them, so that the sender never waits for a graph."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator

from .files import BLOCK_BYTES

PAUSE = 0.1  # seconds of silence after which the reader gets an empty chunk
_MOST_BYTES = 1 << 23  # that wait: 12 minutes at 115,200 baud. Then the sender is held up.


class Arrivals:
    def __init__(self, source: Iterable[bytes]) -> None:
        self.latest = 0.0  # when the last byte that was handed out had arrived
        self.held_up = False  # whether the sender ever had to wait
        self._waiting: deque[tuple[bytes, float]] = deque()
        self._size = 0
        self._ended = False
        self._failure: Exception | None = None
        self._changed = threading.Condition()
        # Windows cannot poll a pipe, which is another reason for a thread.
        self.thread = threading.Thread(target=self._fetch, args=(source,), daemon=True)
        self.thread.start()

    def __iter__(self) -> Iterator[bytes]:
        """Whatever has arrived, or b"" after a pause. A failure comes after the last of it."""
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._ended, PAUSE)
                if self._ended and not self._waiting:
                    break
                taken = bytearray()
                while self._waiting and len(taken) < BLOCK_BYTES:
                    data, self.latest = self._waiting.popleft()
                    taken += data
                self._size -= len(taken)
                self._changed.notify_all()
            yield bytes(taken)
        if self._failure:
            raise self._failure

    def _fetch(self, source: Iterable[bytes]) -> None:
        try:
            for data in source:
                with self._changed:
                    self._waiting.append((data, time.monotonic()))
                    self._size += len(data)
                    self.held_up |= self._size >= _MOST_BYTES
                    self._changed.notify_all()
                    self._changed.wait_for(lambda: self._size < _MOST_BYTES)
        except Exception as error:  # whatever it is, the reader must not wait for ever
            self._failure = error
        with self._changed:
            self._ended = True
            self._changed.notify_all()
