"""From the Python of a kernel to its typed tree, for the types of the arguments that it gets."""

from __future__ import annotations

import ast
from typing import Any

from ..model.tapes import long_range
from .expressions import ZERO, Expressions, annotated, cast, widest
from .sources import Source, source_of
from .tree import (
    INT,
    NONE,
    Array,
    Assign,
    Constant,
    Expression,
    Field,
    For,
    Function,
    If,
    Item,
    Jump,
    Local,
    Part,
    Scalar,
    Statement,
    Struct,
    Type,
    While,
    describe,
)  # fmt: skip

_RESULT = "return"  # stands among the names of the locals, while their types are being found
_ONE = Constant(INT, 1)

_done: dict[tuple[Source, tuple[Type, ...], bool], Function] = {}


def translate(kernel: Any, kinds: tuple[Type, ...], *, in_bulk: bool) -> Function:
    """Raises KernelError, with the line that cannot be translated."""
    return _translate(source_of(kernel), kinds, in_bulk, ())


def _translate(
    source: Source, kinds: tuple[Type, ...], in_bulk: bool, callers: tuple[Source, ...]
) -> Function:
    if callers.count(source) > 4:
        raise source.error(source.tree, "a kernel cannot call itself.")
    widened: dict[str, Type] = {}
    while (source, kinds, in_bulk) not in _done:
        try:
            translator = _Statements(source, kinds, in_bulk, (*callers, source), widened)
            _done[source, kinds, in_bulk] = translator.result()
        except _Widened:
            continue
    return _done[source, kinds, in_bulk]


class _Widened(Exception):
    """A local that began as a whole number turns out to need more, as in `total = 0`."""


class _Statements(Expressions):
    def __init__(
        self,
        source: Source,
        kinds: tuple[Type, ...],
        in_bulk: bool,
        callers: tuple[Source, ...],
        widened: dict[str, Type],
    ) -> None:
        tree = source.tree
        given = dict(zip((argument.arg for argument in tree.args.args), kinds, strict=True))
        owner = given.get("self")
        name = f"{owner.cls.__name__}_{tree.name}" if isinstance(owner, Struct) else tree.name
        parameters = {name: kind for name, kind in given.items() if kind is not NONE}
        super().__init__(source, Function(name, ast.get_docstring(tree) or "", parameters), in_bulk)
        self.known, self.callers, self.widened = given, callers, widened
        self.counters: set[str] = set()
        if stated := annotated(tree.returns):
            widened.setdefault(_RESULT, stated)

    def translate(self, source: Source, kinds: tuple[Type, ...]) -> Function:
        return _translate(source, kinds, self.in_bulk, self.callers)

    def result(self) -> Function:
        function = self.function
        function.body = self.block(self.source.tree.body)
        function.result = function.locals.pop(_RESULT, NONE)
        if function.result is not NONE and not _leaves(function.body):
            raise self.source.error(self.source.tree, "it must end with a return.")
        return function

    def block(self, nodes: list[ast.stmt]) -> list[Statement]:
        statements: list[Statement] = []
        for node in nodes:
            self.node = node
            statements += self.statement(node)
            if _leaves(statements):
                break
        return statements

    def statement(self, node: ast.stmt) -> list[Statement]:
        match node:
            case ast.Pass() | ast.Expr(ast.Constant()) | ast.AnnAssign(value=None):
                return []
            case ast.Expr(ast.Call() as call):
                return [self.whole(call)]
            case ast.AnnAssign(target, _, ast.expr() as value):
                return [self.assign(target, self.whole(value))]
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if len(targets) == len(values):
                return self.assign_together(targets, values)
            case ast.Assign(targets, value):
                before: list[Statement] = []
                result = self.whole(value)
                if len(targets) > 1 and not isinstance(result, Constant):
                    result = self.hold(result, "shared", before)
                return [*before, *(self.assign(target, result) for target in targets)]
            case ast.AugAssign(target, op, value):
                result = self.binary(self.number(target), op, self.number(value))
                return [self.assign(target, result)]
            case ast.If(condition, then, otherwise):
                if isinstance(test := self.test(condition), Constant):
                    return self.block(then if test.value else otherwise)
                return [If(test, self.block(then), self.block(otherwise))]
            case ast.While(condition, body, []):
                return [While(self.test(condition), self.block(body))]
            case ast.For(target, sequence, body, []):
                return self.loop(target, sequence, body)
            case ast.Break() | ast.Continue():
                return [Jump(type(node).__name__.lower())]
            case ast.Return(value):
                result = self.whole(value) if value else Constant(NONE, None)
                kind = self.settle(_RESULT, result.type)
                if kind is NONE:
                    return (
                        [Jump("return")]
                        if isinstance(result, Constant)
                        else [result, Jump("return")]
                    )
                return [Jump("return", cast(result, kind))]
        raise self.refuse("a kernel cannot have this statement.")

    def settle(self, name: str, kind: Type) -> Type:
        """The type of a local that is given a value of this type."""
        function = self.function
        if name in function.parameters:
            had = function.parameters[name]
        else:
            had = function.locals.setdefault(name, self.widened.get(name, kind))
        needed = widest(had, kind)
        if needed is None or (needed != had and name in function.parameters):
            what = "its result" if name == _RESULT else f"'{name}'"
            raise self.refuse(f"{what} is {describe(had)}, and cannot also be {describe(kind)}.")
        if needed != had:
            self.widened[name] = needed
            raise _Widened
        return had

    def assign(self, node: ast.expr, value: Expression) -> Assign:
        if value.type is NONE or self.width(value):
            raise self.refuse("only a number, an array of one dimension or state can have a name.")
        if isinstance(node, ast.Name):
            if node.id in self.counters:
                raise self.refuse(f"the loop's counter '{node.id}' cannot be changed. Use while.")
            kind = self.known[node.id] = self.settle(node.id, value.type)
            return Assign(Local(kind, node.id), cast(value, kind))
        target = self.value(node)
        if not isinstance(target, Field | Item) or not isinstance(target.type, Scalar):
            raise self.refuse("a kernel stores one number at a time. Write a loop.")
        if widest(target.type, value.type) != target.type:
            raise self.refuse(
                f"'{ast.unparse(node)}' began as {describe(target.type)}, and cannot take "
                f"{describe(value.type)}. Write 0.0 for a number, or use int()."
            )
        if isinstance(target, Item) and _is_table(target.array):
            raise self.refuse("an array made by table() is only to be read.")
        self.function.writes = True
        return Assign(target, cast(value, target.type))

    def assign_together(self, targets: list[ast.expr], nodes: list[ast.expr]) -> list[Statement]:
        """`a, b = b, a`. A value is held aside only if an earlier target might change it."""
        before: list[Statement] = []
        values = []
        for n, node in enumerate(nodes):
            value = self.value(node)
            if any(_may_change(target, node) for target in targets[:n]):
                value = self.hold(value, "new", before)
            values.append(value)
        return [*before, *map(self.assign, targets, values)]

    def hold(self, value: Expression, purpose: str, statements: list[Statement]) -> Local:
        names = {node.id for node in ast.walk(self.source.tree) if isinstance(node, ast.Name)}
        number = 1
        while (name := f"{purpose}{number}") in self.function.locals or name in names:
            number += 1
        self.function.locals[name] = value.type
        statements.append(Assign(local := Local(value.type, name), value))
        return local

    def loop(self, target: ast.expr, over: ast.expr, body: list[ast.stmt]) -> list[Statement]:
        before: list[Statement] = []
        changed = {
            node.id
            for part in body
            for node in ast.walk(part)
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
        }

        def steady(value: Expression, purpose: str) -> Expression:
            inner = value.operands[0] if getattr(value, "operator", "") == "len" else value  # type: ignore[attr-defined]
            if isinstance(inner, Constant) or (
                isinstance(inner, Local) and inner.name not in changed
            ):
                return value
            return self.hold(value, purpose, before)

        function = self.outer(over.func) if isinstance(over, ast.Call) else None
        start: Expression = ZERO
        step: Expression = _ONE
        first: list[Statement] = []
        match target, over:
            case ast.Name(name), ast.Call(_, bounds, []) if (
                function in (range, long_range) and 0 < len(bounds) < 4
            ):
                values = list(map(self.index, bounds))
                start, stop, step = (
                    [ZERO, *values, _ONE] if len(values) == 1 else [*values, _ONE][:3]
                )
                counter = self.counter(name)
            case _:
                if (
                    function is enumerate
                    and isinstance(target, ast.Tuple)
                    and len(target.elts) == 2
                ):
                    assert isinstance(over, ast.Call)
                    counter = self.counter(ast.unparse(target.elts[0]))
                    target, over = target.elts[1], over.args[0]
                else:
                    counter = self.hold(ZERO, "index", [])
                sequence = self.value(over)
                if not isinstance(sequence.type, Array | Struct):
                    raise self.refuse("a loop goes over range(), an array or events.")
                sequence = sequence if self.width(sequence) else steady(sequence, "items")
                stop, first = (
                    self.length(sequence),
                    [self.assign(target, self.item(sequence, counter))],
                )
        stop, step = steady(stop, "stop"), steady(step, "step")
        self.counters.add(counter.name)
        loop = For(counter, start, stop, step, first + self.block(body), function is long_range)
        self.counters.remove(counter.name)
        self.known.pop(counter.name, None)  # after the loop, C would have another value in it
        return [*before, loop]

    def counter(self, name: str) -> Local:
        if name in self.counters or self.settle(name, INT) is not INT:
            raise self.refuse(f"'{name}' is in use, so it cannot count this loop.")
        self.known[name] = INT
        return Local(INT, name)


def _leaves(statements: list[Statement]) -> bool:
    """Whether the end of these is never reached."""
    match statements[-1:]:
        case [Jump()]:
            return True
        case [If(_, then, otherwise)]:
            return _leaves(then) and _leaves(otherwise)
    return False


def _is_table(array: Expression) -> bool:
    while isinstance(array, Part):
        array = array.array
    if not (isinstance(array, Field) and isinstance(array.owner.type, Struct)):
        return False
    return array.name in array.owner.type.tables


def _may_change(target: ast.expr, value: ast.expr) -> bool:
    parts = list(ast.walk(value))
    if isinstance(target, ast.Name):
        return any(isinstance(part, ast.Name) and part.id == target.id for part in parts)
    if any(isinstance(part, ast.Call) for part in parts):
        return True
    if isinstance(target, ast.Attribute):
        return any(isinstance(part, ast.Attribute) and part.attr == target.attr for part in parts)
    return any(isinstance(part, ast.Subscript) for part in parts)
