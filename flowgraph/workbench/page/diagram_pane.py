"""The diagram of the level that is in view, and the way back out of it."""

from __future__ import annotations

from functools import partial

from nicegui import ui

from ..bench import Bench
from ..edits import Reader
from .parts import News, box, button, clock, explaining


class Canvas(ui.element, component="diagram.js"):
    pass


class DiagramPane:
    def __init__(self, bench: Bench) -> None:
        self._bench, self._is_new = bench, News()
        with box("pane"):
            with box("bar floating"):
                self._trail = box("trail")
                self._caption = ui.label().classes("hint")
                button(
                    "Fit all", lambda: canvas.run_method("fit", 0), "Drag to pan; scroll to zoom"
                )
            self._canvas = canvas = Canvas().classes("diagram")
        canvas.on("block", lambda event: bench.choose(block=event.args))
        canvas.on("wire", lambda event: bench.choose(wire=event.args))
        canvas.on("enter", lambda event: bench.enter((*bench.view.level, event.args)))
        canvas.on("connect", lambda event: self._connect(**event.args))
        canvas.on("shape", lambda event: self._reshape(**event.args))

    def show(self) -> None:
        view, results = self._bench.view, self._bench.results
        if self._is_new("svg", results.svg):
            self._canvas.run_method("show", results.svg, results.svg_level)
        state = {"block": view.block, "wire": view.wire, "plotted": list(view.plotted)}
        if self._is_new("state", state, is_stale := results.stale and bool(results.svg)):
            self._canvas.run_method("mark", state | {"stale": is_stale})
        if self._is_new("trail", view.level):
            with self._trail.clear():
                for depth, name in enumerate([self._bench.desk.top.path.stem, *view.level]):
                    button(name, partial(self._bench.enter, view.level[:depth]))
        if not results.svg:
            self._caption.text = "The diagram comes once the mistakes are mended." * results.stale
        elif sample := results.sample:
            span = f"{clock(sample.start)} to {clock(sample.stop)}"
            self._caption.text = f"Small plots: {span} of {sample.source}"
        else:
            self._caption.text = ""

    def step_out(self) -> None:
        view = self._bench.view
        self._bench.enter(view.level if view.block or view.wire else view.level[:-1])

    def _connect(self, outlet: str, block: str, port: str) -> None:
        checked = self._bench.results.checked
        if checked and (source := checked.drawing.outlets.get(outlet)):
            with explaining(), self._bench.acting() as actions:
                actions.connect(checked.drawing.written(source), Reader(block, port))

    def _reshape(self, width: float, height: float) -> None:
        self._bench.view.shape = max(width, 1), max(height, 1)
        self._bench.refresh()
