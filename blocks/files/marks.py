"""The source for files of events. The formats themselves are in flowgraph.formats."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from flowgraph.model.block import Source
from flowgraph.model.errors import SettingError
from flowgraph.model.results import Floats
from flowgraph.model.units import SAMPLES, SECONDS, show_rate
from flowgraph.model.wires import EVENTS, SIGNAL, Batch, EventType, SignalType
from flowgraph.params import Choice, Duration, File, ListOf, Maybe, Rate, Text

if TYPE_CHECKING:
    from flowgraph.formats import Marks

USUAL_RATE = 1000.0  # for bare times


class ReadEvents(Source):
    """Read events from CSV or from WFDB annotations.

    A CSV file has a column of times or sample numbers, and its other numbers become fields.
    `pulses` is 1 at each event's sample and 0 elsewhere. It sets the pace, and needs no wire.
    """

    example = "marks: {use: read_events, path: beats.csv}"
    outputs = {"out": EVENTS, "pulses": SIGNAL}
    path = File("The file, such as beats.csv or 100.atr.")
    column = Maybe(Text("The column of times, by name or from 0, if the header does not show it."))
    unit = Maybe(Choice("What that column counts, if it does not say.", of=[*SECONDS, SAMPLES]))
    rate = Maybe(Rate("The sample rate, if the file does not show it. For bare times it is 1 kHz."))
    symbols = ListOf(
        Text("The WFDB symbols to keep, beats or all. A beat left out is a gap.", "beats")
    )
    duration = Maybe(
        Duration(
            "How long the data lasts; else to the last event, or a WFDB record's end.", above=0
        )
    )

    @functools.cached_property
    def marks(self) -> Marks:
        from flowgraph.formats import read_marks
        from flowgraph.formats.marks import BEAT_SYMBOLS, WFDB_SYMBOLS

        marks = read_marks(self.path, rate=self.rate, column=self.column, unit=self.unit)
        wanted = {word.strip() for text in self.symbols for word in text.split(",")}
        if unknown := wanted - WFDB_SYMBOLS - {"beats", "all"}:
            cause = f"symbols takes beats, all, or WFDB symbols such as N, not '{min(unknown)}'."
            raise SettingError(cause, "symbols")
        if "all" in wanted or (marks.symbols is None and wanted == {"beats"}):
            return marks
        if marks.symbols is None:
            raise SettingError(f"{self.path.name} has no symbols to choose by.", "symbols")
        chosen = marks.only(wanted | BEAT_SYMBOLS if "beats" in wanted else wanted)
        if marks.symbols and not chosen.symbols:
            found = " ".join(sorted(set(marks.symbols)))
            chosen.notes.append(f"{self.path}: no annotation was chosen. Its symbols are: {found}")
        return chosen

    def plan(self) -> tuple[EventType, SignalType]:
        marks = self.marks
        self.clock = SignalType(marks.rate or USUAL_RATE)
        self.rows = np.column_stack((marks.times, marks.gaps(), *marks.fields.values()))
        self.places = np.floor(marks.times * self.clock.rate + 0.5).astype(np.int64)
        self.length = self.clock.count_until(self.duration or marks.length)
        if not self.duration and len(self.places):
            self.length = max(self.length, int(self.places[-1]) + 1)
        return EventType(self.clock.rate, marks.units, foresight=0.0), self.clock

    def start(self) -> None:
        self.state.position = 0

    def read(self, count: int) -> tuple[Batch, Floats] | None:
        first, rate = self.state.position, self.clock.rate
        if first >= self.length:
            return None
        self.state.position = end = min(first + count, self.length)
        pulses = np.zeros(end - first)
        pulses[self.places[slice(*np.searchsorted(self.places, (first, end)))] - first] = 1.0
        due = slice(*np.searchsorted(self.marks.times, (first / rate, end / rate)))
        return Batch(self.rows[due], end / rate), pulses

    def files(self) -> list[Path]:
        return self.marks.files

    def describe(self) -> str:
        count, gaps = len(self.rows), int(self.marks.broken[1:].sum())
        breaks = f" and {gaps} gap{'s' * (gaps != 1)}" * bool(gaps)
        listed = f"{count} event{'s' * (count != 1)}{breaks}"
        return f"{self.path.name} ({listed}), {show_rate(self.clock.rate)}"

    def notes(self) -> list[str]:
        return self.marks.notes

    def progress(self) -> float | None:
        return self.state.position / self.length if self.length else None
