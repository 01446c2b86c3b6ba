"""LabVIEW measurement files (.lvm): delimited text in segments, each with a header."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ...model.results import Floats
from .. import labels
from . import cells
from .header import Header, rate_from_interval
from .layout import Layout
from .lines import Lines
from .reader import TextRecording

_HEADER_LINE = re.compile(r'"?(?!nan|inf)[a-z*]', re.I)
_DELTA = re.compile(r'"?delta_x', re.I)


class LvmRecording(TextRecording):
    _may_restart = True  # each segment may count its time from zero

    def _open(self) -> None:
        lines = self._first_lines()
        start = next((n for n, line in enumerate(lines) if re.match('"?x_value', line, re.I)), None)
        if start is None:  # saved without headers: plain columns
            self._deltas: list[str] = []
            return super()._open()
        separator = (re.findall(r"[\t,;]", lines[start]) or ["\t"])[0]
        rows = [cells.split(line, separator) for line in lines[:start]]
        facts = {row[0].lower(): row for row in rows}
        names = cells.trimmed(cells.split(lines[start], separator))

        def fact(key: str, column: int) -> str:
            return "".join(facts.get(key, [])[column : column + 1])

        self._deltas = cells.trimmed(facts.get("delta_x", []))
        sampled = [i for i, name in enumerate(names) if name.lower() not in ("x_value", "comment")]
        sampled = sampled[: int(fact("channels", 1) or len(sampled))]
        header = Header(names, [fact("y_unit_label", i) for i in range(len(names))])
        kinds: list[cells.Kind] = ["text"] * len(names)
        rates: list[float | None] = [None] * len(names)
        for i in sampled:
            kinds[i] = "missing" if fact("samples", i) == "0" else "number"
            name, unit = labels.split_label(names[i])
            names[i], header.units[i] = name, header.units[i] or unit
            delta = cells.number(fact("delta_x", i).replace(",", "."), ".")
            # Single values, written in a loop, get an interval of 1 s whatever their timing.
            placeholder = delta == 1 and fact("samples", i) in ("0", "1")
            if delta > 0 and not placeholder and fact("x_dimension", i).lower() in ("time", ""):
                rates[i] = rate_from_interval(delta)
        self._mixed_rates = len(set(rates) - {None}) > 1
        timed = fact("x_dimension", 1).lower() in ("time", "") and not self._mixed_rates
        if timed and fact("x_columns", 1).lower() != "no":
            kinds[0], header.units[0] = "number", "s"
        first_rows = "".join(lines[start + 1 : start + 20])
        commas = fact("decimal_separator", 1) == "," or separator != "," and "." not in first_rows
        marks: list[str | None] = ["," if commas else "."] * len(names)
        layout = Layout(separator, start + 1, kinds, marks, skip=_HEADER_LINE)
        return self._take(layout, header, rates)

    def _blocks(self, texts: Iterator[str]) -> Iterator[Lines]:
        for block in super()._blocks(texts):
            for line in filter(_DELTA.match, block.lines):
                if cells.trimmed(cells.split(line, self._layout.separator)) != self._deltas:
                    raise self._error(
                        f"line {block.first + block.lines.index(line)}: this segment has other "
                        "channels or another rate than the first. Split the file there."
                    )
            yield block

    def _chunks(self, indices: Sequence[int]) -> Iterator[Floats]:
        if not self._deltas or not self._mixed_rates:
            yield from super()._chunks(indices)
            return
        # A slower channel has fewer rows in each segment: its empty cells are no gap.
        for chunk in super()._chunks(indices):
            yield chunk[:, ~np.isnan(chunk).all(axis=0)]
