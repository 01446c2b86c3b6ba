"""Resumes a state file of format 1 or 2 in `robust`, which then had scorecards for its networks.

What was learned of the lead and the rhythm carries over, and so do the candidates that wait.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..loading.library import is_shipped
from ..loading.netlist import Scope
from ..model.state import snapshot
from ..model.wires import FIRST_FIELD
from ..planning.plan import Plan
from .machine import Machine

LAST_FORMAT = 2

# By shipped graph: the blocks that are new, and those that have other settings or wires.
_NEW = {
    "robust": ("orderliness", "trust"),
    "robust_candidates": ("floor",),
    "robust_lead": ("serious", "guess", "centred", "verdict"),
}
_CHANGED = {
    "robust": ("quality", "qrs.look_ahead"),
    "robust_candidates": ("humps",),
    "robust_lead": ("possible", "matched"),
}


def new_blocks(plan: Plan) -> set[str]:
    return _paths(plan, _NEW)


def differences(plan: Plan) -> set[str]:
    """The paths of blocks and of single settings that a file need not agree on."""
    return _paths(plan, _NEW) | _paths(plan, _CHANGED)


def upgrade(arrays: dict[str, Any], machine: Machine) -> None:
    plan, new = machine.plan, new_blocks(machine.plan)
    for scope in _renewed(plan.netlist.top):
        for path in plan.blocks.keys() & map(scope.inside, scope.parts):
            for key, fresh in snapshot(plan.blocks[path].state, f"block/{path}/").items():
                arrays[key] = fresh if path in new else _widened(key, arrays[key], fresh)
            if path in new:
                arrays[f"run/horizons/{path}:out"] = np.array(-np.inf)
        if (matched := scope.inside("matched")) in plan.blocks:
            _hand_on(arrays, matched, scope)


def _hand_on(arrays: dict[str, Any], matched: str, lead: Scope) -> None:
    for network in map(lead.inside, ("guess", "verdict")):  # they read the same signal
        for key in ("history/values", "history/first"):
            arrays[f"block/{network}/{key}"] = arrays[f"block/{matched}/{key}"]
    promised = arrays[f"run/horizons/{matched}:out"]
    arrays[f"block/{lead.inside('centred')}/last_time"] = np.maximum(promised, 0.0)


def _widened(key: str, saved: Any, fresh: Any) -> Any:
    """Events have gained fields. Those that can be waiting have them right after their odds."""
    if not (key.endswith("/values") and saved.ndim == fresh.ndim == 2):
        return saved
    if not len(saved):
        return fresh
    return np.insert(saved, [FIRST_FIELD + 1] * (fresh.shape[1] - saved.shape[1]), np.nan, axis=1)


def _paths(plan: Plan, names: dict[str, Any]) -> set[str]:
    scopes = _renewed(plan.netlist.top)
    return {scope.inside(name) for scope in scopes for name in names.get(_name(scope), ())}


def _name(scope: Scope) -> str:
    return Path(scope.graph.file).stem


def _renewed(scope: Scope) -> Iterator[Scope]:
    if _name(scope) in _NEW and is_shipped(scope.graph.folder):
        yield scope
    for part in scope.parts.values():
        if isinstance(part, Scope):
            yield from _renewed(part)
