"""PLUX OpenSignals, for BITalino and biosignalsplux: a line of JSON describes each device."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from ... import labels
from .. import cells
from ..layout import COMMENT, Column, Layout
from .parts import at_rate, find, rows_below, usual_width

NAME = "OpenSignals"


def describe(lines: Sequence[str]) -> Layout | None:
    at = find(r"#\s*\{.*sampling rate", lines[:5])
    if at is None:
        return None
    start = next((n for n in range(at, len(lines)) if not COMMENT.match(lines[n])), len(lines))
    separator = cells.separator_in("".join(lines[start : start + 1]))
    text = lines[at]
    if text.startswith('"'):  # a spreadsheet has saved it
        text = text.replace('""', '"')
    width = usual_width(rows_below(lines, start, separator))
    try:
        devices = json.loads(text[text.index("{") : text.rindex("}") + 1]).values()
        devices = sorted(devices, key=lambda device: device.get("position", 0))
        columns = [c for d in devices for c in _columns(d, width if len(devices) == 1 else 0)]
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ValueError(f"line {at + 1} does not describe its columns") from None
    return Layout(separator, start, columns)


def _columns(device: dict[str, Any], width: int) -> list[Column]:
    """A counter and the digital lines come first, and the sensors last."""
    sensors = [str(sensor) for sensor in device.get("sensor", [])]
    count = len(sensors or device.get("label") or device["channels"])
    if "column" in device:
        names = [str(name) for name in device["column"]]
    else:
        ports = device.get("label") or [f"A{channel}" for channel in device["channels"]]
        if width < len(ports):
            raise KeyError("column")
        names = ["nSeq", *(f"digital {n}" for n in range(1, width))][: width - len(ports)] + ports
    columns = [Column(name, role="aside") for name in names]
    given = [str(label) for label in device.get("label", [])] + [""] * count  # by the user
    for column, sensor, label in zip(columns[-count:], sensors + [""] * count, given, strict=False):
        is_ecg = sensor.upper().startswith("ECG") or labels.is_ecg(label)
        column.role = "ecg" if is_ecg else "signal"
    return at_rate(float(device["sampling rate"]), columns)
