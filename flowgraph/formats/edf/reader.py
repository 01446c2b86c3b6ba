"""Stream EDF, EDF+, BDF and BDF+, a few data records at a time.

edfio, which writes our EDF files, would hold a long BDF file in memory and join up an
interrupted recording without its gaps.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model.results import Floats
from ..packing import int24
from ..recording import MAX_GAP, Channel, Recording, check_channel_count, gap

MISSING = "BAD_ACQ_SKIP"  # the annotation by which MNE marks samples that only fill space

_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8)
_BLOCK_BYTES = 1 << 20
_ONSET = re.compile(rb"[-+]\d+\.?\d*")
_MISSING_SPAN = re.compile(rb"([-+]\d+\.?\d*)\x15(\d+\.?\d*)\x14" + MISSING.encode("ascii"))


@dataclass(frozen=True)
class _Signal:
    place: slice  # of its bytes in a data record
    count: int  # of its samples there
    gain: float
    offset: float


class EdfRecording(Recording):
    def _open(self) -> None:
        with self._path.open("rb") as file:
            fixed = file.read(256).replace(b"\0", b" ").decode("latin-1")  # some pad with NUL
            if len(fixed) < 256 or fixed[:8].strip() not in ("0", "\xffBIOSEMI"):
                raise self._error("it is not an EDF or BDF file, or its header is cut short.")
            count = int(fixed[252:256])
            check_channel_count(count, self._name)
            fields = [[_text(file.read(n)) for _ in range(count)] for n in _FIELD_WIDTHS]
        self._sample_bytes = 3 if fixed[0] == "\xff" else 2
        self.format = "BDF" if fixed[0] == "\xff" else "EDF"
        self.format += "+" * fixed[192:].startswith(("EDF+", "BDF+"))
        self._interrupted = fixed[192:197] in ("EDF+D", "BDF+D")
        self._duration = _number(fixed[244:252])
        self._data_start = 256 * (count + 1)
        self._signals: list[_Signal] = []
        self._annotations: list[slice] = []
        self._record_bytes = 0
        described = []
        for label, _, unit, *ranges, _, samples in zip(*fields, strict=True):
            if int(samples) < 0:
                raise self._error(f"its header gives '{label}' a negative number of samples.")
            place = slice(
                self._record_bytes, self._record_bytes + int(samples) * self._sample_bytes
            )
            self._record_bytes = place.stop
            if label in ("EDF Annotations", "BDF Annotations"):
                self._annotations.append(place)
                continue
            low, high, digital_low, digital_high = map(_number, ranges)
            if low == high or digital_low == digital_high:
                self._note(f"'{label}' has no calibration, so it is read as raw counts.")
                low, high, digital_low, digital_high, unit = 0, 1, 0, 1, ""
            gain = (high - low) / (digital_high - digital_low)
            self._signals.append(_Signal(place, int(samples), gain, high / gain - digital_high))
            described.append((label, unit, int(samples)))
        self._records = self._count_records(int(fixed[236:244]))
        for label, unit, size in described:
            rate = float(f"{size / self._duration:.14g}") if self._duration > 0 else None
            length = None if self._annotations and size else size * self._records
            self.channels.append(Channel(label, unit, rate, length))

    def _count_records(self, stated: int) -> int:
        """A recording in progress states -1."""
        there = max(self._path.stat().st_size - self._data_start, 0) // max(self._record_bytes, 1)
        if there < stated:
            self._note(f"it is cut short: it has {there} of {stated} data records.")
        elif there > stated > 0:
            self._note(f"only the {stated} data records that it states are read, of {there}.")
        return min(there, stated) if stated > 0 else there

    def _blocks(self) -> Iterator[NDArray[np.uint8]]:
        step = max(1, _BLOCK_BYTES // max(self._record_bytes, 1))
        with self._path.open("rb") as file:
            file.seek(self._data_start)
            for start in range(0, self._records, step):
                count = min(step, self._records - start)
                raw = file.read(count * self._record_bytes)
                self.progress = (start + count) / self._records
                yield np.frombuffer(raw, np.uint8).reshape(count, self._record_bytes)

    def _chunks(self, indices: Sequence[int]) -> Iterator[Floats]:
        signals = [self._signals[index] for index in indices]
        size = signals[0].count
        rate = size / self._duration if self._duration > 0 else 0.0
        position, origin = 0, None
        spans: list[tuple[int, int]] = []
        for block in self._blocks():
            last = self.progress == 1
            for records in block[:, None] if self._interrupted and self._annotations else [block]:
                notes = b"".join(records[:, place].tobytes() for place in self._annotations)
                onset = float(found[0]) if (found := _ONSET.match(notes)) else None
                origin = (onset or 0.0) if origin is None else origin
                if self._interrupted and self._annotations:
                    pause = self._pause(onset, origin, rate, position)
                    yield from gap(len(signals), pause)
                    position += pause
                for begin, length in _MISSING_SPAN.findall(notes):
                    first = round((float(begin) - origin) * rate)
                    spans.append((first, first + round(float(length) * rate)))
                chunk = np.array([self._physical(records, signal) for signal in signals])
                end = position + chunk.shape[1]
                for first, stop in spans:
                    chunk[:, max(first - position, 0) : max(stop - position, 0)] = np.nan
                    if last and not self._interrupted and end - size < first < end <= stop:
                        chunk = chunk[:, : first - position]  # it only fills the last record
                position, spans = end, [span for span in spans if span[1] > end]
                yield chunk

    def _pause(self, onset: float | None, origin: float, rate: float, position: int) -> int:
        pause = -math.inf if onset is None else (onset - origin) * rate - position
        if not -1.5 < pause < MAX_GAP:
            raise self._error(
                f"after sample {position}, a data record has no start time, starts too early, "
                f"or leaves a gap beyond the limit of {MAX_GAP} samples. Export it again."
            )
        if pause > 0.5:
            self._note("the recording was interrupted; each pause is a gap.")
        return max(round(pause), 0)

    def _physical(self, records: NDArray[np.uint8], signal: _Signal) -> Floats:
        raw = records[:, signal.place].tobytes()
        counts = int24(raw) if self._sample_bytes == 3 else np.frombuffer(raw, "<i2")
        return (counts.astype(np.float64) + signal.offset) * signal.gain


def _text(raw: bytes) -> str:
    raw = raw.lstrip(b" \0").partition(b"\0")[0]  # after a C string, anything may follow
    try:
        return raw.decode("utf-8").strip()
    except UnicodeDecodeError:
        return raw.decode("latin-1").strip()


def _number(text: str) -> float:
    if not math.isfinite(value := float(text.replace(",", "."))):
        raise ValueError(f"'{text}' in its header")
    return value
