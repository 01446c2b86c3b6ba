"""Parse a file in a second process, with limits on its memory and time.

Given a damaged file, the compiled parsers of HDF5, MATLAB files and workbooks can crash, loop for
ever, or ask for more memory than there is. None of that can be caught from within.
"""

from __future__ import annotations

import atexit
import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from ..model.errors import FlowgraphError

PATIENCE = 30.0  # seconds, and two more for each megabyte
_ROOM = 1 << 30  # bytes, and three more for each of the file's
_LARGE = 1 << 24  # after a file of this size the process is ended, to give its memory back

T = TypeVar("T")

_turn = threading.Lock()
_parsers: dict[int, subprocess.Popen[bytes]] = {}  # by our own id, which a fork changes


def apart(parse: Callable[..., T], *arguments: Any, size: int) -> T:
    """`parse(*arguments)`, which may load `size` bytes. Paths must be absolute.

    Raises MemoryError beyond the limit, which only Linux enforces, and ValueError after a crash.
    """
    request = parse, arguments, _ROOM + 3 * size, PATIENCE + 2 * size / 1e6
    with _turn:
        parser = _parser()
        assert parser.stdin and parser.stdout
        try:
            pickle.dump(request, parser.stdin)
            parser.stdin.flush()
            answer: T | Exception = pickle.load(parser.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            _end()
            raise ValueError("its parser crashed, stalled or ran out of memory") from None
        except BaseException:
            _end()
            raise
        if size > _LARGE or isinstance(answer, MemoryError):
            _end()
    if isinstance(answer, Exception):
        raise answer
    return answer


def _parser() -> subprocess.Popen[bytes]:
    """One serves file after file, since starting it takes longer than parsing most."""
    parser = _parsers.get(os.getpid())
    if parser is None or parser.poll() is not None:
        _end()
        paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)  # noqa: PTH100
        parser = _parsers[os.getpid()] = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=sys.prefix,  # Windows would not let the user delete a folder that it is in
            env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
        )
    return parser


@atexit.register
def _end() -> None:
    if parser := _parsers.pop(os.getpid(), None):
        with suppress(OSError), parser:
            parser.kill()


def serve() -> None:
    """The second process. It ends when the first closes the pipe."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not get among them
    while True:
        parse, arguments, room, seconds = pickle.load(sys.stdin.buffer)
        _limit_memory(room)
        faulthandler.dump_traceback_later(seconds, exit=True)  # works even inside compiled code
        try:
            answer = parse(*arguments)
        except FlowgraphError as error:
            answer = error
        except MemoryError:
            answer = MemoryError()
        except ImportError as error:
            answer = ImportError(str(error))
        except BaseException as error:  # a panic in Rust is no Exception
            from_system = isinstance(error, OSError) and error.filename
            answer = error if from_system else ValueError(str(error) or type(error).__name__)
        faulthandler.cancel_dump_traceback_later()
        pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()
        del answer


def _limit_memory(room: int) -> None:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError):  # a lower limit is in force
            most = resource.getrlimit(resource.RLIMIT_DATA)[1]
            resource.setrlimit(resource.RLIMIT_DATA, (room, most))
