"""HDF5, plain or as MATLAB 7.3 writes it. Samples stay in the file, and no other file is opened."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from ...model.errors import InputError
from ..recording import MAX_GAP
from .mat5 import AN_OBJECT, simplify
from .variables import Stored, Variable, decoded

MAX_OBJECTS = 50_000
MAX_CHUNK_BYTES = 1 << 28  # a chunk is unpacked whole
_MAX_DEPTH = 32
_MAX_CELLS = 4096  # of a cell array, or texts in a dataset
_LOADED = 2048  # bytes; larger arrays stay in the file


class _Dataset(Stored):
    def __init__(self, path: Path, dataset: Any, field: str | None, transposed: bool) -> None:
        self._path, self._field, self._transposed = path, field, transposed
        self._name = dataset.name
        kind = dataset.dtype[field] if field else dataset.dtype
        self._rank, self._sides = dataset.ndim, dataset.shape + kind.shape
        self._cache = _cache_for(dataset)
        self._dataset: Any = None
        self.dtype = np.dtype(kind.base.str)
        shape = tuple(side for side in self._sides if side != 1)
        self.shape = shape[::-1] if transposed else shape

    def __getitem__(self, index: tuple[int | slice, ...]) -> Any:
        if self._dataset is None:
            self._open()
        given = iter(index[::-1] if self._transposed else index)
        whole = tuple(0 if side == 1 else next(given) for side in self._sides)
        source = self._dataset.fields(self._field) if self._field else self._dataset
        values = source[whole[: self._rank]][..., *whole[self._rank :]]  # a field may be an array
        return values.T if self._transposed else values

    def _open(self) -> None:
        import h5py

        access = h5py.h5p.create(h5py.h5p.DATASET_ACCESS)
        access.set_chunk_cache(10007, self._cache, 1.0)
        name = self._name if isinstance(self._name, bytes) else self._name.encode()
        # The file stays open for as long as this dataset is.
        file = h5py.File(self._path, "r", locking=False)
        self._dataset = h5py.Dataset(h5py.h5d.open(file.id, name, access), readonly=True)

    def close(self) -> None:
        self._dataset = None


def _cache_for(dataset: Any) -> int:
    """Room for the chunks that hold one moment of all channels, so each is unpacked once."""
    if not dataset.chunks:
        return 0
    across = sorted(zip(dataset.shape, dataset.chunks, strict=True))[:-1]
    count = math.prod(-(-side // chunk) for side, chunk in across)
    size: int = 2 * count * math.prod(dataset.chunks) * dataset.dtype.itemsize
    return min(max(size, 1 << 20), MAX_CHUNK_BYTES)


def load(path: Path, name: str, from_matlab: bool) -> Variable:
    import h5py

    root = Variable()
    with h5py.File(path, "r", locking=False) as file:
        walk = (_MatlabWalk if from_matlab else _Walk)(path, name)
        walk.fill(root, file, [])
    return root


class _Walk:
    transposed = False

    def __init__(self, path: Path, name: str) -> None:
        self.path, self.name = path, name
        self.count = 0

    def fill(self, variable: Variable, item: Any, above: list[Any]) -> None:
        import h5py

        self.count += 1
        if self.count > MAX_OBJECTS or len(above) > _MAX_DEPTH:
            raise InputError(
                f"{self.name}: it has more than the limit of {MAX_OBJECTS} objects, or of "
                f"{_MAX_DEPTH} levels. Save the signals in a file of their own."
            )
        if item.id in above:
            return
        if isinstance(item, h5py.Group):
            self.group(variable, item, [*above, item.id])
        elif isinstance(item, h5py.Dataset) and item.shape is not None:
            variable.unreadable = _obstacle(item)
            if not variable.unreadable:
                self.dataset(variable, item, [*above, item.id])
        self.attributes(variable, item)

    def group(self, variable: Variable, group: Any, above: list[Any]) -> None:
        import h5py

        for name in self.names(group):
            # A soft link leads to what is met anyway, or else through another file.
            kind = group.id.links.get_info(name if isinstance(name, bytes) else name.encode()).type
            if kind == h5py.h5l.TYPE_HARD:
                self.fill(variable.add(decoded(name)), group[name], above)
            elif kind != h5py.h5l.TYPE_SOFT:
                variable.add(decoded(name), unreadable="a link to another file")

    def names(self, group: Any) -> list[Any]:
        return list(group)

    def dataset(self, variable: Variable, dataset: Any, above: list[Any]) -> None:
        import h5py

        if dataset.dtype.names:
            for field in dataset.dtype.names:
                member = variable.add(field)
                if dataset.dtype[field].base.kind in "fiu":
                    self.numbers(member, dataset, field)
                elif dataset.dtype[field].base.names:
                    member.unreadable = "a field that is itself a table"
        elif dataset.dtype.base.kind in "fiu":
            self.numbers(variable, dataset, None)
        elif dataset.dtype.kind == "c":
            variable.unreadable = "complex"
        elif h5py.check_string_dtype(dataset.dtype) and dataset.size <= _MAX_CELLS:
            variable.array = _texts(dataset[()])

    def numbers(self, variable: Variable, dataset: Any, field: str | None) -> None:
        if dataset.nbytes > _LOADED:
            variable.array = _Dataset(self.path, dataset, field, self.transposed)
        else:
            values = np.squeeze(dataset[()][field] if field else dataset[()])
            variable.array = values.T if self.transposed else values
        if _unwritten(dataset):
            variable.in_part = True

    def attributes(self, variable: Variable, item: Any) -> None:
        for name in item.attrs:
            try:
                value = np.asarray(item.attrs[name])
            except TypeError:  # of a type that numpy lacks
                continue
            if value.size <= _MAX_CELLS and not variable.has(decoded(name)):
                if value.dtype.kind in "fiu":
                    variable.add(decoded(name), value, is_attribute=True)
                elif all(isinstance(text, str | bytes) for text in value.flat):
                    variable.add(decoded(name), _texts(value), is_attribute=True)


class _MatlabWalk(_Walk):
    """Gives the tree that the same variables have in an older MATLAB file."""

    transposed = True

    def names(self, group: Any) -> list[Any]:
        stated = [b"".join(letters).decode() for letters in group.attrs.get("MATLAB_fields", ())]
        names = [name for name in group if not decoded(name).startswith("#")]
        return sorted(names, key=lambda name: stated.index(name) if name in stated else 0)

    def group(self, variable: Variable, group: Any, above: list[Any]) -> None:
        if "MATLAB_sparse" in group.attrs:
            variable.unreadable = "a sparse matrix"
        elif decoded(group.attrs.get("MATLAB_class", "struct")) != "struct":
            variable.unreadable = AN_OBJECT
        else:
            super().group(variable, group, above)
            fields = dict(variable.members)
            # An array of structs is stored as a struct of lists, which have no class.
            if variable.parent and fields and all(self.is_list(f, group) for f in fields.values()):
                variable.members = {}
                for name, items in fields.items():
                    for number, item in items.members.items():
                        element = variable.members.get(number) or variable.add(number)
                        element.members[name], item.name, item.parent = item, name, element

    def is_list(self, field: Variable, group: Any) -> bool:
        return field.has("1") and "MATLAB_class" not in group[field.name].attrs

    def dataset(self, variable: Variable, dataset: Any, above: list[Any]) -> None:
        import h5py

        kind = decoded(dataset.attrs.get("MATLAB_class", ""))
        if dataset.attrs.get("MATLAB_empty"):
            variable.array = np.empty(0)
        elif "MATLAB_object_decode" in dataset.attrs:
            variable.unreadable = AN_OBJECT
        elif dataset.dtype.names:
            variable.unreadable = "complex"
        elif kind == "char":
            if dataset.size <= 256 * _MAX_CELLS and dataset.ndim == 2:
                rows = dataset[()].T.astype("<u2")
                variable.array = _texts([r.tobytes().decode("utf-16-le", "replace") for r in rows])
        elif not h5py.check_ref_dtype(dataset.dtype):
            super().dataset(variable, dataset, above)
        elif dataset.size > _MAX_CELLS:
            variable.unreadable = f"a list of over {_MAX_CELLS} cells"
        elif dataset.size == 1:
            self.fill(variable, dataset.file[np.ravel(dataset[()])[0]], above)
        else:
            file = dataset.file
            for number, reference in enumerate(dataset[()].T.flat, 1):
                self.fill(variable.add(str(number)), file[reference], above)
            if kind == "cell":
                simplify(variable)

    def attributes(self, variable: Variable, item: Any) -> None:
        """They only say how MATLAB has stored it."""


def _obstacle(dataset: Any) -> str:
    import h5py

    if dataset.is_virtual or dataset.external:
        return "stored in other files"
    if dataset.chunks and math.prod(dataset.chunks) * dataset.dtype.itemsize > MAX_CHUNK_BYTES:
        return f"stored in chunks beyond the limit of {MAX_CHUNK_BYTES >> 20} MiB"
    settings = dataset.id.get_create_plist()
    for code, _, _, name in map(settings.get_filter, range(settings.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            return f"packed by {decoded(name) or code}, which h5py lacks"
    unwritten = _unwritten(dataset)
    if unwritten > MAX_GAP or unwritten >= dataset.size > 0:
        return "declared, but not written"
    return ""


def _unwritten(dataset: Any) -> int:
    """At least this many of its values are not in the file. HDF5 makes them up."""
    if not dataset.chunks:
        return 0 if dataset.id.get_storage_size() else int(dataset.size)
    return max(int(dataset.size - dataset.id.get_num_chunks() * math.prod(dataset.chunks)), 0)


def _texts(values: Any) -> Any:
    return np.squeeze([decoded(text)[:1000] for text in np.asarray(values, object).flat])
