"""How each version of a graph does on each recording, and the marks that the user makes."""

from __future__ import annotations

import io
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..formats.targets import refusing
from ..formats.wfdb.annotations import AnnotationSink
from ..model.errors import FlowgraphError, InputError
from ..model.results import Events, Floats
from ..model.wires import MOMENT
from ..scoring.matching import Ints, Score, compare, differences
from ..scoring.records import Method
from ..scoring.references import check_span, read_reference
from .feeds import Feed
from .takes import Take

_TEXT = (".csv", ".tsv", ".txt", "")


@dataclass(frozen=True)
class Row:
    """One recording. A score is None until it is known."""

    feed: Feed
    now: Score | None
    before: Score | None

    @property
    def scored(self) -> Score | None:
        return self.now if self.now and not self.now.error else None

    @property
    def is_compared(self) -> bool:
        return self.before is not None and not self.before.error and self.before is not self.now

    @property
    def changes(self) -> dict[str, list[float]]:
        if self.scored and self.before and self.is_compared:
            return differences(self.scored, self.before)
        return {}

    @property
    def errors(self) -> Floats:
        return np.sort([*self.scored.false, *self.scored.missed] if self.scored else [])


class Scores:
    def __init__(self, method: Method) -> None:
        self._method = method
        self._references: dict[tuple[Feed, float], tuple[Ints, list[str], list[str]]] = {}
        self.known: dict[tuple[Hashable, Feed], Score] = {}  # by version of the graph

    def judge(self, feed: Feed, take: Take) -> Score:
        try:
            if take.beats is None:
                raise InputError("Only a graph with one output of beats can be scored.")
            labels, symbols, notes = self._reference(feed, take)
        except FlowgraphError as error:
            return Score(feed.name, error=str(error))
        score = compare(feed.name, take.beats, labels, symbols, take.rate, self._method.skip)
        score.notes = notes
        return score

    def keep_only(self, versions: Sequence[Hashable]) -> None:
        self.known = {key: score for key, score in self.known.items() if key[0] in versions}

    def _reference(self, feed: Feed, take: Take) -> tuple[Ints, list[str], list[str]]:
        if not (feed.record and feed.reference):
            if take.true_beats is None:
                raise InputError("Only a recording can be scored.")
            return take.true_beats, ["N"] * len(take.true_beats), []
        if (key := (feed, take.rate)) not in self._references:
            given, unit = bool(feed.reading.get("rate")), self._method.reference_unit
            self._references[key] = read_reference(
                feed.record, feed.reference, take.rate, given, unit
            )
        check_span(feed.reference, self._references[key][0], take.rate, take.seconds)
        return self._references[key]


class Marks:
    """A reference in the making. It starts as the beats that the graph found."""

    def __init__(self, take: Take) -> None:
        self._rate, self._last = take.rate, round(take.seconds * take.rate) - 1
        self._found = np.empty(0, np.int64) if take.beats is None else take.beats
        self.samples = np.unique(self._found)

    @property
    def times(self) -> Floats:
        return self.samples / self._rate

    @property
    def by_hand(self) -> Floats:
        """The times at which marks were added or removed."""
        return np.setxor1d(self.samples, self._found) / self._rate

    def remove_near(self, time: float, reach: float) -> bool:
        distances = np.abs(self.times - time)
        if found := bool((distances <= reach).any()):
            self.samples = np.delete(self.samples, distances.argmin())
        return found

    def add(self, time: float) -> None:
        self.samples = np.union1d(self.samples, [min(max(round(time * self._rate), 0), self._last)])

    def save(self, file: Path) -> None:
        """As text or as WFDB annotations, whichever `score` takes a file of this name for."""
        content = io.BytesIO()
        if file.suffix.lower() in _TEXT:
            rows = (f"{sample},{sample / self._rate:.9f}\n" for sample in self.samples)
            content.write("".join(["sample,time\n", *rows]).encode())
        else:
            columns = {"sample": self.samples, "time": self.times}
            marks = {"beats": Events(columns, {"sample": MOMENT, "time": "s"}, self._rate, 0.0)}
            sink = AnnotationSink(content, marks)
            sink.write(marks)
            sink.finish()
        if file.exists():
            raise InputError(f"{file} is there already, and a reference is never overwritten.")
        with refusing(file), file.open("xb") as new:
            new.write(content.getvalue())
