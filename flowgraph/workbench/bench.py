"""The workbench without its page: the files, the view, and results that follow both."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from ..model.errors import FlowgraphError, InputError
from ..scoring.records import Method
from .actions import Actions, Level
from .agenda import Agenda
from .desk import Desk
from .documents import Document
from .edits import Reader
from .feeds import Feed, feeds_for
from .offers import Offer
from .results import Results, Version
from .scores import Marks, Scores
from .view import View

TYPING_DELAY, PANNING_DELAY = 0.06, 0.35  # seconds of rest, before the work that follows them
LAST_SAVE, PREVIOUS_SAVE = "the save", "the previous save"


class Bench:
    """But for making it, use it from within an event loop."""

    def __init__(
        self, graph: str, recordings: Sequence[str], settings: Mapping[str, Any], method: Method
    ) -> None:
        of_input = {name: value for name, value in settings.items() if name.startswith("input.")}
        self.desk = Desk(
            graph, {name: settings[name] for name in settings.keys() - of_input.keys()}
        )
        self.feeds = feeds_for(
            saved.graph if (saved := self._saved()) else None, recordings, method, of_input
        )
        self.view = View(self.feeds[0])
        self.results = Results(self.view, self.feeds, Scores(method))
        self.agenda = Agenda(self.results.due, self._tell)
        self.listeners: list[Callable[[], None]] = []
        self.marks: dict[Feed, Marks] = {}
        self.since = LAST_SAVE  # what the score is compared with
        self._timers: dict[Callable[[], None], asyncio.TimerHandle] = {}
        self._last_saved: Version | None = None
        self._set_baseline()
        self._read()

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Around whatever changes the texts or the view."""
        try:
            yield
        finally:
            self._read()
            self.refresh()

    def refresh(self) -> None:
        self.agenda.review()
        self._tell()

    def actions(self) -> Actions:
        if not self.results.version:
            raise InputError("Mend the text first, or undo: it is not valid YAML.")
        return Actions(self.desk, self.results.version.graph, self.view.level)

    @contextmanager
    def acting(self) -> Iterator[Actions]:
        self._read()  # typing may not have been followed yet
        with self.changing():
            yield self.actions()

    def insert(self, offer: Offer, readers: Sequence[Reader]) -> None:
        """On the chosen wire. A block that gives another kind of wire becomes a branch of it."""
        view, drawing = self.view, self.results.checked and self.results.checked.drawing
        if drawing and (kind := drawing.kind_of(view.wire)):
            entry = offer.entry(drawing.nearest_wires(view.level, view.wire), kind)
            after = drawing.outlets[view.wire].box.name
            with self.acting() as actions:
                view.block = actions.insert(entry, after, readers if offer.gives(kind) else ())
                view.wire = ""
                view.plotted.setdefault(".".join((*view.level, view.block)), "")

    def choose(self, block: str = "", wire: str = "") -> None:
        """A wire is plotted too."""
        self.view.block, self.view.wire = block, wire
        if wire:
            self.view.plotted.setdefault(wire, "")
        self.refresh()

    def plot(self, name: str, choice: str | None) -> None:
        """With None, the plot goes."""
        self.view.plotted[name] = choice or ""
        if choice is None:
            del self.view.plotted[name]
        self.refresh()

    def enter(self, level: Level) -> None:
        if self.results.checked and self.results.checked.drawing.at(level):
            self.view.level = level
        self.choose()

    def enter_file(self, document: Document) -> None:
        """The first level whose text this is, unless the one in view is."""
        if self.results.version and document is not self.document_in_view():
            levels = Actions(self.desk, self.results.version.graph, ()).levels()
            self.enter(
                next((each.level for each in levels if each.document is document), self.view.level)
            )
        self.refresh()

    def document_in_view(self) -> Document | None:
        with suppress(InputError):
            return self.actions().document
        return None

    def notes(self) -> list[str]:
        """On how the recording and its reference were read."""
        take, score = self.results.take, self.results.row(self.view.feed).now
        return [*(take.notes if take else ()), *(score.notes if score else ())]

    def type(self, document: Document, text: str) -> None:
        self.desk.change({document: text}, typed=True)
        self._after(TYPING_DELAY, self._follow_typing)

    def move(self, start: float, stop: float) -> None:
        self.view.move(start, stop)
        self._after(PANNING_DELAY, self._follow_panning)

    def look(self) -> None:
        """Follow saves from another editor. The score then shows what that save did."""
        if self.desk.look():
            with self.changing():
                self.results.baseline, self.since = self._last_saved, PREVIOUS_SAVE
                self._last_saved = self._saved()

    def save(self) -> list[Document]:
        self._read()
        with self.changing():
            try:
                return self.desk.save()
            finally:
                self._set_baseline()

    def save_marks(self) -> None:
        feed = self.view.feed
        if feed.reference:
            self.marks[feed].save(feed.reference)
        del self.marks[feed]
        self.results.forget(feed)
        self.refresh()

    def jump(self, step: int) -> bool:
        """To the next error in any recording, or with -1 the one before. False if none."""
        view, first = self.view, self.feeds.index(self.view.feed)
        now = view.error if view.error is not None and view.shows(view.error) else None
        for turn in range(len(self.feeds) + 1):
            feed = self.feeds[(first + step * turn) % len(self.feeds)]
            times = self.results.row(feed).errors[::step]
            if not turn:
                edge = view.span[step < 0] - step * 1e-9 if now is None else now
                times = times[step * times > step * edge]
            if len(times):
                view.go_to_error(feed, float(times[0]))
                self.refresh()
                return True
        return False

    def _follow_typing(self) -> None:
        self._read()
        self.refresh()

    def _follow_panning(self) -> None:
        self.view.settle()
        self.refresh()

    def _after(self, seconds: float, act: Callable[[], None]) -> None:
        if timer := self._timers.get(act):
            timer.cancel()
        self._timers[act] = asyncio.get_running_loop().call_later(seconds, act)

    def _read(self) -> None:
        try:
            self.results.offer(Version(self.desk.read()))
        except FlowgraphError as error:
            self.results.offer(error)
        if self.since != LAST_SAVE and any(d.changed for d in self.desk.used):
            self._set_baseline()

    def _saved(self) -> Version | None:
        with suppress(FlowgraphError):
            return Version(self.desk.read(saved=True))
        return None

    def _set_baseline(self) -> None:
        self._last_saved = self._saved()
        self.results.baseline, self.since = self._last_saved, LAST_SAVE

    def _tell(self) -> None:
        for listener in list(self.listeners):
            listener()
