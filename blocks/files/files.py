"""Sources that read recordings. The formats themselves are in flowgraph.formats."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from flowgraph.model.block import Source
from flowgraph.model.errors import InputError, SettingError
from flowgraph.model.results import Floats
from flowgraph.model.units import show_rate, standard_unit
from flowgraph.model.wires import SIGNAL, Kind, SignalType
from flowgraph.params import Context, File, Flag, Integer, ListOf, Maybe, Number, Rate, Text

if TYPE_CHECKING:
    from flowgraph.formats import Recording

ALL = "all"


def _asks_for_all(channel: list[str] | None) -> bool:
    return channel == [ALL]


def _choose(recording: Recording, channel: list[str] | None, count: int) -> list[int]:
    from flowgraph.formats.all_channels import all_channels

    if not any(each.name == ALL for each in recording.channels):
        if _asks_for_all(channel):
            return all_channels(recording)
        if ALL in (channel or ()):
            raise SettingError(f"'{ALL}' cannot stand beside other channels.", "channel")
    elif _asks_for_all(channel) and len(recording.channels) > 1:
        note = f"A channel is called '{ALL}', so only that is read."
        recording.notes += [note] * (note not in recording.notes)
    return recording.choose(channel or [], count)


class _Recorded(Source, abstract=True):
    outputs = {"ch0": SIGNAL}
    channel = Maybe(
        ListOf(
            Text("Names, numbers from 0, or for a file all. They come out as ch0, ch1 and so on."),
            most=1024,
        )
    )
    count = Integer(
        "How many channels. Any not named are chosen, ECG first.", 1, least=1, most=1024
    )
    rate = Maybe(Rate("The sample rate, if the data does not state it."))
    unit = Maybe(Text("The unit, if the data does not state it."))
    gain = Number(
        "The gain of an amplifier ahead of the recording. Samples are divided by it.", 1, above=0
    )
    adjustable = ("gain",)

    @classmethod
    def output_ports(cls, settings: Mapping[str, Any]) -> Mapping[str, Kind]:
        named, count = settings["channel"], settings["count"]
        count = max(
            len(named) if isinstance(named, list | tuple) else 1,
            count if isinstance(count, int) else 1,
        )
        return {f"ch{n}": SIGNAL for n in range(min(count, 1024))}

    def location(self) -> dict[str, Any]:
        raise NotImplementedError

    @functools.cached_property
    def recording(self) -> Recording:
        from flowgraph.formats import open_recording

        return open_recording(**self.location(), rate=self.rate)

    def plan(self) -> tuple[SignalType, ...]:
        self.chosen = _choose(self.recording, self.channel, self.count)
        channels = [self.recording.channels[index] for index in self.chosen]
        self.names = [channel.name for channel in channels]
        self.types = tuple(
            SignalType(channel.rate or 0.0, unit=standard_unit(self.unit or channel.unit))
            for channel in channels
        )
        return self.types

    def start(self) -> None:
        self.blank: Any = np.True_  # for each channel: no value so far
        self.state.position = 0
        self.chunks: Iterator[Floats] | None = None
        self.unread: Floats = np.empty((0, 0))

    def stream(self) -> Iterator[Floats]:
        skip = self.state.position  # not 0 in a resumed run
        for chunk in self.recording.read(self.chosen):
            yield chunk[:, skip:]
            skip = max(skip - chunk.shape[1], 0)

    def read(self, count: int) -> tuple[Floats, ...] | None:
        if not self.unread.shape[1]:
            self.chunks = self.chunks or self.stream()
            if (chunk := next(self.chunks, None)) is None:
                if self.blank.ndim and self.blank.any():
                    name = self.names[int(self.blank.argmax())]
                    self.recording.notes.append(f"Channel {name} holds no value at all.")
                return None
            if chunk.size and self.blank.any():
                self.blank = self.blank & np.isnan(chunk).all(axis=1)
            self.unread = chunk
        segment, self.unread = self.unread[:, :count], self.unread[:, count:]
        self.state.position += segment.shape[1]
        return tuple(segment if self.gain == 1 else segment / self.gain)

    def close(self) -> None:
        if close := getattr(getattr(self, "chunks", None), "close", None):
            close()

    def channel_names(self) -> list[str]:
        return self.names

    def describe(self) -> str:
        used = [n for n in range(len(self.names)) if n not in self.unused_outputs] or [0]
        names = ", ".join(self.names[n] for n in used)
        units = ", ".join(dict.fromkeys(self.types[n].unit or "no unit" for n in used))
        if len(used) > 12:
            names = f"{self.names[used[0]]} and {len(used) - 1} more"
        maker = self.recording.maker and f" ({self.recording.maker} export)"
        return f"channel {names}, {show_rate(self.types[0].rate)}, {units}{maker}"

    def notes(self) -> list[str]:
        return self.recording.notes


class ReadFile(_Recorded):
    """Read a recording: WFDB, EDF, TDMS, LVM, WAV, ACQ, MAT, HDF5, NPY, Excel or delimited text."""

    name = "file"
    example = "record: {use: file, path: holter.csv, channel: [MLII, V5]}"
    path = File("The recording.")
    repeat = Flag("Start again at the end, for ever.", False)
    sheet = Maybe(Text("The sheet of a workbook, by name or from 0."))

    @classmethod
    def reads_all(cls, parsed: Mapping[str, Any]) -> bool:
        return _asks_for_all(parsed["channel"])

    @classmethod
    def listed_channels(cls, parsed: Mapping[str, Any], folder: Path) -> list[str] | None:
        from flowgraph.formats import open_recording

        context = Context(None, "", None, 1.0, folder, lambda _: None, lambda name: (name, None))
        try:
            keys = "path", "rate", "sheet"
            recording = open_recording(
                **{k: cls.params[k].resolve(parsed[k], context) for k in keys}
            )
            chosen = _choose(recording, parsed["channel"], parsed["count"])
        except (InputError, SettingError):  # `plan` meets the same, and reports it
            return None
        return [recording.channels[index].name for index in chosen]

    def location(self) -> dict[str, Any]:
        return {"path": self.path, "sheet": self.sheet}

    def plan(self) -> tuple[SignalType, ...]:
        self.endless = self.repeat
        return super().plan()

    def stream(self) -> Iterator[Floats]:
        yield from super().stream()
        while self.repeat and self.state.position:
            self.state.position = 0
            yield from super().stream()

    def files(self) -> list[Path]:
        return self.recording.files

    def progress(self) -> float | None:
        return None if self.repeat else self.recording.progress


class Stdin(_Recorded):
    """Read numbers from standard input as they arrive. On a command line it is `-`."""

    example = "serial: {use: stdin, rate: 250 Hz, unit: mV}"
    paced = True
    replaceable = False
    deadline = math.inf

    def location(self) -> dict[str, Any]:
        return {"path": "-"}

    def open(self) -> None:
        self.opened = True

    def plan(self) -> tuple[SignalType, ...]:
        if _asks_for_all(self.channel):
            raise SettingError(
                f"'{ALL}' needs a file: a stream's channels are not known before it flows. In a "
                "graph, give a stdin block a count, and wire its channels as NAME.*.",
                "channel",
            )
        if hasattr(self, "opened"):
            return self.types if hasattr(self, "types") else super().plan()
        # Checking or drawing must not wait for data, or use any up.
        guess = SignalType(self.rate or 360.0, unit=standard_unit(self.unit or "mV"))
        return (guess,) * max(len(self.channel or ()), self.count)

    def stream(self) -> Iterator[Floats]:
        for chunk in self.recording.read(self.chosen):
            yield chunk
            if time.monotonic() > self.deadline:
                return

    def stop(self) -> None:
        # The sender may never pause, so what it had sent gets a moment to come through.
        self.deadline = time.monotonic() + 0.25
