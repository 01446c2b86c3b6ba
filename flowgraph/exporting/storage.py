"""Where the arrays of an exported graph lie, and what all its fields start as."""

from __future__ import annotations

import textwrap
from collections import Counter
from typing import Any

import numpy as np

from ..compiling.tree import Array, Scalar
from ..model.tapes import Queue, Tape
from .c_functions import Functions
from .c_names import Names
from .c_text import comment, number
from .whole import Whole

_INDENT: dict[str, Any] = {
    "initial_indent": "    ",
    "subsequent_indent": "    ",
    "break_on_hyphens": False,
}


class Storage:
    """Arrays that change lie in the graph's struct. Tables that are only read are constants."""

    def __init__(self, whole: Whole, functions: Functions) -> None:
        self.whole, self.functions, self.types = whole, functions, functions.types
        self.members: list[str] = []  # of the graph's struct
        self.pointers: list[str] = []  # statements that tell each view where its array is
        self.values: list[str] = []  # statements that set what does not start at 0
        self.tables: dict[tuple[str, str], str] = {}  # by item type and content
        self.tapes: dict[str, list[str]] = {}  # the place of each tape, by its block
        self.bytes: Counter[str] = Counter()  # by block
        self.table_bytes = 0
        used = self.types.used[whole.kind]
        self._names = Names(*used.values(), "home")
        flags: list[str] = []
        for name, value in whole.parts(whole.root, self.types.used):
            kind, label = whole.kind.fields[name], whole.labels.get(name, "")
            self._block = label.partition(":")[0]
            if node := whole.plan.netlist.nodes.get(label):
                about = comment(f"{label} ({node.block.name}). {node.entry.about}", "    ")
                self.members += ["", about.lstrip()]
                self.values += ["", comment(label)]
            member = f"{self.types.public(kind)} {used[name]};"
            (flags if self.types.size(kind) == 1 else self.members).append(member)
            self.bytes[self._block] += self.types.size(kind)
            self._lay_out(f"graph->{used[name]}", used[name], value)
        self.members += [
            "",
            "const void *home; /* tells whether the struct has been moved */",
            *flags,
        ]
        self.total = -(-(self.bytes.total() + 4) // 8) * 8
        self.by_block = {path: size for path, size in self.bytes.most_common() if path}

    def _lay_out(self, place: str, wish: str, value: Any) -> None:
        kind = self.whole.types.of(value)
        if isinstance(kind, Scalar):
            value = value.item() if isinstance(value, np.generic) else value
            if repr(value) not in ("0", "0.0", "False"):
                self.values.append(f"{place} = {number(value)};")
        elif isinstance(value, list):
            assert isinstance(kind, Array)
            name = self._member(wish, kind, len(value))
            self._point(place, kind, f"graph->{name}", len(value))
            for n, item in enumerate(value):
                self._lay_out(f"graph->{name}[{n}]", f"{name}_{n}", item)
        elif isinstance(kind, Array):
            self._array(place, wish, kind, value.reshape(-1), value.size)
        else:
            self._object(place, wish, value)

    def _object(self, place: str, wish: str, owner: Any) -> None:
        kind = self.whole.types.struct(owner)
        if isinstance(owner, Tape):
            owner._stop = owner.values.size
            if isinstance(owner, Queue):
                owner._rows = len(owner.values)
            if "_overflowed" in self.types.used.get(kind, ()):
                flag = f"{place}.{self.types.field(kind, '_overflowed')}"
                self.tapes.setdefault(self._block, []).append(flag)
        for name, value in self.whole.parts(owner, self.types.used):
            inner = f"{place}.{self.types.field(kind, name)}"
            if isinstance(owner, Tape) and name == "_store":
                first = np.array(owner.values).reshape(-1)
                self._array(inner, f"{wish}_store", kind.fields[name], first, owner._capacity)
            else:
                self._lay_out(
                    inner, wish if name in ("state", "bridge", "core") else f"{wish}_{name}", value
                )

    def _array(self, place: str, wish: str, kind: Any, first: Any, size: int) -> None:
        if not first.flags.writeable:
            self._point(
                place,
                kind,
                f"({self.types.name(kind.item)} *){self._table(wish, kind, first)}",
                size,
            )
            return
        name = self._member(wish, kind, size)
        self._point(place, kind, f"graph->{name}", size)
        if first.tobytes() == first[:1].tobytes() * len(first):
            if first.tobytes().strip(b"\0"):
                each = f"graph->{name}[n] = {number(first[0].item())};"
                self.values.append(f"for (int32_t n = 0; n < {len(first)}; n++) {each}")
        else:
            start = self._table(f"{wish}_start", kind, first)
            self.values.append(f"memcpy(graph->{name}, {start}, sizeof {start});")

    def _member(self, wish: str, kind: Array, size: int) -> str:
        name = self._names.new(wish)
        self.members.append(f"{self.types.public(kind.item)} {name}[{max(size, 1)}];")
        self.bytes[self._block] += self.types.size(kind.item) * max(size, 1)
        return name

    def _point(self, place: str, kind: Array, start: str, size: int) -> None:
        self.pointers.append(f"{place} = ({self.types.name(kind)}){{{start}, {size}}};")

    def _table(self, wish: str, kind: Array, values: Any) -> str:
        key = self.types.name(kind.item), ", ".join(map(number, values.tolist())) or "0"
        if key not in self.tables:
            self.tables[key] = self.functions.globals.new(f"table_{wish}")
            self.table_bytes += 8 * len(values)
        return self.tables[key]

    def declarations(self) -> list[str]:
        return [
            f"static const {item} {name}[] = {{\n{textwrap.fill(content, 100, **_INDENT)}\n}};"
            for (item, content), name in self.tables.items()
        ]
