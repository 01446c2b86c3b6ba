"""Parameters that hold a formula. It is parsed into a tree of our own, and never run as Python."""

from __future__ import annotations

import ast
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from flowgraph.compiling import formulas
from flowgraph.compiling.formulas import FUNCTIONS, Computation, Term, Tree
from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError, suggest
from flowgraph.model.units import HERTZ, SAMPLES, SECONDS, VOLTS, Quantity, standard_unit
from flowgraph.model.wires import TIME, EventType
from flowgraph.params import Context, Duration, Param, Rate, Spliced

MAX_LENGTH = 600

_OPERATORS = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**", ast.USub: "negative",
    ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=",
    ast.And: "and", ast.Or: "or", ast.Not: "not",
}  # fmt: skip
_OF_LIKE_VALUES = ("+", "-", "<", "<=", ">", ">=", "==", "!=", "min", "max")
PERCENT = "_hundred"  # by which a percentage is divided
_CONSTANTS = {"pi": math.pi, "nan": math.nan, PERCENT: 100.0}
_TYPESET = str.maketrans("−–×·", "--**")  # as in a formula pasted from a paper
_WITH_UNIT = re.compile(
    r"(?<![\w.])(\d+\.?\d*|\.\d+)((?:[eE][-+]?\d+)?+)\s*"
    r"(?!(?:and|or|not|if|else)\b)((?:°|[^\W\d_])[^\W_]*+)(?![(\[])(\s+fixed\b)?"
)


def text_of(written: object, hundred: str = "100") -> str:
    text = written.grouped if isinstance(written, Spliced) else str(written)
    return re.sub(r"(\d+\.?\d*)\s*%", rf"(\1 / {hundred})", text)


def plain(text: str) -> str:
    return text.translate(_TYPESET).replace("^", "**")


def syntax_of(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise SettingError(f"may have at most {MAX_LENGTH} characters.")
    try:
        return ast.parse(" ".join(plain(text).split()), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise SettingError(
            "is not a formula that can be read. Check its brackets, and write * for a product and "
            "== to compare."
        ) from None


def number_in(node: ast.expr) -> float | None:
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

    def on_signals(self, block: Block) -> Computation:
        """Its names are those of the block's inputs."""
        units = {port: wire.unit for port, wire in block.wired.items()}
        tree = self.tree(block, {"time": "s"} | units, {"dt": 1 / block.input_rate})
        return formulas.on_signals(tree, list(units))

    def on_events(self, block: Block, events: EventType) -> Computation:
        columns = {"time": TIME} | {name: events.column(name) for name in events.fields}
        return formulas.on_events(self.tree(block, {"time": "s", **events.fields}, {}), columns)

    def tree(self, block: Block, units: Mapping[str, str], constants: Mapping[str, float]) -> Tree:
        """`units` has the names that it may read."""
        syntax = syntax_of(self.text)
        known = {name: units[name] for name in names_in(syntax) if name in units}
        block.warnings += unit_clashes(syntax, units)
        return tree_of(syntax, units, {**constants, **self.numbers(block, known)})

    def numbers(self, block: Block, units: Mapping[str, str]) -> dict[str, float]:
        """Those that were written with a unit, for a formula that reads values in `units`."""
        return self.times | {k: _converted(block, v, units) for k, v in self.levels.items()}


def names_in(syntax: ast.AST) -> list[str]:
    return [node.id for node in ast.walk(syntax) if isinstance(node, ast.Name)]


def tree_of(node: ast.expr, names: Mapping[str, str], numbers: Mapping[str, float]) -> Tree:
    """`names` has the unit of all that it may read."""
    if (number := number_in(node)) is not None:
        return number
    match node:
        case ast.Name(name) if name in names:
            return name
        case ast.Name(name) if name in numbers or name in _CONSTANTS:
            return numbers[name] if name in numbers else _CONSTANTS[name]
        case ast.Name(name) if "0" in names:
            raise SettingError(
                f"its formula names '{name}'. Name its inputs: in: {{{name}: WIRE}}."
            )
        case ast.Name(name):
            raise SettingError(f"its formula names '{name}'. {suggest(name, names)}")
        case ast.UnaryOp(ast.UAdd(), operand):
            return tree_of(operand, names, numbers)
    operator, operands = _operation(node)
    if operator in _OF_LIKE_VALUES:
        units = [_unit_of(operand, names) for operand in reversed(operands)]
        operands = [_in_unit(*pair, numbers) for pair in zip(operands, units, strict=True)]
    return Term(operator, tuple(tree_of(operand, names, numbers) for operand in operands))


def _unit_of(node: ast.expr, names: Mapping[str, str]) -> str:
    match node:
        case ast.Name(name) | ast.Call(ast.Name("abs"), [ast.Name(name)]):
            return names.get(name, "")
    return ""


def _in_unit(node: ast.expr, unit: str, numbers: Mapping[str, float]) -> ast.expr:
    """Times are in seconds, and so on, unless they stand beside a value in another unit."""
    match node:
        case ast.UnaryOp(ast.USub(), operand):
            return ast.UnaryOp(node.op, _in_unit(operand, unit, numbers))
        case ast.BinOp(share, ast.Div(), ast.Name(name)) if name == PERCENT and unit == "%":
            return share
        case ast.Name(name) if name in numbers:
            if size := {"_t": SECONDS, "_f": HERTZ}.get(name[:2], {}).get(unit):
                return node if size == 1 else ast.Constant(float(f"{numbers[name] / size:.15g}"))
    return node


def unit_clashes(syntax: ast.AST, units: Mapping[str, str]) -> list[str]:
    found = []
    for node in ast.walk(syntax):
        match node:
            case ast.BinOp(a, ast.Add() | ast.Sub(), b) | ast.Compare(a, _, [b, *_]):
                if (one := _unit_of(a, units)) and (other := _unit_of(b, units)) and one != other:
                    mixed = f"{ast.unparse(a)} in {one} with {ast.unparse(b)} in {other}"
                    found.append(f"it mixes {mixed}, and converts neither.")
    return found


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


def _operation(node: ast.expr) -> tuple[str, list[ast.expr]]:
    match node:
        case ast.BinOp(left, ast.Pow(), right) if number_in(right) == 2:
            return "square", [left]  # exact, and far faster than a power
        case ast.IfExp(condition, then, otherwise):
            return "if", [condition, then, otherwise]
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)], [left, right]
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)], [operand]
        case ast.BoolOp(op, [*earlier, last]):
            first = ast.BoolOp(op, earlier) if len(earlier) > 1 else earlier[0]
            return _OPERATORS[type(op)], [first, last]
        case ast.Compare(left, [test], [right]) if type(test) in _OPERATORS:
            return _OPERATORS[type(test)], [left, right]
        case ast.Compare(left, [test, *tests], [middle, *rest]) if tests:
            return "and", [
                ast.Compare(left, [test], [middle]),
                ast.Compare(middle, tests, rest),
            ]
        case ast.Call(ast.Name("min" | "max") as function, [*earlier, last], []) if earlier[1:]:
            return function.id, [ast.Call(function, earlier, []), last]
        case ast.Call(ast.Name(name), args, []) if name in FUNCTIONS:
            if len(args) != (count := FUNCTIONS[name].count("{}")):
                raise SettingError(f"its formula has '{ast.unparse(node)}'; {name} takes {count}.")
            return name, args
    raise SettingError(
        f"its formula cannot have '{ast.unparse(node)}'. Use + - * / ^, comparisons, and, or, not, "
        f"'a if test else b', and the functions {', '.join(FUNCTIONS)}."
    )


class AnyFrequency(Rate):
    def allows(self, value: float) -> bool:
        return True


_TIME, _FREQUENCY = Duration(""), AnyFrequency("")


def with_names_for_quantities(text: str, values: dict[str, Any]) -> str:
    """Each number with a unit gets a name, under which it is added to `values`."""

    def named(match: re.Match[str]) -> str:
        unit, name = standard_unit(match[3]), f"_t{len(values)}"
        if unit in (*SECONDS, SAMPLES, *HERTZ):
            param = _FREQUENCY if unit in HERTZ else _TIME
            name = name.replace("_t", "_f") if unit in HERTZ else name
            values[name] = param, param.parse(match[0])
        else:
            values[name] = None, Quantity(float(match[1] + match[2]), unit)
        return name

    return _WITH_UNIT.sub(named, text)


class FormulaParam(Param[Formula]):
    takes = "a formula"

    def parse(self, written: object) -> tuple[str, dict[str, Any]]:
        if not isinstance(written, str | int | float):
            raise self.refuse(written)
        values: dict[str, Any] = {}
        text = with_names_for_quantities(text_of(written, PERCENT), values)
        syntax_of(text)
        return text, values

    def resolve(self, parsed: tuple[str, dict[str, Any]], context: Context) -> Formula:
        text, values = parsed
        times = {name: p.resolve(value, context) for name, (p, value) in values.items() if p}
        return Formula(text, times, {name: v for name, (p, v) in values.items() if not p})
