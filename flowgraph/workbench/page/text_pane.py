"""The text of each file, its mistakes, and what another editor has done to it."""

from __future__ import annotations

from functools import partial
from typing import Any

import nicegui.elements.codemirror  # noqa: F401 (it makes the library known to the page)
from nicegui import ui

from ...model.errors import Problem
from ..bench import Bench
from ..documents import Document, difference
from ..yaml_spans import block_lines
from .parts import News, box, button


class Editor(ui.element, component="editor.js"):
    """Unlike ui.codemirror, it can be annotated while keys are on their way to the server."""


class TextPane:
    def __init__(self, bench: Bench) -> None:
        self._bench, self._is_new = bench, News()
        self._document, self._revision = bench.desk.top, 0
        with box("pane"):
            self._tabs, self._banner = box("bar tabs"), box("banners")
            self._editor = Editor().classes("editor")
            self._problems = box("problems")
        self._editor.on("typed", lambda event: self._typed(**event.args))
        self._editor.on("cursor", lambda event: self._choose_at(event.args))

    def show(self) -> None:
        bench, desk = self._bench, self._bench.desk
        own = bench.document_in_view()
        if own and self._is_new("level", own):
            self._document = own
        documents = list(dict.fromkeys([*desk.used, *filter(None, [own]), self._document]))
        document, problems = self._document, bench.results.problems
        if self._is_new("text", document, document.text):
            self._revision += 1
            self._editor.run_method(
                "show", self._revision, document.name, document.text, document.shipped
            )
        chosen = bench.view.block if document is own else ""
        if self._is_new("notes", self._revision, problems, chosen):
            here = [p for p in problems if p.line and desk.document_of(p) is document]
            lines = block_lines(document.text).get(chosen)
            self._editor.run_method("annotate", list(map(vars, here)), lines)
        if self._is_new("tabs", document, [(d, d.changed, d.exists, d.theirs) for d in documents]):
            self._show_tabs(documents)
        notes = bench.notes()
        if self._is_new("problems", problems, notes):
            with self._problems.clear():
                for problem in sorted(problems, key=lambda problem: problem.warning)[:50]:
                    self._problem(problem)
                for note in notes:
                    ui.label(note).classes("note")

    def _show_tabs(self, documents: list[Document]) -> None:
        with self._tabs.clear():
            for each in documents:
                name = each.path.name + " •" * (each.changed or not each.exists)
                tab = button(name, partial(self._open, each), each.name)
                tab.classes("chosen" if each is self._document else "")
        with self._banner.clear():
            if self._document.shipped:
                with box("banner"):
                    ui.label("This graph is shipped. A change goes to a copy.")
                    button("Edit a copy", self._copy)
            for each in documents:
                if each.theirs:
                    self._conflict(each, each.theirs.text)

    def _conflict(self, document: Document, theirs: str) -> None:
        def settle(keep_mine: bool) -> None:
            with self._bench.changing():
                self._bench.desk.settle(document, keep_mine)

        with box("banner conflict"):
            ui.label(f"Another editor saved {document.name}, and you have changes here.")
            with box("difference"):
                for line in difference(document.text, theirs)[:200]:
                    ui.label(line).classes({"-": "mine", "+": "theirs"}.get(line[:1], ""))
            button("Keep mine (-)", partial(settle, True))
            button("Take theirs (+)", partial(settle, False))

    def _problem(self, problem: Problem) -> None:
        document = self._bench.desk.document_of(problem)
        words = (
            f"{document.path.name}:{problem.line}: {problem.cause}" if document else str(problem)
        )
        label = ui.label(words).classes("warning" if problem.warning else "mistake")
        if document:
            label.on("click", partial(self._go_to, document, problem.line))

    def _go_to(self, document: Document, line: int) -> None:
        self._open(document)
        self._editor.run_method("goTo", line)

    def _open(self, document: Document) -> None:
        self._document = document
        self._bench.enter_file(document)

    def _copy(self) -> None:
        with self._bench.acting() as actions:
            actions.make_own()

    def _typed(self, revision: int, text: Any) -> None:
        # Keys that were typed into an older text are dropped: the editor has the newer by now.
        if revision == self._revision and not self._document.shipped:
            self._is_new("text", self._document, text)
            self._bench.type(self._document, text)

    def _choose_at(self, line: int) -> None:
        bench, lines = self._bench, block_lines(self._document.text)
        name = next((name for name, (first, last) in lines.items() if first <= line <= last), "")
        if lines and self._document is bench.document_in_view() and name != bench.view.block:
            bench.choose(block=name)
