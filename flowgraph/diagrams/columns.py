"""A diagram in columns. A wire that passes a column gets a lane in it, so no wire meets a box."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from graphlib import TopologicalSorter

from .diagram import Box, Diagram, Port, Role, Wire


@dataclass(eq=False)
class Pin:
    """Where a wire meets the left or right side of a cell."""

    cell: Cell
    on_right: bool
    port: Port | None = None
    net: Net | None = None
    offset: float = 0  # from the top of the cell

    @property
    def x(self) -> float:
        return self.cell.x + self.on_right * self.cell.width

    @property
    def y(self) -> float:
        return self.cell.y + self.offset


@dataclass(eq=False)
class Cell:
    """A box, or else a lane."""

    box: Box | None
    left: list[Pin] = field(default_factory=list)
    right: list[Pin] = field(default_factory=list)
    inner: Grid | None = None  # of a subgraph that is drawn open
    tunnels: dict[Pin, Cell] = field(default_factory=dict)  # the terminal inside for each pin
    x: float = 0
    y: float = 0
    width: float = 0
    height: float = 0
    room: float = 0  # the width of its column
    after_fold: bool = False  # it starts a row that is not the first


@dataclass(eq=False)
class Net:
    """The part of a wire that lies between two columns. Its first pin feeds the others."""

    wire: Wire
    pins: list[Pin] = field(default_factory=list)

    def joins(self, pin: Pin, feeds: bool = False) -> None:
        self.pins.insert(0 if feeds else len(self.pins), pin)
        pin.net = self

    def side(self, on_right: bool) -> list[Pin]:
        """The pins on the right of their cells, which are at the left of the net; or the rest."""
        return [pin for pin in self.pins if pin.on_right is on_right]


@dataclass(eq=False)
class Grid:
    diagram: Diagram
    framed: bool  # it is drawn inside its box, so its terminals lie on its edges
    columns: list[list[Cell]]
    gaps: list[list[Net]]  # the one before each column, and one after the last
    width: float = 0
    height: float = 0

    @property
    def cells(self) -> list[Cell]:
        return [cell for column in self.columns for cell in column]

    def levels(self) -> list[Grid]:
        return [self, *(grid for cell in self.cells if cell.inner for grid in cell.inner.levels())]


def grid_of(diagram: Diagram, expand: bool, framed: bool = False) -> Grid:
    column_of = _columns(diagram, framed)
    count = max(column_of.values(), default=0) + 1
    grid = Grid(diagram, framed, [[] for _ in range(count)], [[] for _ in range(count + 1)])
    pins: dict[Port, Pin] = {}
    used = {wire.source for wire in diagram.wires}
    for box, column in column_of.items():
        cell = _cell(box, expand, used)
        grid.columns[column].append(cell)
        pins |= {pin.port: pin for pin in (*cell.left, *cell.right) if pin.port}
    for wire in diagram.wires:
        start = column_of[wire.source.box] + 1
        ends = [column_of[port.box] for port in wire.targets]
        first, last = min(start, *ends), max(start, *ends)
        nets = {gap: Net(wire) for gap in range(first, last + 1)}
        nets[start].joins(pins[wire.source], feeds=True)
        for port, gap in zip(wire.targets, ends, strict=True):
            nets[gap].joins(pins[port])
        for column in range(first, last):
            lane = Cell(None)
            lane.left, lane.right = [Pin(lane, False)], [Pin(lane, True)]
            grid.columns[column].append(lane)
            nets[column].joins(lane.left[0], feeds=column < start)
            nets[column + 1].joins(lane.right[0], feeds=column >= start)
        for gap, net in nets.items():
            grid.gaps[gap].append(net)
    return grid


def _cell(box: Box, expand: bool, used: set[Port]) -> Cell:
    cell = Cell(box)
    cell.left = [Pin(cell, False, port) for port in box.inputs]
    cell.right = [Pin(cell, True, port) for port in box.outputs]
    if expand and box.inner:
        # A wire to an output that nothing reads would only be in the way.
        unused = {box.inner.terminal(port) for port in box.outputs if port not in used}
        cell.right = [pin for pin in cell.right if pin.port in used]
        cell.inner = grid_of(_without(box.inner, unused), expand, framed=True)
        inside = {inner.box: inner for inner in cell.inner.cells}
        pins = (*cell.left, *cell.right)
        cell.tunnels = {pin: inside[box.inner.terminal(pin.port)] for pin in pins if pin.port}
    return cell


def _without(diagram: Diagram, outputs: set[Box]) -> Diagram:
    wires = [
        replace(wire, targets=targets)
        for wire in diagram.wires
        if (targets := [port for port in wire.targets if port.box not in outputs])
    ]
    return replace(diagram, boxes=[b for b in diagram.boxes if b not in outputs], wires=wires)


def _columns(diagram: Diagram, framed: bool) -> dict[Box, int]:
    try:
        rank = _ranks_by_graphviz(diagram)
    except ImportError:  # it has no wheel for Windows on ARM
        rank = _ranks_by_longest_path(diagram)
    if framed:
        edges = {Role.INPUT: -float("inf"), Role.OUTPUT: float("inf")}
        rank = {box: edges.get(box.role, value) for box, value in rank.items()}
    ranks = sorted(set(rank.values()))
    return {box: ranks.index(value) for box, value in rank.items()}


def _ranks_by_graphviz(diagram: Diagram) -> dict[Box, float]:
    """It chooses the columns that keep wires shortest, and a first order within each."""
    import pygraphviz

    number = {box: index for index, box in enumerate(diagram.boxes)}
    graph = pygraphviz.AGraph(directed=True, strict=False)
    # With no text to measure, Graphviz never looks for fonts.
    graph.graph_attr.update(splines="none")
    graph.node_attr.update(label="", shape="box")
    graph.add_nodes_from(number.values())
    for source, target in forward_links(diagram):
        # A box with one input belongs right after what feeds it.
        graph.add_edge(number[source], number[target], weight=20 if len(target.inputs) == 1 else 1)
    graph.layout("dot")
    places = {
        box: [float(n) for n in graph.get_node(index).attr["pos"].split(",")]
        for box, index in number.items()
    }
    return {box: -places[box][1] for box in sorted(places, key=places.__getitem__)}


def _ranks_by_longest_path(diagram: Diagram) -> dict[Box, float]:
    """Each box comes right after the last that feeds it, and each source just ahead of its use."""
    links = forward_links(diagram)
    feeders = {box: [source for source, target in links if target is box] for box in diagram.boxes}
    rank: dict[Box, float] = {}
    for box in TopologicalSorter(feeders).static_order():
        rank[box] = max((rank[source] + 1 for source in feeders[box]), default=0)
    for box in (box for box in diagram.boxes if not feeders[box]):
        rank[box] = min((rank[target] - 1 for source, target in links if source is box), default=0)
    return {box: rank[box] for box in diagram.boxes}


def forward_links(diagram: Diagram) -> list[tuple[Box, Box]]:
    """All but those that close a loop. Feedback is tried last, so it is what runs backward."""
    reaches: dict[Box, set[Box]] = {box: {box} for box in diagram.boxes}
    links = []
    for wire in sorted(diagram.wires, key=lambda wire: wire.feedback):
        source = wire.source.box
        for port in wire.targets:
            if source not in reaches[port.box]:
                links.append((source, port.box))
                for reached in reaches.values():
                    if source in reached:
                        reached |= reaches[port.box]
    return links
