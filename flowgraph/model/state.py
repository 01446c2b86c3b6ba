"""What a block remembers between segments."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray


class State(SimpleNamespace):
    """Named numbers, numpy arrays, further States and lists of those: all that a saved run holds.

    An attribute whose name starts with `_` is a setting, not state, and is left out.
    """


def _slots(state: State, prefix: str) -> Iterator[tuple[str, State, str]]:
    for name, value in list(vars(state).items()):
        if name.startswith("_"):
            continue
        if isinstance(value, State):
            yield from _slots(value, f"{prefix}{name}/")
        elif isinstance(value, list) and value and all(isinstance(v, State) for v in value):
            for index, item in enumerate(value):
                yield from _slots(item, f"{prefix}{name}/{index}/")
        else:
            yield prefix + name, state, name


def snapshot(state: State, prefix: str = "") -> dict[str, NDArray[Any]]:
    """A copy of every value, under a flat name."""
    arrays = {}
    for key, owner, name in _slots(state, prefix):
        value = getattr(owner, name)
        if not isinstance(value, np.ndarray | np.generic | int | float) or (
            np.asarray(value).dtype.hasobject
        ):
            raise TypeError(f"state '{key}' must be a number or a numpy array, not {value!r}")
        arrays[key] = np.array(value)
    return arrays


def restore(state: State, arrays: Mapping[str, NDArray[Any]], prefix: str = "") -> None:
    """Put a snapshot into a freshly started state."""
    for key, owner, name in _slots(state, prefix):
        saved = arrays[key]
        was_array = isinstance(getattr(owner, name), np.ndarray)
        setattr(owner, name, np.array(saved) if was_array or saved.ndim else saved.item())


def layout(state: State) -> dict[str, tuple[int, ...]]:
    return {key: np.shape(getattr(owner, name)) for key, owner, name in _slots(state, "")}
