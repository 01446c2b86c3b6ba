"""Gives the expressions of a kernel their types. `translation` does the statements."""

from __future__ import annotations

import ast
import builtins
import inspect
import math
from collections.abc import Sequence
from types import ModuleType
from typing import Any

import numpy as np

from ..model import tapes
from . import basics
from .objects import width_of
from .sources import KernelError, Source, source_of
from .tree import (
    BITS,
    BOOL,
    FLOAT,
    INT,
    NONE,
    Array,
    Call,
    Constant,
    Expression,
    Field,
    Function,
    Item,
    Local,
    Operation,
    Part,
    Scalar,
    Struct,
    Type,
    describe,
)  # fmt: skip

_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*"}
_BITWISE = {ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^", ast.RShift: ">>"}
_COMPARISONS = {
    ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=",
}  # fmt: skip
# The functions of math.h, with how many numbers each takes.
MATHS = dict.fromkeys(
    [
        "sqrt",
        "fabs",
        "floor",
        "ceil",
        "exp",
        "log",
        "log10",
        "log2",
        "sin",
        "cos",
        "tan",
        "asin",
        "acos",
        "atan",
        "sinh",
        "cosh",
        "tanh",
    ],
    1,
) | {"pow": 2, "atan2": 2, "fmod": 2}
_OF_MATHS: dict[Any, str] = {getattr(math, name): name for name in MATHS} | {
    getattr(np, name): name for name in MATHS
}
_CASTS: dict[Any, Scalar] = {float: FLOAT, int: INT, bool: BOOL, basics.bits: BITS}
_RANKS = [BOOL, INT, FLOAT]
ZERO = Constant(INT, 0)


def cast(value: Expression, kind: Type) -> Expression:
    if value.type == kind:
        return value
    if isinstance(value, Constant) and not value.name and value.type is not FLOAT:
        return Constant(kind, {FLOAT: float, BOOL: bool}.get(kind, int)(value.value))  # type: ignore[arg-type]
    if kind is BOOL:
        return Operation(BOOL, "!=", (value, cast(ZERO, value.type)))
    return Operation(kind, "cast", (value,))


def widest(*kinds: Type) -> Type | None:
    """The type that holds them all, if there is one."""
    if len(set(kinds)) == 1:
        return kinds[0]
    if all(kind in _RANKS for kind in kinds):
        return max(kinds, key=_RANKS.index)  # type: ignore[arg-type]
    return BITS if set(kinds) == {BITS, INT} else None


def constant(value: Any, name: str = "") -> Constant | None:
    for python, kind in ((bool, BOOL), (int, INT), (float, FLOAT), (type(None), NONE)):
        if isinstance(value, python):
            return Constant(BITS if type(value) is int and value >= 2**63 else kind, value, name)
    return None


class Expressions:
    def __init__(self, source: Source, function: Function, in_bulk: bool) -> None:
        self.source, self.function, self.in_bulk = source, function, in_bulk
        self.known: dict[str, Type] = {}  # the locals that have a value by now
        self.node: ast.AST = source.tree  # the statement in hand

    def translate(self, source: Source, kinds: tuple[Type, ...]) -> Function:
        raise NotImplementedError

    def refuse(self, cause: str) -> KernelError:
        return self.source.error(self.node, cause)

    @property
    def place(self) -> str:
        return f"{self.source.file}:{getattr(self.node, 'lineno', 0)}"

    def whole(self, node: ast.expr) -> Expression:
        """An expression that stands alone, and so may be a call that changes state."""
        return self.value(node, alone=True)

    def test(self, node: ast.expr, alone: bool = True) -> Expression:
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                inner = self.test(operand, alone)
                if isinstance(inner, Constant):
                    return Constant(BOOL, not inner.value)
                return Operation(BOOL, "!", (inner,))
            case ast.BoolOp(op, values):
                settles, tests = isinstance(op, ast.Or), []
                for value in values:
                    test = self.test(value, alone)
                    if not isinstance(test, Constant):
                        tests.append(test)
                    elif bool(test.value) == settles:
                        tests.append(Constant(BOOL, settles))
                        break
                return _joined("||" if settles else "&&", tests or [Constant(BOOL, not settles)])
        return cast(self.number(node, alone), BOOL)

    def number(self, node: ast.expr, alone: bool = False) -> Expression:
        value = self.value(node, alone)
        if not isinstance(value.type, Scalar) or value.type is NONE:
            raise self.refuse(
                f"'{ast.unparse(node)}' is {describe(value.type)}, where a number is needed. A "
                "kernel works on one sample at a time, in a loop."
            )
        return value

    def index(self, node: ast.expr) -> Expression:
        if (value := self.number(node)).type is FLOAT:
            raise self.refuse(f"'{ast.unparse(node)}' must be a whole number. Use int().")
        return cast(value, INT)

    def alike(self, *values: Expression, least: Type = BOOL) -> tuple[Expression, ...]:
        kind = widest(*(value.type for value in values))
        if kind is None:
            raise self.refuse(f"it mixes {' and '.join(describe(v.type) for v in values)}.")
        return tuple(cast(value, widest(kind, least) or kind) for value in values)

    def value(self, node: ast.expr, alone: bool = False) -> Expression:
        if (outer := self.outer(node)) is not None:
            if outer is tapes.IN_BULK:
                return Constant(BOOL, self.in_bulk)
            name = ast.unparse(node).rpartition(".")[2]
            if found := constant(outer, name if name.isupper() else ""):
                return found
            raise self.refuse(f"'{name}' is not a number. Keep an array as an attribute of self.")
        match node:
            case ast.Constant(value) if found := constant(value):
                return found
            case ast.Name(name):
                if name not in self.known:
                    raise self.refuse(f"'{name}' has no value here.")
                return Local(self.known[name], name)
            case ast.Attribute(owner, name):
                return self.attribute(self.value(owner), name)
            case ast.Subscript(array, ast.Slice(start, stop, None)):
                whole = self.array(self.value(array))
                begin = self.from_either_end(whole, start) if start else ZERO
                end = self.from_either_end(whole, stop) if stop else None
                return Part(whole.type, whole, begin, end, self.place)
            case ast.Subscript(array, ast.Tuple([row, column])):
                return self.item(self.item(self.value(array), row), column)
            case ast.Subscript(array, index):
                return self.item(self.value(array), index)
            case ast.UnaryOp(ast.Not()):
                return self.test(node, alone)
            case ast.BoolOp(_, values):
                if any(self.value(value, alone).type is not BOOL for value in values):
                    raise self.refuse("outside a test, 'and' and 'or' take comparisons only.")
                return self.test(node, alone)
            case ast.UnaryOp(ast.USub(), operand):
                (number,) = self.alike(self.number(operand), least=INT)
                if isinstance(number, Constant) and not number.name:
                    return Constant(number.type, -number.value)
                return Operation(number.type, "-", (number,))
            case ast.BinOp(left, op, right):
                return self.binary(self.number(left), op, self.number(right))
            case ast.Compare(left, [ast.Is() | ast.IsNot() as op], [ast.Constant(None)]):
                return Constant(BOOL, (self.value(left).type is NONE) == isinstance(op, ast.Is))
            case ast.Compare(left, ops, rest) if all(type(op) in _COMPARISONS for op in ops):
                sides = [self.number(side) for side in (left, *rest)]
                pairs = (self.alike(*sides[n : n + 2]) for n in range(len(ops)))
                tests = [Operation(BOOL, _COMPARISONS[type(op)], next(pairs)) for op in ops]
                return _joined("&&", tests)
            case ast.IfExp(condition, then, otherwise):
                if isinstance(test := self.test(condition, alone=False), Constant):
                    return self.value(then if test.value else otherwise)
                both = self.alike(self.value(then), self.value(otherwise))
                return Operation(both[0].type, "choose", (test, *both))
            case ast.List(items) if items and self.source.file == "<generated>":
                listed = self.alike(*map(self.value, items))
                return Operation(Array(listed[0].type), "list", listed)
            case ast.Call(function, arguments, []):
                result = self.call(function, arguments)
                if isinstance(result, Call) and result.function.writes and not alone:
                    # C does not say in which order the parts of an expression are worked out.
                    raise self.refuse("a call that changes state needs a statement of its own.")
                return result
        raise self.refuse(f"a kernel cannot have '{ast.unparse(node)}'.")

    def outer(self, node: ast.expr) -> Any:
        """What a name from outside the kernel stands for. None if it is no such name."""
        match node:
            case ast.Name(name) if name not in self.known and name not in self.function.locals:
                return self.source.names.get(name, getattr(builtins, name, None))
            case ast.Attribute(owner, name) if isinstance(module := self.outer(owner), ModuleType):
                return getattr(module, name, None)
        return None

    def attribute(self, owner: Expression, name: str) -> Expression:
        if not isinstance(kind := owner.type, Struct):
            raise self.refuse(f"in a kernel, {describe(kind)} has no '{name}'.")
        if name in kind.fields:
            return Field(kind.fields[name], owner, name)
        shared = inspect.getattr_static(kind.cls, name, None)
        if shared is not None and (found := constant(shared)):
            return found
        raise self.refuse(
            f"'{name}' must be set in plan() or start(), to a number or to a numpy array of "
            "float64 or int64."
        )

    def array(self, value: Expression) -> Expression:
        if not isinstance(value.type, Array) or self.width(value):
            raise self.refuse("this takes an array of one dimension, such as a row of a table.")
        return value

    def width(self, value: Expression) -> Expression | None:
        """The length of a row, if the value is a table."""
        if isinstance(value, Field) and isinstance(value.type, Array):
            assert isinstance(value.owner.type, Struct)
            if width_of(value.name) in value.owner.type.fields:
                return Field(INT, value.owner, width_of(value.name))
        return None

    def length(self, value: Expression) -> Expression:
        if isinstance(value.type, Struct):
            return self.method(value, "__len__", [])
        if width := self.width(value):
            return Operation(INT, "/", (Operation(INT, "len", (value,)), width), self.place)
        return Operation(INT, "len", (self.array(value),))

    def from_either_end(self, sequence: Expression, node: ast.expr) -> Expression:
        index = self.index(node)
        if isinstance(index, Constant) and index.value < 0:
            return Operation(INT, "-", (self.length(sequence), Constant(INT, -index.value)))
        return index

    def item(self, sequence: Expression, node: ast.expr | Expression) -> Expression:
        index = node if isinstance(node, Expression) else self.from_either_end(sequence, node)
        if isinstance(sequence.type, Struct):
            return self.method(sequence, "__getitem__", [index])
        if width := self.width(sequence):
            start = Operation(INT, "*", (index, width))
            stop = Operation(INT, "+", (start, width))
            return Part(sequence.type, sequence, start, stop, self.place)
        kind = self.array(sequence).type
        assert isinstance(kind, Array)
        return Item(kind.item, sequence, index, self.place)

    def binary(self, left: Expression, op: ast.operator, right: Expression) -> Expression:
        if type(op) in _BITWISE:
            both = self.alike(left, right)
            if both[0].type is FLOAT or (isinstance(op, ast.RShift) and both[0].type is not BITS):
                raise self.refuse(f"{_BITWISE[type(op)]} cannot take {describe(both[0].type)}.")
            return Operation(both[0].type, _BITWISE[type(op)], both)
        both = self.alike(left, right, least=INT)
        kind = both[0].type
        floats = tuple(cast(side, FLOAT) for side in both)
        match op:
            case ast.Add() | ast.Sub() | ast.Mult():
                return Operation(kind, _ARITHMETIC[type(op)], both)
            case ast.Div():
                return Operation(FLOAT, "/", floats)
            case ast.FloorDiv() if kind is INT:
                return self.invoke(basics.floor_quotient, both)
            case ast.Mod() if kind is not BITS:
                return self.invoke(basics.whole_modulo if kind is INT else basics.modulo, both)
            case ast.Pow() if isinstance(right, Constant) and right.value == 2:
                return self.invoke(basics.squared, self.alike(left, least=INT))
            case ast.Pow():
                return Operation(FLOAT, "pow", floats)
        raise self.refuse("a kernel cannot have this operator, or not on such numbers.")

    def call(self, node: ast.expr, nodes: list[ast.expr]) -> Expression:
        function = self.outer(node)
        if function is None and isinstance(node, ast.Attribute):
            return self.method(self.value(node.value), node.attr, list(map(self.value, nodes)))
        if function is len and len(nodes) == 1:
            return self.length(self.value(nodes[0]))
        if function in (tapes.grow, tapes.move):
            self.function.writes = True
            return Operation(NONE, function.__name__, tuple(map(self.value, nodes)))
        if function is basics.quotient:
            return Operation(INT, "/", tuple(map(self.index, nodes)), self.place)
        if built_in := self.built_in(function, nodes):
            return built_in
        plain = getattr(function, "py_func", None) or getattr(function, "__wrapped__", function)
        if isinstance(function, Source) or (
            inspect.isfunction(plain) and not plain.__module__.startswith(("numpy", "scipy"))
        ):
            return self.invoke(function, list(map(self.value, nodes)))
        raise self.refuse(f"a kernel cannot call '{ast.unparse(node)}' like this.")

    def built_in(self, function: Any, nodes: list[ast.expr]) -> Expression | None:
        if function in (min, max) and len(nodes) > 1:
            first, *rest = self.alike(*map(self.number, nodes))
            for other in rest:
                first = self.invoke(
                    basics.larger if function is max else basics.smaller, [first, other]
                )
            return first
        if function in _OF_MATHS and len(nodes) == MATHS[name := _OF_MATHS[function]]:
            result = Operation(FLOAT, name, tuple(cast(self.number(n), FLOAT) for n in nodes))
            return cast(result, INT) if function in (math.floor, math.ceil) else result
        if len(nodes) != 1:
            return None
        if function in _CASTS:
            return cast(self.number(nodes[0]), _CASTS[function])
        if function in (abs, np.abs):
            if (value := self.number(nodes[0])).type is FLOAT:
                return Operation(FLOAT, "fabs", (value,))
            return self.invoke(basics.magnitude, [value])
        if function in (math.isnan, np.isnan):
            return Operation(BOOL, "isnan", (cast(self.number(nodes[0]), FLOAT),))
        if function in (math.isfinite, np.isfinite, math.isinf, np.isinf):
            size = Operation(FLOAT, "fabs", (cast(self.number(nodes[0]), FLOAT),))
            test = "<" if function in (math.isfinite, np.isfinite) else "=="
            return Operation(BOOL, test, (size, Constant(FLOAT, math.inf)))
        return None

    def method(self, owner: Expression, name: str, arguments: list[Expression]) -> Expression:
        if not isinstance(kind := owner.type, Struct):
            raise self.refuse(f"in a kernel, {describe(kind)} has no method '{name}'.")
        method = kind.methods.get(name) or inspect.getattr_static(kind.cls, name, None)
        if not (inspect.isfunction(method) or isinstance(method, Source)):
            raise self.refuse(f"{describe(kind)} has no plain method '{name}'.")
        return self.invoke(method, [owner, *arguments])

    def invoke(self, function: Any, arguments: Sequence[Expression]) -> Expression:
        source = source_of(function)
        signature = source.tree.args
        lacking = len(signature.args) - len(arguments)
        if not 0 <= lacking <= len(signature.defaults) or signature.vararg or signature.kwonlyargs:
            raise source.error(
                source.tree, f"it is called with {len(arguments)} plain argument(s)."
            )
        defaults = signature.defaults[len(signature.defaults) - lacking :]
        given = [*arguments, *map(self.value, defaults)]
        for n, (parameter, value) in enumerate(zip(signature.args, given, strict=True)):
            if self.width(value):
                raise self.refuse("a table cannot be handed on. Hand on one of its rows.")
            if (stated := annotated(parameter.annotation)) and widest(value.type, stated) == stated:
                given[n] = cast(value, stated)
        callee = self.translate(source, tuple(value.type for value in given))
        self.function.callees[callee] = None
        self.function.writes |= callee.writes
        return Call(callee.result, callee, tuple(v for v in given if v.type is not NONE))


def annotated(annotation: ast.expr | None) -> Scalar | None:
    return {"float": FLOAT, "int": INT, "bool": BOOL}.get(getattr(annotation, "id", ""))


def _joined(operator: str, tests: Sequence[Expression]) -> Expression:
    first, *rest = tests
    for test in rest:
        first = Operation(BOOL, operator, (first, test))
    return first
