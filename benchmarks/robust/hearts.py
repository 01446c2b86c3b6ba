"""Hearts for the lessons: real ones, seen from other angles, and made-up ones."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from .records import Recording, read

Wave = Callable[[np.ndarray], np.ndarray]  # of the seconds since the beat


def log_uniform(random: Generator, low: float, high: float) -> float:
    return low * (high / low) ** random.random()


def ambulatory(random: Generator, seconds: float) -> Recording:
    """A stretch of mitdb or svdb: either lead, or a blend of both."""
    choices = [*read("mitdb", tuning=True), *read("svdb", tuning=True)]
    record = choices[random.integers(len(choices))]
    start = random.uniform(0, record.seconds - seconds)
    if len(odd := record.labels[np.isin(record.symbols, list("VEFa"))]) and random.random() < 0.5:
        start = random.choice(odd) / record.rate - random.uniform(0, seconds)
    part = record.part(np.clip(start, 0, record.seconds - seconds), seconds)
    blend = [(1, 0), (0, 1), random.normal(size=2)][random.choice(3, p=(0.4, 0.2, 0.4))]
    return replace(part, leads=(blend @ part.leads)[None])


def repeated(random: Generator, seconds: float, database: str) -> Recording:
    """One of a database's records of 10 s. For more, its beats are played in random runs."""
    choices = read(database, tuning=True)
    record = choices[random.integers(len(choices))]
    x, beats = record.leads[0], record.beats
    if seconds <= 10 or len(beats) < 5:
        return record.part(random.uniform(0, 0.8), 10)
    cuts = (3 * beats[1:] + 2 * beats[:-1]) // 5  # mostly between T and P
    pieces, labels, count = [np.zeros(1)], [], 1
    while count < seconds * record.rate:
        start, stop = np.sort(random.choice(cuts, 2, replace=False))
        pieces.append(signal.detrend(x[start:stop], type="constant"))
        pieces[-1] -= np.linspace(*pieces[-1][[0, -1]], stop - start)
        labels += [*beats[(start < beats) & (beats < stop)] - start + count]
        count += stop - start
    leads, symbols = np.concatenate(pieces)[None], np.full(len(labels), "N")
    return replace(
        record, leads=leads, labels=np.array(labels), symbols=symbols, labelled=(0, np.inf)
    )


def with_other_proportions(record: Recording, random: Generator) -> Recording:
    """Normal and ventricular complexes are each made larger or smaller, beside their P and T."""
    x, rate = record.leads[0], record.rate
    level = np.repeat(ndimage.median_filter(x[::4], round(0.1 * rate)), 4)[: len(x)]
    gain, is_wide = np.ones(len(x)), np.isin(record.symbols, list("VE/"))
    is_normal = np.isin(record.labels, record.beats) & ~is_wide
    for chosen, before, after in (
        (is_normal, 0.07, 0.08),
        (is_wide, 0.1, random.choice([0.13, 0.4])),
    ):
        size = log_uniform(random, 0.25, 2)
        for at in record.labels[chosen]:
            gain[max(at - round(before * rate), 0) : at + round(after * rate)] = size
    gain = ndimage.uniform_filter1d(gain, round(0.03 * rate))
    return replace(record, leads=(level + (x - level) * gain)[None])


def made_up(random: Generator, seconds: float) -> Recording:
    """Bells for waves, in rhythms that the databases have too little of."""
    rate = float(random.choice([200, 250, 360, 500]))
    time = np.arange(round(seconds * rate)) / rate
    x, interval = np.zeros(len(time)), 60 / log_uniform(random, 32, 230)
    times, kinds = _rhythm(random, seconds, interval)
    waves = [_complex(random, random.random() < 0.2, 1, interval)]
    waves += [_complex(random, True, log_uniform(random, 0.4, 4), interval) for _ in range(2)]
    breath = 1 + random.uniform(0, 0.3) * np.sin(times * random.uniform(1, 2.5))

    def add(wave: Wave, at: float, size: float = 1) -> None:
        near = slice(max(round((at - 0.5) * rate), 0), max(round((at + 0.8) * rate), 0))
        x[near] += size * wave(time[near] - at)

    for at, kind, size in zip(times, kinds, breath, strict=True):
        add(waves[kind], at, size)
    p_wave = _bell(0, random.uniform(0.015, 0.03), random.normal(0, 0.12))
    atria = random.choice(["conducted", "blocked", "flutter"], p=(0.7, 0.2, 0.1))
    p_times = {
        "conducted": times[kinds == 0] - min(random.uniform(0.12, 0.26), 0.4 * interval),
        "blocked": np.arange(0, seconds, random.uniform(0.5, 1)),
        "flutter": np.arange(0, seconds, random.uniform(0.18, 0.25)),
    }
    for at in p_times[atria]:
        add(p_wave, at)
    x += random.normal(0, log_uniform(random, 0.0003, 0.02), len(x))
    labels = np.round(times * rate).astype(int)
    return Recording("", "made up", x[None], rate, labels, np.where(kinds, "V", "N"))


def _rhythm(random: Generator, seconds: float, interval: float) -> tuple[np.ndarray, np.ndarray]:
    """The times of the beats, and their kinds: 0 is the usual one."""
    unrest, ectopy, runs = (random.choice(x) for x in ([0.02, 0.06, 0.25], [0, 0.1, 0.5], [0, 0.8]))
    early = max(min(0.7 * interval, random.uniform(0.28, 0.55)), 0.27)
    times, kinds = [random.uniform(0, interval)], [0]
    while times[-1] < seconds:
        is_ectopic = random.random() < (runs if kinds[-1] else ectopy)
        kinds.append((kinds[-1] or random.integers(1, 3)) if is_ectopic else 0)
        step = early if is_ectopic else interval * (1.3 if kinds[-2] else 1)
        times.append(times[-1] + max(step * np.exp(random.normal(0, unrest)), 0.24))
    return np.array(times[:-1]), np.array(kinds[:-1])


def _bell(at: float, width: float, height: float, skew: float = 1) -> Wave:
    return lambda t: height * np.exp(-0.5 * ((t - at) / np.where(t < at, width * skew, width)) ** 2)


def _complex(random: Generator, is_wide: bool, size: float, interval: float) -> Wave:
    """QRS and T. The largest wave of the QRS is at time 0."""
    width = random.uniform(0.016, 0.042) if is_wide else log_uniform(random, 0.004, 0.014)
    sign, lobes = random.choice([-1, 1]), random.random(3) ** (3, 2, 4)
    t_height = -random.uniform(0.2, 1.2) if is_wide else random.normal(0.15, 0.3)
    if not is_wide and random.random() < 0.25:
        t_height = random.uniform(0.6, 1.4)
    t_at = random.uniform(0.2, 0.34) * min(interval, 1.3) ** 0.5 + 1.5 * width
    bells = [
        _bell(0, width, 1, log_uniform(random, 0.6, 1.6)),
        _bell(-random.uniform(1.5, 2.5) * width, width * 0.6, -0.6 * lobes[0]),
        _bell(random.uniform(1.8, 2.8) * width, width * random.uniform(0.7, 1.3), -0.9 * lobes[1]),
        _bell(random.uniform(-1.5, 3) * width, width * 0.4, 0.4 * lobes[2]),
        _bell(t_at, random.uniform(0.03, 0.06), t_height, random.uniform(0.9, 1.6)),
    ]
    return lambda t: sign * size * sum(bell(t) for bell in bells)


def chaotic(random: Generator, seconds: float) -> Recording:
    """A stretch of vfdb that has tachycardia, flutter or fibrillation in it."""
    choices = read("vfdb", tuning=True)
    record = choices[random.integers(len(choices))]
    episodes = np.minimum(record.chaos, record.seconds)
    odds = np.diff(episodes)[:, 0] ** 0.5
    start = random.uniform(*random.choice(episodes, p=odds / odds.sum())) - seconds / 2
    part = record.part(np.clip(start, 0, record.seconds - seconds), seconds)
    return replace(part, leads=(random.normal(size=2) @ part.leads)[None])


def sharpened(record: Recording, random: Generator) -> Recording:
    """Young hearts have narrower complexes than those of the databases."""
    x = record.leads[0]
    detail = x - ndimage.gaussian_filter1d(x, random.uniform(0.004, 0.01) * record.rate)
    return replace(record, leads=(x + random.uniform(1, 5) * detail)[None])
