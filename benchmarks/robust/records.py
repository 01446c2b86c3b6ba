"""Which records teach `robust`, and which only check it."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from common import records

from flowgraph import formats
from flowgraph.formats.wfdb.annotations import read_annotations
from flowgraph.scoring.matching import BEAT_SYMBOLS

# Fixed before any trial. Every other record of these databases is for checking.
TUNING = {
    "mitdb": "101 102 104 106 108 109 112 114 115 116 119 122 124 201 203 205 207 208 209 215 220 "
    "223 230",
    "svdb": "800 808 823 841 849 857 865 873 881 889",
    "nstdb": "119e24 119e18 119e12 119e06 119e00 119e_6",
    "ludb": "5 9 17 21 29 33 37 41 49 53 61 65 73 74 81 85 93 95 101 105 113 117 125 129 137 "
    "141 149 153 161 165 173 177 185 189 197",
    "cpsc2019": "00001 00005 00009 00013 00017 00021 00025 00029 00033 00037 00041 00045 00049 "
    "00053 00057 00061 00065 00069 00073 00077 00081 00085 00089 00093 00097",
    "vfdb": "419 423 428 430 602 615",
}
NOISE_TAUGHT = 1200  # seconds of each record of noise. The rest is for checking.
CHAOTIC = ("(VT", "(VFL", "(VF", "(VFIB")  # vfdb's tachycardia, flutter and fibrillation


@dataclass
class Recording:
    name: str
    kind: str  # its database, or how it was made
    leads: np.ndarray
    rate: float
    labels: np.ndarray  # the sample of each annotation
    symbols: np.ndarray
    labelled: tuple[float, float] = (0, np.inf)  # the seconds between which all beats have labels
    chaos: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))  # stretches, in seconds
    heartless: tuple[float, float] = (0, -1)  # the seconds between which there is only noise

    @property
    def beats(self) -> np.ndarray:
        return self.labels[np.isin(self.symbols, list(BEAT_SYMBOLS))]

    @property
    def seconds(self) -> float:
        return self.leads.shape[1] / self.rate

    def part(self, start: float, seconds: float) -> Recording:
        first, stop = round(start * self.rate), round((start + seconds) * self.rate)
        inside = (self.labels >= first) & (self.labels < stop)
        return replace(
            self,
            leads=self.leads[:, first:stop].copy(),
            labels=self.labels[inside] - first,
            symbols=self.symbols[inside],
            labelled=(self.labelled[0] - start, self.labelled[1] - start),
            chaos=self.chaos - start,
        )

    def is_labelled(self, times: np.ndarray) -> np.ndarray:
        return (self.labelled[0] <= times) & (times <= self.labelled[1])

    def is_chaotic(self, times: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.chaos.ravel(), times) % 2 == 1

    def is_orderly(self, times: np.ndarray) -> np.ndarray:
        is_noise = (self.heartless[0] <= times) & (times <= self.heartless[1])
        return ~(is_noise | self.is_chaotic(times))


@functools.cache
def read(database: str, tuning: bool) -> list[Recording]:
    """Each lead of ludb is a recording, since it has labels of its own."""
    files = [
        file for file in records(database) if (file.stem in TUNING[database].split()) == tuning
    ]
    return [record for file in files for record in _labelled(database, file)]


@functools.cache
def noise(tuning: bool) -> dict[str, np.ndarray]:
    """The second channel of each of nstdb's records of noise, at 360 Hz."""
    part = slice(NOISE_TAUGHT * 360) if tuning else slice(NOISE_TAUGHT * 360, None)
    return {file.stem: _signals(file)[0][-1, part] for file in records("noise")}


def _signals(file: Path) -> tuple[np.ndarray, list[formats.Channel]]:
    recording = formats.open_recording(file)
    return np.hstack(list(recording.read(range(len(recording.channels))))), recording.channels


def _labelled(database: str, file: Path) -> Iterator[Recording]:
    leads, channels = _signals(file)
    blank = Recording(
        file.stem, database, leads, channels[0].rate, np.zeros(0, int), np.zeros(0, str)
    )
    if database == "ludb":  # its first and last beats have no labels
        for lead, channel in zip(leads, channels, strict=True):
            record = _with_labels(replace(blank, leads=lead[None]), file, channel.name)
            first, last = record.beats[[0, -1]] / record.rate
            yield replace(record, labelled=(first - 0.15, last + 0.15))
    elif database == "vfdb":  # it has only rhythms
        yield replace(blank, labelled=(0, -1), chaos=_rhythms(file, CHAOTIC))
    elif database == "cpsc2019":
        yield replace(_with_labels(blank, file), labelled=(0.5, 9.5))
    else:
        record = _with_labels(blank, file)
        flutter = record.labels[np.isin(record.symbols, ["[", "]"])]
        yield replace(record, chaos=flutter.reshape(-1, 2) / record.rate)


def _with_labels(record: Recording, file: Path, annotator: str = "atr") -> Recording:
    labels, symbols = read_annotations(file, annotator)
    return replace(record, labels=labels, symbols=np.array(symbols))


def _rhythms(file: Path, names: tuple[str, ...]) -> np.ndarray:
    import wfdb

    notes = wfdb.rdann(str(file.with_suffix("")), "atr")
    edges = np.append(notes.sample / notes.fs, np.inf)
    chosen = np.flatnonzero([note.strip("\0") in names for note in notes.aux_note])
    return np.column_stack((edges[chosen], edges[chosen + 1]))
