"""Tells the user how an output fares. The graph's thread does it, so the output's never waits."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator

from flowgraph.model.units import show_rate, show_time

from .output_playback import Playback
from .output_tracks import Pulses

log = logging.getLogger("flowgraph")

REPORT_SECONDS = 10.0  # between reports of counts that grow


class Report:
    def __init__(self, playback: Playback) -> None:
        self._playback, self._request = playback, playback.task.request
        self.clamped = [0] * len(playback.tracks)  # samples of each channel
        self._notes_told = 0
        self._counts_told: dict[str, int] = {}
        self._due = -math.inf

    def begin(self) -> None:
        task, label = self._playback.task, self._request.label
        after = f"{show_time(self._playback.latency)} after the input"
        on_demand = f"written on demand, {after}. Expect some milliseconds of jitter, or more."
        if task.is_clocked:
            log.info("%s: timed by the device at %s, %s.", label, show_rate(task.rate), after)
        elif self._request.buffer is None:
            log.info("%s: %s", label, on_demand)
        else:
            log.warning("%s: it has no output clock, so it is %s", label, on_demand)

    def update(self, now: float) -> None:
        self._tell_notes()
        for subject, count, text in self._counts("so far") if now >= self._due else ():
            if count > self._counts_told.get(subject, 0):
                self._counts_told[subject], self._due = count, now + REPORT_SECONDS
                log.warning(text)

    def end(self) -> None:
        self._tell_notes()
        for _, _, text in self._counts("in all"):
            log.warning(text)

    def _tell_notes(self) -> None:
        for note in self._playback.notes[self._notes_told :]:
            self._notes_told += 1
            log.warning(note)

    def _counts(self, when: str) -> Iterator[tuple[str, int, str]]:
        channels = zip(self._request.channels, self._playback.tracks, self.clamped, strict=True)
        for name, track, clamped in channels:
            if late := track.late:
                what = "events" if isinstance(track, Pulses) else "samples"
                text = (
                    f"{name}: {when}, {late} of {track.count} {what} came too late for a latency "
                    f"of {show_time(self._playback.latency)}, by up to {show_time(track.latest)}. "
                    "The output was at its safe value instead."
                )
                yield f"{name} late", late, text
            if clamped:
                text = f"{name}: {when}, {clamped} of {track.count} samples were held to the range."
                yield f"{name} clamped", clamped, text
