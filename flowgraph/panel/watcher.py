"""`--watch`: notices when a graph's file, or that of a subgraph, is saved."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from pathlib import Path

from ..model.errors import FlowgraphError
from ..planning.blueprint import Blueprint
from .changes import Changes, refuse

POLL_SECONDS = 0.2

Stamps = dict[Path, tuple[int, int] | None]


class Watcher:
    """Polls, which works on every system and network drive, and costs little for a few files."""

    def __init__(self, graph: Blueprint, read: Callable[[], Blueprint], changes: Changes) -> None:
        self._read, self._changes = read, changes
        self._taken = self._seen = _stamps(graph.netlist.files)
        self._due = 0.0

    def poll(self) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + POLL_SECONDS
        before, self._seen = self._seen, _stamps(self._seen)
        # Editors save in several steps, so wait until the files have been still for one round.
        if self._seen != before or self._seen == self._taken:
            return
        self._taken = self._seen
        try:
            graph = self._read()
            # A subgraph that is new may be the broken one, so it is watched whatever comes of it.
            self._taken = self._seen = _stamps(graph.netlist.files) | self._seen
        except FlowgraphError as error:
            refuse(error)
        else:
            self._changes.reload(graph)


def _stamps(files: Iterable[Path]) -> Stamps:
    return {file: _stamp(file) for file in files}


def _stamp(file: Path) -> tuple[int, int] | None:
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
