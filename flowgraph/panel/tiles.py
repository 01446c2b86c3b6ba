"""The still parts of a panel. Each is a value, and is painted again only when it differs."""

from __future__ import annotations

import logging
import textwrap
from dataclasses import dataclass

from .painter import AMBER, BACK, BLUE, CARD, DIM, GREEN, INK, KEY, KEY_LIT, RED, WELL, Box, Painter
from .views import Light, Readout, Slider

RADIUS = 8
PAD = 14


@dataclass(frozen=True)
class Tile:
    box: Box

    def paint(self, painter: Painter) -> None:
        """Cover the whole box."""
        raise NotImplementedError


def card(painter: Painter, box: Box) -> None:
    painter.fill(box, BACK)
    painter.fill(box, CARD, RADIUS)


@dataclass(frozen=True)
class Card(Tile):
    """It lies under other tiles."""

    title: str

    def paint(self, painter: Painter) -> None:
        box = self.box
        card(painter, box)
        painter.text(box.x + PAD, box.y + 20, self.title, colour=DIM, room=box.width - 2 * PAD)


@dataclass(frozen=True)
class Name(Tile):
    title: str
    source: str

    def paint(self, painter: Painter) -> None:
        box = self.box
        painter.fill(box, BACK)
        painter.text(box.x + 4, box.y + 11, self.title, 17, bold=True, room=box.width * 0.85)
        painter.text(box.x + 4, box.y + 32, self.source, 12, DIM, room=box.width - 12)


@dataclass(frozen=True)
class Figure(Tile):
    """A small number in the header."""

    title: str
    text: str
    colour: str = INK

    def paint(self, painter: Painter) -> None:
        box = self.box
        painter.fill(box, BACK)
        painter.text(box.x + 2, box.y + 11, self.text, 15, self.colour, room=box.width - 4)
        painter.text(box.x + 2, box.y + 32, self.title, 12, RED if self.colour == RED else DIM)


@dataclass(frozen=True)
class Number(Tile):
    readout: Readout
    colour: str

    def paint(self, painter: Painter) -> None:
        box, readout = self.box, self.readout
        card(painter, box)
        top = min(20, box.height * 0.28)
        painter.text(box.x + PAD, box.y + top, readout.title, colour=DIM, room=box.width - 2 * PAD)
        room = box.width - 2 * PAD - painter.width(readout.unit, 13) - 10
        widest = max(painter.width(text, 1, bold=True) for text in (readout.text, "000"))
        size = min((box.height - top) * 0.62, room / widest)
        y = box.y + top + (box.height - top) / 2
        width = painter.text(box.x + PAD, y, readout.text, size, self.colour, bold=True)
        painter.text(box.x + PAD + width + 8, y + (size - 13) * 0.36, readout.unit, colour=DIM)


@dataclass(frozen=True)
class Bulb(Tile):
    """A lamp. Its states differ in shape and in words too, for those who cannot tell colours."""

    title: str
    light: Light

    def paint(self, painter: Painter) -> None:
        box = self.box
        card(painter, box)
        x, y = box.x + PAD + 11, box.middle
        rim, glass, ink = {
            Light.ON: (GREEN + "50", GREEN, GREEN),
            Light.OFF: (KEY_LIT, WELL, DIM),
            Light.UNKNOWN: (AMBER, CARD, AMBER),
        }[self.light]
        painter.dots([x], [y], rim, 30 if self.light is Light.ON else 24, box)
        painter.dots([x], [y], glass, 20, box)
        if self.light is Light.UNKNOWN:
            painter.text(x, y, "?", 13, AMBER, "center", bold=True)
        room = box.right - PAD - (x + 22)
        if box.width > 200:
            room -= painter.text(box.right - PAD, y, self.light.value, 12, ink, "right") + 8
        painter.text(x + 22, y, self.title, 14, room=room)


@dataclass(frozen=True)
class Message(Tile):
    text: str
    level: int

    def paint(self, painter: Painter) -> None:
        box = self.box
        painter.fill(box, BACK)
        colour = {logging.INFO: DIM, logging.WARNING: AMBER}.get(self.level, RED)
        lines = textwrap.wrap(self.text, max(20, int(box.width / 6.7)), max_lines=2)
        for n, line in enumerate(lines):
            y = box.middle + 16 * (n - (len(lines) - 1) / 2)
            painter.text(box.x + 4, y, line, 12, colour, room=box.width - 8)


@dataclass(frozen=True)
class Key(Tile):
    """A push button. `action` says what it does, as the name of a method of Form and arguments."""

    label: str
    action: tuple[object, ...]
    colour: str | None = None
    under: str = CARD
    lit: bool = False

    def paint(self, painter: Painter) -> None:
        box = self.box
        painter.fill(box, self.under)
        painter.fill(box, self.colour or (KEY_LIT if self.lit else KEY), 6)
        if self.colour and self.lit:
            painter.fill(box, "#ffffff30", 6)
        ink = BACK if self.colour else INK
        x = box.x + box.width / 2
        painter.text(x, box.middle, self.label, 13, ink, "center", room=box.width - 6)


@dataclass(frozen=True)
class Track(Tile):
    """A slider, with `value` where its knob is."""

    slider: Slider
    value: float | None
    text: str

    @property
    def rail(self) -> Box:
        return Box(self.box.x + PAD + 8, self.box.bottom - 23, self.box.width - 2 * PAD - 16, 4)

    def value_at(self, x: float) -> float:
        slider, share = self.slider, (x - self.rail.x) / self.rail.width
        steps = round(share * (slider.most - slider.least) / slider.step)
        return min(max(slider.least + steps * slider.step, slider.least), slider.most)

    def paint(self, painter: Painter) -> None:
        box, rail, slider = self.box, self.rail, self.slider
        card(painter, box)
        width = painter.text(box.right - PAD, box.y + 20, self.text, align="right", room=100)
        room = box.width - 2 * PAD - width - 8
        painter.text(box.x + PAD, box.y + 20, slider.title, colour=DIM, room=room)
        painter.fill(rail, KEY_LIT, 2)
        if self.value is not None:
            share = min(max((self.value - slider.least) / (slider.most - slider.least), 0), 1)
            painter.fill(rail._replace(width=max(rail.width * share, 4)), BLUE, 2)
            painter.dots([rail.x + rail.width * share], [rail.middle], INK, 16, box)


@dataclass(frozen=True)
class Field(Tile):
    """A line of text to type in, under its label."""

    label: str
    text: str
    focused: bool
    selected: bool

    def paint(self, painter: Painter) -> None:
        box = self.box
        well = box.inset(0, 20, 0, 0)
        painter.fill(box, CARD)
        painter.text(box.x, box.y + 8, self.label, 12, DIM, room=box.width)
        painter.fill(well, BLUE if self.focused else KEY, 6)
        painter.fill(well.inset(1, 1, 1, 1), WELL, 5)
        # The end of a long text is where the typing goes on.
        text = painter.shorten(self.text[::-1], 13, well.width - 22)[::-1]
        width = painter.width(text, 13)
        if self.focused and self.selected:
            painter.fill(Box(well.x + 8, well.middle - 9, width + 4, 18), "#24507a", 2)
        elif self.focused:
            painter.fill(Box(well.x + 11 + width, well.middle - 8, 1, 16), INK)
        painter.text(well.x + 10, well.middle, text)
