"""The stack of plots: what goes into each, and its points for a stretch of time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..diagrams import meaning
from ..model.results import Floats
from ..model.wires import MOMENT, EventType
from ..planning.plan import Plan
from .takes import beats_driver
from .tracks import Track

MARKS = "marks"  # in place of a field: the events as dots on a signal
MOST_DOTS = 400  # more would hide the signal under them


@dataclass
class Strip:
    """The wires in it are named by their drivers."""

    name: str
    signal: str | None = None
    dots: str | None = None  # events on the signal
    levels: list[str] = field(default_factory=list)  # events with a threshold for the signal
    values: str | None = None  # events, of which one field is plotted
    choice: str = ""  # that field, or MARKS
    choices: list[str] = field(default_factory=list)

    @property
    def drivers(self) -> list[str]:
        return list(filter(None, (self.signal, self.dots, self.values, *self.levels)))

    def plot(
        self, tracks: Mapping[str, Track], start: float, stop: float, pixels: int
    ) -> dict[str, Any]:
        series: list[dict[str, Any]] = []

        def add(kind: str, name: str, points: Floats) -> None:
            series.append({"kind": kind, "name": name, "points": listed(points)})

        unit = ""
        if self.values:
            track = tracks[self.values]
            points, unit = track.points(start, stop, pixels, self.choice), track.units[self.choice]
            if self.choice == "time":  # they have no field, so they stand in a row
                points, unit = points * [1, 0], ""
            add("dots", self.choice, points)
        if self.signal:
            line, unit = (
                tracks[self.signal].points(start, stop, pixels),
                tracks[self.signal].units["value"],
            )
            add("line", "", line)
        for track in (tracks[driver] for driver in self.levels):
            for name in meaning.levels_of(list(track.units)):
                kind = "threshold" if name == meaning.THRESHOLD else "level"
                add(kind, name, track.points(start, stop, pixels // 6, name))
        if self.dots and self.signal and tracks[self.dots].count(start, stop) <= MOST_DOTS:
            times = tracks[self.dots].points(start, stop, MOST_DOTS, "time")[:, 0]
            add("dots", "", on_signal(tracks[self.signal], times))
        chosen = {"choice": self.choice, "choices": self.choices}
        return {"name": self.name, "unit": unit, "series": series, **chosen}


def strip_for(plan: Plan, name: str, driver: str, choice: str = "") -> Strip:
    wire = plan.types[driver]
    if not isinstance(wire, EventType):
        beats = beats_driver(plan)
        on_it = beats if beats and meaning.raw_input(plan, beats) == driver else None
        return Strip(name, driver, on_it, _levels_on(plan, driver))
    fields = [name for name, unit in wire.fields.items() if unit != MOMENT]
    behind, levels = meaning.backdrop(plan, driver), meaning.levels_of(fields)
    choices = [MARKS] * bool(behind) + fields or ["time"]
    if choice not in choices:
        choice = choices[0] if levels else _telling_field(plan, driver, fields) or choices[0]
    if choice != MARKS:
        return Strip(name, values=driver, choice=choice, choices=choices)
    if levels:
        return Strip(name, behind, levels=[driver], choice=choice, choices=choices)
    return Strip(name, behind, driver, _levels_on(plan, behind), choice=choice, choices=choices)


def _telling_field(plan: Plan, driver: str, fields: list[str]) -> str:
    """In a detector, it is where events are that tells. Elsewhere, it is what they measure."""
    if meaning.HEART_RATE in fields:
        return meaning.HEART_RATE
    is_detector = any(meaning.HEART_RATE in getattr(t, "fields", ()) for t in plan.types.values())
    return "" if is_detector else next((name for name in fields if name != "frequency"), "")


def _levels_on(plan: Plan, signal: str | None) -> list[str]:
    return [
        driver
        for driver, wire in plan.types.items()
        if meaning.THRESHOLD in getattr(wire, "fields", ())
        and meaning.found_in(plan, driver) == signal
    ][:1]


def on_signal(track: Track, times: Floats) -> Floats:
    """Each time, and the value of the sample nearest to it."""
    heights = np.full(len(times), np.nan)
    for n, time in enumerate(times):
        if len(near := track.points(time, time, 1)):
            heights[n] = near[np.abs(near[:, 0] - time).argmin(), 1]
    return np.column_stack((times, heights))


def peak_near(track: Track, time: float, reach: float) -> float:
    """When the signal is furthest from its usual value, within `reach` of a time."""
    near, around = (track.points(time - r, time + r, 10_000) for r in (reach, 20 * reach))
    if np.isnan(near[:, 1]).all():
        return time
    return float(near[np.nanargmax(np.abs(near[:, 1] - np.nanmedian(around[:, 1]))), 0])


def within(times: Floats, start: float, stop: float, pixels: int) -> list[float]:
    """Those in a stretch of time, and at most one in every second pixel."""
    times = times[(times >= start) & (times <= stop)]
    _, firsts = np.unique((times - start) * pixels // (2 * (stop - start)), return_index=True)
    return [float(time) for time in times[firsts]]


def listed(points: Floats) -> list[list[float | None]]:
    """JSON has no NaN."""
    return [[time, None if value != value else value] for time, value in points.tolist()]
