"""WFDB annotation files: reference beats in, detected events out."""

from __future__ import annotations

import struct
from collections.abc import Mapping
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InputError
from ...model.results import Events
from ..recording import explained
from .header import header_of, read_header

_NORMAL, _ARTIFACT, _NOTE, _SKIP, _TEXT = 1, 16, 22, 59, 63  # the format's codes
_LONGEST_STEP, _LONGEST_SKIP = 1023, 2**31 - 1


def read_annotations(
    record: Path, extension: str = "atr", rate: float | None = None
) -> tuple[NDArray[np.int64], list[str]]:
    """The sample and the symbol of each annotation of a record, named as for `open_recording`.

    Samples are counted at `rate`; by default that of the record's frames.
    """
    import wfdb

    record = Path(record)
    extension = extension.lstrip(".")
    with explained(record):
        header = header_of(record)
        base = (header or record).with_suffix("") if header or record.is_file() else record
    path = base.with_name(f"{base.name}.{extension}")
    if not path.is_file():
        raise InputError(f"{record} has no reference annotations: there is no file {path}.")
    with explained(path):
        if not path.read_bytes().endswith(b"\0\0"):
            raise InputError(f"{path} is cut short, or is not an annotation file. Copy it again.")
        found = wfdb.rdann(str(base.absolute()), extension)
        rate = rate or (read_header(header).rate if header else None)
    samples = np.asarray(found.sample, np.int64)
    if rate and found.fs and found.fs != rate:  # annotations may have a finer clock of their own
        samples = np.rint(samples * (rate / found.fs)).astype(np.int64)
    return samples, [str(symbol) for symbol in found.symbol]


class AnnotationSink:
    """Merges outputs in time order. wfdb's own writer can neither stream nor write no events."""

    def __init__(self, file: IO[bytes], first: Mapping[str, Events]) -> None:
        self._file = file
        self._waiting: list[tuple[int, int]] = []
        self._last = 0
        rate = np.format_float_positional(next(iter(first.values())).rate, trim="-")
        text = f"## time resolution: {rate}".encode("ascii")
        file.write(_word(_NOTE, 0) + _word(_TEXT, len(text)) + text + bytes(len(text) % 2))

    def write(self, results: Mapping[str, Events]) -> None:
        for name, events in results.items():
            code = _ARTIFACT if name == "artifacts" else _NORMAL
            self._waiting += [(max(int(sample), 0), code) for sample in events["sample"].tolist()]
        self._release(min(events.horizon * events.rate for events in results.values()) - 1)

    def finish(self) -> None:
        self._release(np.inf)
        self._file.write(_word(0, 0))

    def _release(self, before: float) -> None:
        for sample, code in sorted(mark for mark in self._waiting if mark[0] < before):
            step, self._last = sample - self._last, sample
            while not 0 <= step <= _LONGEST_STEP:
                skip = min(step, _LONGEST_SKIP)
                self._file.write(_word(_SKIP, 0) + struct.pack("<hH", skip >> 16, skip & 0xFFFF))
                step -= skip
            self._file.write(_word(code, step))
        self._waiting = [mark for mark in self._waiting if mark[0] >= before]


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << 10 | value)
