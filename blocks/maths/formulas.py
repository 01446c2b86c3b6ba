"""Parameters that hold a formula. It is parsed into a tree of our own, and never run as Python."""

from __future__ import annotations

import ast
import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from flowgraph.compiling import formulas
from flowgraph.compiling.formulas import FUNCTIONS, Computation, Term, Tree
from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError, suggest
from flowgraph.model.units import HERTZ, SAMPLES, SECONDS, Quantity, Stated, standard_unit
from flowgraph.model.wires import TIME, EventType
from flowgraph.params import Context, Duration, Param, Rate, Spliced

from .amounts import Amount, Step
from .inference import Inference

MAX_LENGTH = 600

_OPERATORS = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**", ast.USub: "negative",
    ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=",
    ast.And: "and", ast.Or: "or", ast.Not: "not",
}  # fmt: skip
PERCENT = "_hundred"  # by which a percentage is divided
_CONSTANTS = {"pi": math.pi, "nan": math.nan}
_REMAINDER = re.compile(rf"%|{PERCENT}\)\s*(?!(?:and|or|if|else)\b)[\w(.]")
_TYPESET = str.maketrans("−–×·", "--**")  # as in a formula pasted from a paper
_WITH_UNIT = re.compile(
    r"(?<![\w.])(\d+\.?\d*|\.\d+)((?:[eE][-+]?\d+)?+)\s*"
    r"(?!(?:and|or|not|if|else)\b)((?:°|[^\W\d_])[^\W_]*+)(?![(\[])(\s+fixed\b)?"
)


def text_of(written: object, hundred: str = "100") -> str:
    text = written.grouped if isinstance(written, Spliced) else str(written)
    return re.sub(
        r"(?<![\w.])((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*%", rf"(\1 / {hundred})", text
    )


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
    """State files record these fields, so a formula must go on giving the same."""

    text: str
    times: dict[str, Stated]  # and frequencies, by the names that stand for them in the text
    levels: dict[str, Quantity]

    def on_signals(self, block: Block, unit: str = "") -> Computation:
        """Its names are those of the block's inputs. `unit` is that of its result."""
        units = {port: wire.unit for port, wire in block.wired.items()}
        tree = self._settled(block, {"time": "s"} | units, unit, 1 / block.input_rate)
        return formulas.on_signals(tree, list(units))

    def on_events(self, block: Block, events: EventType, unit: str = "") -> Computation:
        columns = {"time": TIME} | {name: events.column(name) for name in events.fields}
        tree = self._settled(block, {"time": "s", **events.fields}, unit, None)
        return formulas.on_events(tree, columns)

    def _settled(self, block: Block, units: Mapping[str, str], unit: str, dt: float | None) -> Tree:
        tree = self.tree(units, dt)
        reads = {name: units[name] for name in self.names() if name in units}
        inference = Inference(units, reads, of_events=dt is None)
        inference.give(inference.of(tree), unit)
        block.warnings += inference.conclude()
        return tree

    def names(self) -> list[str]:
        return names_in(syntax_of(self.text))

    def tree(self, names: Collection[str], dt: float | None, node: ast.expr | None = None) -> Tree:
        """Of the whole, or of one `node`. It may read `names`. Events have no `dt`."""
        node = node or syntax_of(self.text)
        if (number := number_in(node)) is not None:
            return number
        match node:
            case ast.Name(name):
                return name if name in names else self._number(name, names, dt)
            case ast.BinOp(ast.Constant(int(n) | float(n)), ast.Div(), ast.Name(name)) if (
                name == PERCENT and n < 1e300
            ):
                return Amount(f"{n:g} %", Quantity(float(n), "%"))
            case ast.UnaryOp(ast.UAdd(), operand):
                return self.tree(names, dt, operand)
        operator, operands = _operation(node)
        return Term(operator, tuple(self.tree(names, dt, operand) for operand in operands))

    def _number(self, name: str, names: Collection[str], dt: float | None) -> Tree:
        if name in self.times:
            time = self.times[name]
            return Amount(time.written, Quantity(float(time), "Hz" if name[1] == "f" else "s"))
        if name in self.levels:
            level = self.levels[name]
            return Amount(f"{level.value:g} {level.unit}", level)
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        if name == "dt" and dt is not None:
            return Step(dt)
        if name == "dt":
            hint = "Events have none: `intervals` gives them `rr`, the time since the one before."
        elif "0" in names:
            hint = f"Name its inputs: in: {{{name}: WIRE}}."
        else:
            hint = suggest(name, names)
        raise SettingError(f"its formula names '{name}'. {hint}")


def names_in(syntax: ast.AST) -> list[str]:
    return [node.id for node in ast.walk(syntax) if isinstance(node, ast.Name)]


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

    if _REMAINDER.search(text):
        raise SettingError("has a % that is no percentage. For a remainder write mod(a, b).")

    def named(match: re.Match[str]) -> str:
        unit, name = standard_unit(match[3]), f"_t{len(values)}"
        if unit in (*SECONDS, SAMPLES, *HERTZ):
            param = _FREQUENCY if unit in HERTZ else _TIME
            name = name.replace("_t", "_f") if unit in HERTZ else name
            values[name] = param, param.parse(match[0]), match[0]
        else:
            values[name] = None, Quantity(float(match[1] + match[2]), unit), match[0]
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
        times = {
            name: Stated.of(param.resolve(value, context), written)
            for name, (param, value, written) in values.items()
            if param
        }
        return Formula(text, times, {name: v for name, (p, v, _) in values.items() if not p})
