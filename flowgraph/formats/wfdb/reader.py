"""Stream a WFDB record, of one segment or many."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.results import Floats
from ..interleaving import by_channel
from ..packing import int12, int24
from ..recording import CHUNK, MAX_GAP, Channel, Recording, gap, side_by_side
from .header import Header, SignalLine, read_header

REFERENCE_SUFFIXES = (".atr", ".ari", ".ecg", ".man", ".ref")

# Bits in a sample, for the formats decoded here. The wfdb package reads the rare ones.
_BITS = {16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12}
_RARE = {8, 310, 311, 508, 516, 524}
_DTYPES = {16: "<i2", 32: "<i4", 61: ">i2", 80: "u1", 160: "<u2"}


class WfdbRecording(Recording):
    def _open(self) -> None:
        header = read_header(self._path)
        self.format = "WFDB"
        self._parts: list[tuple[Header | None, int]] = []
        described = []
        for path, frames in header.segments or [(self._path, -1)]:
            part = header if path == self._path else read_header(path) if path else None
            if part is None and frames > MAX_GAP:
                raise self._error(f"it has a gap of {frames} samples; the limit is {MAX_GAP}.")
            if part is not None:
                if part.segments or (part.rate or header.rate) != header.rate:
                    raise self._error(f"its segment {part.path.name} does not fit the record.")
                described.append(part)
                self.files += [part.path, *(s.file for s in part.signals if s.format)]
            if frames:
                self._parts.append((part, self._frames_in(part) if part and frames < 0 else frames))
        for note in (note for part in (header, *described[:8]) for note in part.notes):
            self._note(note)
        # A first segment of no length lists the signals; the others then hold any of them.
        self._by_name = bool(header.segments) and header.segments[0][1] == 0
        self._signals = described[0].signals if described else []
        frames = sum(length for _, length in self._parts)
        self.channels = [
            Channel(s.name, s.unit, header.rate and header.rate * s.per_frame, frames * s.per_frame)
            for s in self._signals
        ]
        references = (self._path.with_suffix(suffix) for suffix in REFERENCE_SUFFIXES)
        self.files = [*dict.fromkeys(self.files), *(path for path in references if path.exists())]

    def _frames_in(self, part: Header) -> int:
        """How many frames there really are: a recording in progress states no length."""
        held = []
        for signal in part.signals:
            if signal.format in _BITS:
                size = max(signal.file.stat().st_size - signal.offset, 0)
                held.append(size * 8 // (_BITS[signal.format] * _frame(part, signal)[1]))
            elif signal.format and signal.format not in _RARE:
                raise self._error(f"WFDB has no signal format {signal.format}.")
            elif signal.format and not part.frames:
                raise self._error(f"format {signal.format} needs the length in the header.")
        there = min(held, default=part.frames or 0)
        if part.frames and there < part.frames:
            self._note(f"{part.path.stem} is cut short: it has {there} of {part.frames} samples.")
        return min(there, part.frames or there)

    def _chunks(self, indices: Sequence[int]) -> Iterator[Floats]:
        per_frame = self._signals[indices[0]].per_frame
        for part, frames in self._parts:
            there = 0
            if part is not None:
                there = min(frames, self._frames_in(part))
                signals = [self._signal_in(part, index) for index in indices]
                width = sum(signal.per_frame for signal in part.signals)
                # Even, so that each chunk of 12-bit samples starts on a whole byte.
                step = 2 * max(1, min(CHUNK, 32 * CHUNK // max(width, 1)) // 2)
                for start in range(0, there, step):
                    count = min(step, there - start)
                    absent = np.full(count * per_frame, np.nan)
                    read = _Stretch(part, start, count, shared=len(signals) > 2).read
                    columns = [read(signal) if signal else absent for signal in signals]
                    yield side_by_side([*columns, absent])[:-1]
            yield from gap(len(indices), (frames - there) * per_frame)

    def _signal_in(self, part: Header, index: int) -> SignalLine | None:
        wanted = self._signals[index]
        if self._by_name:
            found = next((s for s in part.signals if s.name == wanted.name), None)
        else:
            found = part.signals[index]
        if found and (found.per_frame, found.unit) != (wanted.per_frame, wanted.unit):
            raise self._error(f"'{wanted.name}' changes its rate or unit in {part.path.name}.")
        return found if found and found.format else None


def _frame(part: Header, signal: SignalLine) -> tuple[int, int]:
    """Where the signal starts in a frame of its file, and the number of samples in that frame."""
    mates = [other for other in part.signals if other.file == signal.file]
    place = next(i for i, other in enumerate(mates) if other is signal)
    return sum(other.per_frame for other in mates[:place]), sum(o.per_frame for o in mates)


class _Stretch:
    """Some frames of a record. Each file's are decoded once, and turned once if they are shared."""

    def __init__(self, part: Header, start: int, count: int, shared: bool) -> None:
        self._part, self._start, self._count, self._shared = part, start, count, shared
        self._decoded: dict[object, NDArray[Any]] = {}

    def read(self, signal: SignalLine) -> Floats:
        if signal.format in _RARE:
            return _read_with_library(self._part, signal, self._start, self._count)
        place, width = _frame(self._part, signal)
        if (key := (signal.file, signal.format, signal.offset, signal.skew)) not in self._decoded:
            frames = self._frames(signal, width)
            self._decoded[key] = by_channel(frames) if self._shared else frames.T
        counts = self._decoded[key][place : place + signal.per_frame].T.ravel()
        values: Floats = (counts.astype(np.float64) - signal.baseline) / signal.gain
        values[counts == -(1 << (_BITS[signal.format] - 1))] = np.nan
        return values

    def _frames(self, signal: SignalLine, width: int) -> NDArray[Any]:
        bits, first = _BITS[signal.format], (self._start + signal.skew) * width
        spare = first % 2  # 12-bit samples come in pairs
        with signal.file.open("rb") as file:
            file.seek(signal.offset + (first - spare) * bits // 8)
            raw = file.read(-(-(self._count * width + spare) * bits // 8))
        counts = _decode(raw, signal.format)[spare:]
        return counts[: min(self._count, len(counts) // width) * width].reshape(-1, width)


def _decode(raw: bytes, form: int) -> NDArray[Any]:
    if form == 212:
        return int12(raw)
    if form == 24:
        return int24(raw)
    counts = np.frombuffer(raw, _DTYPES[form], len(raw) * 8 // _BITS[form])
    return counts.astype(np.int32) - (1 << (_BITS[form] - 1)) if form in (80, 160) else counts


def _read_with_library(part: Header, signal: SignalLine, start: int, count: int) -> Floats:
    import wfdb

    # Format 8 stores differences, which the library adds up only from where it starts reading.
    first = 0 if signal.format == 8 else start
    record = wfdb.rdrecord(
        str(part.path.with_suffix("").absolute()),
        sampfrom=first,
        sampto=start + count,
        channels=[next(i for i, other in enumerate(part.signals) if other is signal)],
        smooth_frames=False,
    )
    values: Floats = record.e_p_signal[0][(start - first) * signal.per_frame :]
    return values
