"""A graph with its subgraphs opened: a tree to draw, and a flat list of blocks to plan.

A *wire name* is `path:port` for an output of a block or subgraph, and `path` for an input of a
graph, where paths are dotted (`filter.energy:out`, `filter.ecg`). Several names can mean one wire;
`Netlist.driver` gives the name at its source.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..model.block import Block, Source
from ..model.errors import InputError, Problem, SettingError, suggest
from ..model.wires import Kind
from .description import INPUT_BLOCK, BlockEntry, Description, Strand, Written

# What a wire name leads to when there is no data on it.
BROKEN = "<broken>"  # a mistake, which has been reported
ABSENT = "<absent>"  # an optional input that was left out

Bundle = dict[str, str]  # by a channel's name, what its wire, block or output is called


@dataclass
class Part:
    """One entry under some graph's `blocks:`."""

    path: str
    entry: BlockEntry
    settings: dict[str, Written] = field(default_factory=dict)  # after `$params` and `--set`
    inputs: dict[str, str] = field(default_factory=dict)  # port → wire name
    outputs: dict[str, Kind] = field(default_factory=dict)
    bypassed: bool = False
    written_path: str = ""  # without the channels' names, if it is or lies in a channel's copy
    channel: str = ""  # of that copy

    @property
    def title(self) -> str:
        """For messages, so that a mistake is reported once, and not for each channel."""
        return self.written_path or self.path

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]

    def wire(self, port: str) -> str:
        return f"{self.path}:{port}"

    def by_wire_name(self, by_port: Mapping[str, Any]) -> dict[str, Any]:
        """The same values, under the names that the graph file gives the wires at these ports."""
        ports, wiring = list(self.inputs), self.entry.wiring
        names = {
            ports[k] if isinstance(k, int) else k: w.bundle if isinstance(w, Strand) else w.value
            for k, w in wiring.items()
        }
        return {names[port]: value for port, value in by_port.items()}


@dataclass(kw_only=True)
class Node(Part):
    """A part that is a block."""

    block: type[Block]
    speed: float = 1.0
    parsed: dict[str, Any] = field(default_factory=dict)  # every parameter, and maybe `delay`
    broken: bool = False
    channels: list[str] = field(default_factory=list)  # of a source, once a bundle has needed them

    def problem(self, cause: str, param: str | None = None, warning: bool = False) -> Problem:
        place = self.settings.get(param or "", self.entry.place)
        if self.path == INPUT_BLOCK and not place.line:  # the INPUT of a command
            return place.problem(cause, warning)
        return place.problem(f"block '{self.title}': {cause}", warning)


@dataclass(kw_only=True)
class Scope(Part):
    """A part that is a graph. The outermost one has an empty path."""

    graph: Description
    speed: float = 1.0
    parts: dict[str, Part] = field(default_factory=dict)
    results: dict[str, str] = field(default_factory=dict)  # output → the wire name inside
    bundles: dict[str, Bundle] = field(default_factory=dict)  # `rec.*`, inputs, repeated blocks
    bundled_outputs: dict[str, Bundle] = field(default_factory=dict)
    lacks_channels: bool = False  # a source could not name them, for a reason that it reports

    def inside(self, name: str) -> str:
        return f"{self.path}.{name}" if self.path else name


@dataclass(frozen=True)
class Expectation:
    """What a graph demands of one of its inputs."""

    wire: str
    title: str  # for messages: see Part.title
    place: Written
    kind: Kind
    rate: float | None
    min_rate: float | None
    fields: tuple[str, ...]


@dataclass
class Netlist:
    top: Scope
    nodes: dict[str, Node] = field(default_factory=dict)  # without the bypassed
    aliases: dict[str, str] = field(default_factory=dict)
    expectations: list[Expectation] = field(default_factory=list)
    subgraphs: dict[str, Description] = field(default_factory=dict)  # by the path that was opened
    files: list[Path] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def driver(self, wire: str) -> str:
        return self.aliases.get(wire, wire)

    def title_of(self, reader: Node, port: str) -> str:
        """For messages: the driver at an input of a block, without the name of its channel."""
        written = reader.entry.wiring
        wire = written.get(port) or written.get(list(reader.inputs).index(port))
        if isinstance(wire, Strand):
            return wire.bundle
        path, colon, output = self.driver(reader.inputs[port]).partition(":")
        title = self.nodes[path].title if colon and path in self.nodes else path
        return title if output in ("", "out") else f"{title}.{output}"

    def input_name(self) -> str:
        """A name for the one source, as in `100` or `sim_ecg`. Empty if there is no such source."""
        sources = [node for node in self.nodes.values() if issubclass(node.block, Source)]
        named = [node for node in sources if node.path == INPUT_BLOCK] or sources
        if len(named) != 1:
            return ""
        if not isinstance(path := named[0].parsed.get("path"), str):
            return named[0].block.name
        return recording_name(named[0].settings["path"].folder / path)

    def used_wires(self) -> set[str]:
        """The drivers that feed a block or an output."""
        read = [wire for node in self.nodes.values() for wire in node.inputs.values()]
        return set(map(self.driver, [*read, *self.top.results.values()]))

    def probe(self, name: str) -> str:
        """The driver of a wire at any depth, named as users do: `filter.energy`."""
        *path, last = name.split(".")
        part: Part = self.top
        for step in path:
            if not isinstance(part, Scope) or step not in part.parts:
                break
            part = part.parts[step]
        else:
            if wire := _wire_called(last, part):
                return self.driver(wire)
        names = [*self.top.bundled_outputs, *self.top.bundles, *_probe_names(self.top)]
        raise InputError(f"There is no wire '{name}'. {suggest(name, dict.fromkeys(names))}")

    def bundle(self, name: str) -> Bundle:
        """What the channels of an output or a probe are called. Empty if it is no bundle."""
        top = self.top
        if name in top.results or name in top.bundled_outputs:
            return top.bundled_outputs.get(name, {})
        first, dot, rest = name.partition(".")
        copies = top.bundles.get(first, {})
        return top.bundles.get(name) or {c: copy + dot + rest for c, copy in copies.items()}

    def spread(self, names: Iterable[str]) -> list[str]:
        """These outputs or probes, with each bundle's channels in its place."""
        return [each for name in names for each in self.bundle(name).values() or [name]]

    def channels_of(self, names: Sequence[str]) -> list[str]:
        """The channels, if these outputs or probes are just those of one bundle."""
        tail = "".join(names[0].partition(".")[1:]) if names else ""
        top = self.top
        for name in (*top.bundled_outputs, *top.bundles, *(name + tail for name in top.bundles)):
            if list((bundle := self.bundle(name)).values()) == list(names):
                return list(bundle)
        return []

    def setting(self, name: str, scope: str = "") -> tuple[str, object]:
        """The full name and the written value of a parameter, named from within a subgraph."""
        full = f"{scope}.{name}" if scope else name
        *path, last = full.split(".")
        part: Part = self.top
        for step in path:
            parts = part.parts if isinstance(part, Scope) else {}
            step = next((n for n, p in parts.items() if p.entry.copy_of == step), step)
            if step not in parts:
                raise SettingError(f"names no block '{step}'. {suggest(step, parts)}")
            part = parts[step]
        values: dict[str, object] = {"bypass": part.bypassed} if path else {}
        if isinstance(part, Scope):
            values |= {key: entry.default.value for key, entry in part.graph.params.items()}
        elif isinstance(part, Node):
            values |= {key: param.default for key, param in part.block.params.items()}
        values |= {key: written.value for key, written in part.settings.items()}
        if last not in values:
            raise SettingError(f"names no parameter '{last}'. {suggest(last, values)}")
        return full, values[last]


def recording_name(path: Path) -> str:
    """Without folder and extension. A WFDB record may be named without one."""
    if not os.path.isfile(path):  # noqa: PTH113 (takes any name)
        return path.name
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def _wire_called(name: str, part: Part) -> str | None:
    if isinstance(part, Scope):
        inner = part.parts.get(name)
        # From outside, `filter.z` means the subgraph's output, as it does in a graph file.
        if name in part.results and (part.path or inner is None):
            return part.results[name]
        if inner is not None and inner.outputs:
            return inner.wire(next(iter(inner.outputs)))
        if name in part.graph.inputs:
            return part.inside(name)
    return part.wire(name) if name in part.outputs else None


def _probe_names(scope: Scope) -> list[str]:
    names = [scope.inside(name) for name in (*scope.graph.inputs, *scope.results)]
    for part in scope.parts.values():
        names += [part.path] if part.outputs else []
        names += [f"{part.path}.{port}" for port in list(part.outputs)[1:]]
        names += _probe_names(part) if isinstance(part, Scope) else []
    return list(dict.fromkeys(names))
