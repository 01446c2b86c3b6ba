"""How to show events: on which signal, and at what height."""

from __future__ import annotations

from ..model.wires import EventType, SignalType
from ..planning.plan import Plan

HEART_RATE = "bpm"
THRESHOLD = "threshold"


def levels_of(fields: list[str]) -> list[str]:
    """The fields that hold from one event to the next, and are drawn as steps."""
    if THRESHOLD not in fields:
        return []
    return [THRESHOLD, *(name for name in fields if name.endswith("_level"))]


def found_in(plan: Plan, driver: str) -> str | None:
    """The signal in which the events on a wire were found, or to which they were last moved."""
    while events := _feeding(plan, driver, EventType):
        if getattr(plan.blocks.get(driver.partition(":")[0]), "move", False):
            break
        driver = events
    if signal := _feeding(plan, driver, SignalType):
        return signal
    node = plan.netlist.nodes.get(driver.partition(":")[0])  # a source's own events
    first = node.wire(next(iter(node.outputs))) if node else driver
    return first if isinstance(plan.types.get(first), SignalType) else None


def backdrop(plan: Plan, driver: str) -> str | None:
    """The signal that best explains a block's events. Finished beats go on the raw input."""
    if signal := _feeding(plan, driver, SignalType):
        return signal
    is_beats = HEART_RATE in getattr(plan.types[driver], "fields", ())
    return raw_input(plan, driver) if is_beats else found_in(plan, driver)


def raw_input(plan: Plan, driver: str) -> str | None:
    """The signal that entered the graph and led to the events on a wire."""
    signal, seen = found_in(plan, driver), set()
    while signal and signal not in seen and (before := _feeding(plan, signal, SignalType)):
        seen.add(signal)
        signal = before
    return signal


def measured_field(plan: Plan, driver: str) -> str | None:
    """The field in which a block has just noted a value of its signal input, if it has."""
    signal, events = _feeding(plan, driver, SignalType), _feeding(plan, driver, EventType)
    if signal is None:
        return None
    unit = getattr(plan.types[signal], "unit", "")
    old = getattr(plan.types[events], "fields", {}) if events else {}
    new = getattr(plan.types[driver], "fields", {})
    return next((name for name in new if name not in old and new[name] == unit), None)


def _feeding(plan: Plan, driver: str, kind: type[SignalType | EventType]) -> str | None:
    """The first wire of a kind that goes into the block behind `driver`."""
    node = plan.netlist.nodes.get(driver.partition(":")[0]) if ":" in driver else None
    reads = plan.reads(node).values() if node else ()
    return next((wire for wire in reads if isinstance(plan.types.get(wire), kind)), None)
