"""The state file: an .npz of plain arrays, with a JSON record of the graph they belong to."""

from __future__ import annotations

import io
import json
import math
import time
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.targets import write_whole
from ..model.block import Sink
from ..model.errors import InputError, RunError
from ..model.state import State, restore, snapshot
from ..planning.plan import Plan, settings_of
from . import state_format_1
from .machine import Machine
from .renewed_graphs import Renewed
from .seams import Seam
from .stages import is_compiled

STATE_VERSION = 3
_RECORD = "flowgraph"


def save(path: Path, machine: Machine, supplies: Mapping[str, State]) -> None:
    record = {
        "version": STATE_VERSION,
        "blocks": _identity(machine.plan),
        "rate": machine.rate,
        "seams": machine.started.seams,
        "saved at": time.time(),
    }
    arrays: dict[str, Any] = {_RECORD: np.array(json.dumps(record, default=vars))}
    for name, state in (machine.states() | dict(supplies)).items():
        try:
            arrays.update(snapshot(state, f"{name}/"))
        except TypeError as error:
            raise RunError(f"Cannot save: {error}.") from None
    content = io.BytesIO()
    np.savez(content, **arrays)
    write_whole(path, content.getvalue())


def resume(path: Path, machine: Machine, supplies: Mapping[str, State]) -> float:
    """Returns how many seconds ago the file was saved."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        record = json.loads(arrays[_RECORD].item())
        if record["version"] not in range(1, STATE_VERSION + 1):
            raise InputError(
                f"{path} is in state format {record['version']}, and this flowgraph reads formats "
                f"up to {STATE_VERSION}. Upgrade flowgraph."
            )
        identity = json.loads(json.dumps(_identity(machine.plan), default=vars))
        is_old = record["version"] == 1
        _take_shares_as_percentages(record["blocks"], machine.plan)
        renewed = Renewed(machine.plan, record["blocks"])
        if difference := _difference(
            record["blocks"],
            state_format_1.identity(identity) if is_old else identity,
            renewed,
        ):
            raise InputError(f"{path} was saved from another graph or input: {difference}.")
        compiled = {path for path, block in machine.plan.blocks.items() if is_compiled(block)}
        if is_old:
            record["saved at"] = path.stat().st_mtime
            record |= state_format_1.upgrade(arrays, machine, renewed.blocks)
        renewed.upgrade(arrays)
        states = machine.states() | dict(supplies)
        for name, state in states.items():
            _check_shapes(
                state, arrays, f"{name}/", strict=name.startswith("block/") and name[6:] in compiled
            )
            restore(state, arrays, f"{name}/")
        states["run"].count = math.floor(states["run"].count / record["rate"] * machine.rate + 1e-6)
        machine.resume(states, {key: Seam(*seam) for key, seam in record["seams"].items()})
        return time.time() - float(record["saved at"])
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} is not a whole flowgraph state file.") from error


def _take_shares_as_percentages(saved: dict[str, dict[str, Any]], plan: Plan) -> None:
    """Older files have a level of 80 % as 0.8 on a signal in %RH, or in any such unit but %."""
    for path in saved.keys() & plan.blocks.keys():
        units = (getattr(wire, "unit", "") for wire in plan.blocks[path].wired.values())
        if any(unit.startswith("%") and unit != "%" for unit in units):
            for name, now in settings_of(plan.blocks[path]).items():
                was, written = saved[path].get(name), plan.netlist.nodes[path].parsed.get(name)
                if getattr(written, "unit", "") == "%" and was == getattr(written, "value", None):
                    saved[path][name] = now


def _check_shapes(state: State, arrays: Mapping[str, Any], prefix: str, strict: bool) -> None:
    """Machine code trusts its arrays, so those of a file must be like the ones it was made for."""
    for key, fresh in snapshot(state, prefix).items() if strict else ():
        saved, is_tape = arrays[key], key.endswith("/values")
        if fresh.dtype.kind != saved.dtype.kind or fresh.shape[is_tape:] != saved.shape[is_tape:]:
            raise ValueError(key)


def _identity(plan: Plan) -> dict[str, dict[str, Any]]:
    identity = {}
    for path, block in plan.blocks.items():
        if not isinstance(block, Sink):
            # A recording may have moved to another folder.
            settings = {
                k: v.name if isinstance(v, Path) else v for k, v in settings_of(block).items()
            }
            identity[path] = {
                "use": block.name,
                "in": list(plan.reads(plan.netlist.nodes[path]).values()),
                "input rate": [wire.rate for wire in block.wired.values() if wire],
                "delay": plan.netlist.nodes[path].parsed.get("delay"),
                **settings,
            }
    return identity


def _difference(
    saved: dict[str, dict[str, Any]], now: dict[str, dict[str, Any]], renewed: Renewed
) -> str:
    if odd := (saved.keys() ^ now.keys()) - renewed.blocks:
        return f"only one of them has the block '{min(odd)}'"
    for path, facts in saved.items():
        # Only what was saved is compared, so a block can gain a parameter in a later release.
        for name, value in () if path in renewed.blocks else facts.items():
            if not (f"{path}.{name}" in renewed.settings or _agrees(value, now[path].get(name))):
                return f"block '{path}' had {name} {value}, and now has {now[path].get(name)}"
    return ""


def _agrees(saved: object, now: object) -> bool:
    if isinstance(saved, dict) and isinstance(now, dict) and saved.keys() == {"text", "times"}:
        return saved.items() <= now.items()  # a formula
    return saved == now
