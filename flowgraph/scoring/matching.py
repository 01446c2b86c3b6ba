"""Beat-by-beat comparison, after WFDB's bxb for ANSI/AAMI EC57."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..formats.marks import BEAT_SYMBOLS
from ..model.results import Floats

WINDOW = 0.150  # seconds, inclusive
VENTRICULAR_SYMBOLS = frozenset("VrE")

Ints = NDArray[np.int64]


def _none() -> Floats:
    return np.empty(0)


@dataclass(eq=False)
class Score:
    """All times are in seconds."""

    record: str
    false: Floats = field(default_factory=_none)
    missed: Floats = field(default_factory=_none)
    offsets: Floats = field(default_factory=_none)  # mark less reference, for each true beat
    ventricular: int = 0
    ventricular_found: int = 0
    error: str = ""  # why the record could not be scored
    exit_status: int = 0
    notes: Sequence[str] = ()  # on how its reference was read

    @property
    def errors(self) -> int:
        return len(self.false) + len(self.missed)

    def figures(self) -> dict[str, Any]:
        tp, fp, fn = len(self.offsets), len(self.false), len(self.missed)
        median, p95 = np.percentile(np.abs(self.offsets), (50, 95)) * 1e3 if tp else (None, None)
        return {
            "beats": tp + fn,
            "tp": tp,
            "fp": fp,
            "fn": fn,
            "errors": fp + fn,
            "sensitivity": _percent(tp, tp + fn),
            "predictivity": _percent(tp, tp + fp),
            "ventricular_sensitivity": _percent(self.ventricular_found, self.ventricular),
            "offset_median_ms": median,
            "offset_p95_ms": p95,
        }


def total(scores: Sequence[Score]) -> Score:
    def joined(name: str) -> Floats:
        return np.concatenate([_none(), *(getattr(score, name) for score in scores)])

    return Score(
        "total",
        joined("false"),
        joined("missed"),
        joined("offsets"),
        sum(score.ventricular for score in scores),
        sum(score.ventricular_found for score in scores),
    )


def compare(
    record: str, marks: Ints, labels: Ints, symbols: Sequence[str], rate: float, skip: float = 0.0
) -> Score:
    """Score the samples in `marks` against a record's annotations."""
    is_beat = np.array([symbol in BEAT_SYMBOLS for symbol in symbols], dtype=bool)
    is_ventricular = np.array([symbol in VENTRICULAR_SYMBOLS for symbol in symbols], dtype=bool)
    is_beat &= ~_in_flutter(labels, labels, symbols)
    beats, is_ventricular = labels[is_beat], is_ventricular[is_beat]
    partner = match(marks, beats, WINDOW * rate)
    # Matching comes first, so that a pair that straddles the edge of a skipped part is no error.
    unmatched = np.delete(marks, partner[partner >= 0])
    false = unmatched[~_in_flutter(unmatched, labels, symbols) & (unmatched >= skip * rate)]
    counted = beats >= skip * rate
    found = counted & (partner >= 0)
    return Score(
        record,
        false=false / rate,
        missed=beats[counted & ~found] / rate,
        offsets=(marks[partner[found]] - beats[found]) / rate,
        ventricular=int(np.sum(counted & is_ventricular)),
        ventricular_found=int(np.sum(found & is_ventricular)),
    )


def match(marks: NDArray[Any], beats: NDArray[Any], window: float) -> Ints:
    """For each beat, the index of its mark, or -1. Both are in order. The closer pair wins."""
    window *= 1 + 1e-9
    first = np.searchsorted(marks, beats - window)
    counts = np.searchsorted(marks, beats + window, "right") - first
    of_beat = np.repeat(np.arange(len(beats)), counts)
    of_mark = np.arange(len(of_beat)) + np.repeat(first - (np.cumsum(counts) - counts), counts)
    closest_first = np.argsort(np.abs(marks[of_mark] - beats[of_beat]), kind="stable")
    partner, taken = [-1] * len(beats), set()
    for beat, mark in zip(
        of_beat[closest_first].tolist(), of_mark[closest_first].tolist(), strict=True
    ):
        if partner[beat] < 0 and mark not in taken:
            partner[beat] = mark
            taken.add(mark)
    return np.array(partner, dtype=np.int64)


def _in_flutter(samples: Ints, labels: Ints, symbols: Sequence[str]) -> NDArray[np.bool_]:
    inside = np.zeros(len(samples), dtype=bool)
    for label, symbol in zip(labels, symbols, strict=True):
        if symbol == "[":
            inside[samples >= label] = True
        elif symbol == "]":
            inside[samples > label] = False
    return inside


def _percent(part: int, whole: int) -> float | None:
    return 100 * part / whole if whole else None


def differences(new: Score, old: Score) -> dict[str, list[float]]:
    """The times at which two scores of one record differ."""
    partner = match(old.false, new.false, WINDOW)
    return {
        "beats_gained": np.setdiff1d(old.missed, new.missed).tolist(),
        "beats_lost": np.setdiff1d(new.missed, old.missed).tolist(),
        "false_removed": np.delete(old.false, partner[partner >= 0]).tolist(),
        "false_added": new.false[partner < 0].tolist(),
    }
