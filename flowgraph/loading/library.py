"""Finds what `use:` can name: blocks from entry points and plugins, and the shipped graphs."""

from __future__ import annotations

import functools
import importlib
import pkgutil
import sys
import traceback
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from ..block import Block
from ..errors import InputError

B = TypeVar("B", bound=type[Block])

_added: dict[str, type[Block]] = {}
_plugins: dict[Path, bytes] = {}


def blocks() -> dict[str, type[Block]]:
    return _installed() | _added


@functools.cache
def shipped_graphs() -> dict[str, Path]:
    folder = Path(next(iter(importlib.import_module("flowgraph.graphs").__path__)))
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def plugins() -> dict[Path, bytes]:
    """The source of every plugin file loaded so far."""
    return dict(_plugins)


def is_path(use: str) -> bool:
    return use.lower().endswith((".yaml", ".yml")) or "/" in use or "\\" in use


def register(block: B) -> B:
    """Make a block class usable by its name in this process. Works as a class decorator."""
    if _installed().get(block.name, block) is not block or block.name in shipped_graphs():
        raise InputError(f"The name '{block.name}' is taken. Give the block another.")
    _added[block.name] = block
    return block


def load_plugin(path: str | PathLike[str]) -> None:
    """Run a Python file, and register every block that it defines."""
    file = Path(path).resolve()
    try:
        source = file.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the plugin {path}: {error.strerror}.") from None
    if _plugins.get(file) == source:
        return
    module = ModuleType(f"flowgraph_plugin_{file.stem}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(file)]
        line = lines[-1] if lines else getattr(error, "lineno", 1)
        raise InputError(f"{path}:{line}: {type(error).__name__}: {error}") from error
    if not (found := _blocks_in(module)):
        raise InputError(f"The plugin {path} defines no subclass of flowgraph.Block.")
    for block in found:
        register(block)
    _plugins[file] = source


@functools.cache
def _installed() -> dict[str, type[Block]]:
    from importlib.metadata import entry_points

    found: dict[str, type[Block]] = {}
    # Ours come first and keep their names, so installing a package cannot change a graph.
    for entry in sorted(
        entry_points(group="flowgraph.blocks"), key=lambda e: e.name != "flowgraph"
    ):
        try:
            target = entry.load()
            offered = _blocks_in(target) if isinstance(target, ModuleType) else [target]
            for block in offered:
                if found.setdefault(block.name, block) is not block:
                    _warn(f"The block '{block.name}' of {entry.value} is left out: name taken.")
        except Exception as error:
            _warn(f"The blocks of {entry.value} are left out: {type(error).__name__}: {error}")
    return found


def _warn(text: str) -> None:
    import logging

    logging.getLogger("flowgraph").warning(text)


def _blocks_in(module: ModuleType) -> list[type[Block]]:
    """The blocks that a module defines; for a package, those of its modules too."""
    found = [
        value
        for name, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, Block)
        if value.__module__ == module.__name__ and not value.abstract and not name.startswith("_")
    ]
    for child in pkgutil.iter_modules(getattr(module, "__path__", [])):
        if not child.ispkg and not child.name.startswith("_"):
            found += _blocks_in(importlib.import_module(f"{module.__name__}.{child.name}"))
    return found
