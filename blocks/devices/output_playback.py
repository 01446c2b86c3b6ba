"""The thread that feeds an output from its tracks, so that it never waits for the graph."""

from __future__ import annotations

import atexit
import gc
import math
import threading
import time
from collections.abc import Sequence

import numpy as np

from flowgraph.model.errors import FlowgraphError, RunError
from flowgraph.model.results import Floats
from flowgraph.model.units import show_clock, show_time

from .daq_acquisition import CLOSE_SECONDS
from .output_clocks import JUMP, SETTLING, Clock, Follower
from .output_task import RESERVE, OutputRequest, OutputTask
from .output_tracks import Track

LOCKING = 1.0  # seconds in which the first readings of the clocks are bettered at once
TOP_UPS = 8  # of the device's buffer, in the time that it lasts
LONGEST_NAP = 0.025  # seconds, so that a stop is seen at once
DEMAND_STEP = 0.001  # between looks at the tracks, on demand
DEMAND_TOLERANCE = 0.1  # what cannot be written on demand within this of its time is late


class Playback:
    """Once it has started, only its thread touches the task, and makes it safe in the end."""

    def __init__(self, request: OutputRequest, tracks: Sequence[Track], latency: float) -> None:
        self.notes: list[str] = []
        self.failure: RunError | None = None
        self.tracks, self.lock = tracks, threading.Lock()  # hold the lock to touch a track
        self._request = request
        self.task = OutputTask(request, self._note)
        self.latency = latency
        self._input, self._follower = Clock(), Follower()
        self._stopping = False
        self._heard = threading.Event()  # of the input, or of a stop
        self._shown = -math.inf  # the time of the input that is at the pins
        self._thread = threading.Thread(target=self._work, name="daq output", daemon=True)
        self._thread.start()
        atexit.register(self.close)

    def keep_time(self, arrived: float) -> None:
        self._input.read(arrived, time.perf_counter())
        self._heard.set()

    def play_out(self) -> None:
        """Wait until all that the tracks hold has left the device."""
        end = max(track.end for track in self.tracks)
        while self._shown < end and self._heard.is_set() and self._thread.is_alive():
            time.sleep(LONGEST_NAP)

    def close(self) -> None:
        self._stopping = True
        self._heard.set()
        self._thread.join(CLOSE_SECONDS)
        atexit.unregister(self.close)  # only now: a second Ctrl-C may cut that wait short
        if self._thread.is_alive():
            self._fail(f"{self._request.label}: the driver hangs, so it may still be driven.")

    def _work(self) -> None:
        try:
            self._heard.wait()  # by then the graph is compiled, which would compete with it
            if not self._stopping:
                gc.freeze()  # a collection that looks at all there is stops every thread too long
                feed = self._by_clock if self.task.is_clocked else self._on_demand
                feed()
        except Exception as error:  # whatever it is, the output must be made safe
            ours = isinstance(error, FlowgraphError)
            cause = error if ours else f"{self._request.label}: {type(error).__name__}: {error}"
            self._fail(f"The output failed at {show_clock(self._input.shown)}. {cause}")
        try:
            self.task.close()
        except RunError as error:
            self._fail(str(error))
        gc.unfreeze()

    def _by_clock(self) -> None:
        task, clock, buffer = self.task, Clock(), self._request.buffer or 0.0
        written = ahead = max(2, math.ceil(buffer * task.rate))
        task.start(written)
        clock.read(0.0, time.perf_counter())
        while not self._stopping:
            clock.read(task.generated() / task.rate, time.perf_counter())
            # Not by the count itself, which a device on USB reports in steps.
            now = time.perf_counter() - clock.origin
            count = int(now * task.rate) + ahead - written
            if now > LOCKING and written > ahead:
                # What is final goes ahead too, as a reserve against a stall. Not quite all of it,
                # since steering may use it up faster.
                final = min(track.final for track in self.tracks) - self._follower.offset
                spare = min(max(final, 0.0), now + buffer + RESERVE) * task.rate - written
                count = max(count, int(spare / (1 + 2 * JUMP / SETTLING)))
            if count > 0:
                moments = (written + np.arange(count)) / task.rate
                task.write(self._take(clock.origin, moments, count / task.rate, now))
                written += count
            self._shown = clock.shown - 1 / task.rate + self._follower.offset
            time.sleep(min(buffer / TOP_UPS, LONGEST_NAP))

    def _on_demand(self) -> None:
        origin, before = time.perf_counter(), 0.0
        standing = np.full((len(self.tracks), 1), np.nan)
        while not self._stopping:
            now = time.perf_counter() - origin
            if before and now - before > DEMAND_TOLERANCE:
                self._move_to(now - DEMAND_TOLERANCE + self._follower.offset)
            values = self._take(origin, np.array([now]), now - before, now)
            if not np.array_equal(values, standing, equal_nan=True):
                self.task.write(values)
            standing, before, self._shown = values, now, now + self._follower.offset
            time.sleep(min(max(1 / self.task.rate, DEMAND_STEP), LONGEST_NAP))

    def _take(self, origin: float, moments: Floats, seconds: float, now: float) -> Floats:
        """The values for these moments, which take `seconds`, of a clock with this origin."""
        follower, before = self._follower, self._follower.offset
        gently = now > LOCKING and any(track.has_begun for track in self.tracks)
        if jump := follower.steer(origin - self._input.origin - self.latency, seconds, gently):
            self._note(
                f"the input {'ran ahead of' if jump > 0 else 'fell behind'} real time by over "
                f"{show_time(JUMP)}, and the output jumped to follow it. Is the input's rate right?"
            )
        if not abs(follower.offset - before) < JUMP:  # at the start too, when it was NaN
            before = follower.offset
            self._move_to(moments[0] + before - 1 / self.task.rate)
        # The correction is spread over the samples, which must keep their order.
        change = max(follower.offset - before, -seconds / 2)
        follower.offset = before + change
        times = moments + before + change * np.arange(1, len(moments) + 1) / len(moments)
        with self.lock:
            return np.array([track.take(times) for track in self.tracks])

    def _move_to(self, moment: float) -> None:
        with self.lock:
            for track in self.tracks:
                track.rewind_to(moment)
                track.skip_to(moment)

    def _fail(self, text: str) -> None:
        if self.failure:
            self.notes.append(text)
        else:
            self.failure = RunError(text)

    def _note(self, text: str) -> None:
        if (note := f"{self._request.label}: {text}") not in self.notes:
            self.notes.append(note)
