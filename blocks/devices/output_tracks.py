"""What waits to be put out on one channel, by the time of the input. NaN is the safe value."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from flowgraph.model.results import Floats, Signal


class Track:
    """Nothing is given twice, and what comes after its time is counted."""

    def __init__(self) -> None:
        self.reached = -math.inf  # the latest time that was put out
        self.end = -math.inf  # of all that it was given
        self.final = -math.inf  # nothing more will come for times before this
        self._given = -math.inf  # the latest time that had a value
        self.count = self.late = 0
        self.latest = 0.0  # by how much the latest of those missed its time

    @property
    def has_begun(self) -> bool:
        return self._given > -math.inf

    def rewind_to(self, time: float) -> None:
        """After the input has lost time. It goes no further back than its last value."""
        self.reached = max(min(self.reached, time), self._given)

    def skip_to(self, time: float) -> None:
        """All that is due by then is too late."""
        raise NotImplementedError

    def take(self, times: Floats) -> Floats:
        """The values at these rising times."""
        values = np.full(len(times), np.nan)
        if first := int(np.searchsorted(times, self.reached, "right")):
            times = times[first:]
        if len(times):
            self._fill(times, values[first:])
            self.reached = float(times[-1])
            self._given = float(np.max(times[~np.isnan(values[first:])], initial=self._given))
        return values

    def _fill(self, times: Floats, values: Floats) -> None:
        raise NotImplementedError

    def _missed(self, times: Floats) -> None:
        if len(times):
            self.late += len(times)
            self.latest = max(self.latest, self.reached - float(times[0]))


class Samples(Track):
    """Each is held until the next one's time."""

    def __init__(self) -> None:
        super().__init__()
        self._pieces: deque[Signal] = deque()

    def add(self, signal: Signal) -> None:
        times = _known(signal)
        self.count += len(times)
        self._missed(times[times <= self.reached])
        self._pieces.append(signal)
        self.end = self.final = max(self.end, _end(signal))

    def skip_to(self, time: float) -> None:
        before, self.reached = self.reached, max(self.reached, time)
        for piece in self._pieces:
            times = _known(piece)
            self._missed(times[(times > before) & (times + 1 / piece.rate <= time)])

    def _fill(self, times: Floats, values: Floats) -> None:
        for piece in self._pieces:
            if piece.start / piece.rate - piece.delay > times[-1]:
                break
            places = np.floor((times + piece.delay) * piece.rate).astype(np.int64) - piece.start
            inside = (places >= 0) & (places < len(piece))
            values[inside] = piece.values[places[inside]]
        while self._pieces and _end(self._pieces[0]) < times[-1]:
            self._pieces.popleft()


class Pulses(Track):
    """One that cannot start on time is left out, since it would show a false interval."""

    def __init__(self) -> None:
        super().__init__()
        self._pulses: deque[tuple[float, float, float]] = deque()  # start, stop and value

    def add(self, times: Floats, width: float, value: float) -> None:
        self.count += len(times)
        self._missed(times[times <= self.reached])
        for time in times[times > self.reached].tolist():
            self._pulses.append((time, time + width, value))
            self.end = max(self.end, time + width)

    def skip_to(self, time: float) -> None:
        before, self.reached = self.reached, max(self.reached, time)
        for pulse in [pulse for pulse in self._pulses if before < pulse[0] <= time]:
            self._pulses.remove(pulse)
            self._missed(np.array(pulse[:1]))

    def _fill(self, times: Floats, values: Floats) -> None:
        for start, stop, value in self._pulses:
            first, last = np.searchsorted(times, (start, stop))
            if first == len(times):
                break
            is_new = start > self.reached  # however short, it gets one sample
            values[first : max(last, first + is_new)] = value
        while self._pulses and self._pulses[0][1] <= times[-1]:
            self._pulses.popleft()


def _known(signal: Signal) -> Floats:
    """The times of its samples, but for gaps: nothing is lost if those are late."""
    return signal.time[~np.isnan(signal.values)]


def _end(signal: Signal) -> float:
    return (signal.start + len(signal)) / signal.rate - signal.delay
