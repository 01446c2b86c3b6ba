"""The blocks and shipped graphs that can be put on a wire."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..graph import Graph
from ..loading import library
from ..manual.examples import example_graph
from ..manual.pages import page
from ..model.block import MANY, Block
from ..model.wires import EITHER, Kind


@dataclass(frozen=True)
class Offer:
    """A block or a shipped graph that takes a wire of some kind."""

    name: str
    summary: str
    help: str  # all of it, in lower case

    def entry(self, wires: Mapping[Kind, str], kind: Kind) -> dict[str, Any]:
        """As in its example, with `wires[kind]` at each port that can take it."""
        if block := library.blocks().get(self.name):
            ports, settings = _example(block)
        else:
            inputs = Graph.read(self.name).description.inputs
            ports, settings = {n: e.kind for n, e in inputs.items() if not e.optional}, {}
        wired = {port: wires.get(wanted, wires[kind]) for port, wanted in ports.items()}
        alone = len(wired) == 1 and not (block and MANY in block.inputs)
        return {"use": self.name, "in": wires[kind] if alone else wired, **settings}

    def gives(self, kind: Kind) -> bool:
        """Whether its first output can stand in for a wire of this kind."""
        if block := library.blocks().get(self.name):
            return next(iter(block.output_ports(_all_settings(block)).values()), None) in (
                kind,
                EITHER,
            )
        plan = Graph.read(self.name).plan()
        first = plan.type_of(next(iter(plan.netlist.top.results.values())))
        return first is not None and first.kind is kind


@functools.cache
def offers(kind: Kind) -> list[Offer]:
    blocks = sorted(library.blocks().items())
    names = [name for name, block in blocks if {kind, EITHER} & {*block.inputs.values()}]
    for name in library.shipped_graphs():
        inputs = Graph.read(name).description.inputs.values()
        names += [name] * any(entry.kind is kind and not entry.optional for entry in inputs)
    return [Offer(each.name, each.summary, each.as_text().lower()) for each in map(page, names)]


def search(kind: Kind, words: str) -> list[Offer]:
    """Those with every word in their help. A word counts most in the name, then in the summary."""
    terms = words.lower().replace("_", " ").split()

    def rank(offer: Offer) -> list[int]:
        counts = (
            sum(term in text.lower() for term in terms) for text in (offer.name, offer.summary)
        )
        return [offer.name.startswith("_".join(terms)), *counts]

    found = [offer for offer in offers(kind) if all(term in offer.help for term in terms)]
    return sorted(found, key=rank, reverse=True)


def _example(block: type[Block]) -> tuple[dict[str, Kind], dict[str, Any]]:
    """Its ports and its settings, in its example."""
    graph, name = example_graph(block)
    entry, own = graph.description.blocks[name], list(block.inputs)
    if MANY in block.inputs:
        names = [key if isinstance(key, str) else "abcdefgh"[key] for key in entry.wiring]
    else:
        names = [key if isinstance(key, str) else own[key] for key in entry.wiring]
    ports = {port: block.inputs.get(port) or block.inputs[MANY] for port in names}
    return ports, {key: written.value for key, written in entry.settings.items()}


def _all_settings(block: type[Block]) -> dict[str, Any]:
    return {name: param.default for name, param in block.params.items()} | _example(block)[1]
