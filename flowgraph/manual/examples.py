"""A block's example: the lines that its help shows, and a graph around them to test it with."""

from __future__ import annotations

import inspect
import textwrap
from collections.abc import Iterable
from pathlib import Path

from ..graph import Graph
from ..loading.description import InputEntry, Written, describe
from ..loading.library import blocks
from ..model.block import MANY, Block
from ..model.params import REQUIRED
from ..model.wires import EVENTS, SIGNAL

# What the events in an example may be taken to have.
_FIELDS = ("amplitude", "slope", "interval")


def usage_line(use: str, ports: Iterable[str], required: Iterable[str]) -> str:
    """An entry for a graph's `blocks:`, with the wires and values left to fill in."""
    names = ["a", "b"] if (ports := list(ports)) == [MANY] else ports
    wires = ", ".join(f"{name}: {name}" for name in names)
    keys = [f"use: {use}"]
    if names:
        keys.append(
            f"in: {{{wires}}}"
            if len(names) > 1
            else f"in: {names[0] if names != ['in'] else 'ecg'}"
        )
    keys += [f"{name}: VALUE" for name in required]
    return f"my_{Path(use).stem}: {{{', '.join(keys)}}}"


def example_of(block: type[Block]) -> str:
    if example := vars(block).get("example"):
        return inspect.cleandoc(example)
    required = [name for name, param in block.params.items() if param.default is REQUIRED]
    return usage_line(block.name, block.inputs, required)


def example_graph(block: type[Block]) -> tuple[Graph, str]:
    """The example as a graph, and the block's name in it. Wires that it lacks become inputs."""
    lines = textwrap.indent(example_of(block), "  ")
    graph = describe(f"flowgraph: 1\nblocks:\n{lines}\n", f"the example of {block.name}", Path())
    for entry in graph.blocks.values():
        used = blocks().get(entry.use.value) if entry.use else None
        kinds = dict(used.inputs) if used else {}
        for key, wire in entry.wiring.items():
            port = list(kinds)[key] if isinstance(key, int) and key < len(kinds) else str(key)
            if wire.value.partition(".")[0] not in graph.blocks:
                events = kinds.get(port, kinds.get(MANY)) is EVENTS
                kind, fields = (EVENTS, _FIELDS) if events else (SIGNAL, ())
                graph.inputs.setdefault(wire.value, InputEntry(wire, kind=kind, fields=fields))
    name = list(graph.blocks)[-1]
    ports = Graph(graph, None, {}).netlist.top.parts[name].outputs
    graph.outputs.update({port: Written(f"{name}.{port}", graph.file) for port in ports})
    return Graph(graph, None, {}), name
