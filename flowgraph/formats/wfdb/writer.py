"""Signals as a WFDB record of 32-bit samples. The wfdb package cannot write one in parts."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime
from typing import IO

import numpy as np

from ...model.errors import RunError
from ...model.results import Floats
from .. import labels, wall_clock
from ..recording import Channel

_LARGEST, _MISSING = 2**31 - 1, -(2**31)
# A live signal's range is not known. Leave room for ±20 V, and for 100 times its first values.
_ROOM = {"V": 20.0, "µV": 2e7}
_OTHER_ROOM, _HEADROOM = 2e4, 100


def peaks_of(chunk: Floats) -> Floats:
    peaks: Floats = np.abs(chunk).max(axis=1, initial=0, where=np.isfinite(chunk))
    return peaks


class WfdbSink:
    """`peaks` are the channels' largest magnitudes, where they are known beforehand.

    `origin` is the time in the run of the first sample.
    """

    def __init__(
        self,
        name: str,
        header: IO[bytes],
        data: IO[bytes],
        channels: Sequence[Channel],
        rate: float,
        peaks: Floats | None = None,
        origin: float = 0.0,
    ) -> None:
        self._origin = origin
        self._began: datetime | None = None
        self._name, self._header, self._data = name, header, data
        self._channels, self._rate = channels, rate
        room = np.array([_ROOM.get(channel.unit, _OTHER_ROOM) for channel in channels])
        self._gains = _gains_for(room if peaks is None else peaks)
        self._unscaled = np.full(len(channels), peaks is None)
        self._first = np.zeros(len(channels), np.int64)
        self._sums = np.zeros(len(channels), np.int64)
        self._count = 0
        self._describe(final=False)

    def write(self, chunk: Floats) -> None:
        if not self._count:
            self._began = wall_clock.at(self._origin)
            self._describe(final=False)
        finite = np.isfinite(chunk)
        if (starting := self._unscaled & finite.any(axis=1)).any():
            needed = np.minimum(self._gains, _gains_for(_HEADROOM * peaks_of(chunk)))
            self._gains = np.where(starting, needed, self._gains)
            self._unscaled &= ~starting
            self._describe(final=False)
        scaled = np.rint(chunk * self._gains[:, None])
        if (beyond := peaks_of(scaled) > _LARGEST).any():
            raise RunError(
                f"'{self._channels[int(beyond.argmax())].name}' has outgrown the range of the "
                f"WFDB record {self._name}. Record to .csv or .tdms, which hold any value."
            )
        counts = np.where(finite, scaled, _MISSING).astype("<i4")
        self._data.write(counts.T.tobytes())
        self._first = self._first if self._count else counts[:, 0].astype(np.int64)
        self._sums = (self._sums + counts.sum(axis=1, dtype=np.int64)) % 65536
        self._count += counts.shape[1]

    def finish(self) -> None:
        self._describe(final=True)

    def _describe(self, final: bool) -> None:
        """Until the end the header states no length, and readers go by the data file's size."""
        length = f" {self._count}" if final else ""
        if final and self._began:
            length += f" {self._began:%H:%M:%S}.{self._began.microsecond // 1000:03}"
            length += f" {self._began:%d/%m/%Y}"
        lines = [f"{self._name} {len(self._channels)} {_plain(self._rate)}{length}"]
        for i, channel in enumerate(self._channels):
            unit = re.sub(r"[^-\w^?%/]", "_", labels.ascii_only(channel.unit)) or "NU"
            checksum = (int(self._sums[i]) + 32768) % 65536 - 32768
            lines.append(
                f"{self._name}.dat 32 {_plain(self._gains[i])}(0)/{unit} 32 0 {self._first[i]} "
                f"{checksum if final else 0} 0 {labels.ascii_only(channel.name) or i}"
            )
        if self._began:  # the first line has no time zone, and no time at all without a length
            lines.append(f"# Began {self._began.isoformat(' ', 'milliseconds')}")
        self._header.seek(0)
        self._header.write("".join(f"{line}\n" for line in lines).encode("ascii"))
        self._header.truncate()


def _gains_for(peaks: Floats) -> Floats:
    """Powers of ten, so that values with few decimals are stored exactly."""
    powers = np.floor(np.log10(_LARGEST / np.clip(peaks, 1e-20, None)))
    return np.array([float(f"1e{power:.0f}") for power in powers])


def _plain(number: float) -> str:
    return np.format_float_positional(number, trim="-")
