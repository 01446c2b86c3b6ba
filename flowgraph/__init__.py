"""Run YAML block diagrams over sampled signals, with the same answer live and offline.

The names in `__all__`, and the modules `params`, `kernels` and `testing`, are the public interface.
"""

from __future__ import annotations

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

# In a checkout this folder hides the installed package, which also holds blocks/ and graphs/.
__path__ = pkgutil.extend_path(__path__, __name__)

if TYPE_CHECKING:
    from .compiling.numba_kernel import kernel
    from .graph import Graph, load, loads
    from .loading.library import load_plugin, register
    from .model.block import MANY, Block, Sink, Source
    from .model.errors import FlowgraphError, GraphError, InputError, RunError, SettingError
    from .model.history import History, Stamper
    from .model.results import Events, Signal, join
    from .model.wires import EVENTS, GAP, SIGNAL, TIME, Batch, EventType, SignalType
    from .panel.panel import show
    from .running.run import Run

__all__ = [
    "EVENTS", "GAP", "MANY", "SIGNAL", "TIME",
    "Batch", "Block", "EventType", "Events", "FlowgraphError", "Graph", "GraphError", "History",
    "InputError", "Run", "RunError", "SettingError", "Signal", "SignalType", "Sink", "Source",
    "Stamper", "join", "kernel", "load", "load_plugin", "loads", "register", "show",
]  # fmt: skip

_HOMES = (
    "model.errors", "model.results", "model.wires", "model.block", "model.history",
    "compiling.numba_kernel", "loading.library", "running.run", "graph", "panel.panel",
)  # fmt: skip


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `flowgraph --help` does not wait for numpy.
    if name in ("kernels", "params", "testing"):
        return importlib.import_module(f"{__name__}.{name}")
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("flowgraph-vi")
    if name in __all__:
        for home in _HOMES:
            if hasattr(module := importlib.import_module(f"{__name__}.{home}"), name):
                return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module 'flowgraph' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
