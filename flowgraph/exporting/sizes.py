"""Says why the state of an exported graph is large, and refuses one that cannot be."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ..model.errors import InputError
from ..model.params import Duration
from ..model.units import show_time
from ..model.wires import EventType
from ..planning.plan import Plan

LARGE_BLOCK = 64_000  # bytes
LARGEST_MICROCONTROLLER = 1_000_000
LARGEST_OBJECT = 2**31 - 1  # that a compiler for 32 bits takes
MOST_NAMED = 4


def size_notes(plan: Plan, total: int, sizes: Mapping[str, int]) -> list[str]:
    """`sizes` has the bytes of each block, the largest first."""
    by_cause: dict[str, list[str]] = {}
    for path, size in sizes.items():
        if size > LARGE_BLOCK and path in plan.blocks:
            by_cause.setdefault(_remedy(plan, path, size), []).append(path)
    notes = [
        f"{sum(sizes[path] for path in paths):,} bytes are in {_listed(paths)}.{remedy}"
        for remedy, paths in list(by_cause.items())[:MOST_NAMED]
    ]
    if total > LARGEST_OBJECT:
        refusal = f"The state would be {total:,} bytes, more than a 32-bit processor can address."
        raise InputError("\n".join([f"{refusal} Nothing was written.", *notes]))
    if total > LARGEST_MICROCONTROLLER:
        warning = (
            f"Warning: {total:,} bytes of state will not fit the RAM of most microcontrollers."
        )
        return [warning, *notes]
    return notes


def _remedy(plan: Plan, path: str, size: int) -> str:
    wired = [wire for wire in plan.blocks[path].wired.values() if wire is not None]
    densities = [wire.density for wire in wired if isinstance(wire, EventType)]
    # Its own settings count, unless it is too small to hold that much of any input.
    flows = [16 * w.density if isinstance(w, EventType) else 4 * w.rate for w in wired]
    holds = {n: t for n, t in _durations(plan, path).items() if t * min(flows, default=0) <= size}
    if densities or len(wired) > 1:  # so it waits for its inputs
        holds |= _holds_ahead(plan, path)
    longest = max(holds.values(), default=0.0)
    causes = [f"{name} ({show_span(time)})" for name, time in holds.items() if time > longest / 2]
    said = f" Up to {max(densities):.4g} events a second can come." if densities else ""
    return said + f" To save memory, shorten {_listed(causes)}." * bool(causes)


def _listed(names: list[str]) -> str:
    if len(names) > MOST_NAMED:
        names = [*names[:MOST_NAMED], f"{len(names) - MOST_NAMED} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def _durations(plan: Plan, path: str) -> dict[str, float]:
    """A block's settings that are times, by their names for `--set`."""
    block, node = plan.blocks[path], plan.netlist.nodes[path]
    scope, dot, own = path.rpartition(".")
    owner = scope + dot + (node.entry.copy_of or own)
    times = (n for n, p in block.params.items() if isinstance(getattr(p, "item", p), Duration))
    return {f"{owner}.{name}": abs(time) for name in times if (time := getattr(block, name))}


def _holds_ahead(plan: Plan, path: str) -> dict[str, float]:
    """For each block ahead of this one that makes data late, the setting nearest to its hold."""
    holds: dict[str, float] = {}
    wires, seen = list(plan.reads(plan.netlist.nodes[path]).values()), set()
    while wires:
        wire = wires.pop(0)
        owner, colon, _ = wire.partition(":")
        if wire in seen or not colon or owner not in plan.blocks:
            continue
        seen.add(wire)
        reads = [w for w in plan.reads(plan.netlist.nodes[owner]).values() if w in plan.types]
        wires += reads
        hold = plan.types[wire].latency - max((plan.types[w].latency for w in reads), default=0.0)
        if reads and hold > 0 and (times := _durations(plan, owner)):
            misfit, name = min((abs(math.log(time / hold)), name) for name, time in times.items())
            if misfit < math.log(3):
                holds[name] = times[name]
    return holds


def show_span(seconds: float) -> str:
    return f"{seconds / 3600:.3g} h" if seconds >= 3600 else show_time(seconds)
