"""Turns a state file of format 1 into the present format."""

from __future__ import annotations

import math
from collections.abc import Callable, Container
from typing import Any

import numpy as np

from ..model.block import Block
from ..model.state import snapshot
from ..model.wires import EventType
from .machine import Machine
from .stages import is_compiled, is_ours

Arrays = dict[str, Any]
Identity = dict[str, dict[str, Any]]

# The shipped detectors have gained this block. It passes on the events at its input `at`.
_NEW_BLOCK = "prominent"


def identity(now: Identity) -> Identity:
    """The graph as format 1 knew it."""
    new = {f"{path}:out": f["in"][1] for path, f in now.items() if f["use"] == _NEW_BLOCK}
    return {
        path: facts | {"in": [new.get(wire, wire) for wire in facts["in"]]}
        for path, facts in now.items()
        if f"{path}:out" not in new
    }


def upgrade(arrays: Arrays, machine: Machine, later: Container[str]) -> dict[str, Any]:
    """Changes `arrays`, but for blocks that came `later`. Returns what the file's record lacks."""
    plan, started = machine.plan, machine.started
    rate = plan.types[next(iter(machine.last or machine.fed))].rate  # the first source's
    started.counts.update({wire: int(arrays[f"run/counts/{wire}"]) for wire in started.counts})
    for path, block in plan.blocks.items():
        node, prefix = plan.netlist.nodes[path], f"block/{path}/"
        if not node.inputs or not node.outputs or path in later:
            continue
        old = {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}
        if is_ours(block) and block.name == _NEW_BLOCK:
            started.start_afresh(node, started.positions(node))
            arrays[f"run/horizons/{path}:out"] = np.array(-np.inf)
        fresh = snapshot(block.state)
        _add_declared(old, block)
        new = old | _backlogs(old, fresh)
        if is_ours(block) and is_compiled(block):
            if block.name == "intervals":
                old["previous"] = np.round(old["previous"] * block.clock_rate / rate)
            if block.name == "formula":
                new["count"] = started.counts[node.wire("out")]
            new |= _trails(old) | _UPGRADES.get(block.name, _filter)(old, fresh, block)
            new = {key: np.asarray(new[key], value.dtype) for key, value in fresh.items()}
        arrays.update({prefix + key: value for key, value in new.items()})
    return {"rate": rate, "seams": {}}


def _add_declared(old: Arrays, block: Block) -> None:
    """The events of `crossings` have gained the field `declared`."""
    keys = ("waiting", "rows", "held") if is_ours(block) else old
    for wire in block.wired.values():
        if isinstance(wire, EventType) and (column := _column_of_crossings(wire)):
            for key in old.keys() & keys:
                if old[key].shape[1:] == (wire.width - 1,):
                    old[key] = np.insert(old[key], column, np.nan, axis=1)


def _column_of_crossings(wire: EventType) -> int:
    names = [name for name in ("first_declared", "declared") if name in wire.fields]
    return wire.column(names[0]) if names else 0


def _backlogs(old: Arrays, fresh: Arrays) -> Arrays:
    new = {key: value for key, value in fresh.items() if key.endswith("/unfilled")}
    for key, value in old.items():
        kind, _, number = key.partition("/")
        if kind in ("lockstep", "entering"):
            new[f"{kind}/waiting/{number}/values"] = value
    return new


def _trails(old: Arrays) -> Arrays:
    """Rows that waited in plain arrays, and the counters of a `Stamper`."""
    new = {f"{key}/values": old[key] for key in ("waiting", "rows") if key in old}
    return new | {
        f"marker/{k}": old[f"stamper/{k}"] for k in ("count", "gap") if "stamper/gap" in old
    }


def _named(names: str, values: Any) -> Arrays:
    return dict(zip(names.split(), values, strict=True))


def _filter(old: Arrays, fresh: Arrays, block: Any) -> Arrays:
    if "gap" not in old:
        return {}
    # A smoother's delay may have become shorter.
    ahead = np.pad(old["gap_ahead"], (block.lag, 0))[len(old["gap_ahead"]) :]
    core: Arrays = {key: old[key] for key in ("rest", "z", "row", "tails", "ordered") if key in old}
    core |= _named("filled head", old["place"]) if "place" in old else {}
    core |= _named("past/values ring/past ring/place", [old.get("past")] * 2 + [0])
    bridge = _named("held missing gaps/past gaps/place", [*old["gap"][:2], ahead, 0])
    bridge |= {"gaps_ahead": ahead.sum()} | {f"core/{key}": value for key, value in core.items()}
    return {f"bridge/{key}": value for key, value in bridge.items()}


def _resample(old: Arrays, fresh: Arrays, block: Any) -> Arrays:
    started = len(old.get("held", ())) > 0
    return {"started": started, "held/values": old["held"] if started else fresh.get("held/values")}


def _survey(old: Arrays, fresh: Arrays, block: Any) -> Arrays:
    return {
        f"histories/{n}/{key}": old[f"histories/{port}/{key}"]
        for n, port in enumerate(block.signals)
        for key in ("values", "first")
    }


def _keep_qrs(old: Arrays, fresh: Arrays, block: Any) -> Arrays:
    memory, fields, held = old["memory"][0], len(block.fields), old["held"]
    new = {name: memory[name] for name in memory.dtype.names}
    new |= _named(
        "waiting/values reserves/values", (held, held[:0])[:: 1 if old["learning"] else -1]
    )
    new |= {"bin_numbers": memory["bin_number"], "bin_peaks": memory["bin_peak"][:fields]}
    for n, (levels, ring) in enumerate((("qrs", "intervals"), ("noise", "regular_intervals"))):
        new[f"{levels}/level"], new[f"{levels}/peaks"] = (
            memory[name][n, :fields] for name in ("level", "peaks")
        )
        new[f"{levels}/seen"] = memory["peaks_seen"][n]
        new[f"{ring}/ring"], new[f"{ring}/seen"] = (
            memory["intervals"][n],
            memory["intervals_seen"][n],
        )
    return new


def _best_chain(old: Arrays, fresh: Arrays, block: Any) -> Arrays:
    memory, rows = old["memory"][0], old["waiting"]
    odds = np.where(rows[:, block.column] > 0, np.minimum(rows[:, block.column], 1e12), 0.0)
    own = [math.log(each * block.favour) if each else -math.inf for each in odds]
    rows = np.column_stack((rows, odds, own, old["weights"], np.zeros((len(rows), 2))))
    return {name: memory[name] for name in memory.dtype.names} | {
        "waiting/values": rows,
        "seen": len(rows),
    }


def _periodic_mean(old: Arrays, fresh: Arrays, block: Any) -> Arrays:
    gaps = np.full(len(old["times"]), -np.inf)
    return {"rows/values": np.column_stack((old["times"], gaps, old["values"]))}


def _pool_odds(old: Arrays, fresh: Arrays, block: Any) -> Arrays:
    new = _named("first/last_likely second/last_likely latest_gap latest_time", old["memory"])
    return new | {f"{which}/events/values": old[which] for which in ("first", "second")}


def _memory(names: str) -> Callable[[Arrays, Arrays, Any], Arrays]:
    return lambda old, fresh, block: _named(names, old["memory"])


_UPGRADES: dict[str, Callable[[Arrays, Arrays, Any], Arrays]] = {
    _NEW_BLOCK: lambda old, fresh, block: fresh,
    "best_chain": _best_chain,
    "count_slopes": _memory("criterion record clock slopes sign timer age"),
    "crossings": lambda old, fresh, block: {"armed": True},
    "intervals": lambda old, fresh, block: {"previous": old["previous"][0]},
    "keep_qrs": _keep_qrs,
    "periodic_mean": _periodic_mean,
    "pool_odds": _pool_odds,
    "resample": _resample,
    "survey": _survey,
    "typical": lambda old, fresh, block: _named("logs mass time", [old["means"], *old["mass"]]),
    **dict.fromkeys(
        ("delay", "shift_register"),
        lambda old, fresh, block: {"ring/past": old["past"], "ring/place": 0},
    ),
    **dict.fromkeys(("peaks", "timing_filter"), _memory("count previous top top_at free_at gap")),
    **dict.fromkeys(("window_peak", "wave_peak"), _memory("lean last_time")),
}
