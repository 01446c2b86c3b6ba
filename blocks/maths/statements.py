"""The statements of `equations` as trees, and what can be told from them before a run."""

from __future__ import annotations

import ast
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from flowgraph.compiling.formulas import Term, Tree
from flowgraph.model.errors import SettingError

from .inference import Inference
from .measures import Measure
from .scripts import pairs_of

_MOST_ROUNDS = 30
_NEVER_EMPTY = ("<", "<=", ">", ">=", "==", "!=", "and", "or", "not", "isnan")


class Assignment(NamedTuple):
    names: list[str]
    values: list[Tree]


class Branch(NamedTuple):
    test: Tree
    then: list[Statement]
    otherwise: list[Statement]


Statement = Assignment | Branch


def translated(syntax: list[ast.stmt], tree_of: Callable[[ast.expr], Tree]) -> list[Statement]:
    def tree(node: ast.expr) -> Tree:
        try:
            return tree_of(node)
        except SettingError as error:
            raise SettingError(f"in line {line.lineno} of do, {error}", "do") from None

    found: list[Statement] = []
    for line in syntax:
        if isinstance(line, ast.If):
            parts = (translated(part, tree_of) for part in (line.body, line.orelse))
            found.append(Branch(tree(line.test), *parts))
        else:
            pairs = pairs_of(line)
            found.append(Assignment([name for name, _ in pairs], [tree(v) for _, v in pairs]))
    return found


def follow_units(
    inference: Inference, statements: list[Statement], initial: Mapping[str, Tree]
) -> None:
    """A variable has the unit of what it was given last, which may be in the step before."""
    names = inference.names

    def assign(name: str, measure: Measure) -> None:
        if name in inference.units:
            inference.give(measure, inference.units[name])
        else:
            smooths = name in measure.past and measure.was  # as in (99 * m + x) / 100
            names[name] = replace(measure.unconverted() if smooths else measure, name="")

    def join(others: Mapping[str, Measure]) -> None:
        for name in initial.keys() - inference.units.keys():
            if names[name] is not others[name]:
                names[name] = inference.either(names[name], others[name])

    def follow(statements: list[Statement]) -> None:
        for statement in statements:
            if isinstance(statement, Assignment):
                measures = list(map(inference.of, statement.values))
                for name, measure in zip(statement.names, measures, strict=True):
                    assign(name, measure)
                continue
            inference.of(statement.test)
            before = dict(names)
            follow(statement.then)
            after = dict(names)
            names.update(before)
            follow(statement.otherwise)
            join(after)

    changing = emptied_by(statements, {}).keys()  # all that are assigned
    last: dict[str, Measure] = {}
    for _ in range(_MOST_ROUNDS):
        inference.forget()
        for name, tree in initial.items():
            assign(name, inference.of(tree))
        join(last or names)
        names.update({name: replace(names[name], past=frozenset([name])) for name in changing})
        follow(statements)
        if last and all(measure.is_like(last[name]) for name, measure in names.items()):
            return
        last = dict(names)


def empty_with(tree: Tree, variables: Mapping[str, set[str]]) -> set[str]:
    """The names of which each, if it is empty, is sure to make the result empty."""
    if isinstance(tree, str):
        return variables.get(tree, {tree})
    if not isinstance(tree, Term) or tree.operator in _NEVER_EMPTY:
        return set()
    parts = [empty_with(operand, variables) for operand in tree.operands]
    return parts[0] | (parts[1] & parts[2]) if tree.operator == "if" else set().union(*parts)


def emptied_by(statements: list[Statement], before: Mapping[str, set[str]]) -> dict[str, set[str]]:
    """`empty_with` for each variable after these statements, whichever way they go."""
    found = dict(before)
    for statement in statements:
        if isinstance(statement, Assignment):
            causes = [empty_with(value, found) for value in statement.values]
            found.update(zip(statement.names, causes, strict=True))
        else:
            a, b = emptied_by(statement.then, found), emptied_by(statement.otherwise, found)
            found = {name: a.get(name, {name}) & b.get(name, {name}) for name in a | b}
    return found
