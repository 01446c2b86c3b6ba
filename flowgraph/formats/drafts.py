"""Output is written beside its place, and moved there only when it is complete."""

from __future__ import annotations

import logging
import os
import re
import shutil
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from errno import EBUSY, EDQUOT, EFBIG, ENOSPC
from itertools import count
from pathlib import Path
from typing import IO
from weakref import WeakSet

from ..model.errors import RunError

log = logging.getLogger("flowgraph")

RETRY_SECONDS = 2.0  # a virus scanner lets go by then, and a closing console allows only 5
_RETRY_PAUSE = 0.1

_retry_aside: ContextVar[Callable[[Callable[[], None]], None] | None] = ContextVar(
    "retry_aside", default=None
)


def cause_of(error: OSError) -> str:
    """The system's words, and what usually lies behind them."""
    cause = f"{(error.strerror or str(error)).rstrip('.')}."
    if error.errno in (ENOSPC, EDQUOT, EFBIG):
        return f"{cause} Make room on the disk, or write somewhere else."
    if isinstance(error, PermissionError) or error.errno == EBUSY:
        return f"{cause} Is it read-only, or open elsewhere?"
    return cause


def indexes_of(path: Path) -> list[Path]:
    """What other programs keep beside `path` and trust, and so must go when it is replaced."""
    return [path.with_name(f"{path.name}_index")] if path.suffix.lower() == ".tdms" else []


def is_taken(path: Path) -> bool:
    """Whether something is there, or a draft of this process is on its way there."""
    if os.path.lexists(path):
        return True
    place = str(path.resolve()).lower()  # Windows and macOS ignore the case of letters
    return any(str(other).lower() == place for d in list(_under_way) for other in d.places)


@contextmanager
def retrying_aside(failed: Callable[[RunError], None]) -> Iterator[None]:
    """Within this, a refused move holds nothing up: threads retry it, and leaving awaits them."""

    def attempt(retry: Callable[[], None]) -> None:
        try:
            retry()
        except RunError as error:
            failed(error)

    def start(retry: Callable[[], None]) -> None:
        threads[:] = [*filter(threading.Thread.is_alive, threads)]
        threads.append(threading.Thread(target=attempt, args=[retry], name="retry"))
        threads[-1].start()

    threads: list[threading.Thread] = []
    token = _retry_aside.set(start)
    try:
        yield
    finally:
        _retry_aside.reset(token)
        for thread in threads:
            thread.join()


class Draft:
    """One file, or a WFDB header and its data, which are replaced together or not at all."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._path = paths[0]
        self.places = [path.resolve() for path in paths]  # through a link, not over it
        self.files: list[IO[bytes]] = []
        self._drafts: dict[int, Path] = {}  # by the number of the place
        try:
            for number, place in enumerate(self.places):
                self.files.append(self._open(number, place))
        except BaseException:
            self.discard()
            raise
        _under_way.add(self)
        self._renamed = False

    def spare_earlier(self, mark: str = "partial") -> Path | None:
        """If a file is in its place, go beside that one instead. Returns the new place."""
        if len(self._drafts) < len(self.places) or not any(map(Path.exists, self.places)):
            return None
        return self._go_beside(mark)

    def commit(self, any_name: bool = False) -> None:
        """If the move is refused for good, it is kept under another name, and that is an error.

        With `any_name` it is only a warning.
        """
        for file in self.files:
            file.close()  # a full disk must show before anything is replaced
        drafts, self._drafts = self._drafts, {}  # whole now, and so never to be discarded
        try:
            self._move(drafts)
        except OSError:
            if start := _retry_aside.get():
                start(lambda: self._retry(drafts, any_name))
            else:
                self._retry(drafts, any_name)

    def discard(self) -> None:
        for file in self.files:
            with suppress(OSError):
                file.close()
        for draft in self._drafts.values():
            _under_way.discard(self)
            with suppress(OSError):
                draft.unlink()

    def _open(self, number: int, place: Path) -> IO[bytes]:
        if place.exists() and not place.is_file():
            return place.open("wb")
        if place.exists():
            # Find out now, not after a long run, that it is read-only or locked by a spreadsheet.
            place.open("r+b").close()
        self._drafts[number] = _hidden_beside(place)
        return self._drafts[number].open("xb")

    def _go_beside(self, mark: str) -> Path:
        first = self.places[0]
        for number in count():
            stem = f"{first.stem}-{mark}{number or ''}"
            places = [first.with_name(stem + place.suffix) for place in self.places]
            if not any(map(is_taken, places)):
                break
        self.places, self._renamed = places, True
        return places[0]

    def _move(self, drafts: dict[int, Path]) -> None:
        """The first file comes last, in one step. Until then, all can be undone."""
        self._name_the_record(drafts)
        in_the_way = [*indexes_of(self.places[0]), *(self.places[n] for n in drafts if n)]
        aside = {old: _hidden_beside(old) for old in in_the_way if old.is_file()}
        for number, draft in drafts.items():
            with suppress(OSError):
                shutil.copymode(self.places[number], draft)
        with ExitStack() as undo:
            moves = [*aside.items(), *((drafts[n], self.places[n]) for n in reversed(drafts))]
            for source, target in moves:
                source.replace(target)
                undo.callback(target.replace, source)
            undo.pop_all()
        _under_way.discard(self)
        for old in aside.values():
            with suppress(OSError):
                old.unlink()

    def _name_the_record(self, drafts: dict[int, Path]) -> None:
        """Each line of a WFDB header starts with the record's name."""
        if self._renamed and len(drafts) > 1:
            text, name = drafts[0].read_bytes(), self.places[0].stem.encode()
            drafts[0].write_bytes(re.sub(rb"(?m)^[-\w]+", lambda _: name, text))

    def _retry(self, drafts: dict[int, Path], any_name: bool) -> None:
        deadline = time.monotonic() + RETRY_SECONDS
        while True:
            time.sleep(_RETRY_PAUSE)
            try:
                self._move(drafts)
                return
            except OSError as error:
                if time.monotonic() >= deadline:
                    cause = cause_of(error)
                    break
        text = f"Cannot put {self._path} in place: {cause} It is kept as {self._keep(drafts)}."
        _under_way.discard(self)
        if not any_name:
            raise RunError(text)
        log.warning(text)

    def _keep(self, drafts: dict[int, Path]) -> str:
        """Under another name if possible, or else as it is. Returns where."""
        with suppress(OSError):
            place = self._go_beside("new")
            with suppress(OSError):
                self._move(drafts)
                return str(place)
            for number, draft in drafts.items():  # one that is held open may still be read
                shutil.copyfile(draft, self.places[number])
            for draft in drafts.values():
                with suppress(OSError):
                    draft.unlink()
            return str(place)
        return " and ".join(map(str, drafts.values()))


_under_way: WeakSet[Draft] = WeakSet()


def _hidden_beside(place: Path) -> Path:
    return place.with_name(f".flowgraph-{os.urandom(6).hex()}.tmp")
