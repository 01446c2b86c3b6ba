"""A table in long format, such as `time,sensor,value`. The rows of each label are a table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from copy import deepcopy
from dataclasses import replace
from itertools import chain, compress, pairwise

import numpy as np

from ...model.results import Floats
from .. import labels
from ..dullness import dullness
from ..recording import Recording, abreast, check_channel_count, gap
from . import cells
from .footer import is_summary
from .keys import tells_signals_apart
from .layout import Layout
from .lines import Lines
from .reader import TextRecording
from .rows import Survey
from .units import take_unit_column

_SAMPLED = 30  # lines, which is more than any footer

Label = tuple[str, ...]  # the cells of a row's key columns


def by_label(whole: TextRecording, rate: float | None) -> Recording:
    """`whole`, or the signals that its rows are of, if they have several labels."""
    layout = whole.layout
    if whole._live:  # it can be read only once
        return whole
    if not layout.turns:
        layout.keys = [key for key in _changing(whole) if _is_key(whole, key)]
    found = _first_rows(whole) if layout.keys else {}
    return LongRecording(whole, found, rate) if len(found) > 1 else whole


def _first_rows(whole: TextRecording) -> dict[Label, str]:
    """The first line of each label. A lone row without one, or a total, is left to the footer."""
    found: dict[Label, str] = {}
    counts: Counter[Label] = Counter()
    for block in _body(whole):
        own = _labels(block, whole.layout)
        if new := set(own) - found.keys():
            for label, line in zip(own, block.lines, strict=True):
                if label in new and whole.layout.row_of(line):
                    found[label] = line
                    new.remove(label)
            check_channel_count(len(found), whole._path)
        counts.update(filter(found.__contains__, own))
    return {
        label: line
        for label, line in found.items()
        if counts[label] > 1 or (all(label) and not is_summary(label[0]))
    }


def _body(whole: TextRecording) -> Iterator[Lines]:
    with closing(whole.blocks()) as blocks:
        for block in blocks:
            # A last line that is cut short may end within its label.
            if (block := block.below(whole.layout.start)).count and not block.unfinished:
                yield block


def _changing(whole: TextRecording) -> list[int]:
    """Rows that are sorted by label may change it far down. A few of each block show that."""
    layout = whole.layout
    seen: dict[int, set[str]] = {key: set() for key in layout.keys}
    for block in _body(whole) if seen else ():
        lines = [*block.parted(1)[0].lines, *block.parted(max(block.count - _SAMPLED, 0))[1].lines]
        for row in filter(None, map(layout.row_of, lines)):
            for key in seen:
                seen[key].update(row[key : key + 1])
    return [key for key in seen if len(seen[key]) > 1]


def _is_key(whole: TextRecording, key: int) -> bool:
    """Judged by the rows around the first changes of label."""
    layout, carried = whole.layout, Lines([], "")
    for block in _body(whole):
        block = Lines.joined([carried, block])
        words = block.cells_at(key, layout.separator)
        changes = [n for n in range(1, block.count) if words[n] != words[n - 1]]
        near = sorted({m for n in changes[:_SAMPLED] for m in range(max(n - _SAMPLED, 0), n + 2)})
        rows = [(n, layout.row_of(block.lines[n])) for n in near if n < block.count]
        rows = [(n, row) for n, row in rows if row and not is_summary(words[n])]
        neighbours = [(a, b) for (m, a), (n, b) in pairwise(rows) if n - m < _SAMPLED]
        if any(a[key : key + 1] != b[key : key + 1] for a, b in neighbours):
            break
        carried = block.parted(block.count - 1)[1]
    else:
        return False
    if tells_signals_apart(key, neighbours, layout):
        return True
    column = layout.columns[key]
    if not whole._pacer:
        called = f"'{column.name}'" if column.name else f"column {key + 1}"
        whole._note(f"{called} changes down the rows, which are read as one recording.")
    return False


def _labels(block: Lines, layout: Layout) -> list[Label]:
    return list(zip(*(block.cells_at(key, layout.separator) for key in layout.keys), strict=True))


class _Part(TextRecording):
    """The rows of one label, and any line that has none of the others."""

    def __init__(
        self, whole: TextRecording, label: Label, found: dict[Label, str], rate: float | None
    ) -> None:
        self._whole, self._others, self._first_row = whole, found.keys() - {label}, found[label]
        self._place = whole._place
        self.start = 0.0  # the time of its first row
        super().__init__(whole._path, rate)

    def _lay_out(self, lines: Sequence[str]) -> Layout:
        layout = deepcopy(self._whole.layout)
        layout.turns = ""
        for key in layout.keys:
            layout.columns[key].kind = "text"
        take_unit_column([self._first_row], layout)
        return layout

    def _texts(self) -> Generator[str, None, None]:
        return self._whole._texts()

    def blocks(self) -> Generator[Lines, None, None]:
        with closing(super().blocks()) as blocks:
            for block in blocks:
                own = [label not in self._others for label in _labels(block, self.layout)]
                text = "\n".join([*compress(block.lines, own), ""])
                yield Lines(list(compress(block.numbers, own)), text, block.unfinished)

    def _take(self, survey: Survey) -> None:
        super()._take(survey)
        if self._pacer and survey.values.size:
            self.start = survey.values[self._pacer.column, 0]
        self.filled = [np.isfinite(survey.values[column]).any() for column in self._columns]
        self.is_dull = [bool(dullness(survey.values[column])) for column in self._columns]

    def rows_since(self, time: float) -> int:
        pacer = self._pacer
        rows = (self.start - time) / pacer.base.step if pacer and not pacer.counts else 0
        return int(rows + 0.1) if np.isfinite(rows) else 0


class LongRecording(Recording):
    def __init__(self, whole: TextRecording, found: dict[Label, str], rate: float | None) -> None:
        self._whole = whole
        self._parts = {label: _Part(whole, label, found, rate) for label in found}
        super().__init__(whole._path, None)

    def _open(self) -> None:
        layout = self._whole.layout
        self.format = f"{self._whole.format}, in long format"
        self.files = self._whole.files
        self.notes += self._whole.first_notes
        self._sources: list[tuple[_Part, int]] = []
        for label, part in self._parts.items():
            words = (
                f"{layout.columns[key].name} {cell}".strip() if cells.is_value(cell) else cell
                for key, cell in zip(layout.keys, label, strict=True)
            )
            name, unit = labels.split_label(" ".join(words))
            indices = [n for n in range(len(part.channels)) if part.filled[n]]
            signals = [n for n in indices if not part._rank(n).no_signal] or indices
            if not indices:
                self._note(f"the rows of '{name}' hold no numbers, and are passed over.")
            for index in indices:
                channel, here = part.channels[index], len(self.channels)
                called = name if signals == [index] else f"{name} {channel.name}"
                self.channels.append(replace(channel, name=called, unit=channel.unit or unit))
                self._sources.append((part, index))
                if index not in signals or part.is_dull[index] and not labels.is_ecg(name):
                    self._last_resort.add(here)
                elif labels.is_ecg(name) or labels.is_ecg(channel.name):
                    self._ecg.add(here)
        shown = ", ".join(channel.name for channel in self.channels[:8])
        more = ", ..." if len(self.channels) > 8 else ""
        self._note(f"its rows are sorted by their labels into channels: {shown}{more}.")

    def choose(self, wanted: Sequence[str | int], count: int = 1) -> list[int]:
        part, index = self._sources[self.likeliest()]
        if not wanted and (doubt := part._doubts.get(index)):
            raise self._doubted(doubt)
        chosen = super().choose(wanted, count)
        for part, index in (self._sources[n] for n in chosen):
            self._pass_on_notes(part)
            if doubt := part._doubts.get(index):
                self._note(f"{doubt}.")
        return chosen

    def _why_rateless(self, index: int) -> str:
        part, own = self._sources[index]
        return part._why_rateless(own)

    def _chunks(self, indices: Sequence[int]) -> Iterator[Floats]:
        sources = [self._sources[index] for index in indices]
        start = min(part.start for part, _ in sources)
        streams = [chain(gap(1, p.rows_since(start)), p.read([n])) for p, n in sources]
        try:
            for chunk in abreast(streams):
                self.progress = self._whole.progress
                yield chunk
        finally:
            for part, _ in sources:
                self._pass_on_notes(part)

    def _pass_on_notes(self, part: _Part) -> None:
        self.notes += [note for note in part.notes if note not in self.notes]
