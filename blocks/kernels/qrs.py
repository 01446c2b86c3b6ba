"""The keep-or-reject rules of the classic QRS detectors. `KeepQrs` explains each one."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowgraph.compiling.numba_kernel import kernel
from flowgraph.model.results import Floats
from flowgraph.model.wires import GAP, TICK, TIME

from .filters import typical

MOST_FIELDS, LONGEST_MEMORY, BINS = 4, 32, 8
REJECTED, RESERVE, BEAT, LATE_BEAT = range(4)
QRS, NOISE = range(2)
MEDIAN, MEAN, EXPONENTIAL = range(3)

_NUMBERS = (
    "threshold", "refractory", "t_wave", "t_share", "t_slope", "reserve", "search_back",
    "search_after", "search_weight", "regular_low", "regular_high", "irregular", "relearn",
    "longest_rr",
)  # fmt: skip
RULES = np.dtype(
    [(name, "f8") for name in _NUMBERS]
    + [(name, "i8") for name in ("average", "memory", "fields", "slope")]
    + [("columns", "i8", MOST_FIELDS)]
)
MEMORY = np.dtype(
    [
        ("level", "f8", (2, MOST_FIELDS)),  # by QRS or NOISE, and field
        ("peaks", "f8", (2, MOST_FIELDS, LONGEST_MEMORY)),  # rings of the latest peaks
        ("peaks_seen", "i8", 2),
        ("beat_time", "f8"),
        ("beat_slope", "f8"),
        ("waiting_since", "f8"),  # the last beat, or the end of a later gap
        ("rr", "f8"),  # the typical interval
        ("intervals", "f8", (2, LONGEST_MEMORY)),  # rings of all, and of the regular ones
        ("intervals_seen", "i8", 2),
        ("is_irregular", "i8"),
        ("silent_since", "f8"),
        ("bin_number", "f8", BINS),  # the largest peak of each eighth of a silence
        ("bin_peak", "f8", (MOST_FIELDS, BINS)),
    ]
)

Record = Any  # one element of an array of RULES or of MEMORY


@kernel
def decide(
    rows: Floats, held: int, now: float, all_rules: NDArray[Any], all_memory: NDArray[Any]
) -> tuple[Floats, Floats, Floats, float]:
    """Judge rows[held:], then wait until `now`. The rows before them are in reserve.

    Returns the beats, the rows now in reserve, the threshold and levels that each new candidate
    met, and the time after which a reserve becomes a beat.
    """
    verdicts, levels = np.full(len(rows), RESERVE, np.int8), np.empty((len(rows) - held, 5))
    rules, memory = all_rules[0], all_memory[0]
    oldest = 0  # no row before this one is in reserve
    for i in range(held, len(rows) + 1):
        time = rows[i, TIME] if i < len(rows) else now
        while oldest < i and time > _overdue(rules, memory) + TICK:
            oldest = _search_back(rows, oldest, i, rules, memory, verdicts)
        if i == len(rows):
            break
        row = rows[i]
        memory["waiting_since"] = max(memory["waiting_since"], row[GAP])
        memory["silent_since"] = max(memory["silent_since"], row[GAP])
        if rules["relearn"] > 0:
            _watch_silence(row, rules, memory)
        n = i - held
        levels[n, 0], levels[n, 1], levels[n, 2] = time, row[GAP], _threshold(0, rules, memory)
        levels[n, 3], levels[n, 4] = memory["level"][QRS, 0], memory["level"][NOISE, 0]
        verdicts[i] = _judge(row, rules, memory)
        if verdicts[i] == BEAT:
            for k in range(oldest, i):
                verdicts[k] = REJECTED
            oldest = i + 1
            _accept(row, 1 / rules["memory"], rules, memory)
            memory["silent_since"] = time
        elif time - memory["beat_time"] >= rules["refractory"] - TICK:
            _add_peak(NOISE, row, 1 / rules["memory"], rules, memory)
    beats, reserves = _sort_out(rows, verdicts)
    return beats, reserves, levels, _overdue(rules, memory) if len(reserves) else np.inf


@kernel
def _overdue(rules: Record, memory: Record) -> float:
    return float(memory["waiting_since"] + rules["search_back"] * memory["rr"])


@kernel
def _sort_out(rows: Floats, verdicts: NDArray[np.int8]) -> tuple[Floats, Floats]:
    """The beats, with a column that says which are late, and the reserves."""
    width, kept, held = rows.shape[1], 0, 0
    beats, reserves = np.empty((len(rows), width + 1)), np.empty_like(rows)
    for i in range(len(rows)):
        for column in range(width):
            beats[kept, column] = reserves[held, column] = rows[i, column]
        beats[kept, width] = verdicts[i] == LATE_BEAT
        kept += verdicts[i] >= BEAT
        held += verdicts[i] == RESERVE
    return beats[:kept], reserves[:held]


@kernel
def _threshold(field: int, rules: Record, memory: Record) -> float:
    qrs, noise = memory["level"][QRS, field], memory["level"][NOISE, field]
    threshold: float = noise + rules["threshold"] * (qrs - noise)
    return threshold * (rules["irregular"] if memory["is_irregular"] else 1.0)


@kernel
def _judge(row: Floats, rules: Record, memory: Record) -> int:
    since = row[TIME] - memory["beat_time"]
    if since < rules["refractory"] - TICK:
        return REJECTED
    t_wave = max(rules["t_wave"], rules["t_share"] * memory["rr"])
    if since < t_wave - TICK and row[rules["slope"]] < rules["t_slope"] * memory["beat_slope"]:
        return REJECTED
    verdict = BEAT
    for field in range(rules["fields"]):
        peak, threshold = row[rules["columns"][field]], _threshold(field, rules, memory)
        if not peak >= threshold:
            if not peak >= threshold * rules["reserve"] or since < rules["search_after"] - TICK:
                return REJECTED
            verdict = RESERVE
    return verdict


@kernel
def _search_back(
    rows: Floats, start: int, stop: int, rules: Record, memory: Record, verdicts: NDArray[np.int8]
) -> int:
    """Make a beat of the largest reserve in rows[start:stop]. Returns where reserves now start."""
    best, column = -1, rules["columns"][0]
    for k in range(start, stop):
        if verdicts[k] == RESERVE and (best < 0 or rows[k, column] > rows[best, column]):
            best = k
    if best < 0:
        return stop
    _accept(rows[best], rules["search_weight"], rules, memory)
    for k in range(start, stop):
        if verdicts[k] == RESERVE and (k < best or _judge(rows[k], rules, memory) == REJECTED):
            verdicts[k] = REJECTED
    verdicts[best] = LATE_BEAT
    return best + 1


@kernel
def _accept(row: Floats, weight: float, rules: Record, memory: Record) -> None:
    _add_peak(QRS, row, weight, rules, memory)
    if memory["beat_time"] > row[GAP]:
        _add_interval(min(row[TIME] - memory["beat_time"], rules["longest_rr"]), rules, memory)
    memory["beat_time"], memory["beat_slope"] = row[TIME], row[rules["slope"]]
    memory["waiting_since"] = max(memory["waiting_since"], row[TIME])


@kernel
def _add_peak(kind: int, row: Floats, weight: float, rules: Record, memory: Record) -> None:
    slot = memory["peaks_seen"][kind] % rules["memory"]
    memory["peaks_seen"][kind] += 1
    for field in range(rules["fields"]):
        peak, level = row[rules["columns"][field]], memory["level"][kind, field]
        ring = memory["peaks"][kind, field]
        ring[slot] = peak if peak == peak else level
        if rules["average"] == EXPONENTIAL:
            level += weight * (ring[slot] - level)
        else:
            level = typical(ring, rules["memory"], rules["average"] == MEDIAN)
        memory["level"][kind, field] = level


@kernel
def _add_interval(interval: float, rules: Record, memory: Record) -> None:
    latest, regular, seen = memory["intervals"][0], memory["intervals"][1], memory["intervals_seen"]
    size, median = rules["memory"], rules["average"] == MEDIAN
    latest[seen[0] % size] = interval
    seen[0] += 1
    count = min(seen[0], size)
    recent = typical(latest, count, median)
    if rules["regular_high"] == 0:
        memory["rr"] = recent
        return
    steady = True
    for k in range(count):
        steady = steady and _is_regular(latest[k], recent, rules)
    if steady:
        for k in range(count):
            regular[k] = latest[k]
        seen[1] = seen[0]
    elif _is_regular(interval, memory["rr"], rules):
        regular[seen[1] % size] = interval
        seen[1] += 1
    memory["is_irregular"] = not steady
    if seen[1]:
        memory["rr"] = typical(regular, min(seen[1], size), median)


@kernel
def _is_regular(interval: float, usual: float, rules: Record) -> bool:
    return bool(rules["regular_low"] * usual <= interval <= rules["regular_high"] * usual)


@kernel
def _watch_silence(row: Floats, rules: Record, memory: Record) -> None:
    """Note the peak. After a long silence, take the QRS level from the peaks noted during it."""
    number = np.floor(row[TIME] / rules["relearn"] * BINS)
    slot = int(number) % BINS
    for field in range(rules["fields"]):
        peak = row[rules["columns"][field]]
        if memory["bin_number"][slot] != number:
            memory["bin_peak"][field, slot] = 0.0
        if peak > memory["bin_peak"][field, slot]:
            memory["bin_peak"][field, slot] = peak
    memory["bin_number"][slot] = number
    if row[TIME] - memory["silent_since"] < rules["relearn"]:
        return
    peaks = np.empty(BINS)
    for field in range(rules["fields"]):
        count = 0
        for slot in range(BINS):
            if memory["bin_number"][slot] > number - BINS:
                peaks[count] = memory["bin_peak"][field, slot]
                count += 1
        if count < BINS // 2:  # mostly a flat line, from which there is nothing to learn
            return
        # The median, since what caused the silence may itself be among these peaks.
        level = typical(peaks, count, True)
        memory["level"][QRS, field], memory["level"][NOISE, field] = level, 0.0
        for k in range(LONGEST_MEMORY):
            memory["peaks"][QRS, field, k], memory["peaks"][NOISE, field, k] = level, 0.0
    memory["silent_since"] = memory["waiting_since"] = row[TIME]
