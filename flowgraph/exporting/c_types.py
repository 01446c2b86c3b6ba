"""The C types of kernels. A struct has only the fields that some kernel uses."""

from __future__ import annotations

from collections.abc import Iterator

from ..compiling.tree import BITS, BOOL, FLOAT, INT, NONE, Array, Scalar, Struct, Type
from .c_names import Names

_SCALARS = {FLOAT: "double", INT: "int64_t", BOOL: "bool", BITS: "uint64_t", NONE: "void"}
VIEW_SIZE = 8  # a pointer and a count, on a 32-bit processor


class Types:
    def __init__(self, prefix: str) -> None:
        self.prefix = prefix
        self._names = Names()
        self.named: dict[Type, str] = {}
        self.used: dict[Struct, dict[str, str]] = {}  # the C name of each field
        self._field_names: dict[Struct, Names] = {}

    def name(self, kind: Type) -> str:
        """As the source file has it. In the header, it has the prefix too."""
        if isinstance(kind, Scalar):
            return _SCALARS[kind]
        if kind not in self.named:
            if isinstance(kind, Struct):
                wish = kind.cls.__name__
            elif isinstance(kind.item, Scalar):
                wish = "Floats" if kind.item is FLOAT else "Ints"
            else:
                wish = f"{self.name(kind.item)}List"
            self.named[kind] = self._names.new(wish[0].upper() + wish[1:])
        return self.named[kind]

    def public(self, kind: Type) -> str:
        return self.name(kind) if isinstance(kind, Scalar) else f"{self.prefix}_{self.name(kind)}"

    def variable(self, kind: Type, name: str) -> str:
        """Objects are handed on by their address."""
        return f"{self.name(kind)} {'*' * isinstance(kind, Struct)}{name}"

    def field(self, owner: Struct, name: str) -> str:
        used = self.used.setdefault(owner, {})
        if name not in used:
            inner = owner.fields[name]
            if isinstance(inner, Struct) and name == "state":  # which has no class of its own
                self.named.setdefault(inner, self._names.new(f"{self.name(owner)}State"))
            used[name] = self._field_names.setdefault(owner, Names()).new(name)
        return used[name]

    def fields(self, owner: Struct) -> dict[str, Type]:
        """Flags come last, so that they share their padding."""
        names = sorted(self.used.get(owner, ()), key=lambda name: owner.fields[name] is BOOL)
        return {name: owner.fields[name] for name in names}

    def size(self, kind: Type) -> int:
        """In bytes, on a 32-bit processor that keeps doubles at multiples of 8."""
        if not isinstance(kind, Struct):
            return 1 if kind is BOOL else VIEW_SIZE if isinstance(kind, Array) else 8
        return max(-(-sum(map(self.size, self.fields(kind).values())) // 8) * 8, 8)

    def definitions(self, skip: Struct) -> Iterator[str]:
        done: set[Type] = {skip}

        def define(kind: Type) -> Iterator[str]:
            if isinstance(kind, Scalar) or kind in done:
                return
            done.add(kind)
            if isinstance(kind, Array):
                yield from define(kind.item)
                members = f" {self.public(kind.item)} *at; int32_t size; "
            else:
                fields = self.fields(kind)
                for inner in fields.values():
                    yield from define(inner)
                lines = [
                    f"{self.public(f)} {self.field(kind, name)};" for name, f in fields.items()
                ]
                members = "".join(f"\n    {line}" for line in lines or ["int64_t unused;"]) + "\n"
            yield f"typedef struct {{{members}}} {self.public(kind)};"

        for kind in [*self.fields(skip).values(), *self.named]:
            yield from define(kind)
