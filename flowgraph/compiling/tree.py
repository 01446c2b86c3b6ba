"""Kernels as typed trees. Machine code and C are both made from these."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import Any


class Scalar(Enum):
    FLOAT = "a number"
    INT = "a whole number"
    BOOL = "true or false"
    BITS = "64 bits"  # unsigned, and wrapping round
    NONE = "nothing"

    __hash__ = object.__hash__  # that of Enum is slow, and types are looked up all the time


FLOAT, INT, BOOL, BITS, NONE = Scalar


@dataclass(frozen=True)
class Array:
    """A view: where its items start, and how many there are."""

    item: Type


@dataclass(frozen=True, eq=False)
class Struct:
    """Objects of one class whose attributes have the same types. Each such is made only once."""

    cls: type
    fields: dict[str, Type]
    methods: dict[str, Any]  # those that the objects have in place of their class's
    tables: frozenset[str]  # the arrays that must not be written to


Type = Scalar | Array | Struct
FLOATS = Array(FLOAT)


def describe(kind: Type) -> str:
    if isinstance(kind, Scalar):
        return kind.value
    return "an array" if isinstance(kind, Array) else f"a {kind.cls.__name__}"


@dataclass(frozen=True)
class Expression:
    type: Type


@dataclass(frozen=True)
class Constant(Expression):
    value: Any
    name: str = ""


@dataclass(frozen=True)
class Local(Expression):
    name: str


@dataclass(frozen=True)
class Field(Expression):
    owner: Expression
    name: str


@dataclass(frozen=True)
class Item(Expression):
    array: Expression
    index: Expression
    place: str  # file and line, for when the index is out of bounds


@dataclass(frozen=True)
class Part(Expression):
    array: Expression
    start: Expression
    stop: Expression | None
    place: str


@dataclass(frozen=True)
class Operation(Expression):
    """`operator` is as in C, or one of: len, cast, choose, list, grow, move, or from math.h."""

    operator: str
    operands: tuple[Expression, ...]
    place: str = ""


@dataclass(frozen=True)
class Call(Expression):
    function: Function
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Assign:
    target: Local | Field | Item
    value: Expression


@dataclass(frozen=True)
class If:
    test: Expression
    then: list[Statement]
    otherwise: list[Statement]


@dataclass(frozen=True)
class While:
    test: Expression
    body: list[Statement]


@dataclass(frozen=True)
class For:
    """`stop` and `step` do not change in the body. Only a constant step may be negative."""

    counter: Local
    start: Expression
    stop: Expression
    step: Expression
    body: list[Statement]
    is_long: bool = False

    @property
    def test(self) -> Expression:
        falls = isinstance(self.step, Constant) and self.step.value < 0
        return Operation(BOOL, ">" if falls else "<", (self.counter, self.stop))


@dataclass(frozen=True)
class Jump:
    word: str  # break, continue or return
    value: Expression | None = None


Statement = Assign | If | While | For | Jump | Expression


@dataclass(eq=False)
class Function:
    name: str
    about: str
    parameters: dict[str, Type]
    result: Type = NONE
    locals: dict[str, Type] = field(default_factory=dict)
    body: list[Statement] = field(default_factory=list)
    callees: dict[Function, None] = field(default_factory=dict)
    writes: bool = False  # to anything but its locals

    def reachable(self) -> list[Function]:
        """It and all that it calls, each after its own callees."""
        found: dict[Function, None] = {}

        def visit(function: Function) -> None:
            if function not in found:
                for callee in function.callees:
                    visit(callee)
                found[function] = None

        visit(self)
        return list(found)
