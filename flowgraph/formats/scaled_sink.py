"""WFDB and EDF hold whole numbers, so results wait on disk until their range is known."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

import numpy as np

from ..model.results import Floats
from . import wall_clock
from .recording import CHUNK, Channel
from .wfdb.writer import WfdbSink, peaks_of


class ScaledSink:
    def __init__(
        self,
        path: Path,
        files: Sequence[IO[bytes]],
        channels: Sequence[Channel],
        rate: float,
        scratch: IO[bytes],
        origin: float,
        note: str = "",
    ) -> None:
        self._path, self._files, self._channels, self._rate = path, files, channels, rate
        self._scratch, self._origin, self._note = scratch, origin, note
        self._peaks = np.zeros(len(channels))

    def write(self, chunk: Floats) -> None:
        self._peaks = np.maximum(self._peaks, peaks_of(chunk))
        self._scratch.write(chunk.T.tobytes())

    def finish(self) -> None:
        peaks = np.where(self._peaks > 0, self._peaks, 1.0)
        if self._path.suffix.lower() == ".edf":
            from .edf.writer import write_edf

            file = self._files[0]
            began = wall_clock.at(self._origin) if self._scratch.tell() else None
            write_edf(file, self._channels, self._rate, peaks, self._replay(), self._note, began)
            return
        name, (header, data) = self._path.stem, self._files
        sink = WfdbSink(name, header, data, self._channels, self._rate, peaks, self._origin)
        for chunk in self._replay():
            sink.write(chunk)
        sink.finish()
        if self._note:
            header.write(f"# {self._note}\n".encode("ascii"))

    def _replay(self) -> Iterator[Floats]:
        width = len(self._channels)
        self._scratch.seek(0)
        while raw := self._scratch.read(8 * width * CHUNK):
            yield np.frombuffer(raw, np.float64).reshape(-1, width).T
