"""One graph file as a checked description. Nothing here looks at other files or at blocks."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..model.block import RESERVED_KEYS
from ..model.errors import GraphError, Problem, suggest
from ..model.params import REQUIRED, show
from ..model.wires import EVENTS, SIGNAL, Kind
from .yaml_tree import Table, parse

FORMAT_VERSION = 1
INPUT_BLOCK = "input"
SECTIONS = ("flowgraph", "about", "params", "speed", "inputs", "blocks", "outputs")
INPUT_KEYS = ("about", "rate", "min_rate", "optional", "kind", "fields")
NAME = re.compile(r"(?!(?i:true|false|null)$)[^\W\d][\w-]*")


@dataclass(frozen=True)
class Written:
    """A value as the user wrote it, and where. Paths in it start from `folder`."""

    value: Any
    file: str
    line: int = 0
    folder: Path = Path()

    def problem(self, cause: str, warning: bool = False) -> Problem:
        return Problem(self.file, self.line, cause, warning)


@dataclass(frozen=True)
class Strand(Written):
    """The name of one channel's wire, where the user wrote that of a bundle."""

    bundle: str = ""  # as written
    key: str | int = ""  # the port or output at which it was written


@dataclass(frozen=True)
class ParamEntry:
    default: Written  # its value is REQUIRED if there is none
    about: str


@dataclass(frozen=True)
class InputEntry:
    place: Written
    about: str = ""
    rate: Written | None = None
    min_rate: Written | None = None
    optional: bool = False
    kind: Kind = SIGNAL
    fields: tuple[str, ...] = ()


@dataclass(frozen=True)
class BlockEntry:
    place: Written
    use: Written | None  # None if the entry is too broken to say
    about: str = ""
    wiring: dict[str | int, Written] = field(default_factory=dict)  # by port name or position
    settings: dict[str, Written] = field(default_factory=dict)  # with `bypass` and `delay`
    copy_of: str = ""  # the name that was written, if this is its copy for one channel
    channel: str = ""  # which


@dataclass
class Description:
    file: str
    folder: Path
    text: str
    about: str = ""
    speed: Written | None = None
    params: dict[str, ParamEntry] = field(default_factory=dict)
    inputs: dict[str, InputEntry] = field(default_factory=dict)
    blocks: dict[str, BlockEntry] = field(default_factory=dict)
    outputs: dict[str, Written] = field(default_factory=dict)
    fed: bool = False  # the inputs are driven by the block called INPUT_BLOCK
    bundled: bool = False  # and all its channels go to the first input, as a bundle
    problems: list[Problem] = field(default_factory=list)


def describe(text: str, file: str, folder: Path) -> Description:
    """Raises GraphError if this is no graph at all. Other mistakes go into `problems`."""
    graph = Description(file, folder, text)
    _Reader(graph).read(parse(text, file, graph.problems))
    return graph


def stray_key_hint(value: object) -> str:
    """Inside braces, a comma in a text or a number starts a new key that has no value."""
    if value is not None:
        return ""
    return " If this is the rest of a value: quote text with commas, and write 0.5, not 0,5."


class _Reader:
    def __init__(self, graph: Description) -> None:
        self.graph = graph

    def at(self, table: Table, key: str) -> Written:
        return Written(table[key], self.graph.file, table.lines[key], self.graph.folder)

    def report(self, place: Written, cause: str) -> None:
        self.graph.problems.append(place.problem(cause))

    def read(self, top: Any) -> None:
        graph = self.graph
        self.check_version(top)
        self.check_keys(top, SECTIONS, "section")
        graph.about = _text(top.get("about"))
        graph.speed = self.at(top, "speed") if "speed" in top else None
        graph.params = {name: self.param(name, at) for name, at in self.section(top, "params")}
        graph.inputs = {name: self.input(name, at) for name, at in self.section(top, "inputs")}
        graph.blocks = {name: self.block(name, at) for name, at in self.section(top, "blocks")}
        graph.outputs = dict(self.section(top, "outputs"))
        for name in graph.inputs.keys() & graph.blocks.keys():
            self.report(graph.blocks[name].place, f"'{name}' is both an input and a block.")
        if not (graph.blocks or graph.outputs or graph.problems):
            self.report(Written(None, graph.file, 1), "the graph has no blocks and no outputs.")

    def check_version(self, top: Any) -> None:
        file = self.graph.file
        cause = f"a graph file starts with the line 'flowgraph: {FORMAT_VERSION}'."
        if not isinstance(top, Table) or not top.keys() & set(SECTIONS):
            raise GraphError([Problem(file, 1, f"this is not a graph: {cause}")])
        if "flowgraph" not in top:
            self.graph.problems.append(Problem(file, 1, f"the format version is missing: {cause}"))
        elif show(top["flowgraph"]) not in (f"{FORMAT_VERSION}", f"{FORMAT_VERSION}.0"):
            cause = (
                f"the file is in format version {show(top['flowgraph'])}, and this flowgraph reads "
                f"version {FORMAT_VERSION}. If the number is right, upgrade flowgraph."
            )
            raise GraphError([self.at(top, "flowgraph").problem(cause)])

    def check_keys(self, table: Table, valid: tuple[str, ...], what: str) -> None:
        for key, value in table.items():
            if key not in valid:
                cause = f"unknown {what} '{key}'. {suggest(key, valid)}{stray_key_hint(value)}"
                self.report(self.at(table, key), cause)

    def section(self, top: Table, key: str) -> Iterator[tuple[str, Written]]:
        table = top.get(key)
        if table is None:
            return
        if not isinstance(table, Table):
            self.report(self.at(top, key), f"'{key}' must hold indented 'name: ...' lines.")
            return
        for name in table:
            if not NAME.fullmatch(name):
                cause = f"{name!r} cannot be a name. Use letters, digits and _, a letter first."
                self.report(self.at(table, name), cause)
            yield name, self.at(table, name)

    def param(self, name: str, place: Written) -> ParamEntry:
        if name in RESERVED_KEYS:
            self.report(place, f"a parameter cannot be called '{name}': every block has that key.")
        table = place.value
        if not isinstance(table, Table):
            return ParamEntry(place, "")
        self.check_keys(table, ("default", "about"), f"key in parameter '{name}':")
        none = Written(REQUIRED, place.file, place.line)
        default = self.at(table, "default") if "default" in table else none
        return ParamEntry(default, _text(table.get("about")))

    def input(self, name: str, place: Written) -> InputEntry:
        table = place.value
        if not isinstance(table, Table):
            if table is not None:
                self.report(place, f"write the input as '{name}: {{}}' or with '{{rate: 200 Hz}}'.")
            return InputEntry(place)
        self.check_keys(table, INPUT_KEYS, f"key in input '{name}':")
        kind, fields = table.get("kind", "signal"), table.get("fields", [])
        optional = table.get("optional", False)
        if kind not in ("signal", "events"):
            self.report(place, f"the kind of input '{name}' must be signal or events.")
        if not isinstance(optional, bool):
            self.report(place, f"'optional' of input '{name}' must be true or false.")
        if not isinstance(fields, list) or (fields and kind != "events"):
            self.report(place, f"'fields' of input '{name}' is a list, and needs 'kind: events'.")
            fields = []
        return InputEntry(
            place,
            about=_text(table.get("about")),
            rate=self.at(table, "rate") if "rate" in table else None,
            min_rate=self.at(table, "min_rate") if "min_rate" in table else None,
            optional=optional is True,
            kind=EVENTS if kind == "events" else SIGNAL,
            fields=tuple(map(show, fields)),
        )

    def block(self, name: str, place: Written) -> BlockEntry:
        table = place.value
        if not isinstance(table, Table) or not isinstance(table.get("use"), str):
            self.report(place, f"block '{name}' needs a 'use', as in {{use: square, in: ecg}}.")
            return BlockEntry(place, None)
        wires = table.get("in")
        wiring: dict[str | int, Written] = {}
        if isinstance(wires, Table):
            wiring = {port: self.at(wires, port) for port in wires}
        elif wires is not None:
            listed = wires if isinstance(wires, list) else [wires]
            wiring = {n: Written(w, place.file, table.lines["in"]) for n, w in enumerate(listed)}
        settings = {key: self.at(table, key) for key in table if key not in ("use", "in", "about")}
        return BlockEntry(place, self.at(table, "use"), _text(table.get("about")), wiring, settings)


def _text(value: object) -> str:
    return "" if value is None else show(value).strip()
