"""The types of the Python objects that kernels work on. They come from the values themselves."""

from __future__ import annotations

from types import MethodType
from typing import Any

import numpy as np

from ..model.block import Block
from ..model.state import State
from ..model.tapes import Tape
from .tree import BOOL, FLOAT, FLOATS, INT, Array, Struct, Type

_SCALARS = {
    float: FLOAT, np.float64: FLOAT, int: INT, np.int64: INT, bool: BOOL, np.bool_: BOOL,
}  # fmt: skip
_ARRAYS = {np.dtype(np.float64): FLOATS, np.dtype(np.int64): Array(INT)}
_structs: dict[object, Struct] = {}


class Graph(State):
    """A whole graph for export: its blocks and wires, as attributes with their names in C."""


def width_of(name: str) -> str:
    """A table is held as one long array, and a field of this name."""
    return f"{name}_width"


def fields_of(owner: State | Block) -> dict[str, Any]:
    """The values that kernels can reach. Others, such as texts, are for Python alone."""
    found: dict[str, Any] = {}
    parts = (State, Block) if isinstance(owner, Graph) else State
    python_only = "values" if isinstance(owner, Tape) else None
    for name, value in vars(owner).items():
        if type(value) in _SCALARS or isinstance(value, parts):
            found[name] = value
        elif isinstance(value, np.ndarray):
            if name != python_only and value.dtype in _ARRAYS and value.ndim in (1, 2):
                found[name] = value
                if value.ndim == 2:
                    found[width_of(name)] = value.shape[1]
        elif isinstance(value, list) and value and all(isinstance(v, State) for v in value):
            found[name] = value
    return found


class Types:
    """Remembers the objects that it has seen, which must not change their form meanwhile."""

    def __init__(self) -> None:
        self._seen: dict[int, tuple[Any, Struct, dict[str, Any]]] = {}

    def of(self, value: Any) -> Type:
        if scalar := _SCALARS.get(type(value)):
            return scalar
        if isinstance(value, np.ndarray):
            return _ARRAYS[value.dtype]
        if isinstance(value, list):
            if len(kinds := set(map(self.struct, value))) > 1:
                raise TypeError("the items of a list in its state must all be alike")
            return Array(kinds.pop())
        return self.struct(value)

    def values(self, owner: State | Block) -> dict[str, Any]:
        """Its fields, as they were when it was first seen."""
        self.struct(owner)
        return self._seen[id(owner)][2]

    def struct(self, owner: State | Block) -> Struct:
        if id(owner) not in self._seen:
            values = fields_of(owner)
            fields = {name: _SCALARS.get(type(v)) or self.of(v) for name, v in values.items()}
            methods, tables = {}, []
            for name, value in vars(owner).items():
                if type(value) is MethodType and value.__self__ is owner:
                    methods[name] = value.__func__
                elif type(value) is np.ndarray and not value.flags.writeable:
                    tables.append(name)
            fixed = frozenset(tables)
            key = type(owner), fixed, frozenset(fields.items()), *methods.items()
            if (kind := _structs.get(key)) is None:
                in_order = dict(sorted(fields.items()))
                kind = _structs[key] = Struct(type(owner), in_order, methods, fixed)
            self._seen[id(owner)] = owner, kind, values
        return self._seen[id(owner)][1]
