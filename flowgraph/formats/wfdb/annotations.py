"""WFDB annotation files: reference beats in, detected events out."""

from __future__ import annotations

import struct
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InputError
from ...model.results import Events
from ..marks import Marks
from ..recording import explained
from .header import header_of, read_header

_NORMAL, _ARTIFACT, _NOTE, _SKIP, _TEXT = 1, 16, 22, 59, 63  # the format's codes
_UNREADABLE = 0x30  # in the subtype of a change in signal quality: on both signals
_LONGEST_STEP, _LONGEST_SKIP = 1023, 2**31 - 1


def read_annotations(
    record: Path, extension: str = "atr", rate: float | None = None
) -> tuple[NDArray[np.int64], list[str]]:
    """The sample and the symbol of each annotation of a record, named as for `open_recording`.

    Samples are counted at `rate`; by default that of the record's frames.
    """
    record = Path(record)
    extension = extension.lstrip(".")
    with explained(record):
        header = header_of(record)
        base = (header or record).with_suffix("") if header or record.is_file() else record
    path = base.with_name(f"{base.name}.{extension}")
    if not path.is_file():
        raise InputError(f"{record} has no reference annotations: there is no file {path}.")
    with explained(path):
        found = _annotations(base, extension)
        rate = rate or (read_header(header).rate if header else None)
    samples = np.asarray(found.sample, np.int64)
    if rate and found.fs and found.fs != rate:  # annotations may have a finer clock of their own
        samples = np.rint(samples * (rate / found.fs)).astype(np.int64)
    return samples, [str(symbol) for symbol in found.symbol]


def read_annotation_marks(path: Path, rate: float | None) -> Marks:
    """Every annotation in a file such as `100.atr`. `rate` fills in or replaces its rate."""
    found = _annotations(path.with_suffix(""), path.suffix[1:])
    header = header_of(path.with_suffix(""))
    record = read_header(header) if header else None
    notes = []
    if rate and found.fs and rate != found.fs:
        notes.append(f"{path}: --rate {rate:g} replaces the file's {found.fs:g} Hz.")
    if not (rate := rate or found.fs):
        raise InputError(
            f"{path} does not state its sample rate. Put {path.stem}.hea beside it, or give "
            "--rate HZ."
        )
    order = np.argsort(found.sample, kind="stable")
    samples, symbols = found.sample[order], [str(found.symbol[n]) for n in order]
    if len(samples) and samples[0] < 0:
        raise InputError(f"{path} is damaged: it has an annotation before the record's start.")
    unreadable = np.isin(symbols, ["~"]) & (found.subtype[order] & _UNREADABLE == _UNREADABLE)
    length = 0.0
    if record and record.frames and record.rate:
        length = record.frames / record.rate * (found.fs or rate) / rate
    return Marks(
        samples / rate,
        np.concatenate(([False], unreadable))[:-1],
        float(rate),
        [path, *filter(None, [header])],
        symbols,
        length=length,
        notes=notes,
    )


def _annotations(base: Path, extension: str) -> Any:
    import wfdb

    path = base.with_name(f"{base.name}.{extension}")
    if not path.read_bytes().endswith(b"\0\0"):
        raise InputError(f"{path} is cut short, or is not an annotation file. Copy it again.")
    return wfdb.rdann(str(base.absolute()), extension)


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
