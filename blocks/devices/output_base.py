"""What the sinks for analog outputs and for digital lines share."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from flowgraph.devices.faults import UnknownChannel
from flowgraph.devices.listing import Device, list_devices, short_channels
from flowgraph.model.block import MANY, TimedSink
from flowgraph.model.errors import InputError, RunError, SettingError
from flowgraph.model.params import Context
from flowgraph.model.results import Events, Floats, Signal
from flowgraph.model.units import show_rate, show_time
from flowgraph.model.wires import EITHER, SignalType, WireType
from flowgraph.params import Duration, Flag, Maybe, Rate, Text

from .daq_settings import SERVER, Channels, checked_server, expand_channels
from .output_playback import Playback
from .output_report import Report
from .output_task import OutputRequest
from .output_tracks import Pulses, Samples

USUAL_RATE = 1000.0  # the least that is chosen unasked


class _RealDuration(Duration):
    """A mouse's heart does not make the computer faster, so a graph's `speed` leaves it alone."""

    def resolve(self, parsed: Any, context: Context) -> float:
        return super().resolve(parsed, replace(context, speed=1.0))


class _RealRate(Rate):
    def at_speed(self, parsed: Any, speed: float) -> float:
        return super().at_speed(parsed, 1.0)


class Output(TimedSink, abstract=True):
    inputs = {MANY: EITHER}
    replaceable = False

    channels = Channels("")  # it comes first; each block declares it with examples of its own
    latency = _RealDuration("From a moment of the graph's input to the output.", "1 s", most=60)
    width = Duration("The length of the pulse for an event.", "10 ms", above=0)
    rate = Maybe(_RealRate("The update rate. Unless set, a multiple of the input's, from 1 kHz."))
    buffer = _RealDuration(
        "The least that the device is supplied ahead. It is part of the latency.",
        "200 ms",
        least=0.01,
    )
    on_demand = Flag("Write each value when it is due, without the device's clock.", False)
    server = Maybe(Text(SERVER))

    def plan(self, *inputs: WireType) -> tuple[()]:
        request = self._request()
        if len(request.channels) != len(inputs):
            counts = f"`in` has {len(inputs)} and channels has {len(request.channels)}"
            raise SettingError(f"each input drives one channel, but {counts}.", "channels")
        signals = [wire for wire in inputs if isinstance(wire, SignalType)]
        delay = max((wire.delay + wire.wait + 1 / wire.clock for wire in signals), default=0.0)
        if self.latency <= (least := max(delay, 0.0) + (request.buffer or 0.0)):
            cause = f"latency must be over {show_time(least)}: the buffer, if it has one, plus "
            raise SettingError(f"{cause}the time that its signals take to come.", "latency")
        if (fastest := max((wire.rate for wire in signals), default=0.0)) > request.rate:
            self.warnings.append(
                f"at {show_rate(request.rate)} it leaves out samples of its input, which is at "
                f"{show_rate(fastest)}. Put a resample block ahead of it."
            )
        return ()

    def channels_driven(self) -> list[str]:
        place = f" at {checked_server(self.server)}" if self.server else ""
        return [name.lstrip("/") + place for name in expand_channels(self.channels)]

    def open(self) -> None:
        tracks = [Samples() if isinstance(w, SignalType) else Pulses() for w in self.wired.values()]
        try:
            self._playback = Playback(self._request(), tracks, self.latency)
        except UnknownChannel as error:
            there = [short_channels(self._offered(d)) for d in list_devices(self.server)]
            hint = ", ".join(filter(None, there))
            hint = f"Choose from: {hint}." if hint else "No device has such outputs."
            raise InputError(f"{error} {hint}") from error
        self._report = Report(self._playback)
        self._report.begin()

    @property
    def failure(self) -> RunError | None:
        return self._playback.failure

    def keep_time(self, arrived: float) -> None:
        self._playback.keep_time(arrived)
        self._report.update(arrived)

    def process(self, *results: Signal | Events) -> None:
        for n, (track, result) in enumerate(zip(self._playback.tracks, results, strict=True)):
            if self.failure or (isinstance(result, Signal) and not len(result)):
                continue
            if isinstance(result, Signal):
                values = np.where(np.isfinite(result.values), result.values, np.nan)
                result = replace(result, values=self._levels(n, values, result.unit))
            with self._playback.lock:
                if isinstance(track, Samples) and isinstance(result, Signal):
                    track.add(result)
                elif isinstance(track, Pulses) and isinstance(result, Events):
                    track.add(result.time, self.width, self._pulse(n))
                    track.final = result.horizon

    def finish(self) -> None:
        self._playback.play_out()

    def close(self) -> None:
        self._playback.close()
        self._report.end()

    def _request(self) -> OutputRequest:
        fastest = max(wire.rate for wire in self.wired.values() if wire)
        return OutputRequest(
            expand_channels(self.channels),
            self.channels,
            *self._limits(),
            self.rate or fastest * math.ceil(USUAL_RATE / fastest),
            None if self.on_demand else self.buffer,
            checked_server(self.server),
        )

    def _each(self, name: str) -> list[Any]:
        """A parameter that has one value for all channels, or one for each."""
        values, count = getattr(self, name), len(expand_channels(self.channels))
        if len(values) not in (1, count):
            cause = f"{name} takes one value, or one for each of the {count} channels."
            raise SettingError(cause, name)
        return list(values) * (count // len(values))

    def _limits(self) -> tuple[tuple[float, float] | None, Floats]:
        """The range in volts, if it has one, and each channel's safe value."""
        raise NotImplementedError

    def _levels(self, channel: int, values: Floats, unit: str) -> Floats:
        """What to put out for a signal's samples. A gap stays NaN."""
        raise NotImplementedError

    def _pulse(self, channel: int) -> float:
        raise NotImplementedError

    def _offered(self, device: Device) -> tuple[str, ...]:
        """Its channels of the kind that this block drives."""
        raise NotImplementedError
