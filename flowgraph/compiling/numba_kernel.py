"""Compiles hot loops with numba on their first call, so that checking a graph never imports it."""

from __future__ import annotations

import functools
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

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
            except RuntimeError:  # neither the install folder nor the user's cache is writable
                _warn_of_no_cache()
                self.compiled = njit()(self.function)
        return self.compiled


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
        said = False

        def on_start(self, started: Any) -> None:
            if not self.said:
                self.said = True
                logging.getLogger("flowgraph").info(
                    "Compiling inner loops on their first use. This can take up to 20 s."
                )

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
    return numba
