"""Finds what `use:` can name: blocks from entry points and plugins, and the shipped graphs."""

from __future__ import annotations

import functools
import importlib
import itertools
import linecache
import os
import pkgutil
import sys
import threading
import traceback
from collections.abc import Mapping
from contextvars import ContextVar
from importlib.metadata import EntryPoint, entry_points
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from ..model.block import Block
from ..model.errors import InputError

B = TypeVar("B", bound=type[Block])

_added: dict[str, type[Block]] = {}
_plugins: dict[str, bytes] = {}
# A cluster's worker outlives our command, and may run the jobs of several at once.
_of_job: ContextVar[dict[str, type[Block]] | None] = ContextVar("blocks_of_job", default=None)
_loading_for_job = threading.Lock()


def blocks() -> dict[str, type[Block]]:
    """Others' blocks win over ours, so a name that we take later cannot break their graphs."""
    return own_blocks() | _installed(ours=False) | _added | (_of_job.get() or {})


def own_blocks() -> dict[str, type[Block]]:
    """What the shipped graphs are made of, whatever else is installed."""
    return _installed(ours=True)


@functools.cache
def shipped_folder() -> Path:
    return Path(next(iter(importlib.import_module("flowgraph.graphs").__path__)))


@functools.cache
def shipped_graphs() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder().glob("*.yaml"))}


def is_shipped(folder: Path) -> bool:
    return folder == shipped_folder()


def plugins() -> dict[str, bytes]:
    """The source of every plugin file loaded so far."""
    return dict(_plugins)


def is_path(use: str) -> bool:
    return use.lower().endswith((".yaml", ".yml")) or "/" in use or "\\" in use


def with_extension(name: str, folder: Path) -> str | None:
    """The graph file that is meant, if this is its name but for the extension."""
    names = (name + extension for extension in (".yaml", ".yml"))
    return next((n for n in names if os.path.isfile(folder / n)), None)  # noqa: PTH113 (any name)


def register(block: B) -> B:
    """Make a block class usable by its name in this process. Works as a class decorator."""
    (_added if (of_job := _of_job.get()) is None else of_job)[block.name] = block
    return block


def load_plugin(path: str | PathLike[str]) -> None:
    """Run a Python file, and register every block that it defines."""
    try:
        source = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the plugin {path}: {error.strerror}.") from None
    run_plugin(str(Path(path).resolve()), source)


def run_plugin(file: str, source: bytes) -> None:
    if _plugins.get(file) != source:
        _execute(file, source, file)
        _plugins[file] = source


def use_for_job(sent: Mapping[str, bytes]) -> None:
    """Make the blocks of these plugins usable, but only in the current `contextvars` context."""
    if sent != _plugins:  # or else the job runs in the process that sent it
        with _loading_for_job:
            _of_job.set(dict(_blocks_of(tuple(sent.items()))))


@functools.cache
def _blocks_of(sent: tuple[tuple[str, bytes], ...]) -> dict[str, type[Block]]:
    found: dict[str, type[Block]] = {}
    _of_job.set(found)
    for file, source in sent:
        # An earlier version of the file may still have kernels to compile from its own text.
        names = (f"{file} (version {n})" if n > 1 else file for n in itertools.count(1))
        _execute(file, source, next(name for name in names if name not in linecache.cache))
    return found


def _execute(file: str, source: bytes, shown_as: str) -> None:
    module = ModuleType(f"flowgraph_plugin_{Path(file).stem}")
    module.__file__ = file
    sys.modules[module.__name__] = module
    # Kernels are compiled from their source, and on a cluster the file is not there.
    text = source.decode("utf-8-sig", "replace").splitlines(keepends=True)
    linecache.cache[shown_as] = len(source), None, text, shown_as
    try:
        exec(compile(source, shown_as, "exec", dont_inherit=True), vars(module))
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == shown_as]
        line = lines[-1] if lines else getattr(error, "lineno", 1)
        raise InputError(f"{file}:{line}: {type(error).__name__}: {error}") from error
    if not (found := _blocks_in(module)):
        raise InputError(f"The plugin {file} defines no subclass of flowgraph.Block.")
    for block in found:
        register(block)


@functools.cache
def _entry_points() -> list[EntryPoint]:
    return sorted(entry_points(group="flowgraph.blocks"), key=lambda entry: entry.value)


@functools.cache
def _installed(ours: bool) -> dict[str, type[Block]]:
    found: dict[str, type[Block]] = {}
    for entry in _entry_points():
        if (entry.name == "flowgraph") != ours:
            continue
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
    ours = module.__name__ == "flowgraph.blocks"  # filed by family
    for child in pkgutil.iter_modules(getattr(module, "__path__", [])):
        if not child.name.startswith("_") and (ours or not child.ispkg):
            found += _blocks_in(importlib.import_module(f"{module.__name__}.{child.name}"))
    return found
