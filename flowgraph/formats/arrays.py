"""Arrays saved by numpy (.npy, .npz) and MATLAB (.mat)."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.results import Floats
from . import labels
from .recording import CHUNK, Channel, check_channel_count, side_by_side
from .table import HEAD_ROWS, Rows, TableRecording
from .text.header import rate_from_interval

MAX_BYTES = 1 << 31  # of the formats that have to be loaded whole

_RATE = re.compile(r"fs|sr|srate|sfreq|rate|sampl\w*?_?(rate|freq|frequency)(_?hz)?")
_NAMES = re.compile(r"labels?|(channel|ch|lead|sig|signal)_?(names?|labels?|s)")
_INFO_RATE = re.compile(r"Sampling frequency:\s*([\d.]+)")
_INFO_ROW = re.compile(r"^(\d+)\t(.*)\t([-+\d.e]+)\t([-+\d]+)\t(\S*)", re.M)


class _ArrayRecording(TableRecording):
    """Each vector is a column. In a matrix, time runs along the longer side."""

    def _take(self, variables: Mapping[str, Any]) -> list[Channel]:
        """Keep the vectors among `variables`, and describe them with the help of the rest."""
        self._vectors: list[NDArray[Any]] = []
        columns: list[Channel] = []
        arrays = {name: np.asarray(value) for name, value in variables.items()}
        signals = {
            name: array
            for name, array in arrays.items()
            if array.dtype.kind in "fiu" and (array.size > 1 or not name)
        }
        longest = max((max(a.shape, default=1) for a in signals.values()), default=0)
        self._minor: list[int] = []
        for name, array in signals.items():
            rows = np.atleast_2d(np.squeeze(array))
            if rows.ndim > 2:
                self._note(f"{name or 'the array'} has {rows.ndim} dimensions and is passed over.")
                continue
            rows = rows.T if rows.shape[0] >= rows.shape[1] > 0 else rows
            check_channel_count(len(rows), self._name)
            names = _texts(_beside(arrays, name, _NAMES), len(rows))
            units = _texts(_beside(arrays, name, re.compile("units?")), len(rows))
            rate = _rate(arrays, name)
            for index, row in enumerate(rows):
                own = name if len(rows) == 1 else name and f"{name} {index}"
                label, unit = labels.split_label(names[index] or own)
                # Beside a signal, a much shorter vector is beat marks, gains or the like.
                self._minor += [len(columns)] * (len(row) < longest // 20)
                columns.append(Channel(label, units[index] or unit, rate, len(row)))
                self._vectors.append(row)
        return columns

    def _finish(self, columns: Sequence[Channel]) -> None:
        self._adopt(columns, lambda i: self._values(i, 0, HEAD_ROWS), last_resort=self._minor)

    def _values(self, column: int, start: int, count: int) -> Floats:
        with np.errstate(invalid="ignore"):
            return self._vectors[column][start : start + count].astype(np.float64)

    def _rows(self, columns: Sequence[int]) -> Iterator[Rows]:
        length = max(self._table[column].length or 0 for column in columns)
        count = min(CHUNK, 16 * CHUNK // len(columns))  # so that many channels still fit the cache
        for start in range(0, length, count):
            values = side_by_side([self._values(column, start, count) for column in columns])
            yield range(start + 1, start + 1 + values.shape[1]), values

    def _check_size(self, size: int) -> None:
        if size > MAX_BYTES:
            raise self._error(
                f"it holds over {MAX_BYTES >> 30} GiB, the limit for a format that cannot be "
                "read in parts. Save the signal as .npy."
            )


class NumpyRecording(_ArrayRecording):
    def _open(self) -> None:
        with self._path.open("rb") as file:
            start = file.read(4096)
        self._mapped = start.startswith(b"\x93NUMPY")
        if not self._mapped and not start.startswith(b"PK"):
            raise self._error("it is not a numpy file.")
        if self._mapped and b"'|O'" in start.partition(b"\n")[0]:
            raise self._error("it holds Python objects, which are unsafe to load. Save numbers.")
        self._finish(self._map() if self._mapped else self._unzip())
        if self._mapped:
            self._vectors = []

    def _map(self) -> list[Channel]:
        array = np.load(self._path, mmap_mode="r")
        fields = array.dtype.names
        return self._take({name: array[name] for name in fields} if fields else {"": array})

    def _unzip(self) -> list[Channel]:
        with self._path.open("rb") as file, np.load(file) as archive:
            self._check_size(sum(member.file_size for member in archive.zip.infolist()))
            variables = dict(archive)
        if "flowgraph" not in variables:
            return self._take(variables)
        about = json.loads(str(variables["flowgraph"]))
        if about["version"] != 1:
            raise self._error("a newer flowgraph wrote it. Upgrade flowgraph-vi.")
        signals = {name: o for name, o in about["outputs"].items() if o["kind"] == "signal"}
        self._vectors, self._minor = [variables[name] for name in signals], []
        return [Channel(n, o["unit"], o["rate"], len(variables[n])) for n, o in signals.items()]

    def _rows(self, columns: Sequence[int]) -> Iterator[Rows]:
        if not self._mapped:
            yield from super()._rows(columns)
            return
        try:
            self._map()
            for count, rows in enumerate(super()._rows(columns), 1):
                yield rows
                if count % 16 == 0:
                    self._map()  # anew, to give back the pages that were read
        finally:
            self._vectors = []


class MatRecording(_ArrayRecording):
    def _open(self) -> None:
        from scipy.io import loadmat, whosmat

        with self._path.open("rb") as file:
            if file.read(10) == b"MATLAB 7.3":
                raise self._error("MATLAB 7.3 files are not read. Use save(name, '-v7').")
            file.seek(0)
            self._check_size(8 * sum(int(np.prod(shape)) for _, shape, _ in whosmat(file)))
            file.seek(0)
            variables = dict(_flattened(loadmat(file, simplify_cells=True), ""))
        columns = self._take(variables)
        self._scales: dict[int, tuple[float, int]] = {}
        info = self._path.with_suffix(".info")
        if list(variables) == ["val"] and info.is_file():
            self.files.append(info)
            columns = self._calibrate(columns, info.read_text(encoding="latin-1"))
        self._finish(columns)

    def _calibrate(self, columns: list[Channel], info: str) -> list[Channel]:
        """Apply the .info file that PhysioNet's exporter writes."""
        rate = float(found[1]) if (found := _INFO_RATE.search(info)) else None
        columns = [replace(column, rate=rate) for column in columns]
        for row, name, gain, base, unit in _INFO_ROW.findall(info):
            index = int(row) - 1
            if not 0 <= index < len(columns):
                raise self._error("the .info file beside it lists signals that it does not have.")
            columns[index] = replace(columns[index], name=name, unit=unit)
            self._scales[index] = float(gain) or 200.0, int(base)
        return columns

    def _values(self, column: int, start: int, count: int) -> Floats:
        values = super()._values(column, start, count)
        if column not in self._scales:
            return values
        gain, base = self._scales[column]
        return np.where(values == -32768, np.nan, (values - base) / gain)


def _flattened(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    """The variables in structs and cell arrays too, named as `ecg.data` or `trials.2`."""
    is_cells = isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object)
    if is_cells:
        items = list(value if isinstance(value, list) else value.flat)
        texts = all(isinstance(item, str) for item in items)
        value = np.array(items, str) if texts else {str(n): v for n, v in enumerate(items, 1)}
    if not isinstance(value, dict):
        yield name, value
        return
    for key, item in value.items():
        if not key.startswith("__"):
            yield from _flattened(item, f"{name}.{key}" if name else key)


def _beside(arrays: Mapping[str, NDArray[Any]], name: str, key: re.Pattern[str]) -> Any:
    """The variable whose name fits `key`, in the same struct as `name` or the nearest above."""
    scope = name
    while scope:
        scope = scope.rpartition(".")[0]
        for other, array in arrays.items():
            parent, _, leaf = other.rpartition(".")
            if parent == scope and other != name and key.fullmatch(leaf.lower()):
                return array
    return np.empty(0)


def _texts(array: NDArray[Any], count: int) -> list[str]:
    if array.dtype.kind == "U" and array.size == count:
        return [str(text).strip() for text in array.flat]
    return [""] * count


def _rate(arrays: Mapping[str, NDArray[Any]], name: str) -> float | None:
    rate = _beside(arrays, name, _RATE)
    if rate.size == 1 and rate.dtype.kind in "fiu":
        return float(rate.item())
    # Biopac's AcqKnowledge gives the interval between samples.
    interval = _beside(arrays, name, re.compile("isi"))
    unit = labels.time_unit(_texts(_beside(arrays, name, re.compile("isi_units")), 1)[0])
    if unit and interval.size == 1 and interval.item() > 0:
        return rate_from_interval(interval.item() * labels.SECONDS[unit])
    return None
