"""What a front panel shows at one moment, and what its user may ask for. Plain data."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

from ..model.results import Floats

CHARTS_TO_A_COLUMN = 5


@dataclass(frozen=True, eq=False)
class Line:
    """Points in order of time. For marks, `values` is 1 at those that were confirmed late."""

    label: str
    times: Floats
    values: Floats
    of_events: bool


@dataclass(frozen=True, eq=False)
class Chart:
    name: str
    title: str
    unit: str
    span: float
    range: tuple[float, ...]  # values that the axis always includes
    lines: tuple[Line, ...]
    marks: Line | None


@dataclass(frozen=True, eq=False)
class XYChart:
    name: str
    title: str
    x_label: str
    y_label: str
    log_y: bool
    x: Floats
    y: Floats
    is_curve: bool  # if not, they are separate points, the newest last
    time: float | None  # of the latest event


class Light(Enum):
    ON = "on"
    OFF = "off"
    UNKNOWN = "no data"


@dataclass(frozen=True)
class Lamp:
    """The counts tell of what was too brief to be in any frame that got through."""

    name: str
    title: str
    light: Light
    pulses: int  # how often it has come on
    gaps: int  # how often its data has gone missing


@dataclass(frozen=True)
class Readout:
    title: str
    text: str
    unit: str


@dataclass(frozen=True)
class Slider:
    title: str
    setting: str
    value: float | None  # None if it is not a number in `unit`
    text: str
    least: float
    most: float
    step: float
    unit: str


@dataclass(frozen=True)
class Buttons:
    title: str
    setting: str
    options: tuple[str, ...]
    chosen: str


@dataclass(frozen=True)
class Entry:
    """One line of the Setup form. Any text may be typed; `options` are there to step through."""

    label: str
    text: str
    options: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Frame:
    title: str
    source: str
    time: float
    rate: float
    backlog: int
    recording: bool
    charts: tuple[Chart | XYChart, ...]
    lamps: tuple[Lamp, ...]
    readouts: tuple[Readout, ...]
    controls: tuple[Slider | Buttons, ...]
    setup: tuple[Entry, ...]
    message: str
    level: int  # of the message, as in `logging`


class Ask(Enum):
    """What the window sends back, each with one value."""

    STOP = auto()
    SET = auto()  # text by the name of a parameter
    LIST_DEVICES = auto()
    SETUP = auto()  # text by the label of an Entry
    NO_WINDOW = auto()  # why not
    FRAME_RATE = auto()  # over the last second


Request = tuple[Ask, object]
