"""Signals of one rate as a table. Results and raw recordings go through the same sinks."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import IO, Protocol

import numpy as np

from ..model.results import Floats, Signal
from .recording import Channel, side_by_side
from .targets import print_now
from .text.writer import SignalsCsv


class ChunkSink(Protocol):
    def write(self, chunk: Floats) -> None:
        """Add samples, of shape (channels, n) with n > 0."""

    def finish(self) -> None: ...


def streaming_sink(
    path: Path | None,
    files: Sequence[IO[bytes]],
    channels: Sequence[Channel],
    rate: float,
    origin: float = 0.0,
) -> ChunkSink:
    """A sink whose files can be read at any moment. `origin` is the time of the first sample."""
    if path and path.suffix.lower() == ".tdms":
        from .tdms.writer import TdmsSink

        return TdmsSink(files[0], channels, rate, origin)
    if path and path.suffix.lower() == ".hea":
        from .wfdb.writer import WfdbSink

        return WfdbSink(path.stem, files[0], files[1], channels, rate)
    return SignalsCsv(files[0].write if files else print_now, channels, rate, origin)


class SignalTable:
    """Lines up signals that arrive in unequal lengths, sample by sample."""

    def __init__(
        self,
        path: Path | None,
        files: Sequence[IO[bytes]],
        first: Mapping[str, Signal],
        scratch: Callable[[], IO[bytes]],
        notes_start: bool = False,
    ) -> None:
        self._notes_start = notes_start  # in words, where the format has no place for it
        self._path, self._files, self._first, self._scratch = path, files, first, scratch
        self._waiting: list[Floats] = [np.empty(0) for _ in first]
        self._sink: ChunkSink | None = None

    def write(self, results: Mapping[str, Signal]) -> None:
        # Opened only now, because a resumed run does not start at sample 0.
        self._sink = self._sink or self._open(results)
        pairs = zip(self._waiting, results.values(), strict=True)
        columns = [np.concatenate([held, signal.values]) for held, signal in pairs]
        if ready := min(map(len, columns)):
            self._sink.write(np.array([column[:ready] for column in columns]))
        self._waiting = [column[ready:] for column in columns]

    def finish(self) -> None:
        sink = self._sink or self._open(self._first)
        if any(map(len, self._waiting)):
            sink.write(side_by_side(self._waiting))
        sink.finish()

    def _open(self, signals: Mapping[str, Signal]) -> ChunkSink:
        channels = [Channel(name, signal.unit) for name, signal in self._first.items()]
        main = next(iter(signals.values()))
        origin = main.start / main.rate - main.delay
        if self._path and self._path.suffix.lower() in (".hea", ".edf"):
            from .scaled_sink import ScaledSink

            note = f"Starts at {origin:.12g} s of the run" * self._notes_start
            scratch = self._scratch()
            return ScaledSink(self._path, self._files, channels, main.rate, scratch, origin, note)
        return streaming_sink(self._path, self._files, channels, main.rate, origin)
