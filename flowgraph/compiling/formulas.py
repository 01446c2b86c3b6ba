"""Makes a kernel of a formula. Only its structure goes into code: never its text or its numbers."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import SupportsFloat

import numpy as np

from ..model.results import Floats
from ..model.state import State
from ..model.wires import TIME
from .sources import Source, written


@dataclass(frozen=True)
class Term:
    """An operator or a function of `FORMS`, on further terms, numbers and names."""

    operator: str
    operands: tuple[Tree, ...]


Tree = Term | SupportsFloat | str


def lesser(a: float, b: float) -> float:
    """Unlike `min`, it is NaN if either is."""
    return a if a < b or math.isnan(a) else b


def greater(a: float, b: float) -> float:
    return a if a > b or math.isnan(a) else b


def finite(value: float) -> float:
    """An overflow is a gap."""
    return math.nan if math.isinf(value) else value


def either(test: float, then: float, otherwise: float) -> float:
    return math.nan if math.isnan(test) else then if test != 0 else otherwise


def nearest(value: float) -> float:
    """A half goes away from 0. Adding 0.5 first would round twice."""
    whole: float = np.floor(abs(value))
    whole += float(abs(value) - whole >= 0.5)
    return 0.0 - whole if value < 0 else whole


def signum(value: float) -> float:
    return value if math.isnan(value) else float(value > 0) - float(value < 0)


_OF_ONE = "sqrt exp log log10 log2 sin cos tan asin acos atan sinh cosh tanh"
FUNCTIONS = {
    "abs": "abs({})",
    "min": "lesser({}, {})",
    "max": "greater({}, {})",
    **{name: f"math.{name}({{}})" for name in _OF_ONE.split()},
    "floor": "np.floor({})",
    "ceil": "np.ceil({})",
    "round": "nearest({})",
    "sign": "signum({})",
    "atan2": "math.atan2({}, {})",
    "mod": "({} % {})",
    "isnan": "float(math.isnan({}))",
}
# Truth is 1 or 0, so that it can be added and multiplied.
FORMS = FUNCTIONS | {
    **{sign: f"({{}} {sign} {{}})" for sign in ("+", "-", "*", "/", "**")},
    **{sign: f"float({{}} {sign} {{}})" for sign in ("<", "<=", ">", ">=", "==", "!=")},
    "and": "float({} != 0 and {} != 0)",
    "or": "float({} != 0 or {} != 0)",
    "not": "float({} == 0)",
    "negative": "(-{})",
    "square": "({} ** 2)",
    "if": "either({}, {}, {})",
}
_RANKS = {"+": 1, "-": 1, "*": 2, "/": 2}


def kernel(text: str) -> Source:
    """Of code that a `Coder` wrote."""
    helpers = {f.__name__: f for f in (lesser, greater, finite, either, nearest, signum)}
    return written(text, math=math, np=np, TIME=TIME, **helpers)


class Coder:
    """`reads` has the code for each name. `numbers` must become attributes of `self`."""

    def __init__(self, reads: Mapping[str, str]) -> None:
        self.reads = reads
        self.numbers: dict[str, float] = {}

    def code(self, part: Tree) -> str:
        if isinstance(part, str):
            return self.reads[part]
        if not isinstance(part, Term):
            self.numbers[name := f"number{len(self.numbers) + 1}"] = float(part)
            return f"self.{name}"
        codes, left = list(map(self.code, part.operands)), part.operands[0]
        # Python reads only so many nested brackets, and a long sum needs none.
        if isinstance(left, Term) and _RANKS.get(left.operator, 0) >= _RANKS.get(part.operator, 3):
            codes[0] = codes[0][1:-1]
        return FORMS[part.operator].format(*codes)


class Computation(State):
    """A formula in a kernel. It has one of these two methods."""

    def of(self, row: Floats) -> float:
        raise NotImplementedError

    def at(self, signals: list[Floats], n: int, time: float) -> float:
        raise NotImplementedError


def on_events(tree: Tree, columns: Mapping[str, int]) -> Computation:
    return _computation(tree, "of(self, row)", {name: f"row[{n}]" for name, n in columns.items()})


def on_signals(tree: Tree, names: list[str]) -> Computation:
    reads = {"time": "time"} | {name: f"signals[{n}][n]" for n, name in enumerate(names)}
    return _computation(tree, "at(self, signals, n, time)", reads)


def _computation(tree: Tree, head: str, reads: Mapping[str, str]) -> Computation:
    coder = Coder(reads)
    return _class(f"def {head} -> float:\n    return {coder.code(tree)}")(**coder.numbers)


@functools.cache
def _class(text: str) -> type[Computation]:
    method = kernel(text)
    return type("Computation", (Computation,), {method.tree.name: method})
