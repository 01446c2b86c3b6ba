"""Signals as TDMS waveforms, a segment at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import UTC
from typing import IO, Any

import numpy as np
from nptdms import ChannelObject, GroupObject, RootObject, TdmsWriter

from ...model.results import Floats
from .. import wall_clock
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
        self._count = self._written = 0
        timing = {"wf_increment": 1 / rate, "wf_start_offset": float(origin), RATE: float(rate)}
        axis: Mapping[str, Any] = {"wf_xname": "Time", "wf_xunit_string": "s", "wf_samples": 0}
        described = [
            ChannelObject(_GROUP, name, np.empty(0), {**timing, **axis, "unit_string": c.unit})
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
            facts: dict[str, Any] = {"wf_samples": self._written + self._count}  # the last counts
            if not self._written and (began := wall_clock.at(0)):  # wf_start_offset is added to it
                facts["wf_start_time"] = np.datetime64(began.astimezone(UTC).replace(tzinfo=None))
            self._waiting, self._count, self._written = [], 0, facts["wf_samples"]
            self._writer.write_segment([ChannelObject(_GROUP, *row, facts) for row in rows])
