"""What the panes share."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from nicegui import ui

from ...model.errors import FlowgraphError


class News:
    """Tells a pane whether what it shows has changed."""

    def __init__(self) -> None:
        self._seen: dict[str, object] = {}

    def __call__(self, topic: str, *facts: object) -> bool:
        is_new, self._seen[topic] = self._seen.get(topic) != facts, facts
        return is_new


@contextmanager
def explaining() -> Iterator[None]:
    try:
        yield
    except FlowgraphError as error:
        ui.notify(str(error), type="warning", multi_line=True)


def box(classes: str) -> ui.element:
    return ui.element().classes(classes)


def button(text: str, act: Callable[[], Any], tip: str = "", icon: str | None = None) -> ui.button:
    def click() -> None:
        with page, explaining():  # the button itself may be gone by then
            act()

    page = ui.context.client.content
    made = ui.button(text, on_click=click, icon=icon, color=None).props("flat dense no-caps")
    if tip:
        made.props["title"] = tip
    return made


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def clock(seconds: float) -> str:
    """As on the plots' axis."""
    minutes, rest = divmod(round(seconds, 3), 60)
    if not minutes:
        return f"{rest:g} s"
    start = f"{minutes // 60:.0f}:{minutes % 60:02.0f}" if minutes >= 60 else f"{minutes:.0f}"
    return f"{start}:{rest:04.1f}"
