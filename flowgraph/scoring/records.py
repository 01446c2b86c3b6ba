"""Scores graphs on annotated records."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..graph import Graph
from ..loading.netlist import recording_name
from ..model.errors import InputError
from ..model.results import Events
from ..workers import Parcel, Workers, check_for_recordings
from .matching import Score, compare
from .references import check_span, read_reference, with_references


@dataclass(frozen=True)
class Method:
    reading: Mapping[str, Any] = field(default_factory=dict)  # for Graph.with_input
    reference: str = "atr"
    skip: float = 0.0
    reference_unit: str | None = None


def score(
    graphs: Sequence[Graph], paths: Iterable[str | Path], method: Method, workers: Workers
) -> list[list[Score]]:
    """For each graph, a score for each record. One that could not be scored has an `error`."""
    pairs = with_references(paths, method.reference)
    for graph in graphs:
        check_for_recordings(graph, method.reading)
    parcels = [Parcel.of(graph) for graph in graphs]
    files = [[file.absolute().as_posix() for file in pair] for pair in pairs]
    outcomes = iter(workers.map(_score_record, [(p, *f, method) for p in parcels for f in files]))
    scores = [
        [
            outcome.value
            or Score(recording_name(record), error=outcome.error, exit_status=outcome.exit_status)
            for (record, _), outcome in zip(pairs, outcomes, strict=False)
        ]
        for _ in graphs
    ]
    for note in dict.fromkeys(note for row in scores for one in row for note in one.notes):
        logging.getLogger("flowgraph").warning(note)
    return scores


def _score_record(parcel: Parcel, record: str, reference: str, method: Method) -> Score:
    graph = parcel.open().without_sinks().with_input(record, **method.reading)
    if graph.netlist.top.bundled_outputs:
        raise InputError("Beats are scored one channel at a time. Name one with --channel.")
    with graph.start() as run:
        rate_was_given = bool(method.reading.get("rate"))
        labels, symbols, notes = read_reference(
            Path(record), Path(reference), run.rate, rate_was_given, method.reference_unit
        )
        empty = run.nothing_yet()
        name = "beats" if "beats" in empty else next(iter(empty), "")
        if not isinstance(empty.get(name), Events):
            raise InputError(
                f"{graph.name} has no output 'beats' of events, so it cannot be scored."
            )
        marks = [results[name].sample for results in iter(run.pull, None)]
        marks.append(run.finish()[name].sample)
    check_span(Path(reference), labels, run.rate, run.time)
    found = compare(
        recording_name(Path(record)), np.concatenate(marks), labels, symbols, run.rate, method.skip
    )
    return replace(found, notes=notes)
