"""What every reader offers: channels, a choice among them, and a stream of samples."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..model.errors import FlowgraphError, InputError, suggest
from ..model.results import Floats
from . import labels

CHUNK = 1 << 16  # samples of each channel that are read at a time
MAX_CHANNELS = 1024
MIN_RATE, MAX_RATE = 1e-6, 1e9
MAX_GAP = 100_000_000  # samples: more than a day at 1 kHz


@dataclass(frozen=True)
class Channel:
    """One signal of a recording. `rate` (Hz) and `length` (samples) are None where unknown."""

    name: str
    unit: str = ""
    rate: float | None = None
    length: int | None = None


class _Rank(NamedTuple):
    """The lowest is the default channel."""

    empty: bool
    no_signal: bool
    no_ecg: bool
    flag: bool


class Recording(ABC):
    """A file of samples. It is open only while `read` runs."""

    def __init__(self, path: Path, rate: float | None) -> None:
        self.channels: list[Channel] = []
        self.files = [path]
        self.format = ""  # as `info` names it, such as "EDF+" or "LabChart text"
        self.maker = ""  # whose export it was recognized as, which a run reports
        self.notes: list[str] = []
        self.progress: float | None = None
        self._path = path
        self._name = str(path)
        self._given_rate = rate
        self._why_no_rate = "does not state its sample rate"
        self._ecg: set[int] = set()  # channels that the file calls ECG other than by their name
        self._last_resort: set[int] = set()  # channels that look like a clock, a counter or nothing
        self._flags: set[int] = set()  # channels of a few states, which yield to any other signal
        self._open()
        self._settle_channels()

    @abstractmethod
    def _open(self) -> None:
        """Fill in `channels`, as the file states them."""

    @abstractmethod
    def _chunks(self, indices: Sequence[int]) -> Iterator[Floats]:
        """The samples, from the start. Sets `progress` if the length is unknown."""

    def choose(self, wanted: Sequence[str | int], count: int = 1) -> list[int]:
        """The indices of the `wanted` names or numbers, filled up to `count` with defaults."""
        chosen = [self._find(item) for item in wanted]
        for index in sorted(range(len(self.channels)), key=self._rank):
            if len(chosen) < count and index not in chosen and self._goes_with(index, chosen):
                if index in self._last_resort and sum(c.length != 0 for c in self.channels) > 1:
                    raise self._error(
                        f"no {'other ' * bool(chosen)}channel looks like a signal. "
                        f"Name {'each' if count > 1 else 'one'} with --channel. {self._listing()}"
                    )
                chosen.append(index)
        if len(chosen) < count:
            raise self._error(f"{count} channels of one rate are needed. {self._listing()}")
        picked = [self.channels[index] for index in chosen]
        for index, channel in zip(chosen, picked, strict=True):
            if channel.length == 0 and self._has_samples():
                raise self._error(f"channel '{channel.name}' is empty. {self._listing()}")
            if channel.rate is None:
                why = self._why_rateless(index)
                raise InputError(f"{self._name} {why}. Give the rate with --rate HZ.")
        if len({channel.rate for channel in picked}) > 1:
            rates = ", ".join(f"'{channel.name}' {channel.rate:g} Hz" for channel in picked)
            raise self._error(f"the channels differ in rate ({rates}). Choose ones of one rate.")
        return chosen

    def likeliest(self) -> int:
        """The channel that is most like an ECG, even if `choose` would not take it unasked."""
        return min(range(len(self.channels)), key=self._rank)

    def bare_name(self, index: int) -> str:
        """A channel's name without that of its group, which says little of what it is."""
        return self.channels[index].name

    def read(self, indices: Sequence[int]) -> Iterator[Floats]:
        """Chunks of shape (len(indices), n), from the start. NaN marks a gap."""
        total = max(self.channels[index].length or 0 for index in indices)
        done = 0
        self.progress = 0.0 if total else None
        with explained(self._name):
            for chunk in self._chunks(indices):
                done += chunk.shape[1]
                if total:
                    self.progress = min(done / total, 1.0)
                with np.errstate(invalid="ignore"):  # a signalling NaN is a gap like any other
                    chunk = np.ascontiguousarray(chunk, dtype=np.float64)
                yield chunk
        self.progress = 1.0

    def _note(self, text: str) -> None:
        if (note := f"{self._name}: {text}") not in self.notes:
            self.notes.append(note)

    def _error(self, text: str) -> InputError:
        return InputError(f"{self._name}: {text}")

    def _doubted(self, doubt: str) -> InputError:
        advice = "Correct the file, or name a channel with --channel to read it as it is"
        return self._error(f"{doubt}. {advice}. {self._listing()}")

    def _why_rateless(self, index: int) -> str:
        return self._why_no_rate

    def _settle_channels(self) -> None:
        if not self.channels:
            raise self._error("it holds no signal.")
        check_channel_count(len(self.channels), self._name)
        for index, channel in enumerate(self.channels):
            rate = channel.rate
            if self._given_rate is not None:
                if rate and not math.isclose(rate, self._given_rate, rel_tol=1e-6):
                    self._note(f"--rate {self._given_rate:g} replaces the file's {rate:g} Hz.")
                rate = self._given_rate
            elif rate is not None and not MIN_RATE <= rate <= MAX_RATE:
                self._why_no_rate, rate = f"states an impossible rate, {rate:g} Hz", None
            self.channels[index] = replace(
                channel,
                name=labels.clean(channel.name) or f"ch{index}",
                unit=labels.normal_unit(channel.unit),
                rate=None if rate is None else float(rate),
            )

    def _find(self, item: str | int) -> int:
        text = str(item).strip()
        names = [channel.name for channel in self.channels]
        matches = [i for i, name in enumerate(names) if name == item]
        if not matches and text.isdecimal() and len(text) < 9 and int(text) < len(names):
            return int(text)
        for spelling in (text.casefold(), labels.split_label(text)[0].casefold()):
            matches = matches or [i for i, name in enumerate(names) if name.casefold() == spelling]
        if len(matches) > 1:
            numbers = " or ".join(map(str, matches))
            raise self._error(f"several channels are named '{text}'. Choose by number: {numbers}.")
        if not matches:
            near = suggest(text, names)
            hint = f"{near} " if near.startswith("Did") and not text.isdecimal() else ""
            raise self._error(f"there is no channel '{text}'. {hint}{self._listing()}")
        return matches[0]

    def _rank(self, index: int) -> _Rank:
        channel = self.channels[index]
        name = self.bare_name(index)
        ecg = index in self._ecg or labels.is_ecg(name)
        keeps_time = labels.is_clock(name) or (labels.is_counter(name) and not ecg)
        no_signal = keeps_time or index in self._last_resort
        return _Rank(channel.length == 0, no_signal, not ecg, index in self._flags)

    def _goes_with(self, index: int, chosen: Sequence[int]) -> bool:
        return not chosen or self.channels[index].rate == self.channels[chosen[0]].rate

    def _has_samples(self) -> bool:
        return any(channel.length != 0 for channel in self.channels)

    def _listing(self) -> str:
        shown = [
            f"{index} '{channel.name}'" + (" (empty)" if channel.length == 0 else "")
            for index, channel in enumerate(self.channels[:32])
        ]
        return f"It has: {', '.join(shown)}{', ...' if len(self.channels) > 32 else ''}."


def check_channel_count(count: int, name: object) -> None:
    if count > MAX_CHANNELS:
        raise InputError(
            f"{name}: it has {count} channels, and the limit is {MAX_CHANNELS}. "
            "Save the channels you need, one to a column."
        )


def gap(width: int, length: int) -> Iterator[Floats]:
    """`length` missing samples, in chunks."""
    for start in range(0, length, CHUNK):
        yield np.full((width, min(CHUNK, length - start)), np.nan)


def side_by_side(columns: Sequence[Floats]) -> Floats:
    """One chunk from several channels. Those that end early end in a gap."""
    chunk = np.empty((len(columns), max(map(len, columns))))
    for row, column in zip(chunk, columns, strict=True):
        row[: len(column)], row[len(column) :] = column, np.nan
    return chunk


def abreast(streams: Sequence[Iterator[Floats]], widths: Sequence[int] = ()) -> Iterator[Floats]:
    """One stream from several, of one channel each or of `widths`. Short ones end in a gap."""
    for parts in zip_longest(*(evenly(stream, CHUNK) for stream in streams)):
        sized = zip(parts, widths or [1] * len(parts), strict=True)
        yield side_by_side(
            [row for p, n in sized for row in (np.empty((n, 0)) if p is None else p)]
        )


def evenly(chunks: Iterable[Floats], size: int) -> Iterator[Floats]:
    """The same samples, `size` at a time."""
    waiting, count = [], 0
    for chunk in chunks:
        waiting.append(chunk)
        if (count := count + chunk.shape[-1]) >= size:
            chunk = np.concatenate(waiting, axis=-1) if len(waiting) > 1 else chunk
            whole = count - count % size
            yield from (chunk[..., n : n + size] for n in range(0, whole, size))
            waiting, count = [chunk[..., whole:]], count - whole
    if count:
        yield np.concatenate(waiting, axis=-1)


@contextmanager
def explained(name: object) -> Iterator[None]:
    """Turn whatever a damaged file provokes, here or in a library, into an InputError."""
    try:
        yield
    except FlowgraphError:
        raise
    except ImportError as error:
        raise InputError(
            f"Cannot read {name}: the library for its format does not load ({error}). "
            "Install flowgraph again."
        ) from error
    except MemoryError as error:
        raise InputError(f"{name} is damaged, or is too large to be read.") from error
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"Cannot read {error.filename or name}: {cause}.") from error
    except Exception as error:
        cause = labels.clean(error) or type(error).__name__
        raise InputError(
            f"{name} is damaged, or is not what its name says ({cause}). Save or copy it again."
        ) from error
