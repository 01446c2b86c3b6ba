"""Which records tune `robust` and which only check it, and the signals made from the first kind."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import wfdb
from common import records
from scipy import signal

import flowgraph
from flowgraph.scoring.matching import BEAT_SYMBOLS

# Fixed before any trial. Every other record of these databases is for checking.
TUNING = {
    "mitdb": "101 102 104 106 108 109 112 114 115 116 119 122 124 201 203 205 207 208 209 215 220 "
    "223 230",
    "svdb": "800 808 823 841 849 857 865 873 881 889",
    "nstdb": "119e24 119e18 119e12 119e06 119e00 119e_6",
}


@dataclass
class Recording:
    name: str
    kind: str  # its database, or how it was made
    leads: np.ndarray
    rate: float
    labels: np.ndarray  # the sample of each annotation
    symbols: np.ndarray

    @property
    def beats(self) -> np.ndarray:
        return self.labels[np.isin(self.symbols, list(BEAT_SYMBOLS))]

    def part(self, kind: str, start: float, seconds: float) -> Recording:
        first, stop = round(start * self.rate), round((start + seconds) * self.rate)
        inside = (self.labels >= first) & (self.labels < stop)
        lead = self.leads[:1, first:stop].copy()
        labels, symbols = self.labels[inside] - first, self.symbols[inside]
        return Recording(self.name, kind, lead, self.rate, labels, symbols)


def read(database: str, tuning: bool) -> dict[str, Recording]:
    found = {}
    for file in records(database):
        if (file.stem in TUNING[database].split()) == tuning:
            path = str(file.with_suffix(""))
            record, notes = wfdb.rdrecord(path), wfdb.rdann(path, "atr")
            leads, symbols = record.p_signal.T.copy(), np.array(notes.symbol)
            found[file.stem] = Recording(
                file.stem, database, leads, record.fs, notes.sample, symbols
            )
    return found


def lessons() -> Iterator[Recording]:
    """The tuning records, and harder signals made from them alone."""
    random = np.random.default_rng(0)
    mitdb, svdb, nstdb = (read(database, tuning=True) for database in TUNING)
    yield from nstdb.values()
    motion = _electrode_motion(nstdb["119e00"].leads - mitdb["119"].leads)
    for record in (*mitdb.values(), *svdb.values()):
        yield record
        yield replace(record, kind="second lead", leads=record.leads[1:])
        yield _with_noise(record.part("noisy", 0, 900), motion, random)
        for pace in (0.8, 1.3):
            varied = _with_gain_steps(record.part("varied", random.uniform(0, 1000), 300), random)
            yield replace(varied, rate=round(varied.rate * pace))
        for loudness in (0, random.uniform(0.1, 1)):
            part = record.part("standstill", random.uniform(0, 1000), 90)
            yield _with_standstill(part, loudness, random)
        for start in random.uniform(0, 1000, 10):
            yield record.part("start", start, 5)
    for bpm in (35, 45, 60, 90, 120, 160, 190, 220, 240):
        for muscle in (0, 0.03):
            yield _simulated(bpm, muscle)


def _electrode_motion(noise: np.ndarray) -> np.ndarray:
    """nstdb adds it to mitdb's records for 2 minutes in every 4, from minute 5."""
    spans = [slice((start + 1) * 360, (start + 119) * 360) for start in range(300, 1680, 240)]
    motion = np.concatenate([signal.detrend(lead[span]) for lead in noise for span in spans])
    return motion / motion.std()


def _qrs_height(record: Recording) -> float:
    reach = round(0.05 * record.rate)
    windows = record.leads[0][record.beats[1:-1, None] + np.arange(-reach, reach + 1)]
    return float(np.median(np.ptp(windows, axis=1)))


def _with_noise(record: Recording, motion: np.ndarray, random: np.random.Generator) -> Recording:
    x, rate, height = record.leads[0], round(record.rate), _qrs_height(record)
    motion = signal.resample_poly(motion, rate, 360)
    muscle = signal.lfilter(*signal.butter(1, [8, 55], "band", fs=rate), random.normal(size=len(x)))
    start = 20 * rate
    while start < len(x):
        seconds = random.choice([3, 10, 30, 60])
        count = min(seconds * rate, len(x) - start)
        if random.random() < 0.7:
            noise = motion[random.integers(len(motion) - count) :][:count]
            size = random.uniform(0.1, 0.6) * random.choice([-1, 1])
        else:
            noise, size = muscle[start:][:count] / muscle.std(), random.uniform(0.04, 0.2)
        x[start:][:count] += height * size * noise * signal.windows.tukey(count, 1 / seconds)
        start += count + round(random.uniform(10, 40) * rate)
    return record


def _without_offset(record: Recording) -> np.ndarray:
    x = record.leads[0]
    return signal.lfilter(*signal.butter(1, 0.3, "high", fs=record.rate), x - x[0])


def _with_gain_steps(record: Recording, random: np.random.Generator) -> Recording:
    time = np.arange(record.leads.shape[1]) / record.rate
    edges = np.add.outer(np.arange(0, time[-1], 60), [0.5, 60]).ravel()
    gains = np.repeat(8 ** random.uniform(0, 1, len(edges) // 2), 2)
    return replace(record, leads=(_without_offset(record) * np.interp(time, edges, gains))[None])


def _with_standstill(record: Recording, loudness: float, random: np.random.Generator) -> Recording:
    """The middle third has only noise: faint if the heart stops, loud if the lead comes off."""
    x, beats = _without_offset(record), record.beats
    start, stop = ((beats[n] + 2 * beats[n + 1]) // 3 for n in (len(beats) // 3, -len(beats) // 3))
    x[start:stop] = np.linspace(x[start], x[stop], stop - start)
    noise = signal.lfilter([1], [1, -random.uniform(0, 0.9)], random.normal(size=len(x)))
    noise *= _qrs_height(record) / noise.std()
    x += noise * random.uniform(0.003, 0.02)
    x[start:stop] += noise[start:stop] * loudness
    kept = (record.labels < start) | (record.labels >= stop)
    return replace(record, leads=x[None], labels=record.labels[kept], symbols=record.symbols[kept])


def _simulated(bpm: float, muscle: float) -> Recording:
    heart = flowgraph.loads(
        "flowgraph: 1\n"
        f"blocks: {{heart: {{use: sim_ecg, bpm: {bpm}, muscle: {muscle} mV, duration: 60 s}}}}\n"
        "outputs: {ecg: heart.ecg, beats: heart.beats}"
    ).run()
    ecg, beats = heart["ecg"], heart["beats"].sample
    return Recording(
        f"{bpm}", "simulated", ecg.values[None], ecg.rate, beats, np.full(len(beats), "N")
    )
