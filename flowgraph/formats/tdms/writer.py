"""Signals as TDMS waveforms, a segment at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import IO

import numpy as np
from nptdms import ChannelObject, GroupObject, RootObject, TdmsWriter

from ...model.results import Floats
from ..recording import Channel
from .reader import RATE

VERSION = 1
_GROUP = "signals"
_SEGMENT = 0.25  # seconds: tiny segments would make the file large and slow to open


class TdmsSink:
    def __init__(
        self, file: IO[bytes], channels: Sequence[Channel], rate: float, origin: float
    ) -> None:
        self._writer = TdmsWriter(file)
        self._writer.open()
        names = [channel.name for channel in channels]
        self._names = [f"{n} {i}" if names.count(n) > 1 else n for i, n in enumerate(names)]
        self._least = _SEGMENT * rate
        self._waiting: list[Floats] = []
        self._count = 0
        timing = {"wf_increment": 1 / rate, "wf_start_offset": float(origin), RATE: float(rate)}
        timing_names: Mapping[str, str] = {"wf_xname": "Time", "wf_xunit_string": "s"}
        described = [
            ChannelObject(
                _GROUP, name, np.empty(0), {**timing, **timing_names, "unit_string": c.unit}
            )
            for name, c in zip(self._names, channels, strict=True)
        ]
        self._writer.write_segment(
            [RootObject({"flowgraph": VERSION}), GroupObject(_GROUP), *described]
        )

    def write(self, chunk: Floats) -> None:
        self._waiting.append(chunk.copy())
        self._count += chunk.shape[1]
        if self._count >= self._least:
            self.finish()

    def finish(self) -> None:
        if self._waiting:
            rows = zip(self._names, np.hstack(self._waiting), strict=True)
            self._waiting, self._count = [], 0
            self._writer.write_segment([ChannelObject(_GROUP, name, row) for name, row in rows])
