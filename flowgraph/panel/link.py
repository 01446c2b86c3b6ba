"""The run's end of the pipes to the window's process. No call here waits for the window."""

from __future__ import annotations

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import IO

from .views import Ask, Frame, Request

CLOSE_SECONDS = 1.0


class Link:
    """Only the latest frame waits to be sent, so a slow window skips frames and nothing piles up.

    Pickle is safe here: the pipes are private to this process and its child.
    """

    def __init__(self) -> None:
        self._requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
        self._frames: queue.Queue[Frame | None] = queue.Queue(maxsize=1)
        self._showing = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & {
            name for name, value in os.environ.items() if value
        }:
            self._requests.put((Ask.NO_WINDOW, "There is no screen"))
            return
        # Not multiprocessing, which would run the user's script again on Windows and macOS.
        # -P keeps files in the working folder from passing for modules.
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.window"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # Ctrl-C is for the run, which closes the window when all is written.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        for work, pipe in ((self._send, process.stdin), (self._receive, process.stdout)):
            threading.Thread(target=work, args=[pipe], name="panel", daemon=True).start()

    def show(self, frame: Frame | None) -> None:
        with self._showing:  # any thread may log, and a message makes a frame
            with suppress(queue.Empty):
                self._frames.get_nowait()
            self._frames.put_nowait(frame)

    def requests(self) -> Iterator[Request]:
        while not self._requests.empty():
            yield self._requests.get()

    def close(self) -> None:
        if self._process:
            self.show(None)
            try:
                self._process.wait(CLOSE_SECONDS)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()

    def _send(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:  # `_receive` reports a window that is gone
            while frame := self._frames.get():
                pickle.dump(frame, pipe)
                pipe.flush()

    def _receive(self, pipe: IO[bytes]) -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError), pipe:
            while True:
                self._requests.put(pickle.load(pipe))
        self._requests.put((Ask.NO_WINDOW, "The window was lost"))
