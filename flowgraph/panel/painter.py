"""Paints text and shapes straight onto a matplotlib canvas, in points from the top left.

A full redraw takes several frames' time, and matplotlib's axes and widgets ask for one at every
change. So the panel has neither, and goes to the renderer.
"""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import BoxStyle
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, Bbox
from numpy.typing import ArrayLike

DPI = 96  # at which a point of the panel is a pixel

BACK, CARD, WELL, GRID = "#0d1117", "#171d26", "#0f141b", "#252e3b"
INK, DIM = "#e8edf4", "#8d99ab"
KEY, KEY_LIT = "#273140", "#36445a"
GREEN, BLUE, VIOLET, AMBER, RED = "#3ddc97", "#58b4ff", "#c49bff", "#ffc14d", "#ff6b6b"


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height

    @property
    def middle(self) -> float:
        return self.y + self.height / 2

    def holds(self, x: float, y: float) -> bool:
        return self.x <= x <= self.right and self.y <= y <= self.bottom

    def inset(self, left: float, top: float, right: float, bottom: float) -> Box:
        width, height = self.width - left - right, self.height - top - bottom
        return Box(self.x + left, self.y + top, max(width, 1), max(height, 1))


class Painter:
    """Make a new one when the figure changes size."""

    def __init__(self, figure: Figure) -> None:
        self._renderer = figure.canvas.get_renderer()  # type: ignore[attr-defined]
        self._scale, self._height = figure.dpi / DPI, figure.bbox.height
        self.whole = Box(0, 0, figure.bbox.width / self._scale, self._height / self._scale)
        self.to_pixels = Affine2D().scale(self._scale, -self._scale).translate(0, self._height)
        self._text = Text(parse_math=False, transform=self.to_pixels, figure=figure)

    def pixels(self, box: Box) -> Bbox:
        left, top, right, bottom = (n * self._scale for n in (box.x, box.y, box.right, box.bottom))
        top, bottom = self._height - top, self._height - bottom
        return Bbox([[round(left), round(bottom)], [round(right), round(top)]])

    def fill(self, box: Box, colour: str, radius: float = 0) -> None:
        outline = BoxStyle.Round(pad=0, rounding_size=radius)(*box, 1)
        pen = self._pen(colour, 0, box)
        pen.set_antialiased(radius > 0)
        self._renderer.draw_path(pen, outline, self.to_pixels, to_rgba(colour))

    def line(self, x: ArrayLike, y: ArrayLike, colour: str, width: float, clip: Box) -> None:
        """NaN lifts the pen."""
        path = Path(np.column_stack((x, y)))
        path.simplify_threshold = 0.3  # pixels
        self._renderer.draw_path(self._pen(colour, width, clip), path, self.to_pixels)

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, size: float, clip: Box) -> None:
        dot = Path.unit_circle(), Affine2D().scale(size * self._scale / 2)
        places = Path(np.column_stack((x, y))), self.to_pixels
        self._renderer.draw_markers(self._pen(colour, 0, clip), *dot, *places, to_rgba(colour))

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float = 13,
        colour: str = INK,
        align: Any = "left",
        bold: bool = False,
        room: float | None = None,
    ) -> float:
        """`y` is the middle of the capitals. Shortens it to fit `room`, and returns its width."""
        text = text if room is None else self.shorten(text, size, room)
        artist = self._text
        artist.set_text(text)
        artist.set_fontsize(size * 72 / DPI)
        artist.set_fontweight("bold" if bold else "normal")
        artist.set_position((x, y + size * 0.36))
        artist.set_color(colour)
        artist.set_horizontalalignment(align)
        artist.draw(self._renderer)
        return self.width(text, size, bold)

    def width(self, text: str, size: float, bold: bool = False) -> float:
        """By the character, so that what is remembered does not grow with every new number."""
        return size * sum(_width_of(character, bold) for character in text)

    def shorten(self, text: str, size: float, room: float) -> str:
        if self.width(text, size) <= room:
            return text
        text = text[:300]
        while text and self.width(text + "…", size) > room:
            text = text[:-1]
        return text and text + "…"

    def _pen(self, colour: str, width: float, clip: Box) -> Any:
        pen = self._renderer.new_gc()
        pen.set_foreground(colour)
        pen.set_linewidth(width * 72 / DPI)
        pen.set_joinstyle("bevel")
        pen.set_clip_rectangle(self.pixels(clip))
        return pen


@functools.cache
def _width_of(character: str, bold: bool) -> float:
    """At size 1. The bars give a space its width."""
    font = FontProperties(size=100, weight="bold" if bold else "normal")
    measure = text_to_path.get_text_width_height_descent
    return (measure(f"|{character}|", font, False)[0] - measure("||", font, False)[0]) / 100
