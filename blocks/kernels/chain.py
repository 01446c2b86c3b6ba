"""The Viterbi search of `BestChain`, which explains its rules."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowgraph.compiling.numba_kernel import kernel
from flowgraph.model.results import Floats
from flowgraph.model.wires import GAP, TICK, TIME

from .filters import Ints

# The histogram of intervals has bins of 3 %, from the refractory time to 18 times that.
BINS, BIN_WIDTH = 96, 0.03
EARLY_SHARE, EARLY_COST = 0.6, 4.0  # the cost is in log odds for each factor of e too early
# Doubt is the sum of p(1 - p) over the candidates of about 15 refractory times. With this much,
# the weight of rhythm is halfway between calm and noisy.
DOUBT_SPAN, HALF_DOUBT = 15.0, 0.3
FEW_INTERVALS = 8.0  # a histogram of this many is half believed
MOST_ODDS = 1e12
TEMPER = 0.6  # odds and rhythm are not independent evidence, so their product overstates
REPEAT_WIDTH = 0.15  # an interval within about this share of the one before repeats it

_RULES = (
    "favour", "clear", "look_ahead", "refractory", "early", "calm_rhythm", "noisy_rhythm",
    "surprise", "repeat", "jitter", "memory",
)  # fmt: skip
RULES = np.dtype([(name, "f8") for name in _RULES])
_MEMORY = ("last_time", "last_interval", "last_chance", "mean", "count", "doubt", "doubt_time")
MEMORY = np.dtype([*((name, "f8") for name in _MEMORY), ("histogram", "f8", BINS)])

Record = Any  # one element of an array of RULES or of MEMORY


@kernel
def choose(
    rows: Floats,
    column: int,
    held: int,
    horizon: float,
    all_rules: NDArray[Any],
    all_memory: NDArray[Any],
    weights: Floats,
    confidence: Floats,
) -> int:
    """Set the confidence of each row that is kept. Returns how many rows are settled.

    The first `held` rows were seen before, and have their weight of rhythm in `weights`.
    """
    rules, memory, count = all_rules[0], all_memory[0], len(rows)
    odds, own = np.empty(count), np.empty(count)
    scores, links = np.empty(count), np.empty(count, np.int64)
    first = 0
    for i in range(count + 1):
        now = rows[i, TIME] if i < count else horizon
        while i >= held and first < i and rows[first, TIME] + rules.look_ahead < now:
            if _best_start(first, i, scores, links) == first:
                confidence[first] = _keep(rows[first], odds[first], weights[first], rules, memory)
            first += 1
            for k in range(first, i):
                _link(k, first, rows, own, weights, rules, memory, scores, links)
        if i == count:
            break
        odds[i] = min(rows[i, column], MOST_ODDS) if rows[i, column] > 0 else 0.0
        own[i] = math.log(odds[i] * rules.favour) if odds[i] else -np.inf
        if i >= held:
            weights[i] = _rhythm_weight(now, odds[i], rules, memory)
        _link(i, first, rows, own, weights, rules, memory, scores, links)
        if odds[i] >= rules.clear and scores[i] > -np.inf:
            k = i
            while k >= 0:
                confidence[k], k = 0.0, links[k]
            for k in range(first, i + 1):
                if confidence[k] == 0:
                    confidence[k] = _keep(rows[k], odds[k], weights[k], rules, memory)
            first = i + 1
    return first


@kernel
def _rhythm_weight(time: float, odds: float, rules: Record, memory: Record) -> float:
    memory.doubt *= math.exp((memory.doubt_time - time) / (DOUBT_SPAN * rules.refractory))
    memory.doubt += odds / (1 + odds) ** 2
    memory.doubt_time = time
    noisy = memory.doubt / (memory.doubt + HALF_DOUBT)
    return float(rules.calm_rhythm + (rules.noisy_rhythm - rules.calm_rhythm) * noisy)


@kernel
def _link(
    i: int,
    first: int,
    rows: Floats,
    own: Floats,
    weights: Floats,
    rules: Record,
    memory: Record,
    scores: Floats,
    links: Ints,
) -> None:
    """Find the best chain that ends at row i. A link of -1 goes to the last event kept."""
    time, gap, weight = rows[i, TIME], rows[i, GAP], weights[i]
    best, link = _step(memory.last_interval, memory.last_time, time, gap, weight, rules, memory), -1
    for k in range(first, i):
        before = rows[k, TIME] - (rows[links[k], TIME] if links[k] >= 0 else memory.last_time)
        score = scores[k] + _step(before, rows[k, TIME], time, gap, weight, rules, memory)
        if score > best:
            best, link = score, k
    scores[i], links[i] = best + own[i], link


@kernel
def _step(
    before: float,
    since: float,
    time: float,
    gap: float,
    weight: float,
    rules: Record,
    memory: Record,
) -> float:
    """The score of the interval from `since` to `time`, which follows one of length `before`."""
    interval = time - since
    if interval < rules.refractory - TICK:
        return -np.inf
    if since <= gap:  # so too for the first event of all
        return 0.0
    place = int(min(math.log(interval / rules.refractory) / BIN_WIDTH, BINS - 1))
    same = 1 / (1 + ((interval / before - 1) / REPEAT_WIDTH) ** 2) ** 2
    common = (
        rules.surprise
        + rules.repeat * same
        + memory.histogram[place] / (memory.count + FEW_INTERVALS)
    )
    score: float = weight * math.log(common)
    early = min(rules.early, EARLY_SHARE * memory.mean)
    return (
        score - (1 - same) * EARLY_COST * math.log(early / interval) if interval < early else score
    )


@kernel
def _best_start(first: int, stop: int, scores: Floats, links: Ints) -> int:
    """The first member of the best chain, or -1 if it is best to keep none."""
    best, member = 0.0, -1
    for k in range(first, stop):
        if scores[k] > best:
            best, member = scores[k], k
    while member >= 0 and links[member] >= 0:
        member = links[member]
    return member


@kernel
def _keep(row: Floats, odds: float, weight: float, rules: Record, memory: Record) -> float:
    """Make a row the last event kept, and learn from its interval. Returns its confidence."""
    step = _step(memory.last_interval, memory.last_time, row[TIME], row[GAP], weight, rules, memory)
    chance, interval = odds / (1 + odds), row[TIME] - memory.last_time
    memory.last_interval = interval
    if memory.last_time > row[GAP]:
        trust = min(chance, memory.last_chance)
        place, fade = (
            math.log(interval / rules.refractory) / BIN_WIDTH - 0.5,
            1 - trust / rules.memory,
        )
        # A bell with heavy tails and an area of 1, over the logarithm of the interval.
        height, scale = trust / (math.pi * rules.jitter), (BIN_WIDTH / rules.jitter) ** 2 / 4
        histogram = memory.histogram
        for k in range(BINS):
            histogram[k] = histogram[k] * fade + height / (1 + scale * (k - place) ** 2) ** 2
        memory.count = memory.count * fade + trust
        interval = min(interval, 10 * rules.refractory)
        memory.mean += (interval - memory.mean) * (trust / 8 if memory.mean else 1.0)
    memory.last_time, memory.last_chance = row[TIME], chance
    return float(1 / (1 + (odds * rules.favour * math.exp(step)) ** -TEMPER))
