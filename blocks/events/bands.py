"""Measures of a spectrum."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.kernels import Rows, table
from flowgraph.model.errors import AboveNyquist, SettingError
from flowgraph.model.tapes import copy, fill
from flowgraph.model.units import show_rate
from flowgraph.model.wires import FIRST_FIELD, NO_GAP, TICK, TIME, EventType
from flowgraph.params import ListOf

from ..maths.formulas import AnyFrequency
from ..maths.scripts import ByName
from .fields import OnEvents


class BandPower(OnEvents):
    """The power in bands of a spectrum: one event for each spectrum, with a field for each band.

    It is the area under the line through the spectrum's points. Its root is the RMS in the band.
    """

    example = """
        spectrum: {use: power_spectrum, in: vibration, window: 2 s, every: 1}
        levels: {use: band_power, in: spectrum, bands: {slow: [0 Hz, 5 Hz], fast: [5 Hz, 40 Hz]}}
    """
    bands = ByName(ListOf(AnyFrequency("Each band's name and its two edges."), least=2, most=2))

    def plan(self, spectra: EventType) -> EventType:
        if not {"frequency", "power"} <= spectra.fields.keys():
            raise SettingError("it takes a spectrum, as from power_spectrum.")
        if not self.bands:
            raise SettingError("it needs bands, such as {hum: [45 Hz, 55 Hz]}.")
        for name, (low, high) in self.bands.items():
            if not 0 <= low < high:
                raise SettingError(f"the edges of '{name}' must rise, from 0 Hz or more.", "bands")
            if high > spectra.rate / 2:
                top = show_rate(spectra.rate / 2)
                raise AboveNyquist(f"'{name}' goes past the spectrum's end, at {top}.", "bands")
        self.frequency, self.power = spectra.column("frequency"), spectra.column("power")
        self.edges = table(list(self.bands.values()))
        unit = spectra.fields["power"].removesuffix("/Hz").removeprefix("1")
        # A table fills the burst of its wire.
        levels = EventType(spectra.rate, density=2 * spectra.density / spectra.burst)
        return levels.adding(dict.fromkeys(self.bands, unit)).held(2 / spectra.rate)

    def start(self) -> None:
        # The areas of the spectrum in hand, and its latest point. With none, `time` is NaN.
        self.state.areas, self.state.time = np.zeros(len(self.edges)), math.nan
        self.state.frequency, self.state.power = 0.0, 0.0

    def step(self, points: Rows, out: Rows) -> None:
        state = self.state
        for point in points:
            frequency, power = point[self.frequency], point[self.power]
            if point[TIME] == state.time and frequency > state.frequency:
                slope = (power - state.power) / (frequency - state.frequency)
                for k, edges in enumerate(self.edges):
                    low, high = max(edges[0], state.frequency), min(edges[1], frequency)
                    if low < high:
                        middle = state.power + slope * ((low + high) / 2 - state.frequency)
                        state.areas[k] += middle * (high - low)
            else:
                self.flush(out)
            state.time, state.frequency, state.power = point[TIME], frequency, power
        if points.horizon > state.time + TICK:
            self.flush(out)
        out.horizon = points.horizon if math.isnan(state.time) else state.time

    def flush(self, out: Rows) -> None:
        state = self.state
        if not math.isnan(state.time):
            row = out.add(state.time, NO_GAP)
            copy(row[FIRST_FIELD:], state.areas)
            fill(state.areas, 0.0)
            state.time = math.nan
