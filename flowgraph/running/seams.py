"""Where a graph was changed in mid-run. Time that is lost there becomes a gap."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..model.wires import GAP, TICK, TIME, Batch
from .scheduler import Step


class Seam(NamedTuple):
    """On a signal, the samples numbered under `until` are missing.

    Among events, the time up to `until` is a gap, and those before `told` were reported already.
    """

    until: float
    told: float = -np.inf


def input_key(path: str, wire: str) -> str:
    """Names a seam at one block's input. One on a whole wire has that wire's name."""
    return f"{wire} -> {path}"


def seamed(step: Step, seams: Mapping[str, Seam], counts: Mapping[str, int]) -> Step:
    before = [seams.get(input_key(step.name, wire)) for wire in step.reads]
    after = [seams.get(wire) for wire in step.writes]
    if not any(before + after):
        return step

    def outgoing(result: Any) -> Any:
        if result is None:
            return None
        segments = result if len(after) > 1 else [result]
        cut = [_cut(*each, counts) for each in zip(segments, after, step.writes, strict=True)]
        return tuple(cut) if len(after) > 1 else cut[0]

    def process(*inputs: Any) -> Any:
        cut = (_cut(*each, counts) for each in zip(inputs, before, step.reads, strict=True))
        return outgoing(step.process(*cut))

    return replace(step, process=process, finish=lambda: outgoing(step.finish()))


def _cut(segment: Any, seam: Seam | None, wire: str, counts: Mapping[str, int]) -> Any:
    if seam is None:
        return segment
    if isinstance(segment, Batch):
        rows = segment.rows
        if len(rows):
            rows = rows[rows[:, TIME] >= seam.told - TICK]
            rows[:, GAP] = np.maximum(rows[:, GAP], np.minimum(rows[:, TIME] - TICK, seam.until))
        return Batch(rows, max(segment.horizon, seam.told))
    if (lost := int(seam.until) - counts[wire]) > 0:
        segment = segment.copy()
        segment[:lost] = np.nan
    return segment
