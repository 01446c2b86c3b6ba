"""Numbers on standard input."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from .live import LiveRecording


class StdinRecording(LiveRecording):
    def __init__(self, path: Path, rate: float | None) -> None:
        super().__init__("standard input", iter(_raw_reader(), b""), rate)


def _raw_reader() -> Callable[[], bytes]:
    if sys.stdin is None:
        return bytes
    try:
        # Not through sys.stdin: a thread that holds its lock crashes the interpreter at exit.
        return partial(os.read, sys.stdin.fileno(), 1 << 16)
    except OSError:  # replaced by an object in memory
        stream = sys.stdin
        return lambda: stream.read(1 << 15).encode("utf-8")
