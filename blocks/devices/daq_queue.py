"""The samples that wait between a device's thread and the graph."""

from __future__ import annotations

import threading
from collections import deque

import numpy as np

from flowgraph.model.errors import FlowgraphError
from flowgraph.model.results import Floats


class SampleQueue:
    """It drops nothing. The writer keeps it bounded, by holding off while it is `full`."""

    def __init__(self, width: int, capacity: int) -> None:
        self.capacity = capacity
        self.waiting = 0  # samples of each channel, gaps included
        self.total = 0  # all that was ever put in
        self._width = width
        self._stored = 0  # those that take up memory
        self._pieces: deque[Floats | int] = deque()  # a gap is just its length
        self._changed = threading.Condition()
        self._ended = False
        self._failure: FlowgraphError | None = None

    @property
    def full(self) -> bool:
        return self._stored >= self.capacity

    def put(self, samples: Floats) -> None:
        with self._changed:
            self._pieces.append(samples)
            self._stored += samples.shape[1]
            self._grown(samples.shape[1])

    def put_gap(self, length: int) -> None:
        with self._changed:
            if self._pieces and isinstance(last := self._pieces[-1], int):
                self._pieces[-1] = last + length
            else:
                self._pieces.append(length)
            self._grown(length)

    def end(self, failure: FlowgraphError | None) -> None:
        with self._changed:
            self._ended, self._failure = True, failure
            self._changed.notify()

    def take(self, count: int, patience: float) -> Floats | None:
        """Up to `count` samples. The end, or a failure, comes only after the last of them."""
        with self._changed:
            self._changed.wait_for(lambda: self._pieces or self._ended, patience)
            if self._ended and not self._pieces:
                if self._failure:
                    raise self._failure
                return None
            taken: list[Floats] = [np.empty((self._width, 0))]
            while count and self._pieces:
                taken.append(self._take_from_first(count))
                count -= taken[-1].shape[1]
                self.waiting -= taken[-1].shape[1]
        return np.concatenate(taken, axis=1)

    def _take_from_first(self, count: int) -> Floats:
        piece = self._pieces.popleft()
        if isinstance(piece, int):
            if piece > count:
                self._pieces.appendleft(piece - count)
            return np.full((self._width, min(piece, count)), np.nan)
        if piece.shape[1] > count:
            self._pieces.appendleft(piece[:, count:])
        self._stored -= min(piece.shape[1], count)
        return piece[:, :count]

    def _grown(self, count: int) -> None:
        self.waiting += count
        self.total += count
        self._changed.notify()
