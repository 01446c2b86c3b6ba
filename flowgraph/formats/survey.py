"""One pass over a recording, for the length, range and gaps of each channel."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..model.errors import InputError
from ..model.results import Floats
from .recording import Recording

_AT_ONCE = 64  # channels, which bounds the size of a chunk


@dataclass
class Tally:
    """Counts are in samples. With a `fault`, they go only as far as the channel could be read."""

    length: int = 0
    low: float = math.inf
    high: float = -math.inf
    gaps: int = 0
    missing: int = 0
    first_gap: int = 0
    fault: str = ""
    in_gap: bool = False

    def add(self, values: Floats) -> None:
        absent = ~np.isfinite(values)
        if absent.any():
            if not self.gaps:
                self.first_gap = self.length + int(absent.argmax())
            self.gaps += int(np.count_nonzero(absent & ~np.append(self.in_gap, absent[:-1])))
            self.missing += int(np.count_nonzero(absent))
        self.low = float(values.min(initial=self.low, where=~absent))
        self.high = float(values.max(initial=self.high, where=~absent))
        self.length += len(values)
        self.in_gap = bool(absent[-1]) if len(values) else self.in_gap


def survey(recording: Recording, progress: Callable[[float | None], None]) -> list[Tally]:
    """A tally for each channel. One that cannot be read does not hide the others."""
    alike = defaultdict(list)
    for index, channel in enumerate(recording.channels):
        if channel.length != 0:
            alike[channel.rate, channel.length].append(index)
    tallies = [Tally() for _ in recording.channels]

    def count(indices: Sequence[int]) -> None:
        for index in indices:
            tallies[index] = Tally()
        try:
            for chunk in recording.read(indices):
                for index, values in zip(indices, chunk, strict=True):
                    tallies[index].add(values)
                progress(recording.progress)
        except InputError as error:
            for index in indices:
                if len(indices) > 1:
                    count([index])
                else:
                    tallies[index].fault = str(error)

    for indices in alike.values():
        for start in range(0, len(indices), _AT_ONCE):
            count(indices[start : start + _AT_ONCE])
    return tallies
