"""Signals as EDF+, which has 16-bit samples, whole data records, and no NaN."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from fractions import Fraction
from typing import IO, Any

import edfio
import numpy as np

from ...model.errors import RunError
from ...model.results import Floats
from .. import labels
from ..recording import Channel
from .reader import MISSING

_LARGEST = 32767
_YEARS = range(1985, 2085)  # all that a header can state; an unset clock is outside them
_JUST_UNDER = 1 - 1e-12  # edfio rounds a range outwards, and 0.0041 * 1e5 is over 410


def write_edf(
    file: IO[bytes],
    channels: Sequence[Channel],
    rate: float,
    peaks: Floats,
    chunks: Iterable[Floats],
    note: str = "",
    began: datetime | None = None,
) -> None:
    """Where any channel has a gap, and after the last sample, zeros are annotated as missing."""
    limits = np.array(
        [_limit(peak, channel) for peak, channel in zip(peaks, channels, strict=True)]
    )
    edges: list[int] = []  # where gaps start and end, in turn
    parts, length = [], 0
    for chunk in chunks:
        finite = np.isfinite(chunk)
        parts.append(np.rint(np.where(finite, chunk, 0) / limits[:, None] * _LARGEST).astype("<i2"))
        changes = np.diff(~finite.all(axis=0), prepend=len(edges) % 2 == 1)
        edges += (length + np.flatnonzero(changes)).tolist()
        length += chunk.shape[1]
    if not length:
        raise RunError("There are no samples to write, and an EDF file cannot be empty.")
    # A data record is a whole number of seconds with a whole number of samples.
    record = Fraction(rate).limit_denominator(math.ceil(100 / min(rate, 1)))
    padding = -length % record.numerator
    edges += [length] * (len(edges) % 2) + [length, length + padding] * (padding > 0)
    counts = np.hstack([*parts, np.zeros((len(channels), padding), "<i2")])
    rate = float(record)
    signals = [
        edfio.EdfSignal.from_digital(
            row,
            rate,
            label=labels.ascii_only(channel.name)[:16],
            physical_dimension=labels.ascii_only(channel.unit)[:8],
            physical_range=(-limit * _JUST_UNDER, limit * _JUST_UNDER),
            digital_range=(-_LARGEST, _LARGEST),
        )
        for row, channel, limit in zip(counts, channels, limits.tolist(), strict=True)
    ]
    missing = [
        edfio.EdfAnnotation(start / rate, (stop - start) / rate, MISSING)
        for start, stop in zip(edges[::2], edges[1::2], strict=True)
    ]
    notes = [edfio.EdfAnnotation(0, None, note)] * bool(note) + missing
    start: dict[str, Any] = {}
    if began and began.year in _YEARS:
        start = {"recording": edfio.Recording(startdate=began.date()), "starttime": began.time()}
    edf = edfio.Edf(signals, data_record_duration=record.denominator, annotations=notes, **start)
    target: Any = file
    edf.write(target)


def _limit(peak: float, channel: Channel) -> float:
    """A range just above `peak` that the header's eight characters hold exactly."""
    if not 1e-6 <= peak <= 9_999_999:
        raise RunError(
            f"'{channel.name}' peaks at {peak:g}, a range EDF cannot state. Write .tdms or .npz."
        )
    scale: int = 10 ** min(max(5 - len(str(int(peak))), 0), 4)
    return math.ceil(peak * scale) / scale
