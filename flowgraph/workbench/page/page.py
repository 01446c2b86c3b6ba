"""The frame of the page: its head, its panes and its keys."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from nicegui import ui

from ..bench import Bench
from .diagram_pane import DiagramPane
from .inspector import Inspector
from .parts import box, button, explaining
from .score_bar import ScoreBar
from .signal_pane import SignalPane
from .text_pane import TextPane

ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path fill="none" '
    'stroke="#1766b0" stroke-width="2" d="M0 10h5l2-8 3 12 1-4h5"/></svg>'
)
HELP = {
    "Ctrl+S": "Save",
    "Ctrl+Z, Ctrl+Y": "Undo and redo, in the text and the diagram alike",
    "Click a block": "Its help and parameters. In a field, ↑ and ↓ step the number",
    "Double-click a subgraph": "Enter it; Esc leaves it",
    "Click a wire or an output": "Plot it",
    "Drag from an output": "Wire it to an input",
    "I": "Insert a block on the chosen wire",
    "B, Delete": "Bypass or delete the chosen block",
    "Drag, ←, →": "Pan the plots",
    "Wheel, +, -": "Zoom; Shift and drag zooms to a stretch",
    "Home": "Show the whole recording",
    "N, P": "Go to the next or the previous error",
}


class Keys(ui.element, component="keys.js"):
    def __init__(self, acts: dict[str, Callable[[], object]]) -> None:
        super().__init__()
        self._acts, self.props["keys"] = acts, list(acts)
        self.on("key", lambda event: self._press(event.args))

    def _press(self, key: str) -> None:
        with explaining():
            self._acts[key]()


class Page:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        ui.add_css(Path(__file__).with_name("page.css"))
        ui.colors(primary="#1766b0")
        self._head()
        with ui.splitter(horizontal=True, value=45, limits=(5, 95)).classes("panes") as rows:
            with rows.before:
                diagram = DiagramPane(bench)
            with rows.after, ui.splitter(value=48, limits=(5, 95)) as columns:
                with columns.before, ui.splitter(value=60, limits=(5, 95)) as left:
                    with left.before:
                        text = TextPane(bench)
                    with left.after:
                        inspector = Inspector(bench)
                with columns.after, box("pane"):
                    score = ScoreBar(bench)
                    signals = SignalPane(bench)
        self._shows = [pane.show for pane in (signals, score, diagram, text, inspector)]
        self._keys = Keys(
            {
                "ctrl+s": self._save,
                "ctrl+z": self._undo,
                "ctrl+y": self._redo,
                "ctrl+shift+z": self._redo,
                "escape": diagram.step_out,
                "i": inspector.insert,
                "b": inspector.bypass,
                "delete": inspector.delete,
                "arrowleft": partial(signals.pan, -1),
                "arrowright": partial(signals.pan, 1),
                "+": partial(signals.zoom, 0.5),
                "=": partial(signals.zoom, 0.5),
                "-": partial(signals.zoom, 2),
                "home": signals.show_all,
                "n": partial(score.jump, 1),
                "p": partial(score.jump, -1),
            }
        )
        bench.listeners.append(self.show)
        ui.context.client.on_delete(lambda: bench.listeners.remove(self.show))
        ui.timer(0.25, self._show_status)
        self.show()

    def _head(self) -> None:
        with box("head"):
            ui.label("flowgraph").classes("brand")
            self._name = ui.label().classes("file")
            self._saver = button("Save", self._save, "Ctrl+S", "save").classes("main")
            self._undoer = button("Undo", self._undo, "Ctrl+Z", "undo")
            self._redoer = button("Redo", self._redo, "Ctrl+Y", "redo")
            self._status = ui.label().classes("status")
            with button("Keys", lambda: None, icon="keyboard"), ui.menu(), box("keys"):
                for keys, meaning in HELP.items():
                    ui.label(keys).classes("strong")
                    ui.label(meaning)

    def show(self) -> None:
        desk = self._bench.desk
        with self._keys.client.content:
            for show in self._shows:
                show()
        self._name.text = desk.top.name + ("" if desk.top.exists else " (a copy, not yet saved)")
        self._saver.enabled = bool(desk.unsaved)
        self._undoer.enabled, self._redoer.enabled = desk.can_undo, desk.can_redo
        self._show_status()

    def _show_status(self) -> None:
        agenda, results = self._bench.agenda, self._bench.results
        if agenda.job:
            state, words = "busy", f"Working{f', {agenda.progress:.0%}' if agenda.progress else ''}"
        elif results.stale:
            state, words = "stale", "Stale: the last good result" if results.take else "No result"
        else:
            state, words = "fresh", "Up to date"
        if words != self._status.text:
            self._status.text, self._status.props["data-state"] = words, state

    def _save(self) -> None:
        if saved := self._bench.save():
            ui.notify(f"Saved {', '.join(document.name for document in saved)}.", timeout=1500)

    def _undo(self) -> None:
        with self._bench.changing():
            self._bench.desk.undo()

    def _redo(self) -> None:
        with self._bench.changing():
            self._bench.desk.redo()
