"""A page as SVG. Styles are plain attributes, which every viewer and word processor knows."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from typing import Any

from .diagram import Box, Port, Wire
from .shapes import FONTS, Dot, Group, Line, Page, Rect, Shape, Text

# Gives the attributes of the group that shows a box, a wire or a port.
Tagger = Callable[[Any], dict[str, object]]


def to_svg(page: Page, tagger: Tagger | None = None) -> str:
    """With a `tagger` it is part of a web page, which has its own tool tips."""
    attributes = {
        "xmlns": "http://www.w3.org/2000/svg",
        "width": page.width,
        "height": page.height,
        "viewBox": f"0 0 {_number(page.width)} {_number(page.height)}",
        "font-family": ", ".join((*FONTS, "sans-serif")),
        "stroke-linejoin": "round",
    }
    title = "" if tagger else _element("title", {}, escape(page.title))
    return _element("svg", attributes, title + _shape(page.content, tagger)) + "\n"


def _shape(shape: Shape, tagger: Tagger | None) -> str:
    match shape:
        case Group():
            return _group(shape, tagger)
        case Rect():
            box = {"x": shape.x, "y": shape.y, "width": shape.width, "height": shape.height}
            return _element("rect", box | {"rx": shape.radius} | _paint(shape))
        case Line():
            width = shape.width if shape.width != 1 else None
            return _element("path", {"d": _path(shape), "stroke-width": width} | _paint(shape))
        case Dot():
            dot = {"cx": shape.x, "cy": shape.y, "r": shape.radius, "fill": shape.fill}
            return _element("circle", dot)
        case Text():
            style = {
                "font-size": shape.size,
                "fill": shape.colour,
                "font-weight": "bold" if shape.bold else None,
                "text-anchor": shape.anchor if shape.anchor != "start" else None,
            }
            return _element("text", {"x": shape.x, "y": shape.y} | style, escape(shape.text))


def _group(group: Group, tagger: Tagger | None) -> str:
    attributes: dict[str, object] = {}
    content = "".join(_shape(shape, tagger) for shape in group.shapes)
    if group.x or group.y:
        attributes["transform"] = f"translate({_number(group.x)} {_number(group.y)})"
    if tagger and isinstance(group.subject, Box | Wire | Port):
        attributes |= tagger(group.subject)
    elif isinstance(box := group.subject, Box) and (about := box.about or box.help):
        content = _element("title", {}, escape(about.partition("\n\n")[0])) + content
    return "\n" + _element("g", attributes, content) if attributes or group.subject else content


def _paint(shape: Rect | Line) -> dict[str, object]:
    return {
        "fill": shape.fill,
        "stroke": shape.stroke if shape.stroke != "none" else None,
        "stroke-dasharray": " ".join(map(_number, shape.dashes)),
    }


def _path(line: Line) -> str:
    """In relative steps, which are short."""
    x, y = (round(n, 1) for n in line.points[0])
    parts, command = [f"M{_number(x)} {_number(y)}"], ""
    for step in line.steps():
        moves = " ".join(f"{_number(px - x)} {_number(py - y)}" for px, py in step)
        needed = "l" if len(step) == 1 else "q"
        parts.append((" " if needed == command else needed) + moves)
        x, y, command = x + round(step[-1][0] - x, 1), y + round(step[-1][1] - y, 1), needed
    return "".join(parts).replace(" -", "-") + ("z" if line.fill != "none" else "")


def _element(name: str, attributes: dict[str, object] | dict[str, float], content: str = "") -> str:
    """Attributes that are empty or 0 are left out."""
    stated = "".join(
        f' {key}="{_number(value) if isinstance(value, float) else escape(str(value))}"'
        for key, value in attributes.items()
        if value
    )
    return f"<{name}{stated}>{content}</{name}>" if content else f"<{name}{stated}/>"


def _number(value: float) -> str:
    return f"{round(value, 1) + 0.0:.1f}".removesuffix(".0")
