"""All that is worked out from the text. Each part stays until a newer one is ready."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain
from typing import Any

from ..diagrams.sampling import Sample
from ..graph import Graph
from ..model.errors import FlowgraphError, GraphError, Problem
from ..scoring.matching import Score
from . import takes
from .agenda import Job
from .drawing import Drawing
from .feeds import Feed, Trial
from .scores import Row, Scores
from .strips import Strip
from .takes import Take, Watcher
from .view import View

LONG_TAKE = 3_000_000  # samples. The diagram does not wait for a run of more


@dataclass(frozen=True, eq=False)
class Version:
    graph: Graph

    @cached_property
    def key(self) -> Hashable:
        used = self.graph.netlist.subgraphs.values()
        return self.graph.description.text, *sorted((each.file, each.text) for each in used)


@dataclass(frozen=True, eq=False)
class Checked:
    """A version with no mistakes. It has no trial if the feed does not suit it."""

    version: Version
    feed: Feed
    drawing: Drawing
    trial: Trial | None = None


class Results:
    def __init__(self, view: View, feeds: Sequence[Feed], scores: Scores) -> None:
        self._view, self._feeds, self.scores = view, feeds, scores
        self._done: dict[str, Hashable] = {}
        self.version: Version | None = None  # None while a file is not even YAML
        self.baseline: Version | None = None
        self._problems: dict[str, list[Problem]] = {}  # by the job that met them
        self.checked: Checked | None = None
        self.take: Take | None = None
        self.taken: Checked | None = None  # what the take is of
        self.strips: list[Strip] = []
        self.sample: Sample | None = None
        self.svg, self.svg_level = "", view.level

    @property
    def problems(self) -> list[Problem]:
        return list(dict.fromkeys(chain(*self._problems.values())))

    @property
    def stale(self) -> bool:
        return any(not problem.warning for problem in self.problems)

    @property
    def _scored(self) -> Version | None:
        return self.taken.version if self.taken else None

    def offer(self, version: Version | FlowgraphError) -> None:
        if isinstance(version, FlowgraphError):
            self.version, self._problems = None, {"check": _problems_in(version)}
            self._done.pop("check", None)
        else:
            self.version = version

    def row(self, feed: Feed) -> Row:
        def score(version: Version | None) -> Score | None:
            return self.scores.known.get((version.key, feed)) if version else None

        return Row(feed, score(self._scored), score(self.baseline))

    def forget(self, feed: Feed) -> None:
        """Its reference has changed."""
        self.scores.known = {k: s for k, s in self.scores.known.items() if k[1] is not feed}

    def due(self) -> Iterator[Job]:
        """What is out of date, the most urgent first."""
        if version := self.version:
            work = partial(_check, version, self._view.feed)
            yield from self._job("check", (version.key, self._view.feed), work, self._accept_check)
        if not (checked := self.checked):
            return
        if self.take and self.take.seconds * self.take.rate > LONG_TAKE:
            yield from self._drawing(checked)
        if checked.trial:
            yield from self._taking(checked, checked.trial)
        yield from self._drawing(checked)
        if self.taken is checked:
            yield from self._scoring(self._feeds)

    def _taking(self, checked: Checked, trial: Trial) -> Iterator[Job]:
        strips, close_up = self._view.strips(checked.drawing), self._view.close_up
        run = partial(self._run, checked.feed, trial, strips)
        accept = partial(self._accept_take, checked, strips)
        yield from self._job("take", (checked, repr(strips)), run, accept)
        if self.taken is checked:
            yield from self._scoring([checked.feed])
            sample = partial(takes.sample, trial, *close_up)
            yield from self._job("sample", (checked, close_up), sample, self._accept_sample)

    def _drawing(self, checked: Checked) -> Iterator[Job]:
        level, shape, sample = self._view.level, self._view.shape, self.sample

        def accept(svg: str) -> None:
            self.svg, self.svg_level = svg, level

        key = checked, level, shape, self._done.get("sample")
        return self._job("draw", key, lambda _: checked.drawing.svg(level, shape, sample), accept)

    def _job(
        self,
        name: str,
        key: Hashable,
        work: Callable[[Watcher], Any],
        accept: Callable[[Any], None],
    ) -> Iterator[Job]:
        def finish(outcome: Any) -> None:
            self._done[name], self._problems[name] = key, []
            if isinstance(outcome, FlowgraphError):
                self._problems[name] = _problems_in(outcome)
            else:
                accept(outcome)

        if self._done.get(name) != key:
            yield Job((name, key), work, finish)

    def _accept_check(self, outcome: tuple[Checked | None, list[Problem]]) -> None:
        checked, self._problems = outcome[0], {"check": outcome[1]}
        is_of_another = self.taken and self.taken.feed is not self._view.feed
        if is_of_another and not (checked and checked.trial):
            self.take = self.taken = self.sample = None
            self.checked = self.checked and replace(self.checked, trial=None)
        if checked and (checked.trial or not self.take):
            self.checked = checked
            self._view.fit(checked.drawing)

    def _run(
        self, feed: Feed, trial: Trial, strips: list[Strip], watch: Watcher
    ) -> tuple[Take, Score]:
        take = takes.take(trial, {driver for strip in strips for driver in strip.drivers}, watch)
        return take, self.scores.judge(feed, take)

    def _accept_take(self, of: Checked, strips: list[Strip], outcome: tuple[Take, Score]) -> None:
        self.taken, self.strips, self.take = of, strips, outcome[0]
        self.scores.keep_only([version.key for version in (of.version, self.baseline) if version])
        self.scores.known[of.version.key, of.feed] = outcome[1]
        self._view.limit(of.feed, self.take.seconds, self.take.rate)

    def _accept_sample(self, sample: Sample) -> None:
        self.sample = sample

    def _scoring(self, feeds: Sequence[Feed]) -> Iterator[Job]:
        versions = list(filter(None, (self._scored, self.baseline)))
        for feed in feeds:
            for version in versions if feed.has_reference else ():
                if (key := (version.key, feed)) not in self.scores.known:
                    work = partial(self._score, version, feed)
                    yield Job(("score", key), work, partial(self._accept_score, key))

    def _score(self, version: Version, feed: Feed, watch: Watcher) -> Score:
        return self._run(feed, feed.prepare(version.graph), [], watch)[1]

    def _accept_score(self, key: tuple[Hashable, Feed], score: Score | FlowgraphError) -> None:
        if not isinstance(score, Score):
            score = Score(key[1].name, error=str(score))
        self.scores.known[key] = score


def _check(version: Version, feed: Feed, watch: Watcher) -> tuple[Checked | None, list[Problem]]:
    try:
        trial = feed.prepare(version.graph)
        drawing = Drawing(trial.plan, feed.name)
        return Checked(version, feed, drawing, trial), trial.plan.problems
    except FlowgraphError as error:
        problems = _problems_in(error)
    try:  # the fault may lie with the recording
        return Checked(version, feed, Drawing(version.graph.plan())), problems
    except FlowgraphError:
        return None, problems


def _problems_in(error: FlowgraphError) -> list[Problem]:
    return error.problems if isinstance(error, GraphError) else [Problem("", 0, str(error))]
