"""Paints text and shapes straight onto a matplotlib canvas, in points from the top left.

A full matplotlib redraw takes several frames' time, and its axes and widgets ask for one at every
change. So the panel has neither: a few artists are set and drawn over and over.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch
from matplotlib.text import Text
from matplotlib.textpath import TextToPath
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
        self.figure = figure
        scale = figure.dpi / DPI
        self.whole = Box(0, 0, figure.bbox.width / scale, figure.bbox.height / scale)
        self.to_pixels = Affine2D().scale(scale, -scale).translate(0, figure.bbox.height)
        self._text, self._line = Text(parse_math=False), Line2D([], [])
        self._shape = FancyBboxPatch((0, 0), 1, 1, linewidth=0)
        self._ruler = TextToPath()
        self._widths: dict[str, float] = {}  # of characters, at size 1
        for artist in (self._text, self._line, self._shape):
            artist.set_figure(figure)
            artist.set_transform(self.to_pixels)

    def pixels(self, box: Box) -> Bbox:
        corners = self.to_pixels.transform([(box.x, box.bottom), (box.right, box.y)])
        return Bbox(corners.round())

    def fill(self, box: Box, colour: str, radius: float = 0) -> None:
        shape = self._shape
        shape.set_boxstyle("round", pad=0, rounding_size=radius)
        shape.set_bounds(*box)
        shape.set_facecolor(colour)
        shape.set_antialiased(radius > 0)
        self.figure.draw_artist(shape)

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
        artist.set_position((x, y + size * 0.36))
        artist.set_text(text)
        artist.set_fontsize(size * 72 / DPI)
        artist.set_fontweight("bold" if bold else "normal")
        artist.set_color(colour)
        artist.set_horizontalalignment(align)
        self.figure.draw_artist(artist)
        return self.width(text, size) * (1.11 if bold else 1)

    def width(self, text: str, size: float) -> float:
        for character in set(text) - self._widths.keys():
            self._widths[character] = self._measure(f"|{character}|") - self._measure("||")
        return size * sum(map(self._widths.__getitem__, text))

    def shorten(self, text: str, size: float, room: float) -> str:
        if self.width(text, size) <= room:
            return text
        text = text[:400]
        while text and self.width(text + "…", size) > room:
            text = text[:-1]
        return text and text + "…"

    def line(self, x: ArrayLike, y: ArrayLike, colour: str, width: float, clip: Box) -> None:
        """NaN lifts the pen."""
        self._draw_line(x, y, colour, clip, linestyle="-", linewidth=width * 72 / DPI, marker="")

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, size: float, clip: Box) -> None:
        self._draw_line(x, y, colour, clip, linestyle="", marker="o", markersize=size * 72 / DPI)

    def _draw_line(self, x: ArrayLike, y: ArrayLike, colour: str, clip: Box, **style: Any) -> None:
        line = self._line
        line.set_data(x, y)
        line.set_color(colour)
        line.set_clip_box(self.pixels(clip))
        line.set_markeredgewidth(0)
        line.set_solid_joinstyle("bevel")
        for name, value in style.items():  # `set` would look each name up afresh
            getattr(line, f"set_{name}")(value)
        self.figure.draw_artist(line)

    def _measure(self, text: str) -> float:
        font = self._text.get_fontproperties().copy()
        font.set_size(100)
        font.set_weight("normal")
        return self._ruler.get_text_width_height_descent(text, font, False)[0] / 100
