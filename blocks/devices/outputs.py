"""The sinks that drive NI-DAQmx hardware. docs/outputs.md is their manual."""

from __future__ import annotations

import re

import numpy as np

from flowgraph.devices.listing import Device
from flowgraph.model.errors import SettingError
from flowgraph.model.results import Floats
from flowgraph.model.units import VOLTS
from flowgraph.model.wires import EventType, WireType
from flowgraph.params import Choice, ListOf, Maybe, Number, Voltage

from .daq_settings import MILLIVOLTS, Channels, expand_channels, range_in_volts
from .output_base import Output

_ORDER = "Each input drives one, in order."


class AnalogOut(Output):
    """Drive analog outputs of an NI-DAQmx device: with a signal, or with a pulse for each event.

    voltage at the device = gain × input + offset, held to the range

    The output follows the graph's input by a fixed latency. A gap, late data, the end and any
    failure put it at the safe value. Never wire an output to a person.
    """

    example = "scope: {use: analog_out, in: ecg, channels: Dev1/ao0, range: 5 V, gain: 1000}"
    adjustable = ("gain", "offset", "height", "width")

    channels = Channels(f"As in Dev1/ao0 or Dev1/ao0:1. {_ORDER}", "Dev1/ao0 or Dev1/ao0:1")
    range = ListOf(Voltage("What it may put out: 5 V for ±5 V, or both ends."), most=2)
    safe = ListOf(Voltage("The value when there is nothing to put out; or one for each.", "0 V"))
    gain = ListOf(Number("Volts for a volt of the input, or for 1 of any other unit.", 1))
    offset = ListOf(Voltage("Added to a signal after the gain.", "0 V"))
    height = Maybe(Voltage("The voltage of a pulse. Unless set, the top of the range."))

    def plan(self, *inputs: WireType) -> tuple[()]:
        super().plan(*inputs)
        for name in ("gain", "offset"):
            self._each(name)
        (low, high), safe = self._limits()
        for name, volts in (("safe", min(safe)), ("safe", max(safe)), ("height", self._pulse(0))):
            if not low <= volts <= high:
                cause = f"{name} is {volts:g} V, outside the range of {low:g} to {high:g} V."
                raise SettingError(cause, name)
        for wire, volts in zip(inputs, safe, strict=True):
            if isinstance(wire, EventType) and volts == self._pulse(0):
                raise SettingError("height is the safe value, so no pulse would show.", "height")
        return ()

    def _limits(self) -> tuple[tuple[float, float], Floats]:
        return range_in_volts(self.range), np.array(self._each("safe")) / MILLIVOLTS

    def _levels(self, channel: int, values: Floats, unit: str) -> Floats:
        gain, offset = self._each("gain")[channel], self._each("offset")[channel]
        with np.errstate(over="ignore"):
            volts: Floats = values * (gain * VOLTS.get(unit, 1.0)) + offset / MILLIVOLTS
        low, high = range_in_volts(self.range)
        self._report.clamped[channel] += int(np.count_nonzero((volts < low) | (volts > high)))
        return np.clip(volts, low, high)

    def _pulse(self, channel: int) -> float:
        return (self.range[-1] if self.height is None else self.height) / MILLIVOLTS

    def _offered(self, device: Device) -> tuple[str, ...]:
        return device.outputs


class DigitalOut(Output):
    """Drive digital lines of an NI-DAQmx device: with a signal, or with a pulse for each event.

    A line is high while its signal is over 0.5. A pulse is the opposite of the safe level.

    The output follows the graph's input by a fixed latency. A gap, late data, the end and any
    failure put it at the safe level. Never wire an output to a person.
    """

    example = "marker: {use: digital_out, in: beats, channels: Dev1/port0/line0, width: 20 ms}"
    adjustable = ("width",)

    _LIKE = "Dev1/port0/line0 or Dev1/port0/line0:3"
    channels = Channels(f"As in {_LIKE}. {_ORDER}", _LIKE)
    safe = ListOf(
        Choice(
            "The level when there is nothing to put out; or one for each.",
            "low",
            of=("low", "high"),
        )
    )

    def plan(self, *inputs: WireType) -> tuple[()]:
        for name in expand_channels(self.channels):
            if not re.search(r"/line([12]?[0-9]|3[01])$", name.lower()):
                cause = f"channels must be lines, as in {self._LIKE}, not '{name}'."
                raise SettingError(cause, "channels")
        return super().plan(*inputs)

    def _limits(self) -> tuple[None, Floats]:
        return None, np.array([float(level == "high") for level in self._each("safe")])

    def _levels(self, channel: int, values: Floats, unit: str) -> Floats:
        return np.where(np.isnan(values), np.nan, values > 0.5)

    def _pulse(self, channel: int) -> float:
        return float(self._each("safe")[channel] == "low")

    def _offered(self, device: Device) -> tuple[str, ...]:
        return device.lines
