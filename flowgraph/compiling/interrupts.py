"""Ctrl-C during a compile. Raised inside a compiler's callbacks, it would be swallowed."""

from __future__ import annotations

import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def held_interrupt() -> Iterator[None]:
    """Ctrl-C is acknowledged at once, and takes its usual effect on leaving."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or not callable(earlier := signal.getsignal(signal.SIGINT)):
        yield
        return
    pressed = False

    def note(number: int, frame: object) -> None:
        nonlocal pressed
        pressed = True
        logging.getLogger("flowgraph").warning("Stopping, once the code in hand is compiled.")

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, earlier)
        if pressed:
            earlier(signal.SIGINT, None)
