"""MATLAB files up to -v7, which can only be loaded whole."""

from __future__ import annotations

import math
import warnings
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from .variables import Variable

_COMPRESSED = 15  # the type of an element
_STEP = 1 << 14  # bytes, which may unpack to a thousand times as many


def unpacked_size(path: Path, limit: int) -> int:
    """Counted, since the sizes that compressed data states may be untrue. It stops past `limit`."""
    total = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(128)
        if not head.startswith(b"MATLAB") and 0 in head[:4]:  # -v4
            return total
        order: Any = "big" if head[126:] == b"MI" else "little"
        while total <= limit and len(tag := file.read(8)) == 8:
            kind, size = int.from_bytes(tag[:4], order), int.from_bytes(tag[4:], order)
            end = file.tell() + size
            if not size:
                break
            if kind == _COMPRESSED:
                total += _inflated(file, size, limit - total) - size
            file.seek(end)
    return max(total, 0)


def _inflated(file: BinaryIO, left: int, limit: int) -> int:
    inflater, size = zlib.decompressobj(), 0
    while size <= limit and (packed := file.read(min(left, _STEP))):
        left -= len(packed)
        size += len(inflater.decompress(packed))
    return size + left


def load(path: Path) -> Variable:
    from scipy.io import loadmat

    root = Variable()
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("error", "Unreadable variable")
        for name, value in loadmat(file, simplify_cells=True).items():
            if not name.startswith("__"):
                _add(root, name, value)
    return root


def _add(parent: Variable, name: str, value: Any) -> None:
    from scipy.io.matlab import MatlabFunction, MatlabOpaque, mat_struct

    if isinstance(value, mat_struct):
        value = {key: getattr(value, key) for key in value._fieldnames}
    if isinstance(value, MatlabOpaque | MatlabFunction):
        parent.add("" if name == "None" else name, unreadable=AN_OBJECT)
    elif isinstance(value, dict):
        struct = parent.add(name)
        for key, item in value.items():
            _add(struct, key, item)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        cells = parent.add(name)
        for number, item in enumerate(value if isinstance(value, list) else value.flat, 1):
            _add(cells, str(number), item)
        simplify(cells)
    elif hasattr(value, "tocsc"):
        parent.add(name, unreadable="a sparse matrix")
    else:
        parent.add(name, np.asarray(value))


AN_OBJECT = "a MATLAB object, such as a table or a string in double quotes"


def simplify(cells: Variable) -> None:
    """Make an array of a cell array of texts, of which some may be empty."""
    items = cells.members.values()
    blank = [item.array is not None and not math.prod(item.array.shape) for item in items]
    if all(empty or len(item.texts()) == 1 for empty, item in zip(blank, items, strict=True)):
        cells.array, cells.members = np.array([item.text() for item in items], str), {}
