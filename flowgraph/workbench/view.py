"""What the user is looking at. None of it goes into a file."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from ..diagrams import meaning
from ..diagrams.draw import SECONDS
from ..model.wires import EventType
from .actions import Level
from .drawing import Drawing
from .feeds import Feed
from .strips import Strip, strip_for

FIRST_SPAN = 10.0  # seconds
FEWEST_SAMPLES = 8


@dataclass
class View:
    feed: Feed
    level: Level = ()
    block: str = ""  # the one chosen, in that level
    wire: str = ""  # or the wire, by the name of its outlet
    plotted: dict[str, str] = field(default_factory=dict)  # by outlet, the field that is chosen
    channel: int = 0  # of every bundle
    span: tuple[float, float] = (0.0, FIRST_SPAN)
    close_up: tuple[float, float] = (0.0, SECONDS)  # what the diagram's small plots show
    shape: tuple[float, float] = (1366, 330)  # of the diagram's pane
    error: float | None = None  # the time of the one last jumped to
    _limits: dict[Feed, tuple[float, float]] = field(default_factory=dict)  # of the span

    def fit(self, drawing: Drawing) -> None:
        """Leave what is no longer there, and have something to look at."""
        while drawing.at(self.level) is None:
            self.level, self.block, self.wire = self.level[:-1], "", ""
        if not self.strips(drawing):
            self.plotted = dict.fromkeys(_first_look(drawing), "")

    def strips(self, drawing: Drawing) -> list[Strip]:
        strips = []
        for name, choice in self.plotted.items():
            if outlet := drawing.outlets.get(name):
                driver = outlet.drivers[min(self.channel, len(outlet.drivers) - 1)]
                if driver in drawing.plan.types:
                    strips.append(strip_for(drawing.plan, name, driver, choice))
        return strips

    def limit(self, feed: Feed, seconds: float, rate: float) -> None:
        if not self._limits:  # a slow signal gets a wider look at first
            self.span = 0.0, max(FIRST_SPAN, 500 / rate)
        self._limits[feed] = FEWEST_SAMPLES / rate, max(seconds, FEWEST_SAMPLES / rate)
        self.move(*self.span)
        self.settle()

    def move(self, start: float, stop: float) -> None:
        shortest, whole = self._limits.get(self.feed, (1e-6, math.inf))
        length = min(max(stop - start, shortest), whole)
        start = min(max((start + stop - length) / 2, 0.0), whole - length)
        self.span = start, start + length

    def shows(self, time: float) -> bool:
        return self.span[0] <= time <= self.span[1]

    def go_to_error(self, feed: Feed, time: float) -> None:
        self.feed, self.error = feed, time
        half = min(self.span[1] - self.span[0], FIRST_SPAN) / 2
        self.move(time - half, time + half)
        self.settle()

    def settle(self) -> None:
        """Let the small plots follow, to the middle of the span."""
        middle, length = sum(self.span) / 2, self.span[1] - self.span[0]
        shortest, _ = self._limits.get(self.feed, (0, 0))
        half = min(length, max(SECONDS, 30 * shortest)) / 2
        self.close_up = round(middle - half, 9), round(middle + half, 9)


def _first_look(drawing: Drawing) -> list[str]:
    """The input, and the outputs that are not seen on it or on one another."""
    plan, outlets = drawing.plan, drawing.outlets
    sources = (name for name, port in outlets.items() if not port.box.inputs)
    names = [next(sources, ""), *drawing.results()]
    types = {name: plan.types.get(outlets[name].driver) for name in names if name}
    signals = [name for name, wire in types.items() if wire and not isinstance(wire, EventType)]
    events = [
        name
        for name, wire in types.items()
        if isinstance(wire, EventType) and not meaning.levels_of(list(wire.fields))
    ]
    return (signals + events)[: 3 if len(signals) > 2 else 2]
