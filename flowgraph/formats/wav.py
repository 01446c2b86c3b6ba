"""Stream WAV and FLAC. Whole-number samples are scaled to ±1, as sound tools do."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import soundfile

from ..model.results import Floats
from .recording import CHUNK, Channel, Recording


class WavRecording(Recording):
    def _open(self) -> None:
        with self._path.open("rb") as file:
            start = file.read(8)
            file.seek(0)
            try:
                info = soundfile.info(file)
            except soundfile.LibsndfileError as error:
                raise ValueError(error.error_string) from error
        self.format = "FLAC" if info.format == "FLAC" else "WAV"
        stated, size = int.from_bytes(start[4:], "little"), self._path.stat().st_size
        if start.startswith(b"RIFF") and size < stated < 0x7FFFFFF0:  # a stream states the most
            self._note(f"it is cut short: it has {size} of {stated + 8} bytes.")
        self.channels = [Channel("", "", info.samplerate, info.frames)] * info.channels

    def _chunks(self, indices: Sequence[int]) -> Iterator[Floats]:
        step = min(CHUNK, 16 * CHUNK // len(self.channels))
        with self._path.open("rb") as file, soundfile.SoundFile(file) as sound:
            while len(frames := sound.read(step, always_2d=True)):
                yield frames.T[list(indices)]
