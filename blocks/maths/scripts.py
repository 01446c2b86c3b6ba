"""The parameters of `equations`. Like a formula, they are parsed and never run as Python."""

from __future__ import annotations

import ast
import keyword
import re
import textwrap
from collections.abc import Iterator
from typing import Any, TypeVar

from flowgraph.model.errors import SettingError
from flowgraph.params import Context, Param

from .formulas import MAX_LENGTH, PERCENT, FormulaParam, plain, text_of, with_names_for_quantities

T = TypeVar("T")
MAX_LINES, MAX_DEPTH = 200, 20


class Name(Param[str]):
    takes = "a name of letters, digits and _"

    def parse(self, written: object) -> str:
        if not (isinstance(written, str) and re.fullmatch(r"[A-Za-z]\w*", written, re.ASCII)):
            raise self.refuse(written)
        if keyword.iskeyword(written):
            raise self.refuse(written, "That word is taken.")
        return written


class ByName(Param[dict[str, T]]):
    """A value for each of some names."""

    json_types = ("object",)

    def __init__(self, item: Param[T]) -> None:
        super().__init__(item.about, {})
        self.item = item
        self.takes = f"names, each with {item.takes}"

    def parse(self, written: object) -> dict[str, Any]:
        if not isinstance(written, dict):
            raise self.refuse(written, "Write {name: value}.")
        return {Name("").parse(name): self.item.parse(value) for name, value in written.items()}

    def resolve(self, parsed: dict[str, Any], context: Context) -> dict[str, T]:
        return {name: self.item.resolve(value, context) for name, value in parsed.items()}


class Script(FormulaParam):
    takes = "assignments, one on each line"

    def parse(self, written: object) -> tuple[str, dict[str, Any]]:
        if not isinstance(written, str):
            raise self.refuse(written)
        lines = [line.partition("#")[0] for line in text_of(written, PERCENT).splitlines()]
        if len(lines) > MAX_LINES or max(map(len, lines), default=0) > MAX_LENGTH:
            raise SettingError(f"may have at most {MAX_LINES} lines of {MAX_LENGTH} characters.")
        values: dict[str, Any] = {}
        text = "\n".join(with_names_for_quantities(line, values) for line in lines)
        if not list(assigned(statements_of(text))):
            raise self.refuse(written)
        return text, values


def statements_of(text: str) -> list[ast.stmt]:
    try:
        return ast.parse(textwrap.dedent(plain(text))).body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise SettingError(
            f"cannot be read in its line {getattr(error, 'lineno', None) or 1}. Check brackets and "
            "indentation, and write * for a product. For several lines, start with `do: |`."
        ) from None


def pairs_of(statement: ast.stmt) -> list[tuple[str, ast.expr]]:
    """The names that an assignment sets, all at once, and their values."""
    targets: list[ast.expr] = []
    values: list[ast.expr] = []
    match statement:
        case ast.Assign([ast.Tuple(several)], ast.Tuple(given)) if len(several) == len(given):
            targets, values = several, given
        case ast.Assign([target], value):
            targets, values = [target], [value]
        case ast.AugAssign(target, operator, value):
            targets, values = [target], [ast.BinOp(target, operator, value)]
    if not targets or not all(isinstance(target, ast.Name) for target in targets):
        raise SettingError(
            f"has something other than `name = formula` or `if test:` in its line "
            f"{statement.lineno}."
        )
    return [(Name("").parse(ast.unparse(t)), v) for t, v in zip(targets, values, strict=True)]


def assigned(statements: list[ast.stmt], depth: int = 0) -> Iterator[str]:
    if depth > MAX_DEPTH:
        raise SettingError(f"may have at most {MAX_DEPTH} levels of if and elif.")
    for statement in statements:
        if isinstance(statement, ast.If):
            yield from assigned(statement.body + statement.orelse, depth + 1)
        else:
            yield from (name for name, _ in pairs_of(statement))
