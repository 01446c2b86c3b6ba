"""Wires as level and upright pieces. Between two columns, each net has one upright track."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from .shapes import Point

TRACK_PITCH = 9
_OVERLAP = 10  # two wires on one line are as bad as this many crossings

Piece = tuple[Point, Point]


@dataclass(eq=False)
class Fork:
    """A net, as the heights at which it leaves its track to the left and to the right."""

    left: list[float]
    right: list[float]
    track: int = 0
    x: float = 0

    @property
    def top(self) -> float:
        return min(self.left + self.right)

    @property
    def bottom(self) -> float:
        return max(self.left + self.right)

    def uprights(self) -> list[Piece]:
        heights = sorted({*self.left, *self.right})
        return [((self.x, a), (self.x, b)) for a, b in pairwise(heights)]


def assign_tracks(forks: list[Fork]) -> int:
    """Gives each its track, and returns how many tracks there are."""
    bent = [fork for fork in forks if fork.top < fork.bottom]
    order: list[Fork] = []
    for fork in bent * 2:  # the second time round, each sees all the others
        order = [other for other in order if other is not fork]
        costs = [0]
        for other in order:
            costs.append(costs[-1] + _cost(other, fork) - _cost(fork, other))
        order.insert(costs.index(min(costs)), fork)
    for index, fork in enumerate(order):
        beside = [o for o in order[:index] if o.top < fork.bottom + 8 and fork.top < o.bottom + 8]
        fork.track = max((other.track + 1 for other in beside), default=0)
    return max((fork.track + 1 for fork in order), default=0)


def _cost(first: Fork, second: Fork) -> int:
    """The crossings if `first` has its track to the left of `second`'s."""
    return (
        sum(second.top <= y <= second.bottom for y in first.right)
        + sum(first.top <= y <= first.bottom for y in second.left)
        + sum(_OVERLAP for a in first.right for b in second.left if abs(a - b) < 4)
    )


def joined(pieces: list[Piece]) -> tuple[list[list[Point]], list[Point]]:
    """The pieces of one wire as unbroken runs, and the points at which it branches."""
    around: dict[Point, list[Point]] = defaultdict(list)
    for a, b in pieces:
        if a != b:
            around[a].append(b)
            around[b].append(a)
    ends = {point: len(others) for point, others in around.items() if len(others) != 2}
    runs = []
    for start in ends:
        while around[start]:
            run = [start]
            while len(run) == 1 or run[-1] not in ends:
                step = around[run[-1]].pop()
                around[step].remove(run[-1])
                if len(run) > 1 and (run[-2][0] == step[0] or run[-2][1] == step[1]):
                    run.pop()  # it lies on the way
                run.append(step)
            runs.append(run)
    return runs, [point for point, count in ends.items() if count > 2]
