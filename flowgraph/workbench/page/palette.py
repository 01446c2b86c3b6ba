"""Finds a block by a few words, and puts it on the chosen wire."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from nicegui import ui

from ...model.errors import InputError
from ...model.wires import SIGNAL
from ..bench import Bench
from ..edits import Reader
from ..offers import Offer, search
from .parts import box, explaining


class Palette:
    def __init__(self, bench: Bench) -> None:
        self._bench, self._kind = bench, SIGNAL
        self._readers: Sequence[Reader] = ()
        self._found: list[Offer] = []
        self._place = 0
        with ui.dialog().props("transition-duration=0") as self._dialog, box("palette"):
            self._words = ui.input(placeholder="Search the blocks", on_change=self._search)
            self._list = box("offers")
        self._words.props("dense outlined autofocus").on(
            "keydown.enter", lambda: self._take(self._place)
        )
        self._words.on("keydown.down.prevent", partial(self._list_from, 1))
        self._words.on("keydown.up.prevent", partial(self._list_from, -1))

    def open(self, readers: Sequence[Reader]) -> None:
        checked = self._bench.results.checked
        if not (kind := checked and checked.drawing.kind_of(self._bench.view.wire)):
            raise InputError("This wire carries nothing.")
        self._kind, self._readers, self._words.value = kind, readers, ""
        self._search()
        self._dialog.open()

    def _search(self) -> None:
        self._found, self._place = search(self._kind, self._words.value or ""), 0
        self._list_from(0)

    def _list_from(self, step: int) -> None:
        self._place = max(min(self._place + step, len(self._found) - 1), 0)
        first = max(self._place - 6, 0)
        with self._list.clear():
            for place, offer in enumerate(self._found[first:], start=first):
                with box("offer" + " chosen" * (place == self._place)).on(
                    "click", partial(self._take, place)
                ):
                    ui.label(offer.name).classes("strong")
                    ui.label(offer.summary)
            if not self._found:
                ui.label(f"No block that takes {self._kind.value} has these words.").classes("hint")

    def _take(self, place: int) -> None:
        if self._found:
            self._dialog.close()
            with explaining():
                self._bench.insert(self._found[place], self._readers)
