"""What a block on a front panel declares. It stores nothing: an open panel reads its wires."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..model.block import Sink
from ..model.params import Maybe, Text
from .views import Buttons, Slider


@dataclass(frozen=True)
class Feed:
    """A signal, or one field of events, by the name of the wire's driver."""

    label: str
    wire: str
    field: str | None = None


@dataclass(frozen=True)
class ChartOf:
    title: str
    span: float
    lines: tuple[Feed, ...]
    marks: Feed | None = None
    range: tuple[float, ...] = ()


@dataclass(frozen=True)
class ReadoutOf:
    title: str
    feed: Feed
    decimals: int | None = None  # None gives four significant digits
    hold: float | None = 5.0  # seconds after which an event is too old to show
    count: int = 1  # it shows the mean of this many events


@dataclass(frozen=True)
class XYChartOf:
    title: str
    x: Feed
    y: Feed  # of the same wire
    log_y: bool = False
    points: int = 200  # how many it shows of events that do not form curves


@dataclass(frozen=True)
class LampOf:
    title: str
    feed: Feed
    hold: float | None  # seconds after which an event is too old to go by


Display = ChartOf | XYChartOf | ReadoutOf | LampOf | Slider | Buttons


class PanelBlock(Sink, abstract=True):
    title = Maybe(Text("Its heading on the panel. By default, the block's name."))

    def display(self, title: str, wires: Mapping[str, Feed]) -> Display:
        """`wires` has a feed for each port that is wired."""
        raise NotImplementedError

    def process(self, *results: Any) -> None:
        pass


def heading(name: str) -> str:
    """A block's or wire's name, as a title."""
    words = " ".join("ECG" if word == "ecg" else word for word in name.split("_"))
    return name if "." in name else words[:1].upper() + words[1:]
