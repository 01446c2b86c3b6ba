"""Read numpy (.npy, .npz), MATLAB (.mat) and HDF5 files as recordings."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..apart import apart
from . import hdf5, mat5
from .recording import MAX_BYTES, ArrayRecording
from .variables import Column, Stored, Variable, from_counts

_INFO_RATE = re.compile(r"Sampling frequency:\s*([\d.]+)")
_INFO_ROW = re.compile(r"^(\d+)\t(.*)\t([-+\d.e]+)\t([-+\d]+)\t(\S*)", re.M)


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


class NumpyRecording(ArrayRecording):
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


class MatRecording(ArrayRecording):
    def _open(self) -> None:
        with self._path.open("rb") as file:
            is_hdf5 = file.read(10) == b"MATLAB 7.3"
        self.format = "MATLAB 7.3" if is_hdf5 else "MATLAB"
        if is_hdf5:
            root = apart(hdf5.load, self._path.absolute(), self._name, True, size=0)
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


class Hdf5Recording(ArrayRecording):
    _separator = "/"

    def _open(self) -> None:
        self.format = "HDF5"
        self._take(apart(hdf5.load, self._path.absolute(), self._name, False, size=0))
