"""Stream the .acq files of Biopac's AcqKnowledge and Student Lab, through bioread."""

from __future__ import annotations

import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..model.results import Floats
from .apart import apart
from .recording import CHUNK, Channel, Recording, abreast, check_channel_count

_MAX_PATTERN = 1 << 22  # slots after which the interleaving of the channels repeats


@dataclass
class _Contents:
    channels: list[Any]  # bioread's
    start: int  # of the interleaved samples
    packed: list[tuple[int, int]]  # in a compressed file: each channel's start and size
    seams: list[int] | None  # ticks at which a segment was appended; None if that is unknown


class AcqRecording(Recording):
    def _open(self) -> None:
        self.format = "Biopac AcqKnowledge"
        self._contents = contents = apart(_read_headers, self._path.absolute(), size=0)
        check_channel_count(len(contents.channels), self._name)
        if not contents.packed and not self._fit_to_size() and contents.seams is None:
            self._note("its markers are damaged, so any appended segments are joined with no gap.")
        for channel in contents.channels:
            seams = self._seams(channel)
            if seams:
                self._note("it has several segments. One missing sample stands between them.")
            rate = float(f"{channel.samples_per_second:.14g}")
            length = channel.point_count + len(seams)
            self.channels.append(Channel(channel.name, channel.units, rate, length))

    def _fit_to_size(self) -> bool:
        """Returns whether the file is cut short."""
        channels = self._contents.channels
        ticks = math.lcm(*(channel.frequency_divider for channel in channels))
        if ticks * len(channels) > _MAX_PATTERN:
            raise ValueError("its channels' rates do not fit together")
        there = max(self._path.stat().st_size - self._contents.start, 0)
        stated = sum(channel.data_length for channel in channels)
        if there >= stated:
            return False
        rounds = there // sum(c.sample_size * ticks // c.frequency_divider for c in channels)
        for channel in channels:
            whole = rounds * ticks // channel.frequency_divider
            if channel.point_count < whole:  # then it is the counts that are wrong
                raise ValueError("its channels' lengths do not fit together")
            channel.point_count = whole
        self._note(f"it is cut short: it has {there} of {stated} bytes of samples.")
        return True

    def _seams(self, channel: Any) -> list[int]:
        samples = {-(-tick // channel.frequency_divider) for tick in self._contents.seams or ()}
        return sorted(sample for sample in samples if 0 < sample < channel.point_count)

    def _chunks(self, indices: Sequence[int]) -> Iterator[Floats]:
        return abreast([self._samples(index) for index in indices])

    def _samples(self, index: int) -> Iterator[Floats]:
        channel = self._contents.channels[index]
        seams, done = np.array(self._seams(channel), int), 0
        with self._path.open("rb") as file:
            for raw in (self._unpacked if self._contents.packed else self._picked)(file, index):
                with np.errstate(all="ignore"):
                    values = raw.astype(np.float64) * channel.raw_scale_factor + channel.raw_offset
                inside = seams[(done <= seams) & (seams < done + len(raw))] - done
                if (done := done + len(raw)) > channel.point_count:
                    raise ValueError(f"'{channel.name}' has more samples than it states")
                yield np.insert(values, inside, np.nan)[None]
        if done < channel.point_count:
            self._note(f"'{channel.name}' is cut short: {done} of {channel.point_count} samples.")

    def _picked(self, file: BinaryIO, index: int) -> Iterator[Any]:
        from bioread.data_reader import make_chunk_reader

        file.seek(self._contents.start)
        for buffers in make_chunk_reader(file, self._contents.channels, [index]):
            yield buffers[index].buffer

    def _unpacked(self, file: BinaryIO, index: int) -> Iterator[Any]:
        """bioread would unpack the whole channel at once."""
        dtype = self._contents.channels[index].dtype
        start, left = self._contents.packed[index]
        file.seek(start)
        inflater, raw = zlib.decompressobj(), b""
        while not inflater.eof:
            if not (packed := inflater.unconsumed_tail):
                packed = file.read(min(max(left, 0), CHUNK))
                left -= len(packed)
            more = inflater.decompress(packed, CHUNK * dtype.itemsize)
            if not (packed or more):
                return
            raw += more
            whole = len(raw) // dtype.itemsize
            yield np.frombuffer(raw, dtype, whole)
            raw = raw[whole * dtype.itemsize :]


def _read_headers(path: Path) -> _Contents:
    import bioread

    with path.open("rb") as file:
        reader = bioread.reader_for_streaming(file)
    if reader.datafile is None or (reader.is_compressed and not reader.channel_compression_headers):
        raise ValueError("no AcqKnowledge headers were found")
    channels = reader.datafile.channels
    for channel in channels:
        channel.datafile = None
        if channel.frequency_divider < 1 or channel.point_count < 0:
            raise ValueError(f"the header of '{channel.name}'")
    packed = [
        (header.compressed_data_offset, header.compressed_data_len)
        for header in reader.channel_compression_headers
    ]
    markers = reader.event_markers
    seams = markers and [marker.sample_index for marker in markers if marker.type_code == "apnd"]
    return _Contents(channels, reader.data_start_offset, packed, seams)
