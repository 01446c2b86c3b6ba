"""The state file: an .npz of plain arrays, with a JSON record of the graph they belong to."""

from __future__ import annotations

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..block import Sink
from ..errors import InputError, RunError
from ..formats.targets import write_whole
from ..planning.plan import Plan, settings_of
from ..state import State, restore, snapshot

STATE_VERSION = 1
_RECORD = "flowgraph"


def save(path: Path, plan: Plan, states: Mapping[str, State]) -> None:
    record = {"version": STATE_VERSION, "blocks": _identity(plan)}
    arrays: dict[str, Any] = {_RECORD: np.array(json.dumps(record, default=vars))}
    for name, state in states.items():
        try:
            arrays.update(snapshot(state, f"{name}/"))
        except TypeError as error:
            raise RunError(f"Cannot save: {error}.") from None
    content = io.BytesIO()
    np.savez(content, **arrays)
    write_whole(path, content.getvalue())


def resume(path: Path, plan: Plan, states: Mapping[str, State]) -> None:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        record = json.loads(arrays[_RECORD].item())
        if record["version"] != STATE_VERSION:
            raise InputError(
                f"{path} is in state format {record['version']}, and this flowgraph reads format "
                f"{STATE_VERSION}. Upgrade flowgraph."
            )
        if difference := _difference(
            record["blocks"], json.loads(json.dumps(_identity(plan), default=vars))
        ):
            raise InputError(f"{path} was saved from another graph or input: {difference}.")
        for name, state in states.items():
            restore(state, arrays, f"{name}/")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} is not a whole flowgraph state file.") from error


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


def _difference(saved: dict[str, dict[str, Any]], now: dict[str, dict[str, Any]]) -> str:
    if odd := saved.keys() ^ now.keys():
        return f"only one of them has the block '{min(odd)}'"
    for path, facts in saved.items():
        # Only what was saved is compared, so a block can gain a parameter in a later release.
        for name, value in facts.items():
            if now[path].get(name) != value:
                return f"block '{path}' had {name} {value}, and now has {now[path].get(name)}"
    return ""
