"""Gives every cell its place. Columns that exceed the page's width go on in a new row, like text.

The cells must have their sizes, and the pins their offsets.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from .columns import Cell, Grid, Net, Pin
from .diagram import Role, Wire
from .routing import TRACK_PITCH, Fork, Piece, assign_tracks

BOX_SPACING, LANE_SPACING = 20, 18
ROW_SPACING = 22  # between a row and the wires that run back under it
STUB, ARROW_ROOM = 8, 10  # the least wire between a box and a track, on its right and its left
FRAME_ROOM = 12  # between a frame and the wires that turn inside it
OVERSHOOT_COST = 300  # a row may be about a fifth too long, if that saves another

LabelWidth = Callable[[Pin], float]


def place(grid: Grid, limit: float, label_width: LabelWidth) -> dict[Wire, list[Piece]]:
    """Sets the place of each cell and the size of the grid, and returns the pieces of each wire."""
    placer = _Placer(grid, label_width)
    placer.place(placer.fold(limit))
    return placer.pieces()


class _Placer:
    def __init__(self, grid: Grid, label_width: LabelWidth) -> None:
        self.grid = grid
        self.forks: dict[Net, list[tuple[Fork, tuple[bool, ...]]]] = defaultdict(list)
        # The width of each column, with the labels of the wires that leave it.
        self.reaches = [
            max(cell.width + max(map(label_width, cell.right), default=0) for cell in column)
            for column in grid.columns
        ]

    def fold(self, limit: float) -> list[int]:
        """The gaps at which rows start and end: few rows, few wires cut, and even lengths."""
        grid, count = self.grid, len(self.reaches)
        solid = [any(c.box and not c.box.is_terminal for c in column) for column in grid.columns]
        steps = [reach + ARROW_ROOM + STUB / 2 for reach in self.reaches]
        best: list[tuple[float, list[int]]] = [(0, [0])]
        for stop in range(1, count + 1):
            options = []
            for start in range(max(0, stop - 200), stop):
                turns = TRACK_PITCH * (len(grid.gaps[start]) + len(grid.gaps[stop]))
                fill = (sum(steps[start:stop]) + turns) / limit
                cost = 10 + len(grid.gaps[stop]) + 4 * (1 - fill) ** 2
                cost += OVERSHOOT_COST * max(fill - 1, 0) ** 2 if sum(solid[start:stop]) > 1 else 0
                cost += 0 if any(solid[start:stop]) else 1000
                options.append((best[start][0] + cost, [*best[start][1], stop]))
            best.append(min(options))
        return best[-1][1]

    def place(self, folds: list[int]) -> None:
        grid, top = self.grid, 0.0
        returns: dict[Net, float] = {}  # the height at which each wire that is cut runs back
        for start, stop in pairwise(folds):
            grid.height = _stack(grid.columns[start:stop], grid.gaps[start + 1 : stop], top)
            x = FRAME_ROOM if grid.framed and start else 0.0
            for gap in range(start, stop):
                x = self.route(gap, x, (False,) if gap == start else (True, False), returns)
                for cell in grid.columns[gap]:
                    cell.x, cell.room = x, self.reaches[gap]
                    cell.after_fold = gap == start > 0
                x += self.reaches[gap]
            cut = [net for net in grid.gaps[stop] if net.side(True) and net.side(False)]
            cut.sort(key=lambda net: -net.side(True)[0].y)
            below = grid.height + ROW_SPACING
            returns = {net: below + n * TRACK_PITCH for n, net in enumerate(cut)}
            x = self.route(stop, x, (True,), returns) + (FRAME_ROOM if grid.framed and cut else 0)
            grid.width = max(grid.width, x)
            top = max(returns.values(), default=grid.height) + ROW_SPACING
        for cell in grid.columns[-1] if grid.framed else ():
            if cell.box and cell.box.role is Role.OUTPUT:
                cell.x = grid.width - cell.width

    def route(
        self, gap: int, x: float, sides: tuple[bool, ...], returns: dict[Net, float]
    ) -> float:
        """Lay the tracks of a gap, or at a fold of one side of it. Returns where it ends."""
        forks = []
        for net in self.grid.gaps[gap]:
            left, right = ([p.y for p in net.side(s) if s in sides] for s in (True, False))
            if net in returns:
                (left or right).append(returns[net])
            if left or right:
                forks.append(Fork(left, right))
                self.forks[net].append((forks[-1], sides))
        tracks = assign_tracks(forks)
        first = x + STUB if True in sides and (tracks or self.is_bare(gap)) else x
        for fork in forks:
            fork.x = first + (fork.track * TRACK_PITCH if fork.top < fork.bottom else 1)
        if not forks:
            return x + (STUB + ARROW_ROOM if len(sides) == 2 else 0)
        last = first + max(tracks - 1, 0) * TRACK_PITCH
        return last + (ARROW_ROOM + (5 if tracks else 2) if False in sides else 0)

    def is_bare(self, gap: int) -> bool:
        """Whether it follows a frame, which has no labels to keep the next box away."""
        return gap < len(self.reaches) and any(cell.inner for cell in self.grid.columns[gap - 1])

    def pieces(self) -> dict[Wire, list[Piece]]:
        found: dict[Wire, list[Piece]] = defaultdict(list)
        for net, forks in self.forks.items():
            pieces = found[net.wire]
            for fork, sides in forks:
                pieces += fork.uprights()
                pins = [pin for pin in net.pins if pin.on_right in sides]
                pieces += [((self.wire_end(pin), pin.y), (fork.x, pin.y)) for pin in pins]
            if len(forks) == 2:
                (end, _), (start, _) = forks
                pieces.append(((end.x, end.bottom), (start.x, start.top)))
        return found

    def wire_end(self, pin: Pin) -> float:
        """Inside a frame, a wire runs on under its terminal's name to the frame's edge."""
        cell = pin.cell
        if self.grid.framed and cell.box and cell.box.is_terminal:
            return cell.x + (not pin.on_right) * cell.width
        return pin.x


def _stack(columns: list[list[Cell]], gaps: list[list[Net]], top: float) -> float:
    """Set the heights in one row so that many wires are straight. Returns the row's bottom.

    `least[a, b]` is the least that cell b may lie below cell a. Each link in turn fixes two cells
    as near to straight as that still allows.
    """
    cells = [cell for column in columns for cell in column]
    number = {cell: index for index, cell in enumerate(cells)}
    least = np.full((len(cells), len(cells)), -np.inf)
    for column in columns:
        steps = [a.height + (BOX_SPACING if a.height and b.height else LANE_SPACING)
                 for a, b in pairwise(column)]  # fmt: skip
        tops, first = np.cumsum([0, *steps]), number[column[0]]
        for index, own in enumerate(tops):
            least[first + index, first + index : first + len(tops)] = tops[index:] - own

    def fix(upper: Cell, lower: Cell, wanted: float, exactly: bool = False) -> None:
        a, b = number[upper], number[lower]
        distance = min(max(wanted, least[a, b]), -least[b, a])
        if least[a, b] < -least[b, a] and (distance == wanted or not exactly):
            np.maximum(least, least[:, a, None] + distance + least[b], out=least)
            np.maximum(least, least[:, b, None] - distance + least[a], out=least)

    links = [(net.pins[0], pin) for nets in gaps for net in nets for pin in net.pins[1:]]
    links.sort(key=_slack)
    for exactly in (True, False):
        for a, b in links:
            fix(a.cell, b.cell, a.offset - b.offset, exactly)
    for cell in cells:  # those that no wire holds
        fix(cells[0], cell, 0)
    for cell, y in zip(cells, (least[0] - least[0].min()).tolist(), strict=True):
        cell.y = top + y
    return max(cell.y + cell.height for cell in cells)


def _slack(link: tuple[Pin, Pin]) -> int:
    """How readily a link may bend: last between two lanes or two blocks."""
    boxes = [pin.cell.box for pin in link if pin.cell.box]
    if any(box.is_terminal for box in boxes):
        return 3 + (len(boxes) == 1)
    return (0, 2, 1)[len(boxes)]
