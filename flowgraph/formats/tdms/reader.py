"""Stream NI's TDMS files, with their scaling applied."""

from __future__ import annotations

import logging
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from typing import Any

import numpy as np
from nptdms import TdmsFile

from ...model.results import Floats
from .. import labels
from ..labels import TIME_OF_DAY
from ..recording import CHUNK, Channel, evenly, side_by_side
from ..table import HEAD_ROWS, Rows, TableRecording
from ..text.rates import rate_from_interval

RATE = "flowgraph_rate"  # our own property: 1 / wf_increment can be off in its last bit


class TdmsRecording(TableRecording):
    def _open(self) -> None:
        self.format = "NI TDMS"
        index = self._path.with_name(f"{self._path.name}_index")
        self.files += [index] if index.exists() else []
        with self._opened() as tdms:
            found = [
                channel
                for group in tdms.groups()
                for channel in group.channels()
                if channel.dtype.kind in "fiubM" or not len(channel)
            ]
            if tdms.file_status.incomplete_final_segment:
                self._note("its last segment is cut short; what is there is read.")
            self._keys = [(channel.group_name, channel.name) for channel in found]
            uses = Counter(channel.name for channel in found)
            columns = [_describe(channel, uses[channel.name] > 1) for channel in found]
            self._adopt(
                columns, lambda i: next(_pieces(_chunks_of(found[i]), HEAD_ROWS), np.empty(0))
            )

    def _rows(self, columns: Sequence[int]) -> Iterator[Rows]:
        with self._opened() as tdms:
            channels = [tdms[group][name] for group, name in map(self._keys.__getitem__, columns)]
            streams = _in_one_pass(tdms, channels) or map(_chunks_of, channels)
            pieces = zip_longest(*(_pieces(s, CHUNK) for s in streams), fillvalue=np.empty(0))
            for number, values in enumerate(map(side_by_side, pieces)):
                yield range(number * CHUNK + 1, number * CHUNK + 1 + values.shape[1]), values

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        """The file, with what the library would print about it turned into notes."""

        def as_note(record: logging.LogRecord) -> bool:
            if "segment" not in record.getMessage().lower():  # a cut is told in our own words
                self._note(labels.clean(record.getMessage()))
            return False

        names = [name for name in logging.root.manager.loggerDict if name.startswith("nptdms.")]
        for name in names:
            logging.getLogger(name).addFilter(as_note)
        try:
            # Given an open file, the library ignores the index beside it, which may be stale.
            with self._path.open("rb") as file:
                yield TdmsFile.open(file)
        finally:
            for name in names:
                logging.getLogger(name).removeFilter(as_note)


def _describe(channel: Any, with_group: bool) -> Channel:
    facts = channel.properties
    stated = facts.get("unit_string", facts.get("NI_UnitDescription"))
    name, unit = labels.split_label(channel.name) if stated is None else (channel.name, str(stated))
    step = float(facts.get("wf_increment") or 0)
    step_unit = labels.time_unit(str(facts.get("wf_xunit_string") or "s"))
    rate = None
    # LabVIEW gives an interval of 1 s to single values that were written in a loop.
    if step > 0 and step_unit and not (step == 1 and facts.get("wf_samples") == 1):
        rate = rate_from_interval(step * labels.SECONDS[step_unit])
    if facts.get(RATE) and 1 / facts[RATE] == step:
        rate = facts[RATE]
    name = f"{channel.group_name}/{name}" if with_group else name
    return Channel(name, TIME_OF_DAY if channel.dtype.kind == "M" else unit, rate, len(channel))


def _chunks_of(channel: Any) -> Iterator[Any]:
    """Asking for slices instead would read a long segment over and over."""
    return (chunk[:] for chunk in (channel.data_chunks() if len(channel) else ()))


def _in_one_pass(tdms: Any, channels: Sequence[Any]) -> list[Iterator[Any]]:
    """The chunks of each channel, if they are many and were written together. Otherwise none.

    DAQmx interleaves its channels, and for each of those the library would unpack them all.
    """
    count = sum(len(group.channels()) for group in tdms.groups())
    if len(channels) < max(3, count / 4):
        return []
    chunks, queues = tdms.data_chunks(), [deque[Any]() for _ in channels]

    def read_on() -> bool:
        if (chunk := next(chunks, None)) is None:
            return False
        for queue, channel in zip(queues, channels, strict=True):
            if len(part := chunk[channel.group_name][channel.name]):
                queue.append(part[:])
        return True

    def stream(queue: deque[Any]) -> Iterator[Any]:
        while queue or read_on():
            if queue:
                yield queue.popleft()

    while not any(queues) and read_on():
        pass
    return list(map(stream, queues)) if all(queues) else []


def _pieces(chunks: Iterator[Any], size: int) -> Iterator[Floats]:
    return (piece.astype(np.float64) for piece in evenly(map(_as_numbers, chunks), size))


def _as_numbers(data: Any) -> Any:
    if data.dtype.kind == "M":
        return (data - np.datetime64("2020-01-01")) / np.timedelta64(1, "s")
    return data
