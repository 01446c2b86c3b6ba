"""A file's variables as a tree, whatever its format, and the columns that are cut from them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...model.results import Floats
from ..interleaving import by_channel
from ..recording import Channel

_MOST_NUMBERS = 1 << 20  # that are loaded to describe a signal

Scaling = Callable[[Floats], Floats]


class Stored:
    """An array of numbers that stays in its file. It is indexed by slices and whole numbers."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def __getitem__(self, index: tuple[int | slice, ...]) -> Any:
        raise NotImplementedError

    def rest(self) -> None:
        """Give back the memory that reading has taken."""

    def close(self) -> None:
        self.rest()


@dataclass(eq=False)
class Variable:
    """An array, or a struct, a cell array or a group. Arrays have no sides of length 1."""

    name: str = ""
    array: Any = None  # numpy's, or Stored
    parent: Variable | None = None
    members: dict[str, Variable] = field(default_factory=dict)
    is_attribute: bool = False  # it describes its parent, and is no signal itself
    in_part: bool = False  # some of it was never written
    unreadable: str = ""  # what it is, if that is why it has no array

    def add(self, name: str, array: Any = None, **more: Any) -> Variable:
        if array is not None and not isinstance(array, Stored):
            array = np.squeeze(array)
        member = self.members[name] = Variable(name, array, self, **more)
        return member

    def __getitem__(self, name: str) -> Variable:
        """One that is not there has no numbers, texts or members."""
        return self.members.get(name) or Variable(name)

    def has(self, *names: str) -> bool:
        return all(name in self.members for name in names)

    def walk(self) -> Iterator[Variable]:
        yield self
        for member in self.members.values():
            yield from member.walk()

    def lineage(self) -> list[Variable]:
        """Itself, its parent, and so on up."""
        return [self, *(self.parent.lineage() if self.parent else ())]

    def path(self, separator: str) -> str:
        return separator.join(each.name for each in reversed(self.lineage()) if each.name)

    def cells(self) -> list[Variable]:
        """The elements of a cell or struct array. One of a single element is that element."""
        return list(self.members.values()) if self.has("1") else [self]

    @property
    def size(self) -> int:
        """How many real numbers it holds."""
        is_numeric = self.array is not None and self.array.dtype.kind in "fiu"
        return math.prod(self.array.shape) if is_numeric else 0

    def numbers(self) -> Floats:
        if not 0 < self.size <= _MOST_NUMBERS:
            return np.empty(0)
        with np.errstate(invalid="ignore"):
            return np.atleast_1d(self.array[(slice(None),) * len(self.array.shape)]).astype(float)

    def number(self) -> float | None:
        return float(self.numbers()[0]) if self.size == 1 else None

    def texts(self) -> list[str]:
        if self.array is None or self.array.dtype.kind not in "US":
            return []
        return [decoded(text).strip(" \0") for text in self.array.flat]

    def text(self) -> str:
        return texts[0] if len(texts := self.texts()) == 1 else ""

    def vectors(self, axis: int, scalings: Sequence[Scaling | None] = ()) -> list[Stretch]:
        """Its rows or columns. In a matrix, time runs along `axis`."""
        shape = self.array.shape if self.size else ()
        if len(shape) not in (1, 2):
            raise ValueError(f"'{self.name}' is no vector or matrix of numbers")
        rows = range(shape[1 - axis]) if len(shape) == 2 else [0]
        axis = min(axis, len(shape) - 1)
        return [
            Stretch(shape[axis], self, axis, row, scaling=scalings[row] if scalings else None)
            for row in rows
        ]


# For matrices of which many channels are read: by matrix and axis, the spans that have been read.
Shared = dict[tuple[Variable, int], dict[tuple[int, int], Any]]


@dataclass(frozen=True)
class Stretch:
    """Consecutive samples of one channel. Without a variable, they are a gap."""

    length: int
    variable: Variable | None = None
    axis: int = 0
    row: int = 0
    first: int = 0
    scaling: Scaling | None = None

    def values(self, start: int, stop: int, shared: Shared | None = None) -> Floats:
        if self.variable is None:
            return np.full(stop - start, np.nan)
        array, span = self.variable.array, (self.first + start, self.first + stop)
        if (blocks := (shared or {}).get((self.variable, self.axis))) is None:
            index: list[int | slice] = [self.row] * len(array.shape)
            index[self.axis] = slice(*span)
            raw = array[tuple(index)]
        else:
            if span not in blocks:
                frames = array[:, slice(*span)].T if self.axis else array[slice(*span), :]
                blocks[span] = by_channel(frames)
            raw = blocks[span][self.row]
        with np.errstate(all="ignore"):
            values: Floats = raw.astype(np.float64, copy=blocks is None)
            return self.scaling(values) if self.scaling else values


@dataclass
class Column:
    name: str
    unit: str
    rate: float | None
    stretches: list[Stretch]
    scope: Variable | None = None  # the group or struct that it is in, if its name should say so
    doubtful: bool = False  # not to be taken unless it is asked for
    partial: bool = False  # the rest of its channel has another rate or unit
    why_no_rate: str = ""

    @property
    def length(self) -> int:
        return sum(stretch.length for stretch in self.stretches)

    def variables(self) -> list[Variable]:
        return [stretch.variable for stretch in self.stretches if stretch.variable]

    def channel(self) -> Channel:
        return Channel(self.name, self.unit, self.rate, self.length)

    def values(self, start: int, count: int, shared: Shared | None = None) -> Floats:
        parts = [np.empty(0)]
        for stretch in self.stretches:
            if (low := max(start, 0)) < (high := min(start + count, stretch.length)):
                parts.append(stretch.values(low, high, shared))
            start -= stretch.length
        return parts[1] if len(parts) == 2 else np.concatenate(parts)


def linear(gain: float, offset: float = 0.0) -> Scaling:
    return lambda raw: raw * gain + offset


def from_counts(per_unit: float, zero: float, missing: float = math.nan) -> Scaling:
    return lambda raw: np.where(raw == missing, np.nan, (raw - zero) / per_unit)


def decoded(text: Any) -> str:
    if not isinstance(text, bytes):
        return str(text)
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")
