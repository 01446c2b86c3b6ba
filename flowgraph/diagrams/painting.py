"""Lays a diagram out and turns it into a page of shapes."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..model.errors import InputError
from . import faces
from .columns import Cell, Grid, Pin, grid_of
from .diagram import Diagram, Port, Role, Wire
from .ordering import untangle
from .placing import place
from .routing import Piece, joined
from .sampling import Sample
from .shapes import (
    CHANGE_COLOUR,
    MUTED,
    PAPER,
    RULE,
    Dot,
    Group,
    Line,
    Page,
    Rect,
    Shape,
    Text,
    shorten,
    text_width,
    wrap,
)
from .sparklines import Sketch, sketch_of

MARGIN = 20
MOST_BOXES = 400
HANDLE_RADIUS = 8
NARROWEST_PAGE = 460
_FRAME_INSET = 50  # what an open subgraph leaves of the page's width for wires around it


def paint(
    diagram: Diagram, expand: bool, width: float, sample: Sample | None, notes: Sequence[str]
) -> Page:
    """`width` is a goal: one box that is wider makes the page wider."""
    grid = _grid(diagram, expand)
    body = _paint_grid(grid, width - 2 * MARGIN, sample)
    room = max(grid.width, NARROWEST_PAGE)
    shapes: list[Shape] = [Text(0, 14, shorten(diagram.title, room, 17, True), 17, bold=True)]
    y = 18.0
    for line in wrap(diagram.about, room, 12, 4):
        y += 16
        shapes.append(Text(0, y, line, 12, MUTED))
    shapes.append(Group(body, 0, y + 20))
    y += 20 + grid.height + 20
    shapes.append(Line([(0, y), (room, y)], RULE))
    x, y = 0.0, y + 18
    keys: list[tuple[list[Shape], str]] = _legend(list(diagram.levels(expand)), expand)
    keys += [([], note) for note in notes]
    for symbol, words in keys:
        indent = 30 if symbol else 0
        text = Text(indent, 4, shorten(words, room - indent, 11), 11, MUTED)
        if x and x + indent + text.width > room:
            x, y = 0, y + 18
        shapes.append(Group([*symbol, text], x, y))
        x += indent + text.width + 20
    size = math.ceil(room + 2 * MARGIN), math.ceil(y + 2 * MARGIN)
    paper = Rect(0, 0, *size, PAPER, radius=8)
    return Page(diagram.title, *size, Group([paper, Group(shapes, MARGIN, MARGIN)]))


def paint_with_handles(diagram: Diagram, width: float, sample: Sample | None) -> Page:
    """For an editor: no title or legend, and over each port a spot to take hold of."""
    grid = _grid(diagram, False)
    body = _paint_grid(grid, width - 2 * MARGIN, sample)
    for cell in grid.cells:
        for pin in (*cell.left, *cell.right) if cell.box else ():
            body.append(Group([Dot(pin.x, pin.y, HANDLE_RADIUS, "none")], subject=pin.port))
    size = math.ceil(grid.width + 2 * MARGIN), math.ceil(grid.height + 2 * MARGIN)
    return Page(diagram.title, *size, Group(body, MARGIN, MARGIN))


def _grid(diagram: Diagram, expand: bool) -> Grid:
    if (count := sum(len(level.boxes) for level in diagram.levels(expand))) > MOST_BOXES:
        raise InputError(
            f"The picture would have {count} boxes, and the limit is {MOST_BOXES}. Leave out "
            "--expand, group blocks into subgraphs, or draw to a .dot file."
        )
    untangle(grid := grid_of(diagram, expand))
    return grid


def _paint_grid(grid: Grid, limit: float, sample: Sample | None) -> list[Shape]:
    plots = _plots(grid, sample) if sample else {}
    drawn: dict[Cell, list[Shape]] = {}
    for column in grid.columns:
        blocks = [c.box for c in column if c.box and not c.box.is_terminal and not c.inner]
        width = max((faces.natural_width(box, plots) for box in blocks), default=0)
        for cell in column:
            if not (box := cell.box):
                continue
            if inner := cell.inner:
                inside = _paint_grid(inner, max(limit - _FRAME_INSET, NARROWEST_PAGE), sample)
                inset = 0 if cell.left else 14
                outer = inner.width + inset + (0 if cell.right else 14)
                frame = Group(faces.frame_face(cell, box, outer, inner.height), subject=box)
                drawn[cell] = [frame, Group(inside, inset, faces.FRAME_HEADER)]
                continue
            if not box.is_terminal:
                face = faces.block_face(cell, box, width, plots)
            elif grid.framed:
                face = faces.tunnel_face(cell, box)
            else:
                face = faces.tag_face(cell, box, plots)
            drawn[cell] = [Group(face, subject=box)]
    labels = {pin: _label(pin, grid) for cell in grid.cells for pin in cell.right}
    pieces = place(grid, limit, lambda pin: _label_width(labels[pin]))
    shapes: list[Shape] = [Group(face, cell.x, cell.y) for cell, face in drawn.items()]
    pins: dict[Wire, list[Pin]] = {wire: [] for wire in pieces}
    for nets in grid.gaps:
        for net in nets:
            pins[net.wire] += [pin for pin in net.pins if pin.port]
    for wire, own in pieces.items():
        shapes.append(Group(_paint_wire(wire, own, pins[wire], labels, grid.framed), subject=wire))
    # After a fold the eye has lost a wire, so it is named again.
    for cell in grid.cells:
        if cell.after_fold and not cell.box and (lane := cell.left[0].net):
            name = lane.wire.name.removeprefix(f"{grid.diagram.path}.")
            name, colour = shorten(name, cell.room, faces.SMALL_SIZE), faces.wire_colour(lane.wire)
            shapes.append(Text(cell.x, cell.y - 4, name, faces.SMALL_SIZE, colour))
    return shapes


def _plots(grid: Grid, sample: Sample) -> dict[Port, Sketch]:
    """For each output that is used, and for the first of a box that has none in use."""
    ports = [
        pin.port
        for cell in grid.cells
        if cell.box and not (cell.box.bypassed or cell.inner)
        for pin in [pin for pin in cell.right if pin.net] or cell.right[:1]
    ]
    return {port: sketch for port in ports if port and (sketch := sketch_of(sample, port.driver))}


def _label(pin: Pin, grid: Grid) -> list[str]:
    """A wire is labelled once, where it leaves a block: over and under it, if there is room."""
    box = pin.cell.box
    if not (box and pin.net) or pin.cell.inner or (grid.framed and box.is_terminal):
        return []
    return pin.net.wire.label if len(pin.cell.right) == 1 else [", ".join(pin.net.wire.label)]


def _label_width(lines: list[str]) -> float:
    return math.ceil(max((text_width(line, faces.SMALL_SIZE) + 4 for line in lines), default=0))


def _paint_wire(
    wire: Wire, pieces: list[Piece], pins: list[Pin], labels: dict[Pin, list[str]], framed: bool
) -> list[Shape]:
    runs, branches = joined(pieces)
    lines = [faces.wire_line(wire, run) for run in runs]
    colour = faces.wire_colour(wire)
    shapes: list[Shape] = [
        *lines,
        *(Dot(x, y, 4.6 if wire.channels else 3, colour) for x, y in branches),
    ]
    for pin in pins:
        x, y, box = pin.x, pin.y, pin.cell.box
        if pin.on_right:
            shapes += [Dot(x, y, 2.6, colour)] if labels[pin] or pin.cell.inner else []
            for text, rise in zip(labels[pin], (-4.5, 12), strict=False):
                shapes.append(Text(x + 6.5, y + rise, text, faces.SMALL_SIZE, colour))
        elif not (framed and box and box.is_terminal):
            shapes.append(Line([(x + 1, y), (x - 8, y - 4), (x - 8, y + 4)], fill=colour))
    return shapes


def _legend(levels: list[Diagram], expand: bool) -> list[tuple[list[Shape], str]]:
    """Only what the picture has."""
    boxes = [box for level in levels for box in level.boxes]
    keys: dict[str, list[Shape]] = {}
    for wire in (wire for level in levels for wire in level.wires):
        words = "events, in the input's time" if wire.is_events else "signal: rate, delay"
        words = "feedback" if wire.feedback else words if wire.type else "carries nothing"
        words = f"bundle of {'events' if wire.is_events else 'signals'}" if wire.channels else words
        keys.setdefault(words, [faces.wire_line(wire, [(0, 0), (23, 0)])])
    if any(box.stateful for box in boxes):
        keys["holds state"] = faces.state_mark(18, 0.5)
    if not expand and any(box.inner for box in boxes):
        keys["subgraph"] = [Group(faces.outline(Role.GRAPH, False, 20, 13, 13), 0, -8)]
    if any(box.copies for box in boxes):
        pile = [
            *faces.copies_behind(Role.BLOCK, 18, 11, 2),
            *faces.outline(Role.BLOCK, False, 18, 11, 11),
        ]
        keys["one for each channel"] = [Group(pile, 5, -4)]
    if any(box.bypassed for box in boxes):
        keys["bypassed"] = [Group(faces.outline(Role.BLOCK, True, 23, 13, 13), 0, -7)]
    if any(setting.changed for box in boxes for setting in box.key_settings()[0]):
        keys["set from outside the file"] = [Text(23, 4, "a: 1", 11, CHANGE_COLOUR, "end")]
    return [(symbol, words) for words, symbol in keys.items()]
