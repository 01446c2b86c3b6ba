"""Stream delimited text."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from ...model.errors import InputError
from .. import labels
from ..recording import Channel
from ..table import HEAD_ROWS, TIME_OF_DAY, Rows, TableRecording
from . import cells
from .header import Header, read_header
from .layout import SNIFFED_LINES, Layout, sniff
from .lines import Lines, decoded, in_lines, unfolded
from .rows import RowParser

BLOCK_BYTES = 1 << 18
SNIFFED_CHARACTERS = 1 << 18
_HEAD_CELLS = 1_000_000


class TextRecording(TableRecording):
    _place = "line"
    _live = False  # whether the text so far is only the start of what is to come

    def _open(self) -> None:
        lines = self._first_lines()
        layout = sniff(lines, self._name, live=self._live) or self._without_numbers(lines)
        header = read_header(lines[: layout.start], layout, self._name)
        self._take(layout, header)

    def _take(self, layout: Layout, header: Header, rates: Sequence[float | None] = ()) -> None:
        """Make channels of the columns of numbers. `rates` are for columns that have their own."""
        for note in layout.notes:
            self._note(note)
        if layout.folded:
            layout.start = 0
        unseen = len(header.names) - len(layout.kinds)
        layout.kinds += ["text"] * unseen
        layout.marks += [None] * unseen
        self._layout = layout
        self._cells = [
            i
            for i, kind in enumerate(layout.kinds)
            if kind != "text" and (kind != "missing" or header.names[i] or i < layout.filled)
        ]
        parser = RowParser(layout, self._cells, self._name, self._note, paced=True)
        with closing(self._texts()) as texts:
            count = min(HEAD_ROWS, _HEAD_CELLS // len(self._cells))
            head, whole = parser.survey(self._blocks(texts), count)
        columns, empty = [], set()
        for index, i in enumerate(self._cells):
            unit = TIME_OF_DAY if layout.kinds[i] == "clock" else header.units[i]
            name = header.names[i] or ("time" if unit == TIME_OF_DAY else "")
            columns.append(Channel(name, unit, rates[i] if rates else header.rate))
            if head.size and np.isnan(head[index]).all():
                empty.add(index)
        self._adopt(
            columns,
            head.__getitem__,
            ecg=[n for n, i in enumerate(self._cells) if i in header.ecg],
            last_resort=[
                n
                for n, i in enumerate(self._cells)
                if i in header.not_signals or n in empty or layout.kinds[i] == "clock"
            ],
        )
        if whole and not self._live:
            self._mark_empty(
                [i for i, c in enumerate(self._columns) if c in empty or not head.size]
            )
        for name, kind in zip(header.names, layout.kinds, strict=True):
            if kind == "text" and labels.is_ecg(name):
                self._note(f"the column '{name}' does not hold plain numbers, and is passed over.")
        self.progress = None

    def _mark_empty(self, indices: Sequence[int]) -> None:
        for index in indices:
            channel = self.channels[index] = replace(self.channels[index], length=0)
            if len(indices) == len(self.channels) or labels.is_ecg(channel.name):
                self._note(f"'{channel.name}' has no values.")

    def _without_numbers(self, lines: Sequence[str]) -> Layout:
        """A line of names alone is a recording that has no samples yet."""
        content = [line for line in lines if line.strip()]
        if len(content) == 1 and len(content[0]) < 10_000:
            names = cells.split(content[0], ",")
            if labels.is_clock(labels.split_label(names[0])[0]) or labels.is_ecg(names[-1]):
                return Layout(",", len(lines), ["number"] * len(names), ["."] * len(names))
        example = f" It reads '{labels.clean(content[-1])[:60]}'." if content else ""
        raise InputError(
            f"{self._name}: found no rows of numbers up to line {len(lines)}.{example} "
            "Save the samples as columns of plain numbers."
        )

    def _first_lines(self) -> list[str]:
        text = ""
        with closing(self._texts()) as texts:
            for part in texts:
                if len(text := text + part) > SNIFFED_CHARACTERS:
                    break
        *lines, rest = text[:SNIFFED_CHARACTERS].split("\n")
        if len(rest) > SNIFFED_CHARACTERS // 2:
            lines.append(rest[:-20])  # all the values may be on this line
        elif rest and len(text) <= SNIFFED_CHARACTERS:
            lines.append(rest)
        return lines[:SNIFFED_LINES]

    def _texts(self) -> Generator[str, None, None]:
        size = self._path.stat().st_size
        with self._path.open("rb") as file:
            for text in decoded(iter(lambda: file.read(BLOCK_BYTES), b""), self._name):
                self.progress = min(file.tell() / max(size, 1), 1.0)
                yield text

    def _blocks(self, texts: Iterator[str]) -> Iterator[Lines]:
        if self._layout.folded:
            texts = unfolded(texts, self._layout.folded - 1, self._layout.separator, self._name)
        return in_lines(texts, self._name)

    def _rows(self, columns: Sequence[int]) -> Iterator[Rows]:
        wanted = [self._cells[column] for column in columns]
        parser = RowParser(self._layout, wanted, self._name, self._note, self._pacer is not None)
        with closing(self._texts()) as texts:
            yield from parser.rows(self._blocks(texts))
