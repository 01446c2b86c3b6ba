"""NPZ and JSON Lines: any outputs together, one after the other whatever the segment size."""

from __future__ import annotations

import json
import math
import shutil
import zipfile
from collections.abc import Callable, Iterator, Mapping
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..model.results import Result, Signal
from .text.writer import rounded

VERSION = 1
Scratch = Callable[[], IO[bytes]]


class JsonLinesSink:
    def __init__(self, file: IO[bytes], first: Mapping[str, Result], scratch: Scratch) -> None:
        self._file = file
        self._parts = {name: scratch() for name in first}

    def write(self, results: Mapping[str, Result]) -> None:
        for name, result in results.items():
            if isinstance(result, Signal):
                values = [v if math.isfinite(v) else None for v in result.values.tolist()]
                columns = {"time": result.time.tolist(), "value": values}
            else:
                columns = {column: rounded(result, column) for column in result.columns}
            for row in zip(*columns.values(), strict=True):
                line = {
                    "output": name,
                    **dict(zip(columns, row, strict=True)),
                    "flowgraph": VERSION,
                }
                self._parts[name].write(f"{json.dumps(line)}\n".encode("ascii"))

    def finish(self) -> None:
        for part in self._parts.values():
            part.seek(0)
            shutil.copyfileobj(part, self._file)


class NpzSink:
    def __init__(self, file: IO[bytes], first: Mapping[str, Result], scratch: Scratch) -> None:
        self._file = file
        self._parts = {key: (scratch(), array.dtype) for key, array in _arrays(first)}
        self._about = {name: _describe(result) for name, result in first.items()}
        self._starting = [name for name, result in first.items() if isinstance(result, Signal)]

    def write(self, results: Mapping[str, Result]) -> None:
        while self._starting:  # a resumed run does not start at sample 0
            name = self._starting.pop()
            self._about[name]["start"] = _describe(results[name])["start"]
        for key, array in _arrays(results):
            part, dtype = self._parts[key]
            part.write(array.astype(dtype, copy=False).tobytes())

    def finish(self) -> None:
        with zipfile.ZipFile(self._file, "w") as archive:
            for key, (part, dtype) in self._parts.items():
                shape = (part.tell() // dtype.itemsize,)
                with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
                    header = {"descr": dtype.str, "fortran_order": False, "shape": shape}
                    np.lib.format.write_array_header_1_0(member, header)
                    part.seek(0)
                    shutil.copyfileobj(part, member)
            with archive.open("flowgraph.npy", "w") as member:
                np.save(member, json.dumps({"version": VERSION, "outputs": self._about}))


def _arrays(results: Mapping[str, Result]) -> Iterator[tuple[str, NDArray[Any]]]:
    for name, result in results.items():
        if isinstance(result, Signal):
            yield name, result.values
        else:
            yield from ((f"{name}.{column}", array) for column, array in result.columns.items())


def _describe(result: Result) -> dict[str, Any]:
    if isinstance(result, Signal):
        timing = {"rate": float(result.rate), "delay": float(result.delay)}
        return {"kind": "signal", **timing, "start": int(result.start), "unit": result.unit}
    return {"kind": "events", "rate": float(result.rate), "units": dict(result.units)}
