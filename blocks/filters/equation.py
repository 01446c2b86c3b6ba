"""A difference equation as a parameter."""

from __future__ import annotations

import ast
import math
import re
from fractions import Fraction

from flowgraph.model.errors import SettingError
from flowgraph.params import Param

from ..maths.formulas import number_in, syntax_of, text_of

Terms = dict[tuple[str, int] | None, Fraction]  # by signal and lag; None is the constant term
MAX_LAG = 4096


class Equation(Param[tuple[list[int], list[int]]]):
    """A difference equation, resolved to coefficients b and a: whole numbers, to stay exact."""

    takes = "an equation such as y[n] = 0.9y[n-1] + (x[n] - x[n-1]) / 2"

    def parse(self, written: object) -> tuple[list[int], list[int]]:
        left, _, right = text_of(written).partition("=")
        if left.replace(" ", "") != "y[n]":
            raise self.refuse(written)
        terms = _linear(syntax_of(re.sub(r"(?<=[\d)])\s*(?=[xy(])", "*", right)))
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
    if (number := number_in(node)) is not None:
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
