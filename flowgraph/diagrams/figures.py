"""What all matplotlib pictures share. They use no pyplot, so they need no screen."""

from __future__ import annotations

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from .shapes import FAINT, FONTS, INK, MUTED, RULE, shorten, text_width

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_FORMATS = ("png", "svg", "pdf")
_FALLBACK_FONT = "DejaVu Sans"  # it comes with matplotlib

_STYLE: dict[str, Any] = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "svg.fonttype": "none",
    "svg.hashsalt": "flowgraph",
    "pdf.fonttype": 42,
    "axes.edgecolor": FAINT,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "lines.linewidth": 1.0,
    "legend.frameon": False,
    "agg.path.chunksize": 2000,
}


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """A figure of this many inches, in our style whatever the user's own is. Render it inside."""
    from matplotlib import font_manager, style
    from matplotlib.figure import Figure

    logging.getLogger("fontTools").setLevel(logging.ERROR)  # it chatters as it embeds a font
    present = set(font_manager.get_font_names())
    fonts = [*(font for font in FONTS if font in present), _FALLBACK_FONT]
    with style.context(["default", _STYLE | {"font.family": fonts}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure((width, height))


def add_heading(figure: Figure, title: str, detail: str, top: float = 0.35, size: int = 14) -> None:
    """One line, `top` inches down the figure, and cut to its width."""
    from matplotlib.text import Annotation

    room, y = (figure.get_figwidth() - 0.6) * 72, figure.get_figheight() - top
    title = shorten(title, room / 3, size, bold=True)
    first = figure.text(0.2, y, title, size=size, weight="bold", transform=figure.dpi_scale_trans)
    detail = shorten(detail, room - text_width(title, size, bold=True), 9.5)
    anchor = first, figure.dpi_scale_trans  # x from the title's end, and y on its baseline
    figure.add_artist(
        Annotation(detail, (1, y), (10, 0), anchor, "offset points", size=9.5, color=MUTED)
    )


def rendered(figure: Figure, format: str, dpi: float = 130) -> bytes:
    """With no date in it, so that the same picture is the same file."""
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    buffer = io.BytesIO()
    largest = 16_000 / max(figure.get_size_inches())
    figure.savefig(buffer, format=format, dpi=min(dpi, largest), metadata=undated)
    return buffer.getvalue()
