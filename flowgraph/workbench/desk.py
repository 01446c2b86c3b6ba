"""The files of a graph as they are being edited, with one history for them all."""

from __future__ import annotations

import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from ..graph import Graph
from ..loading import library
from ..loading.description import Description, describe
from ..loading.netlist import Scope
from ..model.errors import GraphError, Problem
from .documents import Document

TYPING_PAUSE = 1.0  # seconds after which typing is a new step to undo

Texts = dict[Path, str]


class Desk:
    def __init__(self, graph: str, settings: Mapping[str, Any]) -> None:
        self.settings = settings
        self.documents: dict[Path, Document] = {}
        self.used: list[Document] = []  # but for shipped subgraphs
        path = library.shipped_graphs().get(graph) or Path(graph)
        with suppress(GraphError):  # a file with mistakes is just what an editor is for
            Graph.read(graph)
        shipped = library.is_shipped(path.absolute().parent)
        self.top = self.copy(path, Path.cwd()) if shipped else self.open(path)
        self.used.append(self.top)
        self._past: list[Texts] = []
        self._future: list[Texts] = []
        self._typed = 0.0

    def open(self, path: Path) -> Document:
        if (key := path.resolve()) not in self.documents:
            self.documents[key] = Document(path.absolute())
        return self.documents[key]

    def copy(self, original: Path, folder: Path) -> Document:
        paths = (folder / f"my_{original.stem}{f'_{n}' * (n > 1)}.yaml" for n in count(1))
        taken = {document.path for document in self.used}
        path = next(p for p in paths if not (p.exists() or p in taken))
        self.documents[path.resolve()] = Document(path, original)
        return self.documents[path.resolve()]

    def document_of(self, problem: Problem) -> Document | None:
        if not problem.line:
            return None
        path = Path(problem.file).resolve()
        return self.open(path) if library.is_shipped(path.parent) else self.documents.get(path)

    def read(self, saved: bool = False) -> Graph:
        """Raises GraphError only for a file that is no graph at all. Nothing else is checked."""
        used, known = [self.top], dict[str, Description]()

        def described(document: Document, path: Path) -> Description:
            return describe(
                document.saved.text if saved else document.text, document.name, path.parent
            )

        top = described(self.top, self.top.path)
        while True:  # which files are used shows level by level
            graph = Graph(top, self.top.path, {}, dict(known)).with_params(self.settings)
            files = _files_beyond(graph.netlist.top, known)
            if not (new := [p for p in files if p.resolve() in self.documents or p.is_file()]):
                break
            used += map(self.open, new)
            if not saved:  # so that one with a mistake can be seen
                self.used = list(dict.fromkeys(self.used + used))
            known |= {path.as_posix(): described(self.open(path), path) for path in new}
        if not saved:
            self.used = list(dict.fromkeys(used))
        return graph

    @property
    def unsaved(self) -> list[Document]:
        """A file that is no longer used is saved only if it is there already."""
        wanted = dict.fromkeys(self.used + [d for d in self.documents.values() if d.exists])
        return [d for d in wanted if d.changed or not d.exists]

    def change(self, texts: Mapping[Document, str], typed: bool = False) -> None:
        if all(document.text == text for document, text in texts.items()):
            return
        if not typed or time.monotonic() - self._typed > TYPING_PAUSE:
            self._past.append(self._texts())
        self._future, self._typed = [], time.monotonic() if typed else 0.0
        for document, text in texts.items():
            document.text = text

    def undo(self) -> None:
        self._step(self._past, self._future)

    def redo(self) -> None:
        self._step(self._future, self._past)

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def _texts(self) -> Texts:
        return {key: document.text for key, document in self.documents.items()}

    def _step(self, source: list[Texts], other: list[Texts]) -> None:
        if source:
            other.append(self._texts())
            self._typed, texts = 0.0, source.pop()
            for key, document in self.documents.items():
                document.text = texts.get(key, document.saved.text)

    def look(self) -> bool:
        """Follow saves from another editor. Returns whether there were any."""
        before = self._texts()
        news = [document.look() for document in self.documents.values() if not document.shipped]
        if self._texts() != before:
            self._past.append(before)
            self._future, self._typed = [], 0.0
        return any(news)

    def settle(self, document: Document, keep_mine: bool) -> None:
        if document.theirs and not keep_mine:
            self.change({document: document.theirs.text})
        document.settle(document.text)

    def save(self) -> list[Document]:
        """Subgraphs go first, so that a saved graph never lacks a file."""
        self.look()
        documents = self.unsaved[::-1]
        for document in sorted(documents, key=lambda document: not document.theirs):
            document.save()
        return documents


def _files_beyond(scope: Scope, known: Collection[str]) -> Iterator[Path]:
    """The first files on each path that are not `known`, spelled as the loader spells them."""
    for part in scope.parts.values():
        if (use := part.entry.use) and library.is_path(str(use.value)):
            file = use.folder / str(use.value).replace("\\", "/")
            if file.as_posix() not in known:
                yield file
                continue
        if isinstance(part, Scope):
            yield from _files_beyond(part, known)
