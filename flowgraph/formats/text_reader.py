"""Delimited text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..results import Floats
from . import labels
from .recording import Channel, Recording


class TextRecording(Recording):
    def _open(self) -> None:
        lines = self._path.read_text(encoding="utf-8-sig").splitlines()
        named = lines[0][0].isalpha()
        names = lines[0].split(",") if named else [""] * len(lines[0].split(","))
        self._table = np.genfromtxt(lines[named:], delimiter=",", ndmin=2).T
        rate = None
        if names[0] == "time":
            time, self._table, names = self._table[0], self._table[1:], names[1:]
            rate = round((len(time) - 1) / (time[-1] - time[0]), 6)
        self.channels = [Channel(*labels.split_label(name), rate) for name in names]

    def _chunks(self, indices: Sequence[int]) -> Iterator[Floats]:
        yield self._table[list(indices)]
