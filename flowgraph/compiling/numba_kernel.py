"""`@flowgraph.kernel`: numba for the hot loops of a block that has a Python `process`."""

from __future__ import annotations

import functools
import logging
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any, TypeVar, cast

from .interrupts import held_interrupt

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Mark a plain function over arrays and numbers to be compiled, and cached on disk.

    Call it as `module.function(...)`: after the first call, that name is the compiled function.
    """
    return cast(F, _Waiting(function))


class _Waiting:
    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.compiled: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if self.compiled is None:
            # Kernels call each other by name, so all that this module can see change together.
            _replace_all(self.function.__globals__)
        return (self.compiled or self.dispatcher())(*arguments)

    def dispatcher(self) -> Any:
        if self.compiled is None:
            # No fastmath: it reorders sums, and results would depend on the segment size.
            njit = functools.partial(_numba().njit, error_model="numpy", no_cfunc_wrapper=True)
            try:
                self.compiled = njit(cache=True)(self.function)
                _forgive(self.compiled._cache)
            except RuntimeError:  # neither the install folder nor the user's cache is writable
                _warn_of_no_cache()
                self.compiled = njit()(self.function)
        return self.compiled


def _forgive(cache: Any) -> None:
    """A damaged or full cache only costs time."""
    load, save = cache.load_overload, cache.save_overload

    def load_overload(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:
            with suppress(Exception):
                cache.flush()  # writes an empty index
            return None

    def save_overload(*arguments: Any) -> None:
        with suppress(Exception):
            save(*arguments)

    cache.load_overload, cache.save_overload = load_overload, save_overload


def _replace_all(namespace: dict[str, Any]) -> None:
    for name, value in list(namespace.items()):
        if isinstance(value, _Waiting):
            namespace[name] = value.dispatcher()
            if value.function.__globals__ is not namespace:
                _replace_all(value.function.__globals__)


@functools.cache
def _warn_of_no_cache() -> None:
    logging.getLogger("flowgraph").warning(
        "There is no writable folder for compiled code, so every run compiles anew. "
        "Set NUMBA_CACHE_DIR to one."
    )


@functools.cache
def _numba() -> Any:
    import numba
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        def __init__(self) -> None:
            self.said = False
            self.under_way: list[ExitStack] = []  # numba compiles in one thread at a time

        def on_start(self, started: Any) -> None:
            stack = ExitStack()
            if not self.under_way:
                stack.enter_context(held_interrupt())
            self.under_way.append(stack)
            if not self.said:
                self.said = True
                logging.getLogger("flowgraph").info("Compiling inner loops on their first use.")

        def on_end(self, ended: Any) -> None:
            self.under_way.pop().close()

    event.register("numba:compile", Announcer())
    return numba
