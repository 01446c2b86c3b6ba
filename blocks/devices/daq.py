"""The source block for NI-DAQmx hardware. docs/daq.md is its manual."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from flowgraph.devices.faults import UnknownChannel
from flowgraph.devices.listing import NO_INPUTS, list_devices, short_channels
from flowgraph.model.block import Source
from flowgraph.model.errors import InputError, SettingError
from flowgraph.model.results import Floats
from flowgraph.model.units import VOLTS, show_rate
from flowgraph.model.wires import SIGNAL, Kind, SignalType
from flowgraph.params import Choice, Flag, ListOf, Maybe, Number, Rate, Text, Voltage

from .daq_settings import SERVER, Channels, checked_server, expand_channels, range_in_volts
from .daq_task import TERMINALS, Request

if TYPE_CHECKING:
    from .daq_acquisition import Acquisition

PATIENCE = 0.02  # seconds that `read` waits for samples; less than a frame of a front panel


class Daq(Source):
    """Acquire voltages from an NI-DAQmx device. On a command line it is `daq:Dev1/ai0`.

    output = voltage at the device / gain

    The device's own clock sets the pace, and the graph runs at the rate that it really chose.
    Connect a person only through an isolated medical amplifier.
    """

    example = "leads: {use: daq, channels: Dev1/ai0:1, rate: 1 kHz, gain: 1000}"
    outputs = {"ch0": SIGNAL}
    paced = True
    endless = True
    replaceable = False
    adjustable = ("gain",)

    channels = Channels("As in Dev1/ai0 or Dev1/ai0:7. They come out as ch0, ch1 and so on.")
    rate = Rate("The sample rate to ask for.", "1 kHz", least=1)
    range = ListOf(Voltage("What the device must take: 5 V for ±5 V, or both ends.", "5 V"), most=2)
    terminal = Choice("How the inputs are wired.", "default", of=TERMINALS)
    gain = Number("The gain of the amplifier ahead of the device.", 1, above=0)
    unit = Choice("The outputs' unit.", "mV", of=VOLTS)
    updates = Number("How many times a second the device is read.", 10, least=1, most=100)
    server = Maybe(Text(SERVER))
    reconnect = Flag("After a failure, carry on and mark the lost time as a gap.", False)

    _acquisition: Acquisition | None = None

    @classmethod
    def output_ports(cls, settings: Mapping[str, Any]) -> Mapping[str, Kind]:
        try:
            count = len(expand_channels(cls.params["channels"].parse(settings["channels"])))
        except SettingError:  # reported with the parameter
            count = 1
        return {f"ch{n}": SIGNAL for n in range(count)}

    def plan(self) -> tuple[SignalType, ...]:
        return (SignalType(self._true_rate(), unit=self.unit),) * len(self._request().channels)

    def open(self) -> None:
        from .daq_acquisition import Acquisition

        try:
            self._acquisition = Acquisition(self._request(), self.updates, self.reconnect)
        except UnknownChannel as error:
            there = [short_channels(d.channels) for d in list_devices(self.server) if d.channels]
            hint = f"Choose from: {', '.join(there)}." if there else NO_INPUTS
            raise InputError(f"{error} {hint}") from error

    def read(self, count: int) -> tuple[Floats, ...] | None:
        assert self._acquisition
        volts = self._acquisition.queue.take(count, PATIENCE)
        return None if volts is None else tuple(volts / (self.gain * VOLTS[self.unit]))

    def backlog(self) -> int:
        return self._acquisition.backlog() if self._acquisition else 0

    def stop(self) -> None:
        if self._acquisition:
            self._acquisition.stop()

    def close(self) -> None:
        if self._acquisition:
            self._acquisition.close()

    def channel_names(self) -> list[str]:
        return expand_channels(self.channels)

    def describe(self) -> str:
        used = [c for n, c in enumerate(self.channel_names()) if n not in self.unused_outputs]
        channels = ",".join(used) if used and self.unused_outputs else self.channels
        return f"{channels}, {show_rate(self._true_rate())}, {self.unit}"

    def notes(self) -> list[str]:
        return list(self._acquisition.notes) if self._acquisition else []

    def _true_rate(self) -> float:
        return self._acquisition.rate if self._acquisition else self.rate

    def _request(self) -> Request:
        volts, server = range_in_volts(self.range), checked_server(self.server)
        return Request(self.channel_names(), self.channels, self.rate, volts, self.terminal, server)
