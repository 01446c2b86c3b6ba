"""Scores every combination of some parameter values."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..graph import Graph
from ..model.errors import InputError
from ..workers import Workers
from .matching import Score, total
from .records import Method, score

MOST_COMBINATIONS = 10_000


@dataclass(frozen=True)
class Trial:
    settings: dict[str, Any]
    figures: dict[str, Any]


def sweep(
    graph: Graph,
    values: Mapping[str, Sequence[Any]],
    paths: Iterable[str | Path],
    method: Method,
    workers: Workers,
) -> tuple[list[Trial], list[Score]]:
    """The trials, fewest errors first, and the records that failed.

    A record that fails in any trial is left out of all, so that the totals can be compared.
    """
    if (count := math.prod(map(len, values.values()))) > MOST_COMBINATIONS:
        raise InputError(f"That is {count:,} combinations, and the limit is {MOST_COMBINATIONS:,}.")
    combinations = [
        dict(zip(values, row, strict=True)) for row in itertools.product(*values.values())
    ]
    scores = score(
        [graph.with_params(settings) for settings in combinations], paths, method, workers
    )
    failed = {n: one for row in scores for n, one in enumerate(row) if one.error}
    trials = [
        Trial(settings, total([one for n, one in enumerate(row) if n not in failed]).figures())
        for settings, row in zip(combinations, scores, strict=True)
    ]
    return sorted(trials, key=lambda trial: trial.figures["errors"]), [
        failed[n] for n in sorted(failed)
    ]
