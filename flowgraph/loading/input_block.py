"""Turns the INPUT of a command into a source block called `input`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..model.errors import InputError
from ..model.wires import EVENTS
from .description import INPUT_BLOCK, BlockEntry, Description, Written


def is_stream(source: str) -> bool:
    """Whether an INPUT is standard input, a simulator or a device, and not a file."""
    return source == "-" or source.lower().startswith(("sim:", "daq:", "serial:"))


def takes_events(graph: Description) -> bool:
    """Whether its INPUT is a file of events, and not a recording."""
    return any(entry.kind is EVENTS for entry in list(graph.inputs.values())[:1])


def with_input_block(
    graph: Description,
    source: str,
    rate: float | str | None,
    channel: str | int | Sequence[str | int] | None,
    unit: str | None,
    sheet: str | int | None,
) -> Description:
    if not graph.inputs or graph.fed:
        raise InputError(
            f"{graph.file} has no inputs: it holds its own sources. Leave out {source}."
        )
    if INPUT_BLOCK in graph.blocks:
        raise InputError(f"{graph.file} has a block called '{INPUT_BLOCK}'. Rename it.")
    others = list(graph.inputs.values())[1:]
    if any(e.kind is EVENTS or (takes_events(graph) and not e.optional) for e in others):
        raise InputError(
            f"{graph.file} takes events and another input, which one file cannot give. Use it as "
            "a block in another graph, with a read_events block."
        )
    channels = [channel] if isinstance(channel, str | int) else list(channel or ())
    settings: dict[str, Any] = {"rate": rate, "unit": unit}
    if channels == ["all"] and source.lower().startswith(("sim:", "daq:")):
        graph, channels = replace(graph, bundled=True), []  # a file takes `all` as its setting
    if takes_events(graph):
        if is_stream(source):
            raise InputError(
                f"{graph.file} takes events, from a CSV file or WFDB annotations, not {source}."
            )
        if len(channels) > 1:
            raise InputError("A file of events has one column of times. Give --channel once.")
        use = "read_events"
        settings |= {"path": source, "column": next(iter(channels), None)}
    elif source.lower().startswith("sim:"):
        if source.lower() != "sim:ecg":
            raise InputError(f"There is no simulator '{source}'. Did you mean 'sim:ecg'?")
        if channels not in ([], [0], ["0"], ["ecg"]):
            raise InputError(f"sim:ecg has no channel '{channels[0]}': its one channel is 'ecg'.")
        use = "sim_ecg"
    elif source.lower().startswith("daq:"):
        if channels:
            raise InputError("Name a device's channels in the input itself: daq:Dev1/ai0:1.")
        use, settings["channels"] = "daq", source[4:]
    else:
        if source.lower().startswith("serial:"):
            if not source[7:]:
                raise InputError(
                    "Name the port, as in serial:COM3. 'flowgraph devices' lists them."
                )
            use, settings["port"] = "serial", source[7:]
        else:
            use = "stdin" if source == "-" else "file"
            settings |= {} if source == "-" else {"path": source}
        settings["channel"] = channels or None
        settings["count"] = max(1, sum(not entry.optional for entry in graph.inputs.values()))
    if sheet is not None and use != "file":
        raise InputError(f"--sheet is for a recording in a workbook, and {source} is none.")
    settings["sheet"] = sheet
    place = "standard input" if source == "-" else source
    entry = BlockEntry(
        Written(None, place),
        Written(use, place),
        settings={k: Written(v, place) for k, v in settings.items() if v is not None},
    )
    return replace(graph, blocks={INPUT_BLOCK: entry, **graph.blocks}, fed=True)
