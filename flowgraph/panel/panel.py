"""A run's front panel, as the run sees it: frames go out, and requests come back."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Self

from ..model.errors import InputError
from ..running.run import Results, Run
from .board import Board
from .changes import Changes
from .link import Link
from .player import Player
from .setup_form import SetupForm
from .status_line import StatusLine
from .views import Ask, Frame

log = logging.getLogger("flowgraph")

BUSY_SECONDS, IDLE_SECONDS = 0.015, 0.1  # between frames sent, with and without new data
MESSAGE_SECONDS = {logging.INFO: 5.0, logging.WARNING: 60.0}  # an error stays until the next


def show(run: Run, segments: Iterable[Any] | None = None) -> Iterator[Results]:
    """Show a run's front panel, and yield the results of each segment.

    It pushes `segments` as they come, or else plays the graph's own sources at real speed, until
    the data ends or the user stops. The run stays open, for `set` in the loop and `finish` after.
    """
    if segments is None and run.graph.inputs:
        raise InputError("This graph has inputs: pass its segments, as in show(run, segments).")
    player = Player(run, threading.Event(), real_speed=True)
    with Panel(player, Changes(player)) as panel:
        for results in player if segments is None else map(run.push, segments):
            panel.update()
            yield results
            if segments is not None and player.stop.is_set():
                break
    if player.failure:
        raise player.failure


class Panel:
    """Use it in `with`, and call `update` after each segment."""

    def __init__(self, player: Player, changes: Changes, probes: Sequence[str] = ()) -> None:
        self._player, self._run, self._changes = player, player.run, changes
        self.board = Board(self._run, probes)
        self._setup = SetupForm(self._run, changes)
        self._status: StatusLine | None = None
        self._message, self._level, self._message_until = "", logging.INFO, 0.0
        self._sent_at = 0.0
        self.frame_rates: list[float] = []  # the window's, over each of the latest seconds

    def __enter__(self) -> Self:
        self._link, self._sent = Link(), self.frame()
        self._link.show(self._sent)
        log.addFilter(self._overhear)
        self._serve()
        return self

    def __exit__(self, *exception: object) -> None:
        log.removeFilter(self._overhear)
        self.make_way()
        self._link.close()

    def update(self) -> None:
        self.board.take_segment()
        now = time.perf_counter()
        if now - self._sent_at >= (
            IDLE_SECONDS if self._sent.time == self._run.time else BUSY_SECONDS
        ):
            self._sent, self._sent_at = self.frame(), now
            (self._status or self._link).show(self._sent)
        self._serve()

    def make_way(self) -> None:
        """Call it before writing to the terminal."""
        if self._status:
            self._status.clear()

    def frame(self) -> Frame:
        run, board = self._run, self.board
        sources = run.describe_sources()
        return Frame(
            title=run.graph.name,
            source="; ".join(sources) if len(sources) < 3 else f"{len(sources)} sources",
            time=run.time,
            rate=run.rate,
            backlog=self._player.backlog(),
            recording=self._changes.recording,
            charts=board.charts(),
            lamps=board.lamps(),
            readouts=board.readouts(),
            controls=board.controls(),
            setup=self._setup.entries(),
            message=self._message if time.monotonic() < self._message_until else "",
            level=self._level,
        )

    def _serve(self) -> None:
        value: Any
        for ask, value in self._link.requests():
            if ask is Ask.STOP:
                self._player.stop.set()
            elif ask is Ask.SET:
                self._changes.set(value)
            elif ask is Ask.LIST_DEVICES:
                self._setup.look_for_devices()
            elif ask is Ask.SETUP:
                self._setup.apply(value)
            elif ask is Ask.FRAME_RATE:
                self.frame_rates = [*self.frame_rates[-3599:], value]
            elif not (self._status or self._player.stop.is_set()):
                log.warning("%s, so a status line takes the panel's place. Ctrl-C stops.", value)
                self._status = StatusLine()

    def _overhear(self, record: logging.LogRecord) -> bool:
        """All that the terminal is told shows on the panel too."""
        self.make_way()
        self._message, self._level = record.getMessage(), record.levelno
        self._message_until = time.monotonic() + MESSAGE_SECONDS.get(self._level, float("inf"))
        # At once, since the run may now be busy for a while, as when it compiles.
        self._link.show(replace(self._sent, message=self._message, level=self._level))
        return True
