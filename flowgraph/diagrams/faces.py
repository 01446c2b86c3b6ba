"""How each kind of box looks. A face sets its cell's size and pins, and returns its shapes."""

from __future__ import annotations

import math
from collections.abc import Mapping

from .columns import Cell
from .diagram import Box, Port, Role, Wire
from .shapes import (
    CHANGE_COLOUR,
    EVENT_COLOUR,
    FAINT,
    FEEDBACK_COLOUR,
    INK,
    MUTED,
    PAPER,
    RULE,
    SIGNAL_COLOUR,
    Dot,
    Group,
    Line,
    Point,
    Rect,
    Shape,
    Text,
    shorten,
    text_width,
    wrap,
)
from .sparklines import Sketch, plot

NAME_SIZE, TEXT_SIZE, SMALL_SIZE = 13, 11, 10
PAD, RADIUS, HEADER, PORT_PITCH, LINE_PITCH = 8, 6, 36, 18, 14
NARROWEST, NARROWEST_WITH_PLOT, WIDEST_SETTING, WIDEST = 96, 124, 150, 260
PLOT_HEIGHT = 40
FRAME_HEADER, FRAME_FOOT = 42, 16

# The tint of a box's head, and the colour of its edge.
COLOURS = {
    Role.BLOCK: ("#e9f0f7", "#8496a9"),
    Role.ENDPOINT: ("#e4f3ea", "#6c9c81"),
    Role.GRAPH: ("#fbf0d5", "#b3924a"),
}
_FRAME_TINT, _GREY_TINT, _TAG_TINT = "#fffcf4", "#f4f5f7", "#3a4a5c"

Plots = Mapping[Port, Sketch]


def wire_line(wire: Wire, points: list[Point]) -> Line:
    if wire.type is None:
        return Line(points, FAINT, 1.2, (1.5, 3), RADIUS)
    width = 3.4 if wire.channels else 1.6
    if wire.is_events:
        return Line(points, EVENT_COLOUR, width, (5, 3), RADIUS)
    if wire.feedback:
        return Line(points, FEEDBACK_COLOUR, width + 1, (), RADIUS)
    return Line(points, SIGNAL_COLOUR, width, (), RADIUS)


def wire_colour(wire: Wire) -> str:
    return wire_line(wire, []).stroke


def state_mark(x: float, y: float) -> list[Shape]:
    """An arrow that goes round."""
    angles = [math.radians(degrees) for degrees in range(10, 290, 30)]
    arc = [(x + 4 * math.cos(angle), y + 4 * math.sin(angle)) for angle in angles]
    head = [(x + 0.4, y - 6.6), (x + 4.4, y - 3.4), (x - 0.2, y - 1.2)]
    return [Line(arc, MUTED, 1.3), Line(head, fill=MUTED)]


def outline(role: Role, greyed: bool, width: float, height: float, head: float) -> list[Shape]:
    tint, edge = (_GREY_TINT, FAINT) if greyed else COLOURS[role]
    shapes: list[Shape] = []
    if role is Role.GRAPH and not greyed:  # a stack of sheets: there is more inside
        shapes.append(Rect(3, 3, width, height, tint, edge, RADIUS))
    return [
        *shapes,
        Rect(0, 0, width, height, tint, radius=RADIUS),
        Rect(0, head, width, height - head, PAPER, radius=min(RADIUS, (height - head) / 2)),
        Rect(0, head, width, (height - head) / 2, PAPER),
        Rect(0, 0, width, height, stroke=edge, radius=RADIUS, dashes=(4, 3) if greyed else ()),
    ]


def copies_behind(role: Role, width: float, height: float, step: float = 4) -> list[Shape]:
    """The other channels' boxes. They go up, since a subgraph's second sheet goes down."""
    tint, edge = COLOURS[role]
    return [Rect(-n * step, -n * step, width, height, tint, edge, RADIUS) for n in (2, 1)]


def _heading(box: Box, room: float) -> str:
    """A long name is cut short, and the count never."""
    count = box.heading.removeprefix(box.name)
    return shorten(box.name, room - text_width(count, NAME_SIZE, True), NAME_SIZE, True) + count


def natural_width(box: Box, plots: Plots) -> float:
    settings = [text_width(f"{s.name}: {s.value}", TEXT_SIZE) for s in box.key_settings()[0]]
    sides = [max((text_width(_port_name(p), SMALL_SIZE) for p in side), default=0)
             for side in (box.inputs, box.outputs)]  # fmt: skip
    content = max(
        text_width(box.heading, NAME_SIZE, True) + 16,
        text_width(box.kind, TEXT_SIZE),
        sum(sides) + 14,
        *(width for width in settings if width <= WIDEST_SETTING - 2 * PAD),
    )
    least = NARROWEST_WITH_PLOT if any(port in plots for port in box.outputs) else NARROWEST
    if (longest := max(settings, default=0)) > content:  # it will take several lines
        least = min(
            max(math.ceil(longest / 3) + 4 * PAD, NARROWEST_WITH_PLOT + PAD), WIDEST_SETTING + 30
        )
    return min(max(math.ceil(content) + 2 * PAD, least), WIDEST)


def block_face(cell: Cell, box: Box, width: float, plots: Plots) -> list[Shape]:
    room, ink = width - 2 * PAD, MUTED if box.bypassed or box.idle else INK
    shapes: list[Shape] = [
        Text(PAD, 16, _heading(box, room - 14), NAME_SIZE, ink, bold=True),
        Text(PAD, 30, shorten(box.kind, room, TEXT_SIZE), TEXT_SIZE, MUTED),
        *(state_mark(width - 12, 12) if box.stateful else ()),
    ]
    for pins in (cell.left, cell.right):
        for row, pin in enumerate(pins):
            pin.offset = HEADER + 11 + row * PORT_PITCH
    shapes += _ports(cell, box, width)
    rows = max(len(cell.left), len(cell.right))
    y: float = HEADER + 4 + PORT_PITCH * rows
    if lines := _setting_lines(box, room):
        shapes += [Line([(PAD, y), (width - PAD, y)], RULE)] if rows else []
        for text, colour in lines:
            y += LINE_PITCH
            shapes.append(Text(PAD, y, text, TEXT_SIZE, colour))
        y += 7
    for pin in cell.right:
        if pin.port and pin.port in plots:
            name = f"{pin.port.name}: " if len(box.outputs) > 1 else ""
            shapes += _plot_panel(plots[pin.port], name, y, width)
            y += PLOT_HEIGHT + 24
    cell.width, cell.height = width, y
    behind = copies_behind(box.role, width, y) if box.copies else []
    return [*behind, *outline(box.role, box.bypassed or box.idle, width, y, HEADER), *shapes]


def _ports(cell: Cell, box: Box, width: float) -> list[Shape]:
    shapes: list[Shape] = []
    passing = box.inputs[:1] + box.outputs[:1] if box.bypassed and box.outputs else []
    ends = [pin for pin in (*cell.left, *cell.right) if pin.port in passing]
    if len(ends) == 2 and ends[0].net:
        a, b = ends[0].offset, ends[1].offset
        bend = [(width / 2, a), (width / 2, b)] if a != b else []
        shapes.append(wire_line(ends[0].net.wire, [(0, a), *bend, (width, b)]))
    for pin in (*cell.left, *cell.right):
        if pin.port and pin not in ends:
            name = Text(PAD, pin.offset + 3.5, _port_name(pin.port), SMALL_SIZE, MUTED)
            if pin.on_right:
                name.x, name.anchor = width - PAD, "end"
            shapes.append(name)
            if not pin.net:
                shapes.append(Dot(width * pin.on_right, pin.offset, 2.4, FAINT))
    return shapes


def _port_name(port: Port) -> str:
    return shorten(port.name, WIDEST / 2 - 2 * PAD, SMALL_SIZE)


def _setting_lines(box: Box, room: float) -> list[tuple[str, str]]:
    settings, more = box.key_settings()
    lines = []
    for setting in settings:
        colour = CHANGE_COLOUR if setting.changed else INK
        parts = wrap(f"{setting.name}: {setting.value}", room, TEXT_SIZE, 4)
        if len(parts) > 1 and len(value := wrap(setting.value, room, TEXT_SIZE, 4)) < len(parts):
            parts = [shorten(f"{setting.name}:", room, TEXT_SIZE), *value]
        lines += [(part, colour) for part in parts]
    return [*lines, (f"and {more} more", MUTED)] if more else lines


def _plot_panel(sketch: Sketch, name: str, y: float, width: float) -> list[Shape]:
    room = width - 2 * PAD
    return [
        Line([(PAD, y), (width - PAD, y)], RULE),
        Group(plot(sketch, room, PLOT_HEIGHT), PAD, y + 6),
        Text(PAD, y + PLOT_HEIGHT + 18, shorten(name + sketch.summary, room, 9.5), 9.5, MUTED),
    ]


def tag_face(cell: Cell, box: Box, plots: Plots) -> list[Shape]:
    """An input or output of the graph that is being drawn."""
    name = shorten(box.name, WIDEST, 12, True)
    sketch = plots.get(box.outputs[0]) if box.outputs else None
    cell.width, cell.height = math.ceil(text_width(name, 12, True)) + 18, 22
    for pin in (*cell.left, *cell.right):
        pin.offset = 11
    shapes: list[Shape] = []
    if sketch:
        cell.width, cell.height = max(cell.width, NARROWEST_WITH_PLOT), PLOT_HEIGHT + 48
        shapes.append(Rect(0, 0, cell.width, cell.height, PAPER, FAINT, 11))
        shapes += _plot_panel(sketch, "", 22, cell.width)[1:]
    return [
        *shapes,
        Rect(0, 0, cell.width, 22, _TAG_TINT, radius=11),
        Text(cell.width / 2, 15, name, 12, PAPER, "middle", True),
    ]


def tunnel_face(cell: Cell, box: Box) -> list[Shape]:
    """An input or output of an open subgraph: a name over the wire, at the edge of the frame."""
    name = Text(6, -4.5, shorten(box.name, WIDEST, TEXT_SIZE, True), TEXT_SIZE, MUTED, bold=True)
    cell.width = math.ceil(name.width) + 12
    if cell.left:
        name.x, name.anchor = cell.width - 6, "end"
    return [name]


def frame_face(cell: Cell, box: Box, width: float, height: float) -> list[Shape]:
    """Around an open subgraph of this size."""
    cell.width, cell.height = width, FRAME_HEADER + height + FRAME_FOOT
    for pin, inside in cell.tunnels.items():
        pin.offset = FRAME_HEADER + (inside.left or inside.right)[0].y
    room = width - 24
    name = Text(12, 22, _heading(box, room), NAME_SIZE, bold=True)
    settings = ", ".join(f"{s.name}: {s.value}" for s in box.key_settings()[0])
    detail = f"{box.use} ({settings})" if settings else box.use
    shapes: list[Shape] = [
        *(copies_behind(Role.GRAPH, width, cell.height) if box.copies else ()),
        Rect(0, 0, width, cell.height, _FRAME_TINT, COLOURS[Role.GRAPH][1], 10),
        name,
    ]
    if (room := room - name.width - 8) > 30:
        shapes.append(Text(20 + name.width, 22, shorten(detail, room, TEXT_SIZE), TEXT_SIZE, MUTED))
    return shapes
