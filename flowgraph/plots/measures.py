"""Which fields of events a picture shows, and what it may call them."""

from __future__ import annotations

from collections.abc import Mapping

from ..diagrams.meaning import HEART_RATE
from ..loading.netlist import Scope
from ..model.wires import MOMENT
from ..planning.plan import Plan

MOST_LINES = 4  # on one axis
MOST_AXES = 8  # for an output, or for all the channels of one
_PLACES = ("start", "end")  # these say when, as the time axis does
_HEART_WORDS = ("ecg", "ekg", "heart", "beat", "qrs", "ppg")


def by_axis(units: Mapping[str, str], channels: int = 1) -> list[list[str]]:
    """The fields that measure something, in groups that can share an axis."""
    groups: dict[object, list[str]] = {}
    for name, unit in units.items():
        if unit != MOMENT and not (unit == "s" and name in _PLACES):
            # A sum would dwarf the values that it sums, and bare numbers may be anything.
            is_alone = not unit or name.rpartition("_")[2] == "sum"
            groups.setdefault((unit, name * is_alone), []).append(name)
    axes = [g[n : n + MOST_LINES] for g in groups.values() for n in range(0, len(g), MOST_LINES)]
    return axes[: max(MOST_AXES // channels, 1)]


def is_heart(plan: Plan, name: str, driver: str) -> bool:
    """Whether events with a rate are heartbeats, and not breaths or turns. Only names can tell."""
    if "breath" in name.lower() or "resp" in name.lower():  # they can be found in an ECG too
        return False
    names = [name]
    for node in plan.way_of(driver):
        names += [node.path, *(n for s in scopes_around(plan, node.path) for n in s.graph.inputs)]
    has_rate = HEART_RATE in getattr(plan.types.get(driver), "fields", ())
    return has_rate and any(word in each.lower() for each in names for word in _HEART_WORDS)


def scopes_around(plan: Plan, path: str) -> list[Scope]:
    """The graphs that a block lies in, the outermost first."""
    scopes = [plan.netlist.top]
    for step in path.split(".")[:-1]:
        inner = scopes[-1].parts[step]
        assert isinstance(inner, Scope)
        scopes.append(inner)
    return scopes
