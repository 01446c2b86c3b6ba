"""All the ways in which a process is asked to end, as one."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_CLOSE, _LOGOFF, _SHUTDOWN = 2, 5, 6  # Windows' console events


@contextmanager
def on_ending(handle: Callable[[int], None]) -> Iterator[None]:
    """`handle` gets the signal's number. The closing of a Windows console counts as SIGTERM."""
    with ExitStack() as stack:
        for name in _SIGNALS if threading.current_thread() is threading.main_thread() else ():
            number = getattr(signal, name, None)
            if number is None or (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
                continue  # the latter is `nohup`
            earlier = signal.signal(number, lambda number, frame: handle(number))
            stack.callback(signal.signal, number, earlier)
        stack.enter_context(_console_held_open())
        yield


def ending_like_ctrl_c() -> AbstractContextManager[None]:
    """For work with nothing to save, which must only clear up after itself."""
    asked = False

    def interrupt(number: int) -> None:
        nonlocal asked
        again, asked = asked, True
        if number == signal.SIGINT or not again:  # a closing terminal sends its signal twice
            raise KeyboardInterrupt

    return on_ending(interrupt)


@contextmanager
def _console_held_open() -> Iterator[None]:
    """Windows ends the process as soon as its handler returns, so that waits until we leave."""
    if sys.platform != "win32":
        yield
    else:
        import ctypes

        left = threading.Event()

        def hold(event: int) -> bool:
            if event not in (_CLOSE, _LOGOFF, _SHUTDOWN):
                return False
            signal.raise_signal(signal.SIGTERM)
            return left.wait()

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(hold)
        _handlers.append(handler)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            left.set()
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)


_handlers: list[object] = []  # never freed, since a thread of Windows' may still be inside one
