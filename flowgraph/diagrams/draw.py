"""Draws a graph in any of the formats: what `flowgraph draw` and `Graph.draw` do."""

from __future__ import annotations

import logging
from os import PathLike
from pathlib import Path
from typing import Any

from ..formats.targets import WholeFile
from ..model.block import Source
from ..model.errors import InputError
from ..model.units import show_clock, show_rate, to_seconds
from ..planning.blueprint import Blueprint
from ..planning.plan import Plan
from .diagram import Diagram, diagram_of, plain
from .graph_text import to_dot, to_mermaid
from .interactive import to_html
from .painting import NARROWEST_PAGE, paint
from .printing import to_print
from .sampling import Sample, take_sample
from .shapes import Page
from .svg import to_svg

log = logging.getLogger("flowgraph")

PAPER_WIDTH, SCREEN_WIDTH = 1200, 1700
SECONDS = 5.0
_AS_TEXT = {"dot": to_dot, "gv": to_dot, "mmd": to_mermaid, "mermaid": to_mermaid}
FORMATS = ("svg", "png", "pdf", "html", *_AS_TEXT)


class Svg(str):
    """The text of an SVG picture, which a notebook shows as the picture."""

    def _repr_svg_(self) -> str:
        return str(self)


def draw(
    graph: Blueprint,
    path: str | PathLike[str] | None,
    *,
    expand: bool = False,
    width: float | None = None,
    data: Any = None,
    rate: float | None = None,
    start: str | float | None = None,
    duration: str | float | None = None,
    signals: bool = True,
) -> Svg | None:
    """Signals are drawn if there is an INPUT or `data`, or a stretch of time is asked for."""
    if width is not None and not width >= NARROWEST_PAGE:
        raise InputError(f"The width must be at least {NARROWEST_PAGE} pixels, not {width:g}.")
    plan = graph.plan(rate or getattr(data, "rate", None))
    file = None if path is None else WholeFile(Path(path), FORMATS, files_of(plan))
    asked = graph.description.fed or any(x is not None for x in (data, start, duration))
    with_signals = signals and asked
    if file and file.format in _AS_TEXT:
        if with_signals:
            log.warning(f"A .{file.format} file holds no plots. For those, draw to .svg or .html.")
        file.write(_AS_TEXT[file.format](diagram_of(plan, graph.name), expand).encode())
        return None
    sample = None
    if with_signals:
        seconds = SECONDS if duration is None else to_seconds(duration, "duration")
        sample = take_sample(graph, to_seconds(start or 0, "start"), seconds, data, rate)
        plan.types = sample.plan.types  # the data's own rate and unit, in place of any guess
    diagram, notes = diagram_of(plan, graph.name), _notes(graph, plan, rate, sample)

    def page_of(level: Diagram) -> Page:
        on_screen = file and file.format == "html"
        return paint(
            level, expand, width or (SCREEN_WIDTH if on_screen else PAPER_WIDTH), sample, notes
        )

    if file is None:
        return Svg(to_svg(page_of(diagram)))
    if file.format == "html":
        file.write(to_html(diagram, page_of, sample).encode())
    elif file.format == "svg":
        file.write(to_svg(page_of(diagram)).encode())
    else:
        file.write(to_print(page_of(diagram), file.format))
    return None


def files_of(plan: Plan) -> list[Path]:
    """The graph files and recordings, which no picture may replace."""
    sources = (block for block in plan.blocks.values() if isinstance(block, Source))
    return [*plan.netlist.files, *(file for source in sources for file in source.files())]


def _notes(graph: Blueprint, plan: Plan, rate: float | None, sample: Sample | None) -> list[str]:
    if sample:
        span = f"{show_clock(sample.stop - sample.start)}"
        span += f" from {show_clock(sample.start)}" if sample.start else ""
        notes = [plain(f"Plots: {span} of {sample.source}; delays taken out.")]
        for bundle in list(plan.netlist.top.bundles.values())[:1]:
            notes.append(plain(f"A bundle's plot shows its first channel, {next(iter(bundle))}."))
        return notes
    if graph.inputs and not (rate or graph.declared_rate()):
        return [f"Drawn for an input at {show_rate(plan.types[graph.inputs[0]].rate)}."]
    return []
