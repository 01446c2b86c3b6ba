"""A diagram as one web page that works offline: a view of the graph, and one of each subgraph."""

from __future__ import annotations

import json
from collections.abc import Callable
from html import escape
from importlib import resources
from string import Template

from ..model.units import show_rate
from ..model.wires import MOMENT, EventType, SignalType
from .diagram import Box, Diagram, Wire
from .sampling import Sample
from .shapes import Group, Page
from .sparklines import plot, sketch_of
from .svg import to_svg

_PLOT_WIDTH, _PLOT_HEIGHT = 1000, 150


def to_html(diagram: Diagram, paint: Callable[[Diagram], Page], sample: Sample | None) -> str:
    facts: dict[Box | Wire, dict[str, object]] = {}
    numbers: dict[Box | Wire, int] = {}

    def tag(subject: Box | Wire) -> dict[str, object]:
        if subject not in facts:
            numbers[subject] = len(facts)
            facts[subject] = _box(subject) if isinstance(subject, Box) else _wire(subject)
        kind = "wire" if isinstance(subject, Wire) else "box enter" if subject.inner else "box"
        return {
            "class": kind,
            "data-item": str(numbers[subject]),
            "tabindex": "0",
            "aria-label": f"{kind.split()[0]} {facts[subject]['name']}",
        }

    views = [
        f'<div class="view" data-path="{escape(level.path)}">{to_svg(paint(level), tag)}</div>'
        for level in diagram.levels()
    ]
    drivers = dict.fromkeys(subject.source.driver for subject in facts if isinstance(subject, Wire))
    plots = [_plot(sample, driver) for driver in drivers] if sample else []
    files = resources.files(__package__)
    page, style, script = (
        files.joinpath(f"page.{kind}").read_text(encoding="utf-8") for kind in ("html", "css", "js")
    )
    return Template(page).substitute(
        title=escape(diagram.title),
        style=style,
        script=script,
        views="\n".join(views),
        plots="\n".join(plots),
        # With no < in it, no text can end the script element.
        facts=json.dumps(list(facts.values())).replace("<", "\\u003c"),
    )


def _box(box: Box) -> dict[str, object]:
    each = f", one for each of {box.copies} channels" if box.copies else ""
    paragraphs = [box.about, *box.help.split("\n\n")]
    return {
        "name": box.path,
        "kind": box.kind + ", holds state" * box.stateful + each,
        "paragraphs": [" ".join(paragraph.split()) for paragraph in paragraphs if paragraph],
        "settings": [vars(setting) for setting in box.settings],
    }


def _wire(wire: Wire) -> dict[str, object]:
    return {"name": wire.name, "kind": carried_by(wire), "driver": wire.source.driver}


def carried_by(wire: Wire) -> str:
    kind = "It carries nothing: an optional input was left out."
    if isinstance(wire.type, SignalType):
        rate, delay = wire.label
        unit = f" in {wire.type.unit}" if wire.type.unit else ""
        kind = f"signal{unit} at {rate}, {delay if wire.feedback else f'delay {delay}'}"
    elif isinstance(wire.type, EventType):
        fields = [
            f"{name} ({unit})" if unit not in ("", MOMENT) else name
            for name, unit in wire.type.fields.items()
        ]
        kind = f"events found at {show_rate(wire.type.rate)}: {', '.join(['time', *fields])}"
    return kind


def _plot(sample: Sample, driver: str) -> str:
    if (sketch := sketch_of(sample, driver)) is None:
        return ""
    content = Group(plot(sketch, _PLOT_WIDTH, _PLOT_HEIGHT, axes=True), 100, 10)
    svg = to_svg(Page("", _PLOT_WIDTH + 140, _PLOT_HEIGHT + 34, content), lambda _: {})
    attributes = f'data-driver="{escape(driver)}" data-summary="{escape(sketch.summary)}"'
    return f"<template {attributes}>{svg}</template>"
