"""Changes to a running graph that come from a person. A bad one is told, and the run goes on."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Mapping
from contextlib import suppress

from ..model.errors import FlowgraphError, RunError, SettingError
from ..model.params import show
from ..model.units import show_clock
from ..planning.blueprint import Blueprint
from .player import Player

log = logging.getLogger("flowgraph")


class Changes:
    def __init__(self, player: Player, recording: bool = False) -> None:
        self._player, self._run = player, player.run
        self.recording = recording
        self._as_read = self._run.graph
        self._made: dict[str, object] = {}  # since the graph was read

    def set(self, settings: Mapping[str, object]) -> None:
        if self._try(lambda: self._run.set(settings)):
            self._remember(settings)

    def restart(self, source: str, settings: Mapping[str, object]) -> None:
        """For settings that a device takes only when it is opened. The time between is a gap."""
        if self.recording:
            log.error(
                "Only the gain can change while recording: the file names its channels, and a "
                "restart would leave a gap in it. Stop, and start anew."
            )
            return
        if not self._try(self._run.graph.with_params(settings).check):
            return
        stopped = time.monotonic()

        def reopen() -> None:
            self._run.release(source)
            if self._try(lambda: self._run.set(settings)):
                self._remember(settings)
            else:
                try:
                    self._run.swap(self._run.graph)
                except FlowgraphError as error:
                    raise RunError(f"The acquisition could not start again. {error}") from error
            self._run.miss(source, time.monotonic() - stopped)

        self._player.interrupt(self._run.sources[source], reopen)

    def reload(self, graph: Blueprint) -> None:
        """Swap in an edited graph. What a control has set stays, unless the edit changed it too."""
        made = {
            name: value
            for name, value in self._made.items()
            if _written(graph, name) == _written(self._as_read, name)
        }
        if self._try(lambda: self._run.swap(graph.with_params(made))):
            self._as_read, self._made = graph, made
            log.info("At %s: took up the changes to the graph.", show_clock(self._run.time))

    def _remember(self, settings: Mapping[str, object]) -> None:
        self._made.update(settings)
        said = ", ".join(f"{name} = {show(value)}" for name, value in settings.items())
        log.info("At %s: %s.", show_clock(self._run.time), said)

    def _try(self, change: Callable[[], object]) -> bool:
        try:
            change()
        except FlowgraphError as error:
            refuse(error)
            return False
        return True


def refuse(error: FlowgraphError) -> None:
    log.error("Nothing was changed. %s", error)


def _written(graph: Blueprint, name: str) -> str | None:
    with suppress(SettingError):
        return show(graph.netlist.setting(name)[1])
    return None
