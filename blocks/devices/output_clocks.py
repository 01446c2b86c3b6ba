"""Keeps an output a fixed time behind an input, though each has a clock of its own."""

from __future__ import annotations

import math
from collections import deque

WINDOW = 2.0  # seconds of readings by which a clock is judged
SLACK = 0.002  # an error under this is left alone, so that clocks which agree lose no sample
SETTLING = 2.0  # the time constant with which a larger one is worked off,
JUMP = 0.25  # unless it is larger than this: then time has jumped, and the output jumps too


class Clock:
    """Finds its `origin`: when, by the computer's clock, this one showed 0.

    A reading may be stale but is never early, so the best is the one with the earliest origin.
    """

    def __init__(self) -> None:
        self.origin, self.shown = math.nan, -math.inf
        self._best: deque[tuple[float, float]] = deque()  # readings and their origins, both rising

    def read(self, shown: float, now: float) -> None:
        if shown <= self.shown:
            return
        best, origin = self._best, now - shown
        while best and best[-1][1] >= origin:
            best.pop()
        best.append((shown, origin))
        while best[0][0] < shown - WINDOW:
            best.popleft()
        self.origin, self.shown = best[0][1], shown


class Follower:
    """At `t` seconds by its own clock, the output shows the input at `t + offset`."""

    def __init__(self) -> None:
        self.offset = math.nan

    def steer(self, wanted: float, seconds: float, gently: bool = True) -> float:
        """Move toward the wanted offset while `seconds` are put out. Returns any jump it made."""
        error = wanted - self.offset
        if not gently or abs(error) > JUMP:
            self.offset = wanted
            return error if gently else 0.0
        excess = math.copysign(max(abs(error) - SLACK, 0.0), error)
        self.offset += excess * min(seconds / SETTLING, 1.0)
        return 0.0
