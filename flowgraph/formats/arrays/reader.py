"""Read numpy (.npy, .npz), MATLAB (.mat) and HDF5 files as recordings."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...model.results import Floats
from .. import labels
from ..apart import apart
from ..recording import Recording, abreast, check_channel_count
from . import hdf5, mat5
from .blocks import SEAM
from .general import General
from .makers import MAKERS
from .tables import Table, in_tables
from .variables import Column, Stored, Variable, from_counts

MAX_BYTES = 1 << 31  # of the formats that have to be loaded whole

_INFO_RATE = re.compile(r"Sampling frequency:\s*([\d.]+)")
_INFO_ROW = re.compile(r"^(\d+)\t(.*)\t([-+\d.e]+)\t([-+\d]+)\t(\S*)", re.M)


class _ArrayRecording(Recording):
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
        found = {}
        for part in in_tables(columns):
            table = Table(self._path, self._given_rate, part, self.notes)
            for place, (column, doubtful, why) in enumerate(table.signals()):
                found[id(column)] = table, place, doubtful, why
        self._places: list[tuple[Table, int]] = []
        self._reasons: list[str] = []
        self._by_variable: dict[str, set[int]] = defaultdict(set)
        for column in (column for column in columns if id(column) in found):
            table, place, doubtful, why = found[id(column)]
            scope = column.scope.path(self._separator) if column.scope else ""
            name = self._separator.join(filter(None, (scope, column.name)))
            if doubtful or (scope and labels.is_clock(column.name)):
                self._last_resort.add(len(self.channels))
            if labels.is_ecg(column.name):
                self._ecg.add(len(self.channels))
            self.channels.append(replace(table.channels[place], name=name))
            self._places.append((table, place))
            self._reasons.append(why)
            for stretch in column.stretches:
                if (variable := stretch.variable) is not None:
                    path = labels.clean(variable.path(self._separator))
                    row = f" {stretch.row}" * (len(variable.array.shape) == 2)
                    self._by_variable[path + row].add(len(self.channels) - 1)
                    if variable.in_part:
                        self._note(f"part of '{path}' was never written, and reads as filler.")

    def _find(self, item: str | int) -> int:
        """A channel that has a label also answers to the name of its variable."""
        found = self._by_variable.get(str(item), set())
        if len(found) == 1 and all(channel.name != item for channel in self.channels):
            return min(found)
        return super()._find(item)

    def choose(self, wanted: Sequence[str | int], count: int = 1) -> list[int]:
        chosen = super().choose(wanted, count)
        rank = self._rank(chosen[0])
        equals = sum(self._rank(index) == rank for index in range(len(self.channels)))
        if not wanted and equals > count and rank.no_ecg:
            name = self.channels[chosen[0]].name
            self._note(f"none of its {equals} signals is named as an ECG; '{name}' is the first.")
        return chosen

    def _why_rateless(self, index: int) -> str:
        return self._reasons[index]

    def _chunks(self, indices: Sequence[int]) -> Iterator[Floats]:
        rows = defaultdict(list)
        for row, index in enumerate(indices):
            rows[self._places[index][0]].append(row)
        streams = [t.read([self._places[indices[row]][1] for row in rows[t]]) for t in rows]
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

    def _load_hdf5(self, from_matlab: bool) -> Variable:
        return apart(hdf5.load, self._path.absolute(), self._name, from_matlab, size=0)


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


class _Mapped(Stored):
    def __init__(self, path: Path, field: str | None) -> None:
        self._path, self._field = path, field
        self._array: Any = self._map()
        self.shape, self.dtype = self._array.shape, self._array.dtype
        self.rest()

    def _map(self) -> Any:
        array = np.load(self._path, mmap_mode="r")
        return np.squeeze(np.asarray(array[self._field] if self._field else array))

    def __getitem__(self, index: tuple[int | slice, ...]) -> Any:
        if self._array is None:
            self._array = self._map()
        return self._array[index]

    def rest(self) -> None:
        self._array = None


class NumpyRecording(_ArrayRecording):
    def _open(self) -> None:
        with self._path.open("rb") as file:
            start = file.read(4096)
        root = Variable()
        if start.startswith(b"PK"):
            self.format = "numpy archive"
            return self._unzip(root)
        self.format = "numpy array"
        if not start.startswith(b"\x93NUMPY"):
            raise self._error("it is not a numpy file.")
        if b"'|O'" in start.partition(b"\n")[0]:
            raise self._error("it holds Python objects, which are unsafe to load. Save numbers.")
        array = np.load(self._path, mmap_mode="r")
        if array.size < 2 and not array.dtype.names and array.dtype.kind in "fiu":
            root.add("").array = np.array(array).ravel()  # a recording, however short
            stretches = root[""].vectors(0) if array.size else []
            return self._adopt([Column("", "", None, stretches)])
        for field in array.dtype.names or [None]:
            root.add(field or "", _Mapped(self._path, field))
        return self._take(root)

    def _unzip(self, root: Variable) -> None:
        with self._path.open("rb") as file, np.load(file) as archive:
            size = sum(member.file_size for member in archive.zip.infolist())
            self._check_size(size, "Save the signal as .npy.")
            arrays = {name: np.asarray(archive[name]) for name in archive}
        if "flowgraph" in arrays:
            return self._adopt(list(self._own(root, arrays)))
        for path, array in arrays.items():
            *scopes, name = path.split(".")
            parent = root
            for scope in scopes:
                parent = parent.members.get(scope) or parent.add(scope)
            variable = parent.members.get(name) or parent.add(name)
            variable.array = np.squeeze(array)
            for field in array.dtype.names or ():
                variable.add(field, array[field])
        return self._take(root)

    def _own(self, root: Variable, arrays: dict[str, Any]) -> Iterator[Column]:
        about = json.loads(str(arrays["flowgraph"]))
        if about["version"] != 1:
            raise self._error("a newer flowgraph wrote it. Upgrade flowgraph-vi.")
        self.format = "flowgraph results, numpy archive"
        for name, output in about["outputs"].items():
            if output["kind"] == "signal":
                variable = Variable(name, arrays[name], root)
                stretches = variable.vectors(0) if variable.size else []
                yield Column(name, output["unit"], output["rate"], stretches)


class MatRecording(_ArrayRecording):
    def _open(self) -> None:
        with self._path.open("rb") as file:
            is_hdf5 = file.read(10) == b"MATLAB 7.3"
        self.format = "MATLAB 7.3" if is_hdf5 else "MATLAB"
        if is_hdf5:
            root = self._load_hdf5(from_matlab=True)
        else:
            size = mat5.unpacked_size(self._path, MAX_BYTES)
            self._check_size(size, "Use save(name, '-v7.3').")
            root = apart(mat5.load, self._path.absolute(), size=size)
        info = self._path.with_suffix(".info")
        if list(root.members) == ["val"] and info.is_file():
            self.files.append(info)
            self._adopt(self._calibrated(root["val"], info.read_text(encoding="latin-1")))
        else:
            self._take(root)

    def _calibrated(self, matrix: Variable, info: str) -> list[Column]:
        """Apply the .info file that PhysioNet's exporter writes."""
        self.maker, self.format = "PhysioNet", f"PhysioNet export, {self.format}"
        rate = float(found[1]) if (found := _INFO_RATE.search(info)) else None
        rows = {int(row) - 1: rest for row, *rest in _INFO_ROW.findall(info)}
        shape = matrix.array.shape
        vectors = matrix.vectors(int(shape[0] < shape[-1] or shape[0] == len(rows)))
        if not set(rows) <= set(range(len(vectors))):
            raise self._error("the .info file beside it lists signals that it does not have.")
        columns = []
        for index, vector in enumerate(vectors):
            name, unit = "val" if len(vectors) == 1 else f"val {index}", ""
            if index in rows:
                name, gain, base, unit = rows[index]
                scaling = from_counts(float(gain) or 200.0, int(base), missing=-32768)
                vector = replace(vector, scaling=scaling)
            columns.append(Column(name, unit, rate, [vector]))
        return columns


class Hdf5Recording(_ArrayRecording):
    _separator = "/"

    def _open(self) -> None:
        self.format = "HDF5"
        self._take(self._load_hdf5(from_matlab=False))
