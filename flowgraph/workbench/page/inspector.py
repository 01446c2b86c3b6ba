"""What is chosen in the diagram: a block's help and form, a wire, or else the graph itself."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from nicegui import ui

from ...diagrams.interactive import carried_by
from ...loading.netlist import Node, Part, Scope
from ...model.errors import InputError
from ..bench import Bench
from ..drawing import Drawing, reader_at
from ..edits import Reader
from ..forms import Field, fields_of, stepped, value_from
from .palette import Palette
from .parts import News, box, button, explaining


class Inspector:
    def __init__(self, bench: Bench) -> None:
        self._bench, self._is_new = bench, News()
        self._rows: dict[str, _Row] = {}
        self._readers: dict[Reader, ui.checkbox] = {}
        self._palette = Palette(bench)
        with box("pane inspector"):
            self._bar, self._body = box("bar"), box("details")

    def show(self) -> None:
        view, checked = self._bench.view, self._bench.results.checked
        if view.wire and checked and view.wire in checked.drawing.outlets:
            if self._is_new("subject", view.wire, checked):
                self._show_wire(view.wire, checked.drawing)
            return
        with suppress(InputError):  # while the text is broken, the last form stays
            actions = self._bench.actions()
            block = view.block if view.block in actions.scope.graph.blocks else ""
            part = actions.part(block) if block else actions.scope
            fields = fields_of(actions, block)
            layout = {(each.name, each.param, each.fixed, "\n" in each.text) for each in fields}
            if self._is_new("subject", view.level, block, _words(part), part.bypassed, layout):
                self._show_part(block, part, fields)
            for each in fields:
                self._rows[each.name].show(each)

    def _show_part(self, block: str, part: Part, fields: Sequence[Field]) -> None:
        use, summary, *more = _words(part)
        with self._bar.clear():
            ui.label(block or part.entry.copy_of or part.name or "The whole graph").classes(
                "strong"
            )
            ui.space()
            if block and isinstance(part, Scope) and not part.bypassed:
                level = (*self._bench.view.level, block)
                button("Enter", partial(self._bench.enter, level), "Double-click")
            if block and part.inputs:
                button("Restore" if part.bypassed else "Bypass", self.bypass, "B")
            if block:
                button("Delete", self.delete, "Delete")
        with self._body.clear():
            with box("summary"):
                ui.label(use).classes("use")
                ui.label(summary)
            with box("form"):
                self._rows = {each.name: _Row(self._bench, block, each) for each in fields}
            for paragraph in more:
                ui.label(paragraph)

    def _show_wire(self, name: str, drawing: Drawing) -> None:
        wire = drawing.wire_from(drawing.outlets[name])
        with self._bar.clear():
            ui.label(name).classes("strong")
            ui.space()
            button("Insert a block", self.insert, "I", "add")
        with self._body.clear():
            ui.label(carried_by(wire) if wire else "Nothing reads this output yet.")
            readers = [reader_at(inlet) for inlet in wire.targets] if wire else []
            ui.label("A block that you insert will feed:").set_visibility(bool(readers))
            self._readers = {
                each: ui.checkbox(str(each), value=True).props("dense") for each in readers
            }

    def insert(self) -> None:
        if not self._bench.view.wire:
            raise InputError("Click a wire first.")
        self._palette.open([reader for reader, tick in self._readers.items() if tick.value])

    def bypass(self) -> None:
        with self._bench.acting() as actions:
            actions.toggle_bypass(self._chosen())

    def delete(self) -> None:
        with self._bench.acting() as actions:
            actions.delete(self._chosen())
            self._bench.view.block = ""

    def _chosen(self) -> str:
        if not self._bench.view.block:
            raise InputError("Click a block first.")
        return self._bench.view.block


def _words(part: Part) -> list[str]:
    """What it uses, and then the paragraphs of its help."""
    own = part.block.help_text() if isinstance(part, Node) else ""
    own = part.graph.about if isinstance(part, Scope) else own
    paragraphs = [" ".join(text.split()) for text in (part.entry.about, *own.split("\n\n")) if text]
    use = part.entry.use.value if part.entry.use else None
    return [str(use or ""), *(paragraphs or [""])]


class _Row:
    """One parameter. Its value is handed over on Enter, or as the field is left."""

    def __init__(self, bench: Bench, block: str, field: Field) -> None:
        self._bench, self._block, self._field = bench, block, field
        ui.label(field.name).classes("name")
        self._input: ui.select | ui.input
        if field.options and (field.text or field.default) in [*field.options, ""]:
            self._input = ui.select(field.options, value=self._shown(field), on_change=self._commit)
            self._input.props("options-dense")
        elif "\n" in field.text:
            self._input = ui.textarea(value=field.text).props("autogrow").classes("wide")
        else:
            self._input = ui.input(value=field.text).on("keydown.enter", self._commit)
            self._input.on("keydown.up.prevent", partial(self._step, 1))
            self._input.on("keydown.down.prevent", partial(self._step, -1))
        self._input.on("blur", self._commit).props("dense outlined spellcheck=false")
        self._input.props.update({"aria-label": field.name, "placeholder": field.default})
        self._input.enabled = not field.fixed
        self._input.props["title"] = field.takes
        with box("about"):
            if field.param or field.fixed:
                ui.label("by --set" if field.fixed else f"${field.param}").classes("source")
            ui.label(field.about)

    def show(self, field: Field) -> None:
        before, self._field = self._field, field
        if field.text != before.text:
            self._input.value = self._shown(field)

    def _shown(self, field: Field) -> str | None:
        text = field.text or field.default
        return (text or None) if field.options and text in [*field.options, ""] else field.text

    def _step(self, steps: int) -> None:
        self._input.value = stepped(self._input.value or self._field.default, steps)
        self._commit()

    def _commit(self) -> None:
        if (text := self._input.value) != self._shown(self._field) and text is not None:
            with explaining(), self._bench.acting() as actions:
                actions.set(self._block, self._field.name, value_from(text))
