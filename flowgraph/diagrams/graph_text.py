"""A diagram as DOT or Mermaid, for other tools to lay out."""

from __future__ import annotations

import re
from collections.abc import Iterator
from html import escape

from .columns import forward_links
from .diagram import Box, Diagram, Port, Role, Wire
from .faces import COLOURS, TEXT_SIZE, wire_colour
from .shapes import FAINT, MUTED, wrap

STATE_MARK = "\N{CLOCKWISE OPEN CIRCLE ARROW}"


class _Flat:
    """Gives each box a safe name, and leads wires through the terminals of open subgraphs."""

    def __init__(self, diagram: Diagram, expand: bool) -> None:
        self.expand, self.levels = expand, list(diagram.levels(expand))
        boxes = (box for level in self.levels for box in level.boxes)
        self.names = {box: f"n{index}" for index, box in enumerate(boxes)}

    def opened(self, box: Box) -> Diagram | None:
        return box.inner if self.expand else None

    def links(self) -> Iterator[tuple[Wire, Port, Port, bool]]:
        """Each with its two ends, and whether it runs backward."""
        for level in self.levels:
            loops = any(wire.feedback for wire in level.wires)
            forward = set(forward_links(level)) if loops else set()
            for wire in level.wires:
                for target in wire.targets:
                    backward = loops and (wire.source.box, target.box) not in forward
                    yield wire, self._end(wire.source), self._end(target), backward

    def _end(self, port: Port) -> Port:
        if not (inner := self.opened(port.box)):
            return port
        terminal = inner.terminal(port)
        return (terminal.inputs + terminal.outputs)[0]


def _title(box: Box) -> str:
    return f"{box.heading} {STATE_MARK}" if box.stateful else box.heading


def _setting_lines(box: Box, width: int, most: int) -> list[str]:
    settings, more = box.key_settings()
    lines = [
        line for s in settings for line in wrap(f"{s.name}: {s.value}", width, TEXT_SIZE, most)
    ]
    return [*lines, f"and {more} more"] if more else lines


def to_dot(diagram: Diagram, expand: bool) -> str:
    flat = _Flat(diagram, expand)

    def end(port: Port, side: str) -> str:
        ports = port.box.inputs + port.box.outputs
        field = "" if port.box.is_terminal else f":p{ports.index(port)}"
        return f"{flat.names[port.box]}{field}:{side}"

    def nodes(level: Diagram, indent: str) -> Iterator[str]:
        for box in level.boxes:
            name, tip = flat.names[box], f"tooltip={_quoted(box.about or box.help or box.use)}"
            if inner := flat.opened(box):
                yield f"{indent}subgraph cluster_{name} {{"
                yield f"{indent}  label={_quoted(f'{box.heading}: {box.use}')}; {tip};"
                yield f'{indent}  style=rounded; color="{COLOURS[Role.GRAPH][1]}";'
                yield from nodes(inner, indent + "  ")
                yield f"{indent}}}"
            elif box.is_terminal:
                shape = "shape=box, style=rounded, height=0.3, width=0.3"
                yield f"{indent}{name} [label={_quoted(box.name)}, {shape}, {tip}];"
            else:
                yield f"{indent}{name} [label=<{_dot_table(box)}>, {tip}];"

    heading = "\n".join([diagram.title, *wrap(diagram.about, 700, TEXT_SIZE, 6)])
    lines = [
        f"digraph {_quoted(diagram.title)} {{",
        f"  graph [rankdir=LR, fontname=Helvetica, labelloc=t, label={_quoted(heading)}];",
        "  node [shape=plain, fontname=Helvetica, fontsize=11];",
        "  edge [fontname=Helvetica, fontsize=9, arrowsize=0.7];",
        *nodes(diagram, "  "),
    ]
    for wire, source, target, backward in flat.links():
        style = "dashed" if wire.is_events else "solid" if wire.type else "dotted"
        style, colour, words = "bold" if wire.feedback else style, wire_colour(wire), wire.label
        ends = f"{end(source, 'e')} -> {end(target, 'w')}"
        if backward:  # from port to port, Graphviz would wind it round both boxes
            ends = f"{flat.names[source.box]} -> {flat.names[target.box]}"
            style, words = f"{style}, constraint=false", [*words, f"to {target.name}"]
        label = _quoted("\n".join(words))
        lines.append(
            f'  {ends} [label={label}, color="{colour}", fontcolor="{colour}", style={style}];'
        )
    return "\n".join([*lines, "}\n"])


def _quoted(text: str) -> str:
    # Graphviz reads entities in plain strings too.
    text = text.replace("\\", "\\\\").replace("&", "&amp;").replace('"', '\\"')
    return '"' + text.replace("\n", "\\n") + '"'


def _dot_table(box: Box) -> str:
    def row(text: str, more: str = "") -> str:
        return f'<tr><td colspan="2" align="left"{more}>{text}</td></tr>'

    def cell(index: int, ports: list[Port], first: int, align: str) -> str:
        if index >= len(ports):
            return "<td></td>"
        name = f'<font color="{MUTED}">{escape(ports[index].name)}</font>'
        return f'<td port="p{first + index}" align="{align}">{name}</td>'

    tint, edge = ("white", FAINT) if box.bypassed else COLOURS[box.role]
    head = f' bgcolor="{tint}"'
    rows = [row(f"<b>{escape(_title(box))}</b>", head), row(escape(box.kind), head)]
    for index in range(max(len(box.inputs), len(box.outputs))):
        left, right = (
            cell(index, box.inputs, 0, "left"),
            cell(index, box.outputs, len(box.inputs), "right"),
        )
        rows.append(f"<tr>{left}{right}</tr>")
    rows += [row(escape(line)) for line in _setting_lines(box, 170, 4)]
    style = ' style="dashed"' if box.bypassed else ""
    return f'<table cellborder="0" cellspacing="0" color="{edge}"{style}>{"".join(rows)}</table>'


def to_mermaid(diagram: Diagram, expand: bool) -> str:
    flat = _Flat(diagram, expand)

    def nodes(level: Diagram, indent: str) -> Iterator[str]:
        for box in level.boxes:
            name = flat.names[box]
            if inner := flat.opened(box):
                yield f'{indent}subgraph {name}["{_coded(f"{box.heading}: {box.use}")}"]'
                yield from nodes(inner, indent + "  ")
                yield f"{indent}end"
            elif box.is_terminal:
                yield f'{indent}{name}(["{_coded(box.name)}"])'
            else:
                body = map(_coded, [box.kind, *_setting_lines(box, 500, 1)])
                label = "<br>".join([f"<b>{_coded(_title(box))}</b>", *body])
                shape = f'[["{label}"]]' if box.role is Role.GRAPH else f'["{label}"]'
                yield f"{indent}{name}{shape}{':::bypassed' if box.bypassed else ''}"

    lines = ["flowchart LR", f"  accTitle: {_coded(diagram.title)}"]
    lines += [f"  accDescr: {_coded(diagram.about)}"] if diagram.about else []
    lines += nodes(diagram, "  ")
    styles = []
    for index, (wire, source, target, _) in enumerate(flat.links()):
        arrow = "==>" if wire.feedback else "-.->" if wire.is_events or not wire.type else "-->"
        # Mermaid has no ports, so the wire names those that could be mistaken.
        words = [f"from {source.name}"] * (len(source.box.outputs) > 1)
        words += [", ".join(wire.label), *[f"to {target.name}"] * (len(target.box.inputs) > 1)]
        label = "<br>".join(map(_coded, words))
        lines.append(f'  {flat.names[source.box]} {arrow}|"{label}"| {flat.names[target.box]}')
        styles.append(
            f"  linkStyle {index} stroke:{wire_colour(wire)},stroke-width:{2 + wire.feedback}px"
        )
    bypassed = f"  classDef bypassed fill:none,stroke:{FAINT},stroke-dasharray:4 3"
    return "\n".join([*lines, *styles, bypassed, ""])


def _coded(text: str) -> str:
    """Whatever Mermaid, Markdown or HTML could take for markup becomes an entity."""
    markup = r"""["#$%&*;<>\\`{|}~]|(?<![^\W_])_|_(?![^\W_])|:(?! )|\](?=\()|^[-+]"""
    return re.sub(markup, lambda match: f"#{ord(match[0])};", text)
