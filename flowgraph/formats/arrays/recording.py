"""From a tree of variables to a recording."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...model.results import Floats
from .. import labels
from ..recording import Recording, abreast, check_channel_count
from .blocks import SEAM
from .general import General
from .makers import MAKERS
from .tables import Place, Table, in_tables
from .variables import Column, Stored, Variable

MAX_BYTES = 1 << 31  # of the formats that have to be loaded whole


class ArrayRecording(Recording):
    _separator = "."  # between the names of a struct and its member

    def _take(self, root: Variable) -> None:
        """Read what is recognized by its maker's description, and the rest in the general way."""
        try:
            known, others = self._recognize(root)
            columns = known + General(root, self._separator, self._note).columns(others)
            passed_over = [
                f"'{labels.clean(v.path(self._separator))}' is {v.unreadable}".replace("''", "one")
                for v in others
                if v.unreadable
            ]
        finally:
            for variable in root.walk():
                if isinstance(variable.array, Stored):
                    variable.array.close()
        listed = "; ".join(passed_over[:8]) + ("; and more" if passed_over[8:] else "")
        if passed_over and not columns:
            raise self._error(f"it holds no signal: {listed}. Save the samples as a plain vector.")
        if passed_over:
            self._note(f"passed over: {listed}.")
        longest = max((column.length for column in known), default=0)
        for column in columns[len(known) :]:
            column.doubtful |= column.length < longest // 20
        self._adopt(columns)

    def _recognize(self, root: Variable) -> tuple[list[Column], list[Variable]]:
        """The columns of known exports, and the variables that are no part of those."""
        known: list[Column] = []
        others: list[Variable] = []
        waiting = [root]
        while waiting:
            variable = waiting.pop()
            for describe, maker in MAKERS.items() if variable.members else ():
                try:
                    columns = describe(variable)
                except ValueError as error:
                    raise self._error(f"it is laid out as {maker}'s export, but {error}.") from None
                if columns is not None:
                    self.maker = self.maker or maker
                    known += columns
                    others += _added(variable, columns)
                    break
            else:
                others.append(variable)
                waiting += reversed(variable.members.values())
        if self.maker:
            self.format = f"{self.maker} export, {self.format}"
        if blocks := max((column.stretches.count(SEAM) for column in known), default=0):
            self._note(f"it has {blocks + 1} blocks. One missing sample stands between them.")
        if any(column.partial for column in known):
            self._note("a channel changes its rate or unit, so its blocks are separate channels.")
        return known, others

    def _adopt(self, columns: Sequence[Column]) -> None:
        check_channel_count(sum(not labels.is_clock(c.name) for c in columns[1:]), self._name)
        found: dict[int, Place] = {}
        for part in in_tables(columns):
            table = Table(self._path, self._given_rate, part, self.notes, len(part) == len(columns))
            found |= {id(place.column): place for place in table.places()}
        self._places = [found[id(column)] for column in columns if id(column) in found]
        self._by_variable: dict[str, set[int]] = defaultdict(set)
        has_ecg = any(labels.is_ecg(place.column.name) for place in self._places)
        for index, place in enumerate(self._places):
            column = place.column
            scope = column.scope.path(self._separator) if column.scope else ""
            name = self._separator.join(filter(None, (scope, column.name)))
            self.channels.append(replace(place.table.channels[place.index], name=name))
            if place.last_resort:
                self._last_resort.add(index)
            if place.is_flag:
                self._flags.add(index)
            if not has_ecg and any(map(labels.is_ecg, scope.split(self._separator))):
                self._ecg.add(index)
            for stretch in column.stretches:
                if (variable := stretch.variable) is not None:
                    path = labels.clean(variable.path(self._separator))
                    row = f" {stretch.row}" * (len(variable.array.shape) == 2)
                    self._by_variable[path + row].add(index)
                    if variable.in_part:
                        self._note(f"part of '{path}' was never written, and reads as filler.")

    def bare_name(self, index: int) -> str:
        return labels.clean(self._places[index].column.name)

    def _find(self, item: str | int) -> int:
        """A channel that has a label also answers to the name of its variable."""
        found = self._by_variable.get(str(item), set())
        if len(found) == 1 and all(channel.name != item for channel in self.channels):
            return min(found)
        return super()._find(item)

    def choose(self, wanted: Sequence[str | int], count: int = 1) -> list[int]:
        best = self._rank(self.likeliest())
        doubt = next((place.doubt for place in self._places if place.doubt), "")
        if doubt and not wanted and (best.no_signal or best.no_ecg):
            raise self._error(f"{doubt}. Name a channel with --channel. {self._listing()}")
        chosen = super().choose(wanted, count)
        for index in chosen:
            if doubt := self._places[index].doubt:
                self._note(f"{doubt}.")
        rank = self._rank(chosen[0])
        equals = sum(self._rank(index) == rank for index in range(len(self.channels)))
        if not wanted and equals > count and not labels.is_ecg(self.bare_name(chosen[0])):
            name = self.channels[chosen[0]].name
            self._note(f"none of its {equals} signals is named as an ECG; '{name}' is the first.")
        return chosen

    def _why_rateless(self, index: int) -> str:
        return self._places[index].why_no_rate

    def _chunks(self, indices: Sequence[int]) -> Iterator[Floats]:
        rows = defaultdict(list)
        for row, index in enumerate(indices):
            rows[self._places[index].table].append(row)
        streams = [t.read([self._places[indices[row]].index for row in rows[t]]) for t in rows]
        if len(streams) == 1:
            return streams[0]
        order = np.argsort(np.concatenate(list(rows.values())))
        return (chunk[order] for chunk in abreast(streams, list(map(len, rows.values()))))

    def _check_size(self, size: int, remedy: str) -> None:
        if size > MAX_BYTES:
            raise self._error(
                f"it holds over {MAX_BYTES >> 30} GiB, the limit for a format that cannot be "
                f"read in parts. {remedy}"
            )


def _added(export: Variable, columns: Sequence[Column]) -> list[Variable]:
    """What a user has saved along with an export: vectors as long as its own, and no clocks."""
    used = {variable for column in columns for variable in column.variables()}
    lengths = {s.length for column in columns for s in column.stretches if s.variable}
    return [
        member
        for member in export.members.values()
        if member.size > 64 and member not in used and max(member.array.shape) in lengths
        if not labels.is_clock(member.name) and not member.members
    ]
