"""Resumes a state file that was saved before a shipped graph gained blocks.

`robust` once had scorecards for its networks. What was learned of the lead and the rhythm carries
over, and so do the candidates that wait.
"""

from __future__ import annotations

from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..loading.library import is_shipped
from ..loading.netlist import Scope
from ..model.state import snapshot
from ..model.wires import FIRST_FIELD
from ..planning.plan import Plan


class Renewal(NamedTuple):
    """A file is from before it if it lacks the first of the `new` blocks."""

    new: tuple[str, ...]
    changed: tuple[str, ...]  # settings of other blocks, of which `in` is their wires


_RENEWALS = {
    "hrv_of_beats": Renewal(("placed", "own"), ("periods.tally.in",)),
    "robust": Renewal(("orderliness", "trust"), ("quality.in", "qrs.look_ahead")),
    "robust_candidates": Renewal(("floor",), ("humps.timeout",)),
    "robust_lead": Renewal(
        ("serious", "guess", "centred", "verdict"),
        ("possible.when", "matched.in", "matched.before", "matched.after", "matched.slack"),
    ),
}


class Renewed:
    """How the shipped graphs in a plan differ from those that saved the blocks of these paths."""

    def __init__(self, plan: Plan, saved: Container[str]) -> None:
        self._plan, self._scopes = plan, []
        self.blocks: set[str] = set()
        self.settings: set[str] = set()
        for scope in _shipped(plan.netlist.top):
            renewal = _RENEWALS.get(Path(scope.graph.file).stem)
            if renewal and scope.inside(renewal.new[0]) not in saved:
                self._scopes.append(scope)
                self.blocks.update(map(scope.inside, renewal.new))
                self.settings.update(map(scope.inside, renewal.changed))

    def upgrade(self, arrays: dict[str, Any]) -> None:
        blocks = self._plan.blocks
        for scope in self._scopes:
            for path in blocks.keys() & map(scope.inside, scope.parts):
                is_new = path in self.blocks
                for key, fresh in snapshot(blocks[path].state, f"block/{path}/").items():
                    arrays[key] = fresh if is_new else _widened(key, arrays[key], fresh)
                if is_new:
                    arrays[f"run/horizons/{path}:out"] = np.array(-np.inf)
            if (matched := scope.inside("matched")) in blocks:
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


def _shipped(scope: Scope) -> Iterator[Scope]:
    if is_shipped(scope.graph.folder):
        yield scope
    for part in scope.parts.values():
        if isinstance(part, Scope):
            yield from _shipped(part)
