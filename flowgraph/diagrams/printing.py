"""A page as PNG or PDF."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .figures import new_figure, rendered
from .shapes import Dot, Line, Page, Rect, Text

if TYPE_CHECKING:
    from matplotlib.patches import Patch

PIXELS_PER_INCH = 96
POINTS_PER_PIXEL = 72 / PIXELS_PER_INCH
_ALIGNMENT = {"start": "left", "middle": "center", "end": "right"}


def to_print(page: Page, format: str) -> bytes:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path
    from matplotlib.transforms import Affine2D

    with new_figure(page.width / PIXELS_PER_INCH, page.height / PIXELS_PER_INCH) as figure:
        on_page = Affine2D().scale(1 / page.width, -1 / page.height).translate(0, 1)
        for order, (shape, x, y) in enumerate(page.content.leaves()):
            placed = Affine2D().translate(x, y) + on_page + figure.transFigure
            if not isinstance(shape, Text):
                figure.add_artist(_patch(shape, transform=placed, zorder=order))
                continue
            font = FontProperties(size=shape.size, weight="bold" if shape.bold else "normal")
            # Where none of our fonts is installed, a wider one is made to fit.
            width, _, _ = text_to_path.get_text_width_height_descent(shape.text, font, False)
            font.set_size(shape.size * POINTS_PER_PIXEL * min(1, 1.02 * shape.width / (width or 1)))
            figure.text(
                shape.x, shape.y, shape.text, transform=placed, zorder=order, color=shape.colour,
                fontproperties=font, horizontalalignment=_ALIGNMENT[shape.anchor],
            )  # fmt: skip
        return rendered(figure, format, 2 * PIXELS_PER_INCH)


def _patch(shape: Rect | Line | Dot, **style: Any) -> Patch:
    from matplotlib.patches import Circle, FancyBboxPatch, PathPatch
    from matplotlib.path import Path

    if isinstance(shape, Dot):
        return Circle((shape.x, shape.y), shape.radius, color=shape.fill, linewidth=0, **style)
    width = shape.width if isinstance(shape, Line) else 1
    style |= {
        "facecolor": shape.fill,
        "edgecolor": shape.stroke,
        "linewidth": width * POINTS_PER_PIXEL,
        "linestyle": (0, [dash / width for dash in shape.dashes]) if shape.dashes else "solid",
        "joinstyle": "round",
        "snap": False,
    }
    if isinstance(shape, Rect):
        corners = f"round,pad=0,rounding_size={shape.radius}"
        return FancyBboxPatch((shape.x, shape.y), shape.width, shape.height, corners, **style)
    points, codes = [shape.points[0]], [Path.MOVETO]
    for step in shape.steps():
        points += step
        codes += [Path.LINETO] if len(step) == 1 else [Path.CURVE3] * 2
    return PathPatch(Path(points, codes), **style)
