"""Follows a lamp's wire, and sees to it that the briefest pulse or gap is noticed."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..model.results import Events, Result
from .displays import LampOf
from .views import Lamp, Light

GLOW_SECONDS = 0.3  # the least time for which a pulse or a gap is on show


class LampTrace:
    """The run's side. It goes on from `before`, the lamp of this name in an earlier graph."""

    def __init__(self, lamp: LampOf, before: LampTrace | None) -> None:
        self.lamp: LampOf = lamp
        self._pulses: int = before._pulses if before else 0
        self._gaps: int = before._gaps if before else 0
        same = before if before and before.lamp.feed == lamp.feed else None
        self._value: float = same._value if same else math.nan
        self._time: float = same._time if same else -math.inf  # of the latest event

    def add(self, result: Result) -> None:
        if isinstance(result, Events):
            self._time = float(result.time[-1]) if len(result) else self._time
            values = result[self.lamp.feed.field or ""]
            if result.horizon - self._time > (self.lamp.hold or math.inf):
                values = np.append(values, math.nan)
        else:
            values = result.values
        if len(values):
            values = np.append(self._value, values)
            lit, missing = values > 0, np.isnan(values)
            self._pulses += int(np.count_nonzero(lit[1:] & ~lit[:-1]))
            self._gaps += int(np.count_nonzero(missing[1:] & ~missing[:-1]))
            self._value = float(values[-1])

    def view(self, name: str) -> Lamp:
        known = Light.ON if self._value > 0 else Light.OFF
        light = Light.UNKNOWN if math.isnan(self._value) else known
        return Lamp(name, self.lamp.title, light, self._pulses, self._gaps)


def missed(lamp: Lamp, before: Lamp | None) -> list[Light]:
    """Of a pulse and a gap, those that have begun since `before`."""
    pulses, gaps = (before.pulses, before.gaps) if before else (0, 0)
    return [Light.ON] * (lamp.pulses > pulses) + [Light.UNKNOWN] * (lamp.gaps > gaps)


def in_words(lamp: Lamp, before: Lamp | None) -> str:
    """For a status line, which also tells what came and went since the line before."""
    past = {Light.ON: "was on", Light.UNKNOWN: "had a gap"}
    over = ", ".join(past[light] for light in missed(lamp, before) if light is not lamp.light)
    return f"{lamp.title} {lamp.light.value}" + f" ({over})" * bool(over)


class Afterglow:
    """The window's side. It goes by the clock on the wall, however fast the data runs."""

    def __init__(self) -> None:
        self._before: dict[str, Lamp] = {}
        self._until: dict[tuple[str, Light], float] = {}

    def shown(self, lamps: tuple[Lamp, ...], clock: float) -> tuple[Lamp, ...]:
        for lamp in lamps:
            for light in missed(lamp, self._before.get(lamp.name)):
                self._until[lamp.name, light] = clock + GLOW_SECONDS
            self._before[lamp.name] = lamp
        return tuple(replace(lamp, light=self._light(lamp, clock)) for lamp in lamps)

    def _light(self, lamp: Lamp, clock: float) -> Light:
        for light in (Light.ON, Light.UNKNOWN):
            if lamp.light is light or clock < self._until.get((lamp.name, light), -math.inf):
                return light
        return Light.OFF
