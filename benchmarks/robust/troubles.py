"""What befalls a signal on its way from the heart. Noise is measured in heights of the QRS."""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import signal

from .hearts import log_uniform
from .records import Recording, noise, read

NOISES = {
    "em": 0.45,
    "ma": 0.13,
    "bw": 0.03,
    "band": 0.2,
    "tremor": 0.06,
    "jolts": 0.1,
    "hum": 0.03,
}
_LOUDNESS = {  # the range of the RMS, or for jolts of their height
    "em": (0.12, 1.8), "ma": (0.04, 0.7), "bw": (0.2, 3), "band": (0.04, 0.8),
    "tremor": (0.05, 0.5), "jolts": (0.4, 4), "hum": (0.03, 1),
}  # fmt: skip


def qrs_height(record: Recording) -> float:
    x, reach = record.leads[0], round(0.06 * record.rate)
    if not len(record.beats):
        return float(3 * x.std())
    places = np.clip(record.beats[:, None] + np.arange(-reach, reach + 1), 0, len(x) - 1)
    return float(np.median(np.ptp(x[places], axis=1)))


@functools.cache
def _recorded(kind: str) -> np.ndarray:
    x = noise(tuning=True)[kind]
    if kind == "em":
        # nstdb adds its first channel to mitdb's records for 2 minutes in every 4, from minute 5.
        (clean,) = (record for record in read("mitdb", tuning=True) if record.name == "119")
        (noisy,) = (record for record in read("nstdb", tuning=True) if record.name == "119e00")
        added = noisy.leads[0] - clean.leads[0]
        spans = [added[(start + 1) * 360 : (start + 119) * 360] for start in range(300, 1680, 240)]
        x = np.concatenate([(span - span.mean()) / span.std() for span in (x, *spans)])
    return (x - x.mean()) / x.std()


def some_noise(kind: str, count: int, rate: float, random: Generator) -> np.ndarray:
    time = np.arange(count) / rate
    if kind == "jolts":
        return _jolts(time, random)
    if kind == "white":
        return random.normal(size=count)
    if kind == "hum":
        return np.sin(2 * np.pi * random.choice([50, 60]) * time)
    if kind in ("em", "ma", "bw"):  # at any pace, and backward too
        x, pace = _recorded(kind), log_uniform(random, 0.7, 1.5) ** random.integers(2)
        places = random.integers(len(x)) + time * 360 * pace * random.choice([1, 1, -1])
        low = np.floor(places).astype(int)
        before, after = x[low % len(x)], x[(low + 1) % len(x)]
        return (before + (places - low) * (after - before)) * random.choice([-1, 1])
    if kind == "tremor":
        edges = log_uniform(random, 2, 12) * np.array([0.85, 1.15])
    else:
        low = random.choice([log_uniform(random, 0.5, 15), random.uniform(15, 40)])
        edges = np.array([low, min(low * log_uniform(random, 2, 40), 0.48 * rate)])
    x = signal.sosfilt(
        signal.butter(2, edges, "band", fs=rate, output="sos"), random.normal(size=count)
    )
    swell = np.interp(
        time,
        np.arange(0, time[-1] + 1, 0.4),
        random.normal(size=len(np.arange(0, time[-1] + 1, 0.4))),
    )
    x *= np.exp(random.uniform(0, 0.7) * swell)
    return x / x.std()


def _jolts(time: np.ndarray, random: Generator) -> np.ndarray:
    """An electrode's jumps, each of which dies away in its own time."""
    x = np.zeros(len(time))
    for at in random.uniform(0, time[-1], 1 + round(time[-1] * log_uniform(random, 0.15, 1.5))):
        near = slice(*np.searchsorted(time, (at, at + 4)))
        since = time[near] - at
        rise, fall = log_uniform(random, 0.002, 0.06), log_uniform(random, 0.06, 0.7)
        x[near] += (
            random.normal()
            * (1 - np.exp(-((since / rise) ** random.uniform(1, 2))))
            * np.exp(-since / fall)
        )
    return x


def with_bursts(record: Recording, height: float, random: Generator) -> Recording:
    x, rate = record.leads[0].copy(), record.rate
    kind = random.choice(list(NOISES), p=list(NOISES.values()))
    start = round(max(random.uniform(-5, 0.4 * record.seconds), 0) * rate)
    while start < len(x) - rate:
        count = min(round(log_uniform(random, 1.5, 90) * rate), len(x) - start)
        size = height * log_uniform(random, *_LOUDNESS[kind])
        fade = signal.windows.tukey(count, min(rate / count * random.uniform(0.3, 3), 1))
        x[start:][:count] += size * fade * some_noise(kind, count, rate, random)
        start += count + round(random.uniform(1, 12) * rate)
    return replace(record, leads=x[None])


def with_spikes(record: Recording, height: float, random: Generator) -> Recording:
    """A pacemaker's, for either chamber or heedless of the heart, or glitches of one sample."""
    x, rate, beats = record.leads[0].copy(), record.rate, record.beats / record.rate
    trains = [
        beats - random.uniform(0.04, 0.12),
        beats - random.uniform(0.17, 0.32),
        np.arange(random.random(), record.seconds, random.uniform(0.6, 1.3)),
        random.uniform(0, record.seconds, round(record.seconds * log_uniform(random, 0.1, 1))),
    ]
    chosen = [[0], [1], [0, 1], [2], [3], [3]][random.integers(6)] if len(beats) else [2]
    for train in chosen:
        shape = np.ones(1)
        if train < 3 or random.random() < 0.3:  # widened by the amplifier, with a tail
            since = np.arange(round(0.1 * rate)) / rate
            shape = np.exp(-0.5 * ((since - 0.004) / random.uniform(0.0006, 0.002)) ** 2)
            tail = (since > 0.006) * np.exp(-since / log_uniform(random, 0.004, 0.04))
            shape = shape / shape.max() - 0.5 * random.random() ** 3 * tail
        size = height * log_uniform(random, 0.3, 8) * random.choice([-1, 1])
        for at in np.round(trains[train] * rate).astype(int):
            if 0 <= at < len(x) - len(shape):
                spread = random.normal() if train == 3 else random.uniform(0.6, 1)
                x[at:][: len(shape)] += size * spread * shape
    return replace(record, leads=x[None])


def with_gain_steps(record: Recording, random: Generator) -> Recording:
    x = record.leads[0]
    x = signal.lfilter(*signal.butter(1, 0.3, "high", fs=record.rate), x - x[0])
    edges = np.add.outer(np.cumsum(random.uniform(5, 40, 30)), [0, 0.5]).ravel()
    gains = np.repeat(8 ** random.uniform(0, 1, 31), 2)[1:-1]
    return replace(
        record, leads=(x * np.interp(np.arange(len(x)) / record.rate, edges, gains))[None]
    )


def with_standstill(record: Recording, height: float, random: Generator) -> Recording:
    """A stretch has only noise: faint if the heart stops, and loud if the lead comes off."""
    x, beats = record.leads[0].copy(), record.beats
    first, last = np.sort(random.choice(len(beats) - 1, 2, replace=False))
    start, stop = ((beats[n] + 2 * beats[n + 1]) // 3 for n in (first, last))
    size = height * random.choice([log_uniform(random, 0.003, 0.2), log_uniform(random, 0.2, 2)])
    kind = random.choice(["em", "ma", "band", "white"])
    fade = signal.windows.tukey(stop - start, 0.1)
    x[start:stop] = np.linspace(x[start], x[stop], stop - start)
    x[start:stop] += size * fade * some_noise(kind, stop - start, record.rate, random)
    kept = (record.labels < start) | (record.labels >= stop)
    labels, symbols = record.labels[kept], record.symbols[kept]
    heartless = start / record.rate + 0.5, stop / record.rate - 0.5
    return replace(record, leads=x[None], labels=labels, symbols=symbols, heartless=heartless)


def with_gaps(record: Recording, random: Generator) -> Recording:
    """Half of them hide a QRS, which leaves its T wave standing alone."""
    x, count = record.leads[0].copy(), round(record.seconds / 8)
    for at in (*random.choice(record.beats, count), *random.integers(len(x), size=count)):
        reach = round(record.rate * log_uniform(random, 0.001, 0.3))
        x[max(at - reach, 0) : at + reach + 1] = np.nan
    return replace(record, leads=x[None])


def through_an_amplifier(record: Recording, random: Generator) -> Recording:
    """Monitors and wearables pass a narrow band. The labels follow its delay."""
    x, rate = record.leads[0], record.rate
    top = min(log_uniform(random, 20, 100), 0.45 * rate)
    x = signal.lfilter(*signal.butter(2, top, fs=rate), x - x[0])
    x = signal.lfilter(*signal.butter(1, log_uniform(random, 0.3, 5), "high", fs=rate), x)
    return replace(record, leads=x[None], labels=record.labels + round(0.22 * rate / top))


def at_another_pace(record: Recording, random: Generator) -> Recording:
    rate = max(round(record.rate * log_uniform(random, 0.75, 1.45) / 20) * 20, 100)
    stretch = record.rate / rate
    labelled = (record.labelled[0] * stretch, record.labelled[1] * stretch)
    return replace(record, rate=rate, labelled=labelled, chaos=record.chaos * stretch)
