"""The syntax trees of kernels: read from their files, or written by the engine."""

from __future__ import annotations

import ast
import functools
import linecache
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..model.errors import InputError


class KernelError(InputError):
    """A kernel has something outside the language of kernels."""


@dataclass(frozen=True, eq=False)
class Source:
    tree: ast.FunctionDef
    names: Mapping[str, Any]  # what it can see beside its locals
    file: str
    lines: list[str]

    def __call__(self, *arguments: Any) -> None:
        """Only so that it can be bound to a block as a method."""
        raise NotImplementedError("a kernel runs only once it is compiled")

    def error(self, node: ast.AST, cause: str) -> KernelError:
        line = getattr(node, "lineno", self.tree.lineno)
        return KernelError(f"{self.file}:{line}: {cause}\n    {self.lines[line - 1].strip()}")


def written(text: str, **names: Any) -> Source:
    """A kernel that the engine wrote. The same text and names give the same object."""
    return _written(text, tuple(names.items()))


@functools.cache
def _written(text: str, names: tuple[tuple[str, Any], ...]) -> Source:
    (tree,) = ast.parse(text).body
    assert isinstance(tree, ast.FunctionDef)
    return Source(tree, dict(names), "<generated>", text.splitlines())


@functools.cache
def source_of(function: Any) -> Source:
    if isinstance(function, Source):
        return function
    function = getattr(function, "py_func", None) or getattr(function, "__wrapped__", function)
    code = function.__code__
    lines = linecache.getlines(code.co_filename, function.__globals__)
    tree = _definitions("".join(lines)).get(code.co_firstlineno)
    if tree is None or tree.name != code.co_name:
        raise KernelError(
            f"The source of {function.__qualname__} cannot be found. Put kernels in a file."
        )
    cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
    names = function.__globals__ | {name: cell.cell_contents for name, cell in cells}
    return Source(tree, names, code.co_filename, lines)


@functools.cache
def _definitions(text: str) -> dict[int, ast.FunctionDef]:
    """By their first lines, which are those of their decorators if they have any."""
    found, waiting = {}, list(ast.parse(text).body)
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.FunctionDef):
            found[min([node.lineno, *(line.lineno for line in node.decorator_list)])] = node
        waiting += [*getattr(node, "body", ()), *getattr(node, "orelse", ())]
    return found
