"""Parameters that hold a formula. It is parsed and walked, never executed as Python."""

from __future__ import annotations

import ast
import functools
import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError, suggest
from flowgraph.model.units import HERTZ, SAMPLES, SECONDS, VOLTS, Quantity, standard_unit
from flowgraph.params import Context, Duration, Param, Rate, Spliced

MAX_LENGTH = 600

# Only operations whose result IEEE 754 fixes, so that it cannot depend on the segment size.
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide,
    ast.USub: np.negative, ast.UAdd: np.positive,
    ast.Lt: np.less, ast.LtE: np.less_equal, ast.Gt: np.greater, ast.GtE: np.greater_equal,
    ast.Eq: np.equal, ast.NotEq: np.not_equal,
    ast.And: np.logical_and, ast.Or: np.logical_or, ast.Not: np.logical_not,
}  # fmt: skip
_FUNCTIONS: dict[str, Any] = {"abs": np.abs, "sqrt": np.sqrt, "min": np.minimum, "max": np.maximum}
_TYPESET = str.maketrans("−–×·", "--**")  # as in a formula pasted from a paper
_WITH_UNIT = re.compile(
    r"(?<![\w.])(\d+\.?\d*|\.\d+)((?:[eE][-+]?\d+)?+)\s*"
    r"(?!(?:and|or|not|if|else)\b)((?:°|[^\W\d_])[^\W_]*+)(?![(\[])(\s+fixed\b)?"
)

Columns = Mapping[str, Any]


def _text(written: object) -> str:
    text = written.grouped if isinstance(written, Spliced) else str(written)
    return re.sub(r"(\d+\.?\d*)\s*%", r"(\1 / 100)", text)


def _tree(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise SettingError(f"may have at most {MAX_LENGTH} characters.")
    try:
        return ast.parse(" ".join(text.translate(_TYPESET).split()), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise SettingError(
            "is not a formula that can be read. Check its brackets, and write * for a product and "
            "== to compare."
        ) from None


def _number(node: ast.expr) -> float | None:
    if (
        isinstance(node, ast.Constant)
        and isinstance(node.value, int | float)
        and node.value < 1e300
    ):
        return float(node.value)
    return None


@dataclass(frozen=True)
class Formula:
    text: str
    times: dict[str, float]  # and frequencies, by the names that stand for them in the text
    levels: dict[str, Quantity]

    def bind(self, block: Block, units: Mapping[str, str]) -> Callable[[Columns], Any]:
        """A function of the columns with these names and units."""
        tree = _tree(self.text)
        named = [n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and n.id in units]
        known = {name: units[name] for name in named}
        levels = {key: _converted(block, level, known) for key, level in self.levels.items()}
        compute = replace(self, times=self.times | levels)._compile(tree, list(units))

        def quietly(columns: Columns) -> Any:
            with np.errstate(all="ignore"):
                return compute(columns)

        return quietly

    def _compile(self, node: ast.expr, names: list[str]) -> Callable[[Columns], Any]:
        if (number := _number(node)) is not None:
            return lambda columns: number
        if isinstance(node, ast.Name):
            if node.id in self.times:
                return lambda columns: self.times[node.id]
            if node.id not in names:
                raise SettingError(f"its formula names '{node.id}'. {suggest(node.id, names)}")
            return operator.itemgetter(node.id)
        function, operands = _operation(node)
        parts = [self._compile(operand, names) for operand in operands]
        # Truth values become 0 and 1, so that they can be added and negated.
        if len(parts) == 1:
            return lambda columns: function(parts[0](columns)) * 1.0
        return lambda columns: functools.reduce(function, [part(columns) for part in parts]) * 1.0


def _converted(block: Block, level: Quantity, units: Mapping[str, str]) -> float:
    """A level in the unit of what the formula reads, which may be its square or density."""
    found = {re.split("[²·/]", unit)[0] for unit in units.values()}
    if level.unit in VOLTS and len(volts := found & VOLTS.keys()) == 1:
        return level.value * VOLTS[level.unit] / VOLTS[volts.pop()]
    if level.unit in found - VOLTS.keys() or (level.unit == "bpm" and "1/min" in units.values()):
        return level.value
    if "" in found and not found & VOLTS.keys():
        unit = "mV" if level.unit in VOLTS else level.unit
        block.warnings.append(f"its input has no unit and is taken to be in {unit}.")
        return level.value * VOLTS.get(level.unit, 1.0) / VOLTS.get(unit, 1.0)
    reads = ", ".join(f"{name} in {unit or 'no unit'}" for name, unit in units.items())
    raise SettingError(
        f"its formula has {level.value:g} {level.unit}, and reads {reads or 'nothing'}. Write a "
        "bare number in the unit that is meant."
    )


def _operation(node: ast.expr) -> tuple[Callable[..., Any], list[ast.expr]]:
    match node:
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)], [left, right]
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)], [operand]
        case ast.BoolOp(op, values):
            return _OPERATORS[type(op)], values
        case ast.Compare(left, [test], [right]) if type(test) in _OPERATORS:
            return _OPERATORS[type(test)], [left, right]
        case ast.Compare(left, [test, *tests], [middle, *rest]) if tests:
            return np.logical_and, [
                ast.Compare(left, [test], [middle]),
                ast.Compare(middle, tests, rest),
            ]
        case ast.Call(ast.Name(name), args, []) if name in _FUNCTIONS:
            if len(args) == _FUNCTIONS[name].nin:
                return _FUNCTIONS[name], args
    raise SettingError(
        f"its formula cannot have '{ast.unparse(node)}'. Use + - * /, comparisons, and, or, not, "
        "abs(a), sqrt(a), min(a, b) and max(a, b). For a square, write a*a."
    )


class _AnyFrequency(Rate):
    def allows(self, value: float) -> bool:
        return True


_TIME, _FREQUENCY = Duration(""), _AnyFrequency("")


class FormulaParam(Param[Formula]):
    takes = "a formula"

    def parse(self, written: object) -> tuple[str, dict[str, Any]]:
        if not isinstance(written, str | int | float):
            raise self.refuse(written)
        values: dict[str, Any] = {}

        def named(match: re.Match[str]) -> str:
            unit, name = standard_unit(match[3]), f"_t{len(values)}"
            if unit in (*SECONDS, SAMPLES, *HERTZ):
                param = _FREQUENCY if unit in HERTZ else _TIME
                values[name] = param, param.parse(match[0])
            else:
                values[name] = None, Quantity(float(match[1] + match[2]), unit)
            return name

        text = _WITH_UNIT.sub(named, _text(written))
        _tree(text)
        return text, values

    def resolve(self, parsed: tuple[str, dict[str, Any]], context: Context) -> Formula:
        text, values = parsed
        times = {name: p.resolve(value, context) for name, (p, value) in values.items() if p}
        return Formula(text, times, {name: v for name, (p, v) in values.items() if not p})


Terms = dict[tuple[str, int] | None, Fraction]  # by signal and lag; None is the constant term
MAX_LAG = 4096


class Equation(Param[tuple[list[int], list[int]]]):
    """A difference equation, resolved to coefficients b and a: whole numbers, to stay exact."""

    takes = "an equation such as y[n] = 0.9y[n-1] + (x[n] - x[n-1]) / 2"

    def parse(self, written: object) -> tuple[list[int], list[int]]:
        left, _, right = _text(written).partition("=")
        if left.replace(" ", "") != "y[n]":
            raise self.refuse(written)
        terms = _linear(_tree(re.sub(r"(?<=[\d)])\s*(?=[xy(])", "*", right)))
        if (
            terms.pop(None, 0)
            or ("y", 0) in terms
            or not any(key and key[0] == "x" for key in terms)
        ):
            raise self.refuse(written, "Its right side is a sum of x[n-k] and earlier y[n-k].")
        terms["y", 0] = Fraction(-1)
        scale = math.lcm(*(value.denominator for value in terms.values()))

        def coefficients(signal: str, sign: int) -> list[int]:
            longest = max(key[1] for key in terms if key and key[0] == signal)
            return [int(scale * sign * terms.get((signal, lag), 0)) for lag in range(longest + 1)]

        return coefficients("x", 1), coefficients("y", -1)


def _linear(node: ast.expr) -> Terms:
    if (number := _number(node)) is not None:
        return {None: Fraction(str(number))}
    match node:
        case ast.Subscript(ast.Name("x" | "y" as signal), index):
            lag = re.fullmatch(r"n(?: - (\d+))?", ast.unparse(index))
            if lag and int(lag[1] or 0) <= MAX_LAG:
                return {(signal, int(lag[1] or 0)): Fraction(1)}
        case ast.UnaryOp(ast.USub() | ast.UAdd() as op, operand):
            return _scaled(_linear(operand), Fraction(-1 if isinstance(op, ast.USub) else 1))
        case ast.BinOp(first, op, second):
            left, right = _linear(first), _linear(second)
            if isinstance(op, ast.Add | ast.Sub):
                sign = 1 if isinstance(op, ast.Add) else -1
                return {k: left.get(k, Fraction()) + sign * right.get(k, 0) for k in left | right}
            if isinstance(op, ast.Mult) and left.keys() == {None}:
                return _scaled(right, left[None])
            if isinstance(op, ast.Mult) and right.keys() == {None}:
                return _scaled(left, right[None])
            if isinstance(op, ast.Div) and right.keys() == {None} and right[None]:
                return _scaled(left, 1 / right[None])
    raise SettingError(
        f"cannot have '{ast.unparse(node)}': a term is a number times x[n-k] or y[n-k], "
        f"with k up to {MAX_LAG}."
    )


def _scaled(terms: Terms, factor: Fraction) -> Terms:
    return {key: value * factor for key, value in terms.items()}
