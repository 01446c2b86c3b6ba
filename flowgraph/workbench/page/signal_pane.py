"""The stack of plots, and under it the whole recording."""

from __future__ import annotations

import math
from typing import Any

import nicegui.elements.echart  # noqa: F401 (it makes the library known to the page)
import numpy as np
from nicegui import ui

from ..bench import Bench
from ..strips import MOST_DOTS, listed, on_signal, peak_near, within
from ..takes import Take
from ..tracks import Track
from .parts import News

REACH = 7  # pixels within which a click means a mark or a peak
WIDEST_REACH = 1.0  # seconds. From further away, a click is a guess


class Plots(ui.element, component="signals.js", dependencies=["flowgraph-chart.js"]):
    pass


class SignalPane:
    def __init__(self, bench: Bench) -> None:
        self._bench, self._is_new, self._pixels = bench, News(), 800
        self._plots = plots = Plots().classes("signals")
        plots.on("span", lambda event: self._asked(**event.args))
        plots.on("remove", lambda event: bench.plot(event.args, None))
        plots.on("choose", lambda event: bench.plot(**event.args))
        plots.on("mark", lambda event: self._toggle_mark(event.args))

    def show(self, asked: bool = False) -> None:
        bench, results = self._bench, self._bench.results
        take, taken = results.take, results.taken
        if not (take and taken):
            if self._is_new("frame"):
                self._plots.run_method("show", None)
            return
        marks, row = bench.marks.get(taken.feed), results.row(taken.feed)
        facts = take, row, marks and len(marks.samples), self._pixels
        is_ahead = taken.feed is not bench.view.feed  # the span is meant for the next recording
        is_new = not is_ahead and self._is_new("frame", *facts, bench.view.span, results.stale)
        if is_new or asked:
            self._plots.run_method("show", self._frame(take), asked)
        if self._is_new("overview", *facts):
            self._plots.run_method("showWhole", self._whole(take))

    def pan(self, way: int) -> None:
        start, stop = self._bench.view.span
        self._move(start + way * (stop - start) / 2, stop + way * (stop - start) / 2)

    def zoom(self, factor: float) -> None:
        start, stop = self._bench.view.span
        middle, half = (start + stop) / 2, factor * (stop - start) / 2
        self._move(middle - half, middle + half)

    def show_all(self) -> None:
        if take := self._bench.results.take:
            self._move(0, take.seconds)

    def _move(self, start: float, stop: float, asked: bool = False) -> None:
        self._bench.move(start, stop)
        self.show(asked)

    def _asked(self, span: list[float] | None, pixels: float) -> None:
        self._pixels = min(max(math.ceil(pixels), 50), 4000)
        start, stop = span or self._bench.view.span
        self._move(start, stop, asked=True)

    def _frame(self, take: Take) -> dict[str, Any]:
        bench, span = self._bench, self._bench.view.span
        strips = [strip.plot(take.tracks, *span, self._pixels) for strip in bench.results.strips]
        marks, track = bench.marks.get(bench.view.feed), self._first_signal(take)
        if marks and track:
            times = np.array(within(marks.times, *span, self._pixels))
            place = next(n for n, strip in enumerate(bench.results.strips) if strip.signal)
            dots = listed(on_signal(track, times if len(times) <= MOST_DOTS else times[:0]))
            strips[place]["series"].append({"kind": "marks", "name": "", "points": dots})
        state = {"stale": bench.results.stale, "marking": bool(marks), "whole": take.seconds}
        return {"span": span, "strips": strips, "flags": self._flags(*span), **state}

    def _whole(self, take: Take) -> dict[str, Any]:
        track = self._first_signal(take)
        line = listed(track.points(0, take.seconds, self._pixels)) if track else []
        flags = self._flags(0, take.seconds or 1)
        return {"span": [0, take.seconds], "line": line, "flags": flags}

    def _flags(self, start: float, stop: float) -> dict[str, list[float]]:
        """The errors, and the places where there were errors before."""
        results = self._bench.results
        if not (results.taken and (score := (row := results.row(results.taken.feed)).scored)):
            return {}
        changes = row.changes
        times = {
            "gained": np.array(changes.get("beats_gained", [])),
            "was false": np.array(changes.get("false_removed", [])),
            "false": np.setdiff1d(score.false, changes.get("false_added", [])),
            "missed": np.setdiff1d(score.missed, changes.get("beats_lost", [])),
            "now false": np.array(changes.get("false_added", [])),
            "lost": np.array(changes.get("beats_lost", [])),
        }
        return {kind: within(each, start, stop, self._pixels) for kind, each in times.items()}

    def _first_signal(self, take: Take) -> Track | None:
        return next((take.tracks[s.signal] for s in self._bench.results.strips if s.signal), None)

    def _toggle_mark(self, time: float) -> None:
        bench, (start, stop) = self._bench, self._bench.view.span
        marks, take = bench.marks.get(bench.view.feed), bench.results.take
        reach = REACH * (stop - start) / self._pixels
        if marks and reach > WIDEST_REACH:
            ui.notify("Zoom in to add or remove a mark.", timeout=1500)
        elif marks and take:
            if not marks.remove_near(time, reach):
                track = self._first_signal(take)
                marks.add(peak_near(track, time, reach) if track else time)
            bench.refresh()
