"""How a text is laid out. A maker's description states it, or the general reader works it out."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

from .cells import Kind, is_value, split

COMMENT = re.compile(r"""[ \t"']*+(#(?!n/a|nv|div/0!|value!|num!|ref!)|//|%)""", re.I)

Role = Literal[
    "signal",
    "ecg",  # a signal that is known as ECG, whatever its name
    "aside",  # a counter or a digital line: read if it is asked for
    "time",  # beside a stated rate. It shows dropped rows, and a cell that is unclear does no harm
]


@dataclass
class Column:
    name: str = ""
    unit: str = ""
    role: Role = "signal"
    kind: Kind = "number"  # "text" is passed over; "missing" if only empty cells were seen
    mark: str | None = None  # the decimal mark, where known
    rate: float | None = None


@dataclass
class LaterHeaders:
    """The headers that stand among the rows, in an export of several blocks."""

    line: re.Pattern[str]  # how each of their lines starts
    facts: Callable[[list[str]], list[str]]  # what, in the cells of a line, must not change
    pause: re.Pattern[str] | None = None  # the line that shows that the recording was halted


@dataclass
class Layout:
    separator: str | None  # None: runs of white space
    start: int  # the number of lines above the data
    columns: list[Column]
    maker: str = ""  # whose description it comes from, if anyone's
    why_no_rate: str = ""  # goes on from the file's name: "states its rate as ..."
    later_headers: LaterHeaders | None = None
    sparse: bool = False  # slower channels have fewer rows, so their empty cells are no gap
    # Where lines hold many samples of one signal: rewrites the text with each on a line of its own.
    unfold: Callable[[Iterable[str]], Iterator[str]] | None = None
    labels: list[list[str]] = field(default_factory=list)  # of `a:1,b:2`, for each line of a row
    spoilt: int = 0  # how many lines at the start of the data may be garbled
    headings: set[str] = field(default_factory=set)  # lines that may be repeated among the data
    keys: list[int] = field(default_factory=list)  # columns that may name the signal of each row
    turns: str = ""  # says so, if the first rows name several
    unit_column: int | None = None  # it names the unit of each row
    doubt: str = ""  # why no channel is taken unless the user names it
    notes: list[str] = field(default_factory=list)

    def row_of(self, line: str) -> list[str]:
        """The cells of a line, if it has any values."""
        row = [] if COMMENT.match(line) or line in self.headings else split(line, self.separator)
        return row if any(map(is_value, row)) else []

    @property
    def filled(self) -> int:
        """The number of cells up to the last one that a row must have."""
        held = (n for n, c in enumerate(self.columns, 1) if c.kind in ("number", "clock"))
        return max(held, default=1)
