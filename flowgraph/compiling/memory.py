"""Lays Python objects out for machine code, and reads back what that has changed.

A number takes one 8-byte slot, as does the address of an object. An array takes two: its address
and its length. numpy's arrays are used in place. A tape's store is C's, so that it can grow.
"""

from __future__ import annotations

import ctypes
import functools
from array import array
from typing import Any

import numpy as np

from ..model.results import Floats
from ..model.tapes import Queue, Tape
from ..model.wires import NO_SAMPLES
from .objects import Types
from .tree import BOOL, FLOAT, Array, Scalar, Struct

reallocate = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t)(
    ("PyMem_RawRealloc", ctypes.pythonapi)
)
_free = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(("PyMem_RawFree", ctypes.pythonapi))
_bytes_at = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_ssize_t, ctypes.c_int)(
    ("PyMemoryView_FromMemory", ctypes.pythonapi)
)
_WRITABLE = 0x200


@functools.cache
def slots_of(kind: Struct) -> dict[str, int]:
    """The first slot of each field. The empty name has the number of slots."""
    slots, used = {}, 0
    for name, field in kind.fields.items():
        slots[name] = used
        used += 1 + isinstance(field, Array)
    return slots | {"": used}


class Image:
    """One object, as machine code sees it."""

    def __init__(self, owner: Any, kind: Struct) -> None:
        self.owner, self.kind, self.slots = owner, kind, slots_of(kind)
        slots = array("q", bytes(8 * self.slots[""] + 8))
        self.address, self.ints = slots.buffer_info()[0], memoryview(slots)
        self.floats = self.ints.cast("B").cast("d")

    def get(self, name: str) -> Any:
        kind, slot = self.kind.fields[name], self.slots[name]
        if kind is FLOAT:
            return self.floats[slot]
        return bool(self.ints[slot]) if kind is BOOL else self.ints[slot]

    def set(self, name: str, value: Any) -> None:
        if self.kind.fields[name] is FLOAT:
            self.floats[self.slots[name]] = float(value)
        else:
            self.ints[self.slots[name]] = int(value)

    def read_back(self) -> None:
        for name, kind in self.kind.fields.items():
            if isinstance(kind, Scalar) and name in vars(self.owner):
                setattr(self.owner, name, self.get(name))


class TapeImage(Image):
    def __init__(self, owner: Tape, kind: Struct) -> None:
        super().__init__(owner, kind)
        self._store, self._start, self._stop = map(
            self.slots.__getitem__, ("_store", "_start", "_stop")
        )
        self._width = owner.values.shape[1] if isinstance(owner, Queue) else 0
        self._seen: tuple[int, int] | None = None
        self._array = NO_SAMPLES
        self._own: tuple[int, int] | None = None  # its store, while it has another's

    def __del__(self, free: Any = _free) -> None:  # at exit, the module's names may be gone
        free(self._own[0] if self._own else self.ints[self._store])

    def view(self) -> Floats:
        """What it holds, in place: it is valid only until kernels run again."""
        flat = self._whole()[self.ints[self._start] : self.ints[self._stop]]
        return flat.reshape(-1, self._width) if self._width else flat

    def write(self, values: Any) -> None:
        """Replace what it holds."""
        ints, size = self.ints, values.size
        if self._own:
            (ints[self._store], ints[self._store + 1]), self._own = self._own, None
        if size > ints[self._store + 1] or not ints[self._store]:
            if not (address := reallocate(ints[self._store], 8 * max(size, 16))):
                raise MemoryError
            ints[self._store], ints[self._store + 1] = address, max(size, 16)
        ints[self._start], ints[self._stop] = 0, size
        if self._width:
            ints[self.slots["_rows"]] = len(values)
            values = values.reshape(-1)
        if size:
            self._whole()[:size] = values

    def lend(self, x: Floats) -> None:
        """Hold `x` itself until the next `write`. Meanwhile, kernels may only read the tape."""
        ints, store = self.ints, self._store
        self._own = self._own or (ints[store], ints[store + 1])
        self._seen, self._array = (x.ctypes.data, len(x)), x
        (ints[store], ints[store + 1]), ints[self._start], ints[self._stop] = self._seen, 0, len(x)

    def _whole(self) -> Floats:
        if (place := (self.ints[self._store], self.ints[self._store + 1])) != self._seen:
            self._seen = place
            self._array = np.frombuffer(_bytes_at(place[0], 8 * place[1], _WRITABLE))
        return self._array

    def read_back(self) -> None:
        super().read_back()
        self.owner.values = self.view().copy()


class Memory:
    """The images of some objects and of all that they hold. An object has only one."""

    def __init__(self) -> None:
        self.types = Types()
        self._images: dict[int, Image] = {}
        self._kept: list[Any] = []  # what images point to

    def image(self, owner: Any) -> Any:
        if id(owner) not in self._images:
            self._images[id(owner)] = self._load(owner)
        return self._images[id(owner)]

    def set(self, owner: Any, name: str, value: Any) -> None:
        """For Python, and for machine code if that knows the object."""
        setattr(owner, name, value)
        if id(owner) in self._images:
            self._images[id(owner)].set(name, value)

    def table(self, addresses: list[int]) -> int:
        self._kept.append(table := array("q", addresses))
        return table.buffer_info()[0]

    def read_back(self) -> None:
        for image in self._images.values():
            image.read_back()

    def _load(self, owner: Any) -> Image:
        kind = self.types.struct(owner)
        is_tape = isinstance(owner, Tape)
        image = (TapeImage if is_tape else Image)(owner, kind)
        for name, value in self.types.values(owner).items():
            slot, field = image.slots[name], kind.fields[name]
            if field is FLOAT:
                image.floats[slot] = value
            elif isinstance(field, Scalar):
                image.ints[slot] = int(value)
            elif isinstance(field, Struct):
                image.ints[slot] = self.image(value).address
            elif isinstance(value, list):
                image.ints[slot] = self.table([self.image(item).address for item in value])
                image.ints[slot + 1] = len(value)
            elif not (is_tape and name == "_store"):
                if not value.flags.c_contiguous:
                    setattr(owner, name, value := value.copy())
                self._kept.append(value)
                image.ints[slot], image.ints[slot + 1] = value.ctypes.data, value.size
        if isinstance(image, TapeImage):
            image.write(owner.values)
        return image
