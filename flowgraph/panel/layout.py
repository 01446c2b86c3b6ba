"""Where everything goes: a header, charts on the left, and numbers and controls on the right."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from ..model.units import show_rate
from .form import Form, written
from .painter import AMBER, BACK, BLUE, GREEN, INK, RED, Box
from .status_line import stopwatch
from .tiles import PAD, Bulb, Card, Field, Figure, Key, Message, Name, Number, Tile, Track
from .views import CHARTS_TO_A_COLUMN, Buttons, Frame, Slider

LEAST_SIZE = (560, 320)  # a smaller window shows only a part
GAP, SIDE = 10, 264
HEADER, FOOTER = 62, 40
KEY_HEIGHT, SLIDER_HEIGHT, LAMP_HEIGHT = 30, 64, 40
SLOW_SECONDS = 1.0  # a backlog longer than this is shown as a warning


def arrange(whole: Box, frame: Frame, form: Form) -> tuple[list[Tile], list[Box]]:
    """The tiles, lowest first, and a box for each chart."""
    whole = Box(0, 0, max(whole.width, LEAST_SIZE[0]), max(whole.height, LEAST_SIZE[1]))
    body = whole.inset(GAP, HEADER, GAP, FOOTER)
    side = Box(body.right - SIDE, body.y, SIDE, body.height)
    beside = list(_setup(side, frame, form) if form.in_setup else _side(side, frame, form))
    footer = Box(GAP, body.bottom + 2, body.width, FOOTER - 4)
    tiles = [
        *_header(Box(GAP, GAP, body.width, 42), frame, form),
        *beside,
        Message(footer, frame.message, frame.level),
    ]
    return (
        [
            replace(t, lit=True) if isinstance(t, Key) and t.box.holds(*form.pointer) else t
            for t in tiles
        ],
        _charts(body.inset(0, 0, SIDE + GAP if beside else 0, 0), len(frame.charts)),
    )


def _grid(box: Box, count: int, columns: int, gap: int = GAP) -> list[Box]:
    rows = max(1, math.ceil(count / columns))
    width, height = (box.width + gap) // columns, (box.height + gap) // rows
    width, height = max(width, 2 * gap), max(height, 2 * gap)
    return [
        Box(box.x + n % columns * width, box.y + n // columns * height, width - gap, height - gap)
        for n in range(count)
    ]


def _charts(box: Box, count: int) -> list[Box]:
    if not 1 < count <= 4:
        return _grid(box, count, math.ceil(count / CHARTS_TO_A_COLUMN) or 1)
    first = round(box.height * 1.3 / (count + 0.3))  # the first is what the user came to see
    return [box._replace(height=first), *_grid(box.inset(0, first + GAP, 0, 0), count - 1, 1)]


def _header(box: Box, frame: Frame, form: Form) -> Iterator[Tile]:
    setup, stop = _grid(Box(box.right - SIDE, box.y + 3, SIDE, 36), 2, 2)
    yield Key(stop, "Stopping…" if form.stopping else "Stop", ("stop",), RED, BACK)
    if frame.setup:
        yield Key(setup, "Setup", ("toggle_setup",), BLUE if form.in_setup else None, BACK)
    figures = box.inset(max(box.width - SIDE - 370, 0), 0, SIDE + GAP, 0)
    clock, rate, backlog = _grid(figures, 3, 3, 0)
    yield Name(box._replace(width=figures.x - box.x), frame.title, frame.source)
    title, colour = ("● Recording", RED) if frame.recording else ("Time", INK)
    yield Figure(clock, title, stopwatch(frame.time), colour)
    yield Figure(rate, "Scan rate", show_rate(frame.rate))
    colour = AMBER if frame.backlog > frame.rate * SLOW_SECONDS else INK
    yield Figure(backlog, "Scan backlog", f"{frame.backlog}", colour)


def _side(box: Box, frame: Frame, form: Form) -> Iterator[Tile]:
    heights = [SLIDER_HEIGHT if isinstance(c, Slider) else _height(c) for c in frame.controls]
    if frame.lamps:
        columns = 1 if len(frame.lamps) <= 4 else 2
        height: float = math.ceil(len(frame.lamps) / columns) * (LAMP_HEIGHT + GAP) - GAP
        boxes = _grid(box._replace(height=height), len(frame.lamps), columns)
        for place, lamp in zip(boxes, frame.lamps, strict=True):
            if place.bottom <= box.bottom + 1:
                yield Bulb(place, lamp.title, lamp.light)
        box = box.inset(0, height + GAP, 0, 0)
    count, y = len(frame.readouts), box.y
    if count:
        columns = 1 if count <= 4 else 2
        rows = math.ceil(count / columns)
        spare = box.height - sum(heights) - GAP * len(heights) + GAP
        height = rows * min(max(spare // rows, 56), 130) - GAP
        boxes = _grid(box._replace(height=height), count, columns)
        for place, readout in zip(boxes, frame.readouts, strict=True):
            yield Number(place, readout, GREEN if place.y == box.y or columns > 1 else INK)
        y += height + GAP
    for control, height in zip(frame.controls, heights, strict=True):
        if y + height <= box.bottom + 1:  # the rest appear when the window is made taller
            place = Box(box.x, y, box.width, height)
            if isinstance(control, Slider):
                yield _slider(place, control, form)
            else:
                yield from _buttons(place, control)
        y += height + GAP


def _slider(box: Box, slider: Slider, form: Form) -> Track:
    if form.dragged and form.dragged[0].box == box:
        return Track(box, slider, form.dragged[1], written(slider, form.dragged[1]))
    return Track(box, slider, slider.value, slider.text)


def _columns(buttons: Buttons) -> int:
    longest = max(map(len, buttons.options))
    return min(len(buttons.options), max(1, min(4, 27 // (longest or 1))))


def _height(buttons: Buttons) -> int:
    return 44 + math.ceil(len(buttons.options) / _columns(buttons)) * (KEY_HEIGHT + 6)


def _buttons(box: Box, buttons: Buttons) -> Iterator[Tile]:
    yield Card(box, buttons.title)
    places = _grid(box.inset(PAD, 36, PAD, PAD), len(buttons.options), _columns(buttons), 6)
    for place, option in zip(places, buttons.options, strict=True):
        colour = BLUE if option == buttons.chosen else None
        yield Key(place, option, ("set", buttons.setting, option), colour)


def _setup(box: Box, frame: Frame, form: Form) -> Iterator[Tile]:
    rows = 62 * len(frame.setup)
    yield Card(box._replace(height=min(rows + 94, box.height)), "Setup")
    x, width = box.x + PAD, box.width - 2 * PAD
    for n, entry in enumerate(frame.setup):
        y, focused = box.y + 40 + 62 * n, form.focus == entry.label
        place = Box(x, y, width - 72, 20 + KEY_HEIGHT)
        yield Field(place, entry.label, form.text_of(entry), focused, focused and form.selected)
        for left, label, by in ((6, "‹", -1), (42, "›", 1)):
            key = Box(place.right + left, y + 20, KEY_HEIGHT, KEY_HEIGHT)
            yield Key(key, label, ("step", entry.label, by))
    close, apply = _grid(Box(x, box.y + rows + 46, width, 34), 2, 2)
    yield Key(close, "Close", ("toggle_setup",))
    yield Key(apply, "Apply", ("apply",), BLUE if form.typed else None)
