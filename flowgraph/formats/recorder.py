"""Save raw input while it arrives, so that a killed process leaves a file that opens."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Self

import numpy as np

from ..model.errors import InputError, RunError
from ..model.results import Floats
from .drafts import indexes_of
from .recording import Channel
from .targets import checked_files, failing, refusing


def open_recorder(
    path: Path,
    channels: Sequence[Channel],
    *,
    overwrite: bool = False,
    protect: Sequence[Path] = (),
) -> Recorder:
    """Start a .csv, .tdms or WFDB (.hea) recording. Files in `protect` are never overwritten."""
    path = Path(path)
    if path.suffix.lower() not in (".csv", ".tdms", ".hea"):
        raise InputError(f"Cannot record to {path}. Use .csv, .tdms or .hea (WFDB).")
    rates = {channel.rate for channel in channels}
    if len(rates) != 1 or not (rate := rates.pop()):
        raise InputError(f"Cannot record to {path}: the channels must have one, known, rate.")
    files = checked_files(path, protect)
    for file in files:
        if file.exists() and not overwrite:
            raise InputError(f"{file} exists. Choose another name, or replace it with --overwrite.")
    for index in indexes_of(path):
        with refusing(index):
            index.unlink(missing_ok=True)
    return Recorder(files, channels, rate, overwrite)


class Recorder:
    """Closing it, also by an exception in `with`, keeps everything that was written."""

    def __init__(
        self, paths: list[Path], channels: Sequence[Channel], rate: float, overwrite: bool
    ) -> None:
        from .signal_sinks import streaming_sink

        self._path = paths[0]
        self._width = len(channels)
        self._files: list[IO[bytes]] = []
        with failing(self._path), ExitStack() as opened:
            for path in paths:
                with refusing(path):
                    file = path.open("wb") if overwrite else path.open("xb")
                self._files.append(opened.enter_context(file))
            self._sink = streaming_sink(self._path, self._files, channels, rate)
            self._flush()
            self._opened = opened.pop_all()

    def write(self, chunk: Floats) -> None:
        """Add samples of shape (channels, n)."""
        chunk = np.asarray(chunk, np.float64)
        if chunk.ndim != 2 or len(chunk) != self._width:
            raise ValueError(f"expected shape ({self._width}, n), not {chunk.shape}")
        if chunk.size:
            with failing(self._path):
                self._sink.write(chunk)
                self._flush()

    def close(self) -> None:
        if not self._files[0].closed:
            with failing(self._path), self._opened:
                self._sink.finish()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with suppress(RunError) if kind else ExitStack():  # the first failure is the one to tell
            self.close()

    def _flush(self) -> None:
        for file in self._files:
            file.flush()
