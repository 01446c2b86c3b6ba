"""What the user can do in one level of a diagram. Each action is one step to undo."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from ..graph import Graph
from ..loading.netlist import Part, Scope
from ..model.errors import InputError
from .desk import Desk
from .documents import Document
from .edits import UNSET, Edit, Reader

T = TypeVar("T")
Level = tuple[str, ...]  # the subgraphs that were entered, as their blocks are named


def part_named(scope: Scope, name: str) -> Part | None:
    """Of a block that is repeated for each channel, the first copy."""
    return next((p for p in scope.parts.values() if name == (p.entry.copy_of or p.name)), None)


class Actions:
    """On the text as it is now, which may be further on than the diagram."""

    def __init__(self, desk: Desk, graph: Graph, level: Level) -> None:
        self._desk, self._graph, self.level = desk, graph, level
        self.scope = graph.netlist.top
        for name in level:
            if not isinstance(inner := part_named(self.scope, name), Scope):
                raise InputError(f"The text has no subgraph '{name}' now.")
            self.scope = inner

    @property
    def document(self) -> Document:
        return self._desk.open(Path(self.scope.graph.file))

    @property
    def outer(self) -> Actions:
        return Actions(self._desk, self._graph, self.level[:-1])

    def levels(self) -> Iterator[Actions]:
        """This one, and all within it."""
        yield self
        for name in self.scope.graph.blocks:
            if isinstance(part_named(self.scope, name), Scope):
                yield from Actions(self._desk, self._graph, (*self.level, name)).levels()

    def part(self, name: str) -> Part:
        if (part := part_named(self.scope, name)) is None:
            raise InputError(f"The text has no block '{name}'.")
        return part

    def param_behind(self, block: str, key: str) -> str:
        """The graph's parameter that is the whole value of this one, if there is such."""
        written = self.scope.graph.blocks[block].settings.get(key)
        text = written.value if written and isinstance(written.value, str) else ""
        return text[1:] if text.startswith("$") and text[1:] in self.scope.graph.params else ""

    def set(self, block: str, key: str, value: Any) -> None:
        """With no block, a parameter of the graph. A `$name` stays, and gets the value."""
        if not block and self.level:
            self.outer.set(self.level[-1], key, value)
        elif not block:
            self._apply(lambda edit: edit.set_default(key, value))
        elif (
            (param := self.param_behind(block, key))
            and value is not UNSET
            and "$" not in str(value)
        ):
            self.set("", param, value)
        else:
            self._apply(lambda edit: edit.set(block, key, value))

    def toggle_bypass(self, block: str) -> None:
        value = UNSET if self.part(block).bypassed else True
        self._apply(lambda edit: edit.set(block, "bypass", value))

    def connect(self, wire: str, reader: Reader) -> None:
        self._apply(lambda edit: edit.connect(wire, self._with_ports(reader)))

    def insert(self, entry: dict[str, Any], after: str, readers: Sequence[Reader]) -> str:
        return self._apply(
            lambda edit: edit.insert(entry, after, [*map(self._with_ports, readers)])
        )

    def delete(self, block: str) -> None:
        part = self.part(block)
        output, port = next(iter(part.outputs), ""), next(iter(part.inputs), "")
        self._apply(lambda edit: edit.delete(block, output, port))

    def make_own(self) -> None:
        self._apply(lambda edit: None)

    def _with_ports(self, reader: Reader) -> Reader:
        if not reader.block:
            return reader
        ports = tuple(self.part(reader.block).inputs)
        if reader.port not in ports:  # a bundle, spread over the inputs of a block that takes many
            ports = tuple(map(str, self.scope.graph.blocks[reader.block].wiring))
        if reader.port not in ports:
            raise InputError(f"Block '{reader.block}' has no input '{reader.port}' now.")
        return replace(reader, ports=ports)

    def _apply(self, change: Callable[[Edit], T]) -> T:
        result = change(edit := Edit(self.document.text))
        self._desk.change(self._placed(edit.text))
        return result

    def _placed(self, text: str) -> dict[Document, str]:
        """The new text of this level. A shipped graph's goes to a copy, which takes its place."""
        if not self.document.shipped:
            return {self.document: text}
        copy = self._desk.copy(self.document.path, self._own_folder())
        edit = Edit(self.outer.document.text)
        edit.set(self.level[-1], "use", f"./{copy.path.name}")
        return {copy: text} | self.outer._placed(edit.text)

    def _own_folder(self) -> Path:
        return self.outer._own_folder() if self.document.shipped else self.document.path.parent
