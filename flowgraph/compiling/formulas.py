"""Makes a kernel of a formula. Only its structure goes into code: never its text or its numbers."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass

from ..model.results import Floats
from ..model.state import State
from .sources import written


@dataclass(frozen=True)
class Term:
    """An operator or a function of `FORMS`, on further terms, numbers and names."""

    operator: str
    operands: tuple[Tree, ...]


Tree = Term | float | str


def lesser(a: float, b: float) -> float:
    """Unlike `min`, it is NaN if either is."""
    return a if a < b or math.isnan(a) else b


def greater(a: float, b: float) -> float:
    return a if a > b or math.isnan(a) else b


# Truth is 1 or 0, so that it can be added and multiplied.
FORMS = {
    **{sign: f"({{}} {sign} {{}})" for sign in "+-*/"},
    **{sign: f"float({{}} {sign} {{}})" for sign in ("<", "<=", ">", ">=", "==", "!=")},
    "and": "float({} != 0 and {} != 0)",
    "or": "float({} != 0 or {} != 0)",
    "not": "float({} == 0)",
    "negative": "(-{})",
    "abs": "abs({})",
    "sqrt": "math.sqrt({})",
    "min": "lesser({}, {})",
    "max": "greater({}, {})",
}


class Computation(State):
    """A formula in a kernel. It has one of these two methods."""

    def of(self, row: Floats) -> float:
        raise NotImplementedError

    def at(self, signals: list[Floats], n: int) -> float:
        raise NotImplementedError


def on_events(tree: Tree, columns: Mapping[str, int]) -> Computation:
    return _computation(tree, "of(self, row)", {name: f"row[{n}]" for name, n in columns.items()})


def on_signals(tree: Tree, names: list[str]) -> Computation:
    reads = {name: f"signals[{n}][n]" for n, name in enumerate(names)}
    return _computation(tree, "at(self, signals, n)", reads)


def _computation(tree: Tree, head: str, reads: Mapping[str, str]) -> Computation:
    numbers: dict[str, float] = {}

    def code(part: Tree) -> str:
        if isinstance(part, Term):
            return FORMS[part.operator].format(*map(code, part.operands))
        if isinstance(part, str):
            return reads[part]
        numbers[name := f"number{len(numbers) + 1}"] = float(part)
        return f"self.{name}"

    return _class(f"def {head} -> float:\n    return {code(tree)}")(**numbers)


@functools.cache
def _class(text: str) -> type[Computation]:
    method = written(text, math=math, lesser=lesser, greater=greater)
    return type("Computation", (Computation,), {method.tree.name: method})
