"""Rewrites a graph that has bundles of channels as one with a block and a wire for each."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from ..model.block import MANY, Block, Sink
from ..model.wires import SIGNAL
from .description import INPUT_BLOCK, BlockEntry, Strand, Written
from .netlist import Bundle, Netlist, Node, Part, Scope

EVERY_OUTPUT = ".*"


@runtime_checkable
class NamesChannels(Protocol):
    """A source block whose channels are known only from its data."""

    def reads_all(self, parsed: Mapping[str, Any]) -> bool:
        """Whether its parameters ask for every channel that there is."""

    def listed_channels(self, parsed: Mapping[str, Any], folder: Path) -> list[str] | None:
        """The names of those that it will read. None if its `plan` will report a mistake."""


def reads_all(part: Part | None) -> bool:
    if not isinstance(part, Node) or not isinstance(part.block, NamesChannels):
        return False
    return part.block.reads_all(part.parsed)


def listed_channels(node: Node) -> list[str] | None:
    """It may read a file, so it is asked only of a source whose channels are bundled."""
    if not isinstance(node.block, NamesChannels):
        return [port for port, kind in node.outputs.items() if kind is SIGNAL]
    if not (node.channels or node.broken):
        folder = node.settings.get("path", node.entry.place).folder
        node.channels = node.block.listed_channels(node.parsed, folder) or []
    return node.channels or None


def spread(
    scope: Scope,
    netlist: Netlist,
    blocks: Mapping[str, type[Block] | None],
    triggers: Mapping[str, Written],
) -> dict[str, BlockEntry]:
    """Give `scope` its bundles and its rewritten outputs, and return its rewritten blocks.

    Its sources must be among its parts already. `blocks` has each entry's type, if it is a block.
    `triggers` has the wire that sets off each block that writes a file for each event.
    """
    return _Spreader(scope, netlist, blocks, triggers).rewrite()


def label(channel: str) -> str:
    """A channel's name, as it may stand in the name of a block."""
    return re.sub(r"\W+", "_", channel).strip("_")


def _distinct(names: Sequence[str]) -> list[str]:
    """Channels that cannot be told apart by their labels get their numbers."""
    counts = Counter(map(label, names))
    numbered = [
        name if label(name) and counts[label(name)] == 1 else f"{name}_{n}"
        for n, name in enumerate(names)
    ]
    return numbered if numbered == list(names) else _distinct(numbered)


def _listing(channels: Iterable[str]) -> str:
    names = list(channels)
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")


@dataclass
class _Spreader:
    scope: Scope
    netlist: Netlist
    blocks: Mapping[str, type[Block] | None]
    triggers: Mapping[str, Written]
    repeated: set[str] = field(default_factory=set)

    def rewrite(self) -> dict[str, BlockEntry]:
        graph = self.scope.graph
        self.find_sources()
        if not self.scope.bundles:
            return graph.blocks
        self.find_repeated()
        entries: dict[str, BlockEntry] = {}
        for name, entry in graph.blocks.items():
            for new_name, new_entry in self.entries(name, entry).items():
                if new_name in entries or new_name in graph.inputs:
                    self.report_clash(entry.place, "block or input", new_name)
                entries[new_name] = new_entry
        self.scope.graph = replace(graph, outputs=self.outputs())
        return entries

    def report(self, place: Written, cause: str) -> None:
        self.netlist.problems.append(place.problem(cause))

    def report_clash(self, place: Written, what: str, name: str) -> None:
        self.report(place, f"'{name}' names both a channel's copy and another {what}. Rename one.")

    def find_sources(self) -> None:
        scope, graph = self.scope, self.scope.graph
        wires = [wire for entry in graph.blocks.values() for wire in entry.wiring.values()]
        for text in (wire.value for wire in (*wires, *graph.outputs.values())):
            if isinstance(text, str) and text.endswith(EVERY_OUTPUT) and text not in scope.bundles:
                source = scope.parts.get(text.removesuffix(EVERY_OUTPUT))
                if isinstance(source, Node) and not source.block.inputs:
                    scope.bundles[text] = self.outputs_of(source)
        source = scope.parts.get(INPUT_BLOCK)
        if graph.fed and isinstance(source, Node) and (graph.bundled or reads_all(source)):
            scope.bundles[next(iter(graph.inputs))] = self.outputs_of(source)

    def outputs_of(self, source: Node) -> Bundle:
        ports = [port for port, kind in source.outputs.items() if kind is SIGNAL]
        names = listed_channels(source)
        self.scope.lacks_channels |= names is None
        wires = (f"{source.name}.{port}" for port in ports)
        return dict(zip(_distinct(names or ports), wires, strict=False))

    def find_repeated(self) -> None:
        """Until nothing changes, since blocks come in any order, and may form a loop."""
        known = -1
        while known < len(self.repeated):
            known = len(self.repeated)
            for name, entry in self.scope.graph.blocks.items():
                bundle = next(filter(None, map(self.bundle, entry.wiring.values())), None)
                if bundle and name not in self.repeated and not self.gathers(name):
                    self.repeated.add(name)
                    self.scope.bundles[name] = {c: f"{name}_{label(c)}" for c in bundle}

    def gathers(self, name: str) -> bool:
        block = self.blocks.get(name)
        if block is None or MANY not in block.inputs:
            return False
        if name in self.triggers:  # each channel's own events cut out stretches of their own
            return not self.bundle(self.triggers[name])
        return issubclass(block, Sink) or list(self.scope.graph.blocks[name].wiring) == [0]

    def bundle(self, wire: Written) -> Bundle | None:
        if not isinstance(wire.value, str):
            return None
        name, dot, port = wire.value.partition(".")
        if name in self.repeated and wire.value != name + EVERY_OUTPUT:
            return {c: copy + dot + port for c, copy in self.scope.bundles[name].items()}
        return self.scope.bundles.get(name if name in self.repeated else wire.value)

    def strands(self, wire: Written, key: str | int) -> dict[str, Strand]:
        """By channel. Empty for a plain wire."""
        bundle = self.bundle(wire) or {}
        return {
            channel: Strand(text, wire.file, wire.line, wire.folder, wire.value, key)
            for channel, text in bundle.items()
        }

    def entries(self, name: str, entry: BlockEntry) -> dict[str, BlockEntry]:
        strands = {key: self.strands(wire, key) for key, wire in entry.wiring.items()}
        if name not in self.repeated:
            return {name: self.gathered(name, entry, strands) if any(strands.values()) else entry}
        copies = self.scope.bundles[name]
        for key, own in strands.items():
            if own and own.keys() != copies.keys():
                cause = (
                    f"block '{self.scope.inside(name)}' takes bundles of different channels: "
                    f"{_listing(copies)}; and {_listing(own)}. They are paired by name."
                )
                if not self.scope.lacks_channels:
                    self.report(entry.wiring[key], cause)
                strands[key] = dict.fromkeys(copies, next(iter(own.values())))
        return {
            copy: replace(
                entry,
                wiring={key: strands[key].get(channel, wire) for key, wire in entry.wiring.items()},
                copy_of=name,
                channel=channel,
            )
            for channel, copy in copies.items()
        }

    def gathered(
        self, name: str, entry: BlockEntry, strands: Mapping[str | int, Mapping[str, Strand]]
    ) -> BlockEntry:
        """A port for each channel. It has the channel's bare name if there is only one bundle."""
        block = self.blocks[name]
        spelt = str if block and issubclass(block, Sink) else label  # a formula needs plain names
        several = sum(map(bool, strands.values())) > 1
        wiring: dict[str | int, Written] = {}
        for key, wire in entry.wiring.items():
            title = key if isinstance(key, str) else label(str(wire.value))
            ports: dict[str, Written] = {
                f"{title}_{spelt(channel)}" if several else spelt(channel): strand
                for channel, strand in strands[key].items()
            }
            for port, written in (ports or {title: wire}).items():
                if port in wiring:
                    self.report_clash(wire, f"input of '{name}'", port)
                wiring[port] = written
        return replace(entry, wiring=wiring)

    def outputs(self) -> dict[str, Written]:
        outputs: dict[str, Written] = {}
        for name, wire in self.scope.graph.outputs.items():
            strands = self.strands(wire, name)
            each: dict[str, Written] = {f"{name}_{label(c)}": s for c, s in strands.items()}
            if strands and self.scope.path:
                cause = (
                    f"output '{name}' is a bundle, which cannot leave a subgraph. Move the source "
                    "to the outer graph, and wire its channels in."
                )
                self.report(wire, cause)
                each = {name: next(iter(each.values()))}
            elif strands:
                self.scope.bundled_outputs[name] = dict(zip(strands, each, strict=True))
            for new_name, written in (each or {name: wire}).items():
                if new_name in outputs:
                    self.report_clash(wire, "output", new_name)
                outputs[new_name] = written
        return outputs
