"""Stream delimited text."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from ...model.errors import InputError
from ...model.results import Floats
from .. import labels
from ..recording import Channel
from ..table import HEAD_ROWS, Rows, TableRecording
from . import cells
from .doubts import (
    check_dropped_numbers,
    fill_other_rows,
    runs_along_the_lines,
    takes_turns,
    wild_start,
)
from .files import texts_of
from .folded import sniff_lists
from .guess import SNIFFED_LINES, sniff
from .header import read_header
from .keys import find_keys
from .labelled import sniff_labelled
from .layout import Column, Layout
from .lines import Lines, in_lines
from .makers import recognize
from .rows import RowParser, Survey
from .units import in_one_unit

SNIFFED_CHARACTERS = 1 << 18
_HEAD_CELLS = 1_000_000


class TextRecording(TableRecording):
    _place = "line"
    _forgiving = False  # whether a line that cannot be read is a gap, and not an error

    def _open(self) -> None:
        lines = self._first_lines()
        layout = self._lay_out(lines)
        self.maker, self.format = layout.maker, f"{layout.maker or 'delimited'} text"
        for note in layout.notes:
            self._note(note)
        self.first_notes = list(self.notes)  # those that hold however the rows are taken
        self.layout, self._above = layout, lines[: layout.start]
        self._may_restart |= layout.later_headers is not None
        self._why_no_rate = layout.why_no_rate or self._why_no_rate
        self._cells = [
            i
            for i, column in enumerate(layout.columns)
            if column.kind != "text"
            and (column.kind != "missing" or column.name or i < layout.filled)
        ]
        with closing(self.blocks()) as blocks:
            count = min(HEAD_ROWS, _HEAD_CELLS // len(self._cells))
            survey = self._parser(self._cells).survey(blocks, count)
        self._take(survey)
        self._name_unread_times(lines, survey)
        if not self.maker:
            self._raise_doubts(survey)
        self.progress = None

    def _lay_out(self, lines: Sequence[str]) -> Layout:
        if layout := recognize(lines, self._name):
            return layout
        layout = sniff_lists(lines, self._name) or sniff_labelled(lines)
        layout = layout or sniff(lines, self._name, live=self._live) or self._without_numbers(lines)
        read_header(lines, layout, self._name, self._live)
        check_dropped_numbers(lines, layout)
        find_keys(lines, layout)
        return layout

    def _take(self, survey: Survey) -> None:
        """Make channels of the columns of numbers."""
        columns, head = [self.layout.columns[i] for i in self._cells], survey.values
        channels = [
            Channel(c.name or "time", labels.TIME_OF_DAY, c.rate)
            if c.kind == "clock"
            else Channel(c.name, c.unit, c.rate)
            for c in columns
        ]
        empty = {n for n, values in enumerate(head) if head.size and np.isnan(values).all()}
        aside = {n for n, c in enumerate(columns) if c.role == "aside" or c.kind == "clock"}
        self._adopt(
            channels,
            head.__getitem__,
            ecg=[n for n, column in enumerate(columns) if column.role == "ecg"],
            last_resort=aside | (set() if self._live else empty),
        )
        if survey.whole and not self._live:
            indices = [i for i, n in enumerate(self._columns) if n in empty or not head.size]
            for index in indices:
                channel = self.channels[index] = replace(self.channels[index], length=0)
                if len(indices) == len(self.channels) or labels.is_ecg(channel.name):
                    self._note(f"'{channel.name}' has no values.")
            if len(indices) == len(self.channels) - 1 > 0 and self.likeliest() in self._last_resort:
                self._doubts[self.likeliest()] = "the one column with values is unlike a signal"

    def _name_unread_times(self, lines: Sequence[str], survey: Survey) -> None:
        """If there is no rate because the times cannot be read, say which cell is the first."""
        layout = self.layout
        first = layout.start + layout.spoilt
        row = cells.split("".join(lines[first : first + 1]), layout.separator)
        for i, (column, cell) in enumerate(zip(layout.columns, row, strict=False)):
            is_time = labels.is_clock(column.name) or (i == 0 and not column.name)
            if not is_time or layout.unfold or layout.labels or len(layout.columns) == 1:
                continue
            if i in survey.faults and not self._pacer:
                self._why_no_rate = f"has times that cannot be read, in {survey.faults[i]}"
            elif column.kind == "text" and any(map(str.isdigit, cell)):
                fault = f"line {first + 1}: '{labels.clean(cell)[:40]}' is not a time"
                self._why_no_rate = f"has times that cannot be read, in {fault}"

    def _raise_doubts(self, survey: Survey) -> None:
        timed = self._pacer is not None and np.isfinite(survey.values[self._pacer.column, :1]).all()
        signals = [c for n, c in enumerate(self._columns) if n not in self._last_resort]
        if runs_along_the_lines(survey.values[signals]):
            self.layout.doubt = "each line seems to hold many samples of one signal"
        elif fill_other_rows(survey.values[signals]):
            self.layout.doubt = "its signals seem to take turns, each on rows of its own"
        elif len(signals) == 1 and not self.layout.turns and takes_turns(survey.values[signals[0]]):
            if self._live:
                self._note("its lines may hold several signals in turn. If so, give each a column.")
            else:
                self.layout.doubt = "its rows seem to hold several signals in turn, with no labels"
        has_ended = survey.whole and not self._live and self.channels
        if has_ended and (wild := wild_start(survey.values[self._columns[self.likeliest()], ::-1])):
            self._note(f"it ends with {wild}. If that is a total or the like, delete it.")
        for index, column in enumerate(self._columns):
            if doubt := self.layout.doubt or self.layout.turns:
                self._doubts.setdefault(index, doubt)
            elif not timed and (wild := wild_start(survey.values[column])):
                called = self.channels[index].name or f"ch{index}"
                doubt = f"'{called}' starts with {wild}, as if a header were in numbers"
                if self._live:  # it may be a board that settles, and there is no file to correct
                    self._note(f"{doubt}.")
                else:
                    self._doubts[index] = doubt

    def _without_numbers(self, lines: Sequence[str]) -> Layout:
        """A line of names alone is a recording that has no samples yet."""
        content = [line for line in lines if line.strip()]
        if len(content) == 1 and len(content[0]) < 10_000:
            names = cells.split(content[0], ",")
            if labels.is_clock(labels.split_label(names[0])[0]) or labels.is_ecg(names[-1]):
                return Layout(",", len(lines), [Column(mark=".") for _ in names])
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
        # A board may say for minutes that its leads are off, before it sends a number.
        repeats = sum(map(str.__eq__, lines, lines[1:])) if len(lines) > SNIFFED_LINES else 0
        silent = repeats and not any(cells.is_value(x) for x in lines[SNIFFED_LINES - 50 :][:50])
        return lines[: SNIFFED_LINES + (repeats if silent else 0)]

    def _texts(self) -> Generator[str, None, None]:
        size = self._path.stat().st_size
        with self._path.open("rb") as file:
            for text in texts_of(file, self._name, self._note):
                self.progress = min(file.tell() / max(size, 1), 1.0)
                yield text

    def blocks(self) -> Generator[Lines, None, None]:
        unfold = self.layout.unfold
        with closing(self._texts()) as texts:
            yield from in_lines(unfold(texts) if unfold else texts, self._name)

    def _parser(self, columns: Sequence[int]) -> RowParser:
        word = "value" if self.layout.unfold else self._place
        return RowParser(
            self.layout, columns, self._above, self._name, self._note, word, not self._live
        )

    def _rows(self, columns: Sequence[int]) -> Iterator[Rows]:
        parser = self._parser([self._cells[column] for column in columns])
        with closing(self.blocks()) as blocks:
            paced = self._pacer is not None
            if self.layout.unit_column is not None:
                blocks = in_one_unit(blocks, self.layout, self._name, self._place)
            yield from parser.rows(blocks, self._headed, paced=paced, live=self._forgiving)

    def _chunks(self, indices: Sequence[int]) -> Iterator[Floats]:
        for chunk in super()._chunks(indices):
            yield chunk[:, ~np.isnan(chunk).all(axis=0)] if self.layout.sparse else chunk
