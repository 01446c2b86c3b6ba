"""What kernels share: the wires that they read and write, and what they hold back.

All but `__init__` is kernel code: see docs/kernels.md. In Python these grow as needed. In C each
has the capacity that it was made with, and notes it if that is too little.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .results import Floats
from .state import State
from .wires import GAP, NO_SAMPLES, TICK, TIME, EventType, SignalType

Ints = NDArray[np.int64]

# True where segments may be long, and false in C. Code under `if IN_BULK` is not exported.
IN_BULK: Any = type("InBulk", (), {})()


def grow(store: Floats, size: int) -> None:
    """Lengthen the store of a tape. The compiler supplies this."""
    raise NotImplementedError


def move(target: Floats, source: Floats) -> None:
    """C's `memmove`. The compiler supplies this."""
    raise NotImplementedError


def long_range(*bounds: int) -> range:
    """`range`, for a simple loop over many samples. Machine code takes many at a time."""
    return range(*bounds)


def table(values: ArrayLike, dtype: type = np.float64) -> NDArray[Any]:
    """An array that kernels only read. In C it stays in flash memory."""
    array: NDArray[Any] = np.array(values, dtype, order="C")
    array.flags.writeable = False
    return array


def copy(target: Floats, source: Floats) -> None:
    """Fill `target` from the start of `source`, which may be a later part of the same array."""
    if IN_BULK:
        move(target, source[: len(target)])
    else:
        for n in range(len(target)):
            target[n] = source[n]


def fill(target: Floats, value: float) -> None:
    for n in range(len(target)):
        target[n] = value


def count_missing(x: Floats) -> int:
    """How many are NaN or infinite."""
    missing, quarter = 0, len(x) // 4 if IN_BULK else 0
    if IN_BULK:  # memory gives four streams faster than one
        b, c, d = x[quarter:], x[2 * quarter :], x[3 * quarter :]
        for n in long_range(quarter):
            missing += (not math.isfinite(x[n])) + (not math.isfinite(b[n]))
            missing += (not math.isfinite(c[n])) + (not math.isfinite(d[n]))
    for value in x[4 * quarter :]:
        missing += not math.isfinite(value)
    return missing


class Tape(State):
    """Numbers that are added at the end and dropped from the start.

    Outside kernels, they are in `values`. A view of them holds only until more are added.
    """

    def __init__(self, capacity: float, values: Floats = NO_SAMPLES) -> None:
        self.values = values
        self._capacity = math.ceil(capacity)
        self._store, self._start, self._stop = NO_SAMPLES, 0, 0
        self._overflowed = False
        self._ended = False  # of a wire: nothing more will come
        self._stalled = False  # of a wire: its block has more, for which there was no room

    def __len__(self) -> int:
        return self._stop - self._start

    def view(self) -> Floats:
        return self._store[self._start : self._stop]

    def make_room(self, count: int) -> bool:
        if self._stop + count > len(self._store):
            self._rewind(count)
        return self._stop + count <= len(self._store)

    def _rewind(self, count: int) -> None:
        kept = self._stop - self._start
        if self._start:
            copy(self._store[:kept], self.view())
        self._start, self._stop = 0, kept
        if IN_BULK and 2 * kept + count > len(self._store):  # so that rewinding stays rare
            grow(self._store, 2 * kept + count)

    def more(self, count: int) -> Floats:
        """Add this many values, for the caller to fill."""
        if not self.make_room(count):
            self._overflowed = True
            count = min(count, len(self._store))
            self._start, self._stop = 0, len(self._store) - count
        self._stop += count
        return self._store[self._stop - count : self._stop]

    def extend(self, x: Floats) -> None:
        room = self.more(len(x))
        copy(room, x)

    def drop(self, count: int) -> None:
        self._start += count

    def clear(self) -> None:
        self._start = self._stop = 0


class Trail(Tape):
    """A stretch of a signal, from sample number `first`. In C, it holds up to `seconds` of it."""

    def __init__(self, wire: SignalType, first: int, seconds: float | None = None) -> None:
        spare = 0 if seconds is None else max(seconds, 0) * wire.rate + 5
        super().__init__(wire.burst + spare)
        self.first = first
        self._rate, self._delay = wire.rate, wire.delay

    def time_of(self, place: int) -> float:
        """The time of `view()[place]`."""
        return (self.first + place) / self._rate - self._delay

    def place_of(self, time: float) -> int:
        """Where in `view()` the sample nearest to this time is, or would be."""
        return math.floor((time + self._delay + TICK) * self._rate + 0.5) - self.first

    def origin(self) -> int:
        """The first place that is not from before time 0, as the start of a delayed signal is."""
        return max(math.ceil((self._delay - TICK) * self._rate) - self.first, 0)

    def until(self, time: float) -> Floats:
        """Those of its samples that the wire carried in this many seconds of input."""
        if time == math.inf:
            return self.view()
        count = math.ceil((time - TICK) * self._rate) - self.first
        return self.view()[: min(max(count, 0), len(self))]

    def has_room(self) -> bool:
        """For one more sample. If not, a block keeps what it has for its next step."""
        self._stalled = not self.make_room(1)
        return not self._stalled

    def drop(self, count: int) -> None:
        self._start += count
        self.first += count

    def forget_before(self, time: float) -> None:
        # Two spare samples absorb rounding. Comparing first also lets the time be infinite.
        spare = (time + self._delay) * self._rate - self.first - 2
        if spare >= 1:
            self.drop(int(min(spare, len(self))))

    def clear(self) -> None:
        self.first += len(self)
        self._start = self._stop = 0
        self._stalled = False


class Queue(Tape):
    """Events that wait: `queue[i]` is a row. In C, it holds those of up to `seconds`.

    `extra` adds columns for the block's own notes.
    """

    def __init__(self, wire: EventType, seconds: float, extra: int = 0) -> None:
        self._width = wire.width + extra
        rows = math.ceil(wire.density * max(seconds, 0)) + wire.burst + 2 * bool(seconds)
        super().__init__(rows * self._width, np.empty((0, self._width)))
        self._rows = 0

    def __len__(self) -> int:
        return self._rows

    def __getitem__(self, index: int) -> Floats:
        start = self._start + index * self._width
        return self._store[start : start + self._width]

    def __iter__(self) -> Iterator[Floats]:
        return (self[index] for index in range(len(self)))

    def add(self, time: float, gap: float) -> Floats:
        """A new row, whose fields the caller fills."""
        if self.make_room(self._width):
            self._stop += self._width
            self._rows += 1
        else:
            self._overflowed = True
        row = self[self._rows - 1]
        row[TIME], row[GAP] = time, gap
        return row

    def add_copy(self, event: Floats) -> Floats:
        """A new row that starts as `event` does."""
        row = self.add(event[TIME], event[GAP])
        copy(row[: min(len(row), len(event))], event)
        return row

    def add_all(self, events: Queue) -> None:
        for event in events:
            self.add_copy(event)

    def earliest(self, otherwise: float) -> float:
        """The time of the first row, which is as far as a block that holds it can promise."""
        return self[0][TIME] if self._rows else otherwise

    def drop(self, count: int) -> None:
        self._start += count * self._width
        self._rows -= count

    def keep(self, count: int) -> None:
        """Drop all but the first rows."""
        self._stop, self._rows = self._start + count * self._width, count

    def clear(self) -> None:
        self._start = self._stop = self._rows = 0


class Rows(Queue):
    """One segment of an event wire. No later event will be stamped before `horizon`."""

    def __init__(self, wire: EventType, horizon: float = -math.inf) -> None:
        super().__init__(wire, 0)
        self.horizon = horizon

    def has_room(self, count: int = 1) -> bool:
        """If not, a block that has events waiting keeps them for its next step."""
        if self.make_room(count * self._width):
            return True
        self._stalled = True
        return False

    def clear(self) -> None:
        self._start = self._stop = self._rows = 0
        self._stalled = False


class Marker(State):
    """Makes events at places in the segments of a signal, and keeps track of its gaps."""

    def __init__(self, wire: SignalType, first: int) -> None:
        self.count, self.gap = first, wire.gap_before(first)
        self._rate, self._delay, self._seen = wire.rate, wire.delay, 0

    def time_of(self, place: int) -> float:
        return (self.count + place) / self._rate - self._delay

    def mark(self, x: Floats, place: int, out: Rows) -> Floats:
        """An event at `x[place]`, or at time 0 if the signal's delay would put it before that."""
        self._note_gaps(x, place)
        return out.add(max(self.time_of(place), 0.0), self.gap)

    def advance(self, x: Floats) -> float:
        """Call it at the end of each step. Returns the time of the next sample: the horizon."""
        self._note_gaps(x, len(x))
        self.count, self._seen = self.count + len(x), 0
        return self.time_of(0)

    def _note_gaps(self, x: Floats, stop: int) -> None:
        for place in range(self._seen, stop):
            if math.isnan(x[place]):
                self.gap = self.time_of(place)
        self._seen = max(self._seen, stop)
