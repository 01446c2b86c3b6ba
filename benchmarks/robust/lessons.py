"""The signals that `robust` is fitted on. All are made from the tuning records, or from nothing."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from . import hearts, troubles
from .records import Recording, read

COUNT = 5000
LENGTHS = (10, 30, 150)  # seconds. The short ones teach it to start.


def lessons(seed: int) -> Iterator[Recording]:
    for database in ("mitdb", "svdb", "nstdb"):
        yield from read(database, tuning=True)
    for number in range(COUNT):
        yield lesson(np.random.default_rng([seed, number]))


def lesson(random: Generator) -> Recording:
    makers = {
        hearts.ambulatory: 0.44,
        partial(hearts.repeated, database="ludb"): 0.21,
        partial(hearts.repeated, database="cpsc2019"): 0.05,
        hearts.made_up: 0.16,
        hearts.chaotic: 0.07,
        _no_heart: 0.07,
    }
    record = random.choice(list(makers), p=list(makers.values()))(random, random.choice(LENGTHS))
    has_beats, is_clean = len(record.beats) > 3, record.kind not in ("cpsc2019", "vfdb", "noise")

    def sometimes(chance: float, can: bool = True) -> bool:
        return can and random.random() < chance

    if sometimes(0.3, record.kind in ("mitdb", "svdb", "ludb")):
        record = hearts.with_other_proportions(record, random)
    if sometimes(0.15, record.kind in ("mitdb", "ludb")):
        record = hearts.sharpened(record, random)
    if sometimes(0.5):
        record = troubles.at_another_pace(record, random)
    height = troubles.qrs_height(record)
    if sometimes(0.09, has_beats):
        record = troubles.with_standstill(record, height, random)
    if has_spikes := sometimes(0.35 if record.kind == "vfdb" else 0.16, record.rate >= 240):
        record = troubles.with_spikes(record, height, random)
    for chance in (0.7, 0.25) if is_clean else (0.2,):
        if sometimes(chance):
            record = troubles.with_bursts(record, height, random)
    if sometimes(0.12):
        record = troubles.with_gain_steps(record, random)
    if sometimes(0.3, record.kind == "vfdb" or not has_spikes):  # or they would become narrow beats
        record = troubles.through_an_amplifier(record, random)
    if sometimes(0.15, len(record.beats) > 0):
        record = troubles.with_gaps(record, random)
    return record


def _no_heart(random: Generator, seconds: float) -> Recording:
    kind = random.choice(["em", "em", "em", "ma", "ma", "bw", "band", "tremor", "white"])
    x = troubles.some_noise(kind, seconds * 360, 360, random)
    return Recording(
        "", "noise", x[None], 360, np.zeros(0, int), np.zeros(0, str), heartless=(0, np.inf)
    )
