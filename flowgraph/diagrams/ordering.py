"""Orders the cells of each column, and the ports of each box, so that few wires cross.

Graphviz cannot reorder ports, and most crossings in a block diagram are at ports. This is the usual
barycentre method, carried through ports and open subgraphs, from several seeded starts.
"""

from __future__ import annotations

import random
from itertools import combinations
from statistics import fmean
from typing import Any

from .columns import Cell, Grid, Net, Pin

MOST_STARTS = 80
EFFORT = 12_000  # starts times cells: a large diagram gets fewer


def untangle(grid: Grid) -> None:
    levels = grid.levels()
    cells = [cell for level in levels for cell in level.cells]
    orders = [order for level in levels for order in _orders(level)]
    chance = random.Random(0)
    best: tuple[int, int] | None = None
    kept: list[list[Any]] = []
    for attempt in range(max(1, min(MOST_STARTS, EFFORT // len(cells)))):
        # Start from the best so far, with one subgraph shaken up, or now and then all of them.
        shaken = levels if attempt % 4 == 1 else [chance.choice(levels)] if attempt else []
        for level in shaken:
            for order in _orders(level):
                chance.shuffle(order)
        for sweep in range(attempt // 2 % 2, 4):
            _sweep(grid, sweep % 2 == 0, chance)
            score = sum(map(crossings, levels)), sum(map(_swapped_ports, cells))
            if best is None or score < best:
                best, kept = score, [list(order) for order in orders]
        for order, items in zip(orders, kept, strict=True):
            order[:] = items
        if best == (0, 0):
            break
    for cell in cells:
        for pins in (cell.left, cell.right):
            pins.sort(key=lambda pin: pin.net is None)


def crossings(grid: Grid) -> int:
    """With a gap's pins on a ring, two links cross if their ends alternate."""
    total = 0
    for before, nets, after in zip(
        [[], *grid.columns], grid.gaps, [*grid.columns, []], strict=True
    ):
        ring = [*_pins(before, True), *reversed(_pins(after, False))]
        place = {pin: index for index, pin in enumerate(ring)}
        links = [[sorted((place[net.pins[0]], place[pin])) for pin in net.pins[1:]] for net in nets]
        for ours, theirs in combinations(links, 2):
            total += any((a < c < b) != (a < d < b) for a, b in ours for c, d in theirs)
    return total


def _orders(grid: Grid) -> list[list[Any]]:
    """The lists whose order is ours to choose."""
    sides = (pins for cell in grid.cells for pins in (cell.left, cell.right))
    return [*grid.columns, *(pins for pins in sides if len(pins) > 1)]


def _pins(column: list[Cell], on_right: bool) -> list[Pin]:
    return [pin for cell in column for pin in (cell.right if on_right else cell.left)]


def _swapped_ports(cell: Cell) -> int:
    if not cell.box:
        return 0
    declared = {port: index for index, port in enumerate(cell.box.inputs + cell.box.outputs)}
    places = [declared[pin.port] for pin in (*cell.left, *cell.right) if pin.port and pin.net]
    return sum(a > b for a, b in combinations(places, 2))


def _sweep(grid: Grid, rightward: bool, chance: random.Random) -> None:
    """Sort each column by where its wires come from in the one before."""
    behind: dict[Pin, int] = {}
    for column in grid.columns if rightward else reversed(grid.columns):
        pulls = _pulls(_pins(column, not rightward), behind, chance)
        wanted: dict[Cell, float] = {}
        for cell in column:
            facing, away = (cell.left, cell.right) if rightward else (cell.right, cell.left)
            _sort(facing, pulls)
            if known := [pulls[pin] for pin in facing if pin in pulls]:
                wanted[cell] = fmean(known)
            if cell.inner:
                edge = cell.inner.columns[0 if rightward else -1]
                _sort(edge, {cell.tunnels[pin]: index for index, pin in enumerate(facing)})
                _sweep(cell.inner, rightward, chance)
                inside = cell.inner.cells
                _sort(away, {pin: inside.index(cell.tunnels[pin]) for pin in away})
        _sort(column, wanted)
        behind = {pin: index for index, pin in enumerate(_pins(column, rightward))}


def _pulls(pins: list[Pin], behind: dict[Pin, int], chance: random.Random) -> dict[Pin, float]:
    pulls: dict[Pin, float] = {}
    turning: list[tuple[Pin, Net]] = []
    for pin in pins:
        if pin.net and (ends := [behind[end] for end in pin.net.pins if end in behind]):
            pulls[pin] = fmean(ends)
        elif pin.net:
            turning.append((pin, pin.net))
    # Where a wire turns back, its lane belongs just above or below the box that it turns at.
    for pin, net in turning:
        cells = [end.cell for end in net.pins if end.cell.box]
        near = [pulls[p] for cell in cells for p in (*cell.left, *cell.right) if p in pulls]
        if near and not pin.cell.box:
            turn = chance.choice((max(near) + 0.4, min(near) - 0.4))
            pulls |= dict.fromkeys(net.pins, turn)
    return pulls


def _sort(items: list[Any], keys: dict[Any, float]) -> None:
    """Those without a key stay where they are."""
    moved = iter(sorted((item for item in items if item in keys), key=keys.__getitem__))
    items[:] = [next(moved) if item in keys else item for item in items]
