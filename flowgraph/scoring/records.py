"""Scores graphs on annotated records."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .. import formats
from ..graph import Graph
from ..loading.netlist import recording_name
from ..model.errors import InputError
from ..model.results import Events
from ..workers import Parcel, Workers, check_for_recordings
from .matching import Score, compare


@dataclass(frozen=True)
class Method:
    reading: Mapping[str, Any] = field(default_factory=dict)  # for Graph.with_input
    reference: str = "atr"
    skip: float = 0.0


def score(
    graphs: Sequence[Graph], paths: Iterable[str | Path], method: Method, workers: Workers
) -> list[list[Score]]:
    """For each graph, a score for each record. One that could not be scored has an `error`."""
    records = formats.find_records(paths)
    for graph in graphs:
        check_for_recordings(graph, method.reading)
    parcels = [Parcel.of(graph) for graph in graphs]
    jobs = [(p, record.absolute().as_posix(), method) for p in parcels for record in records]
    outcomes = iter(workers.map(_score_record, jobs))
    return [
        [
            outcome.value
            or Score(recording_name(record), error=outcome.error, exit_status=outcome.exit_status)
            for record, outcome in zip(records, outcomes, strict=False)
        ]
        for _ in graphs
    ]


def _score_record(parcel: Parcel, record: str, method: Method) -> Score:
    graph = parcel.open().without_sinks().with_input(record, **method.reading)
    with graph.start() as run:
        # A channel may have several samples in each of the frames that annotations count.
        own_rate = None if method.reading.get("rate") else run.rate
        labels, symbols = formats.read_annotations(Path(record), method.reference, own_rate)
        empty = run.nothing_yet()
        name = "beats" if "beats" in empty else next(iter(empty), "")
        if not isinstance(empty.get(name), Events):
            raise InputError(
                f"{graph.name} has no output 'beats' of events, so it cannot be scored."
            )
        marks = [results[name].sample for results in iter(run.pull, None)]
        marks.append(run.finish()[name].sample)
    return compare(
        recording_name(Path(record)), np.concatenate(marks), labels, symbols, run.rate, method.skip
    )
