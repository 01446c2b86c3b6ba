"""Help for blocks and graphs, made from their declarations."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass

from ..graph import Graph
from ..loading import library
from ..model.block import MANY, Block
from ..model.errors import InputError, suggest
from ..model.params import REQUIRED, show
from .examples import example_of, usage_line

WIDTH = 100
FAMILIES = {
    "filters": "Filters", "maths": "Maths", "events": "Events", "detection": "Detection",
    "devices": "Devices", "files": "Files", "panel": "Front panel",
}  # fmt: skip


@dataclass(frozen=True)
class Page:
    name: str
    about: str
    usage: str
    inputs: Mapping[str, str]
    outputs: Mapping[str, str]
    params: list[tuple[str, str, str]]  # name, default, meaning

    @property
    def summary(self) -> str:
        return re.split(r"(?<! [A-Z])\.(?: |$)", " ".join(self.about.split("\n\n")[0].split()))[0]

    def as_text(self) -> str:
        lines = [self.name, "", textwrap.indent(self.about, "  "), "", "Paste under blocks:", ""]
        lines += [textwrap.indent(self.usage, "  ")]
        params = {f"{name}: {default}": meaning for name, default, meaning in self.params}
        for title, items in (
            ("Inputs", self.inputs),
            ("Outputs", self.outputs),
            ("Parameters", params),
        ):
            lines += ["", f"{title}:", *_two_columns(items)] if items else []
        return "\n".join(lines)

    def as_markdown(self) -> str:
        paragraphs = [
            f"    {text}" if " = " in text and not text.endswith(".") else text  # an equation
            for text in self.about.split("\n\n")
        ]
        lines = [f"### {self.name}", *paragraphs, f"```yaml\n{self.usage}\n```"]
        ports = [
            f"{title}: {', '.join(f'`{name}` ({kind})' for name, kind in items.items())}."
            for title, items in (("In", self.inputs), ("Out", self.outputs))
            if items
        ]
        rows = [f"| `{name}` | {default} | {meaning} |" for name, default, meaning in self.params]
        table = ["\n".join(["| Parameter | Default | |", "|---|---|---|", *rows])] if rows else []
        return "\n\n".join([*lines, " ".join(ports), *table])


def page(name: str) -> Page:
    blocks, graphs = library.blocks(), library.shipped_graphs()
    if name in blocks:
        return _block_page(blocks[name])
    if name in graphs or library.is_path(name):
        return _graph_page(name)
    hint = suggest(name, [*graphs, *blocks])
    raise InputError(f"There is no block or graph '{name}'. {hint} 'flowgraph list' shows all.")


def overview() -> str:
    lines = []
    for title, names in {
        "Graphs": list(library.shipped_graphs()),
        **_families(library.blocks()),
    }.items():
        lines += [f"{title}:", *_two_columns({name: page(name).summary for name in names}), ""]
    return "\n".join([*lines, "'flowgraph list NAME' explains one."])


def reference() -> str:
    parts = [
        "# Blocks and graphs",
        "Made from their declarations by `python -m flowgraph.manual docs/blocks.md`. "
        "`flowgraph list NAME` prints the same.",
    ]
    for title, names in {
        **_families(library.own_blocks()),
        "Graphs": list(library.shipped_graphs()),
    }.items():
        parts += [f"## {title}", " · ".join(f"[{name}](#{name})" for name in names)]
        parts += [page(name).as_markdown() for name in names]
    return "\n\n".join(parts) + "\n"


def _families(blocks: Mapping[str, type[Block]]) -> dict[str, list[str]]:
    """Our blocks by the folders that they are in, and then any others."""
    families: dict[str, list[str]] = {title: [] for title in (*FAMILIES.values(), "Other blocks")}
    for name, block in sorted(blocks.items()):
        package = block.__module__.rpartition(".")[0].removeprefix("flowgraph.blocks.")
        is_ours = block.__module__.startswith("flowgraph.blocks.")
        families[FAMILIES[package] if is_ours else "Other blocks"].append(name)
    return {title: names for title, names in families.items() if names}


def _block_page(block: type[Block]) -> Page:
    inputs = {
        "any names" if port == MANY else port: kind.value + ", optional" * (port in block.optional)
        for port, kind in block.inputs.items()
    }
    params = [
        (name, _default(param.default), f"{param.about} {param.takes[0].upper()}{param.takes[1:]}.")
        for name, param in block.params.items()
    ]
    outputs = {port: kind.value for port, kind in block.outputs.items()}
    return Page(block.name, block.help_text(), example_of(block), inputs, outputs, params)


def _graph_page(name: str) -> Page:
    graph = Graph.read(name).description
    inputs = {}
    for port, entry in graph.inputs.items():
        facts = [entry.kind.value + (f" at {show(entry.rate.value)}" if entry.rate else "")]
        facts += [f"with {', '.join(entry.fields)}"] * bool(entry.fields) + [
            "optional"
        ] * entry.optional
        inputs[port] = ", ".join(facts) + (
            f": {entry.about.removesuffix('.')}" if entry.about else ""
        )
    required = [param for param, entry in graph.params.items() if entry.default.value is REQUIRED]
    return Page(
        name,
        "\n\n".join(textwrap.fill(text, WIDTH - 2) for text in graph.about.split("\n") if text),
        usage_line(
            name, [port for port, entry in graph.inputs.items() if not entry.optional], required
        ),
        inputs,
        {port: f"the wire {show(wire.value)}" for port, wire in graph.outputs.items()},
        [
            (param, _default(entry.default.value), entry.about)
            for param, entry in graph.params.items()
        ],
    )


def _default(value: object) -> str:
    return "(required)" if value is REQUIRED else show(value) or '""'


def _two_columns(items: Mapping[str, str]) -> list[str]:
    width = min(max(map(len, items)), 28)
    return [
        textwrap.fill(f"  {name:{width}}  {text}", WIDTH, subsequent_indent=" " * (width + 4))
        for name, text in items.items()
    ]
