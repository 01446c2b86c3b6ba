"""Keeps a heart rate off the panel while its detector says that the signal is unreadable."""

from __future__ import annotations

import numpy as np

from ..diagrams.meaning import HEART_RATE
from ..model.results import Floats
from ..planning.plan import Plan
from ..plots.measures import scopes_around
from .displays import Feed
from .traces import Trace

OUTPUT, FIELD = "quality", "readable"


def verdicts_on(plan: Plan, feed: Feed) -> Feed | None:
    """For the rate of beats: the reports on quality of the graph that found them, if it has any."""
    is_rate = feed.field == "rr" or HEART_RATE in (feed.field or "")
    if not is_rate or plan.period_of(feed.wire):
        return None
    for node in plan.way_of(feed.wire):
        for scope in reversed(scopes_around(plan, node.path)):
            wire = plan.netlist.driver(scope.results.get(OUTPUT, ""))
            if FIELD in getattr(plan.types.get(wire), "fields", ()) and _share_a_block(
                plan, wire, feed.wire
            ):
                return Feed(FIELD, wire, FIELD)
    return None


def _share_a_block(plan: Plan, first: str, second: str) -> bool:
    """A graph with two detectors may give out the quality of the other one."""
    paths = {node.path for node in plan.way_of(first)}
    return any(node.path in paths for node in plan.way_of(second))


def is_unreadable(verdicts: Trace) -> bool:
    return bool(len(verdicts.values) and verdicts.values[-1] == 0)


def trusted(rates: Trace, verdicts: Trace) -> Floats:
    """The values, less those of unreadable times. A report looks back, so the next one decides."""
    if not len(verdicts.times):
        return rates.values
    following = np.minimum(np.searchsorted(verdicts.times, rates.times), len(verdicts.times) - 1)
    return np.where(verdicts.values[following] == 0, np.nan, rates.values)
