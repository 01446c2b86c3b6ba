"""The fast parser, a kernel. It reads plain rows to the bit as `float` does, and flags the rest."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ...compiling.machine_code import bind
from ...compiling.memory import Memory
from ...model.results import Floats
from ...model.state import State
from . import cells
from .layout import Layout
from .lines import Lines
from .scanning import MOST_EXPONENT, scan


class Scanner:
    def __init__(self, layout: Layout, columns: Sequence[int]) -> None:
        self._layout, self._columns = layout, list(columns)
        self._wanted = sorted(set(columns))
        self._clocks = [i for i in self._wanted if layout.columns[i].kind == "clock"]
        self._state = State(codes=(), clean=())

    def read(self, block: Lines) -> tuple[Floats, NDArray[np.bool_], Callable[[int], str]]:
        """The values of each line, whether they hold, and a way to get at the lines' text."""
        text, count, state = block.text, block.count, self._state
        if len(text) > len(state.codes) or count > len(state.clean):
            state = self._make_room(len(text) * 5 // 4, count * 5 // 4)
        encoding, kind = ("ascii", "u1") if text.isascii() else ("utf-32-le", "<u4")
        state.codes[: len(text)] = np.frombuffer(text.encode(encoding, "replace"), kind)
        self._memory.set(state, "lines", count)
        self._scan()
        values, clean = state.values[:, :count], state.clean[:count] != 0

        def line(index: int) -> str:
            return text[state.starts[index] : state.starts[index + 1] - 1]

        for n, column in enumerate(self._clocks, len(self._wanted)):
            times = values[self._wanted.index(column)]
            self._add_minutes(times, values[n], np.flatnonzero(clean), column, line)
            clean &= ~np.isnan(times)
        return values[[self._wanted.index(column) for column in self._columns]], clean, line

    def _add_minutes(
        self,
        seconds: Floats,
        stamps: Floats,
        rows: NDArray[np.intp],
        column: int,
        line: Callable[[int], str],
    ) -> None:
        """Of a clock time the kernel reads the seconds. The rest is read whenever it changes."""
        changes = np.flatnonzero(np.diff(stamps[rows], prepend=-1))
        minutes = np.full(len(changes), math.nan)
        for n, row in enumerate(rows[changes].tolist()):
            with suppress(ValueError):
                time = cells.seconds(cells.split(line(row), self._layout.separator)[column])
                minutes[n] = round(time - seconds[row], 3)
        seconds[rows] += np.repeat(minutes, np.diff(changes, append=len(rows)))

    def _make_room(self, characters: int, lines: int) -> State:
        layout, every = self._layout, range(len(self._layout.columns))

        def places(among: Sequence[int], first: int) -> NDArray[np.int64]:
            return np.array([first + among.index(i) if i in among else -1 for i in every], np.int64)

        self._state = State(
            separator=ord(layout.separator or " "),
            marks=np.array([ord(column.mark or ".") for column in layout.columns], np.int64),
            slots=places(self._wanted, 0),
            stamp_slots=places(self._clocks, len(self._wanted)),
            needed=max(layout.filled, self._wanted[-1] + 1),
            wordy=layout.columns[0].kind == "text" and not layout.later_headers,
            powers=_powers_of_ten(),
            codes=np.empty(characters, np.int64),
            lines=0,
            starts=np.empty(lines + 1, np.int64),
            clean=np.empty(lines, np.int64),
            values=np.empty((len(self._wanted) + len(self._clocks), lines)),
            value=0.0,
        )
        self._memory = Memory()
        self._scan = bind(scan, [self._state], self._memory)
        return self._state


@functools.cache
def _powers_of_ten() -> Floats:
    """From the lowest exponent on, each as the nearest float and what that lacks."""
    powers = []
    for exponent in range(-MOST_EXPONENT, MOST_EXPONENT + 1):
        top, bottom = 10 ** max(exponent, 0), 10 ** max(-exponent, 0)
        near_top, near_bottom = (top / bottom).as_integer_ratio()
        lack = (top * near_bottom - near_top * bottom) / (bottom * near_bottom)
        powers.append((top / bottom, lack))
    return np.array(powers)
