"""Events from delimited text: our own tables, and others' lists of times or sample numbers."""

from __future__ import annotations

import math
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InputError
from ...model.results import Floats
from ...model.units import SAMPLES
from ...model.wires import MOMENT
from .. import labels
from ..marks import BEAT_SYMBOLS, WFDB_SYMBOLS, Marks
from .columns import Column, read_columns

LATEST = 60 * 86_400.0  # seconds. A later time is counted from a date, or in another unit
LIKELY_STEPS = (0.05, 20.0)  # seconds between events, for numbers that do not state their unit

_INTERVAL = re.compile(r"(?<![a-z])(r-?r|nn)i?(?![a-z])|ibi|interval|duration|width|delta")
_SAMPLE = re.compile(r"sample(?!.*(rate|time|interval))")
_LABEL = re.compile(r"symbol|type|label|annot|code|class")
_OUR_UNITS = {"rr": "s", "bpm": "1/min", "declared": MOMENT, "first_declared": MOMENT}


def read_text_marks(
    path: Path, rate: float | None, column: str | None, unit: str | None, unit_option: str
) -> Marks:
    """`unit_option` is how the user would give `unit`."""
    notes: list[str] = []
    columns = read_columns(path, notes)
    main = _named(columns, column) if column else _likeliest(columns)
    values = main.values()
    present = ~np.isnan(values)
    _check_order(main, values)
    is_ours = [c.name.casefold() for c in columns[:2]] == ["sample", "time"]
    if not column and len(columns) > 1:
        _refuse_a_recording(main, values[present], unit)
    unit = unit or ("s" if is_ours and main is columns[1] and not main.unit else None)
    unit = _unit(main, values[present], unit, unit_option, notes)
    counted = next((c for c in columns if c is not main and _stated_unit(c) == SAMPLES), None)
    if unit == SAMPLES:
        if np.any(wrong := present & (values != np.floor(values))):
            raise main.fault(int(wrong.argmax()), "is not a whole number of samples.")
        if rate is None:
            raise InputError(f"{path} holds sample numbers. Give their rate with --rate HZ.")
        times = values / rate
    else:
        times = values * labels.SECONDS[unit]
        if counted and present.any():
            if fit := _fit(counted.values()[present], times[present], rate):
                rate, times[present] = fit
            else:
                at = f"{rate:g} Hz" if rate else "any one rate"
                notes.append(
                    f"{path}: '{counted.name}' does not fit the times at {at}. It is not used."
                )
    if np.any(late := times > LATEST):
        raise main.fault(
            int(late.argmax()),
            f"is over {LATEST / 86_400:g} days. Count time from the start of the recording, and "
            "check the unit.",
        )
    others = [c for c in columns if c is not main and c is not counted]
    fields, units = _fields(others, present, rate, notes)
    # A row without a time stands for a gap.
    broken = np.diff(np.cumsum(~present)[present], prepend=0) > 0
    if "rr" in fields:
        broken |= _breaks(times[present], fields["rr"], is_ours)
    symbols = _symbols(others, present, notes)
    return Marks(times[present], broken, rate, [path], symbols, fields, units, notes=notes)


def _stated_unit(column: Column) -> str | None:
    if column.kind == "clock":
        return "s"
    if unit := labels.time_unit(column.unit) or labels.time_unit(column.name):
        return unit
    return SAMPLES if _SAMPLE.search(f"{column.unit or column.name}".casefold()) else None


def _named(columns: list[Column], wanted: str) -> Column:
    for place, column in enumerate(columns):
        if labels.split_label(wanted)[0].casefold() in (column.name.casefold(), str(place)):
            return column
    raise InputError(f"{columns[0].path}: there is no column '{wanted}'. {_listing(columns)}")


def _listing(columns: list[Column]) -> str:
    return f"It has: {', '.join(f'{n} {c.name}'.strip() for n, c in enumerate(columns[:32]))}."


def _likeliest(columns: list[Column]) -> Column:
    """The column that says when each event was."""
    path = columns[0].path
    numeric = [c for c in columns if c.kind in ("number", "clock") or not c.cells]
    usable = [c for c in numeric if not _INTERVAL.search(c.name.casefold())]
    if numeric and not usable:
        raise InputError(f"{path} holds intervals, not the times of events. Add them up first.")
    timed = [c for c in usable if labels.is_clock(c.name) or _stated_unit(c) in labels.SECONDS]
    found = (
        [c for c in timed if c.name.casefold() == "time"]
        or timed
        or [c for c in usable if _stated_unit(c) == SAMPLES]
    )
    if not found and columns[0].cells:
        found = usable if len(usable) == 1 else [c for c in usable if _could_be_times(c.values())]
    if len(found) != 1:
        raise InputError(
            f"{path} does not show which column has the times of its events. Head that one "
            f"'time [s]' or 'sample'. {_listing(columns)}"
        )
    return found[0]


def _could_be_times(values: Floats) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    return bool(np.all(steps > 0) and np.any(steps != 1))


def _check_order(column: Column, values: Floats) -> None:
    if np.any(wrong := (values < 0) | np.isinf(values)):
        raise column.fault(int(wrong.argmax()), "is not a time from the start of a recording.")
    if np.any(back := values < np.fmax.accumulate(values)):
        raise column.fault(
            int(back.argmax()),
            "is earlier than the row before it. The file must list the times of events in order, "
            "not intervals or a signal.",
        )


def _refuse_a_recording(column: Column, values: Floats, unit: str | None) -> None:
    """A signal's time column would pass for an event at each sample."""
    unit, steps = unit or _stated_unit(column) or "s", np.diff(values)
    shortest = 1.5 if unit == SAMPLES else LIKELY_STEPS[0] / labels.SECONDS[unit]
    if len(steps) >= 20 and 0 < steps.mean() < shortest and steps.std() < steps.mean() / 2:
        raise InputError(
            f"{column.path} has a row for each sample, so it is a recording and not a list of "
            "events. Find its events first, as with: flowgraph run robust FILE -o beats.csv"
        )


def _unit(column: Column, values: Floats, given: str | None, option: str, notes: list[str]) -> str:
    stated = _stated_unit(column)
    if given and stated and given != stated:
        raise InputError(f"{column.path} says that it counts in {stated}, not {given}.")
    if unit := given or stated:
        return unit
    step = float(np.median(np.diff(values))) if len(values) > 1 else 1.0
    is_whole = len(values) and np.all(values == np.floor(values))
    if is_whole or column.unit or step > LIKELY_STEPS[1]:
        raise InputError(
            f"{column.path} does not say whether it counts samples, seconds or ms. Head the "
            f"column 'sample', 'time [s]' or 'time [ms]', or give {option} samples, s or ms."
        )
    if column.name.casefold() != "time":
        notes.append(f"{column.path}: the times have no unit, and are read as seconds.")
    return "s"


def _fit(samples: Floats, times: Floats, given: float | None) -> tuple[float, Floats] | None:
    """The roundest rate that makes these samples these times, and the times without rounding."""
    decimals = next((d for d in range(2, 6) if np.allclose(times.round(d), times, 0, 1e-9)), 6)
    # The times are exact, or rounded, or lie between samples.
    for digits, off_grid in ((6, 0.0), (decimals, 0.0), (decimals, 0.5)):
        rounding = 0.5 * 10.0**-digits + 1e-9
        later = times > rounding
        low = float(np.max((samples - off_grid) / (times + rounding)))
        high = float(np.min((samples + off_grid)[later] / (times[later] - rounding), initial=1e9))
        choices = [given] if given else [round((low + high) / 2, d) for d in range(-2, 13)]
        rate = next((rate for rate in choices if 0 < low <= rate <= high), None)
        # Over a few rows, a count of the beats would pass for samples at a very low rate.
        if rate and (given or (later.any() and (rate >= 50 or not off_grid))):
            return rate, times if off_grid else samples / rate
    return None


def _fields(
    columns: list[Column], present: NDArray[np.bool_], rate: float | None, notes: list[str]
) -> tuple[dict[str, Floats], dict[str, str]]:
    fields: dict[str, Floats] = {}
    units = {}
    for column in columns:
        name = re.sub(r"\W+", "_", column.name).strip("_")
        name = name.casefold() if name.casefold() in _OUR_UNITS else name
        taken = name in ("sample", "time", *fields)
        if column.kind not in ("number", "missing") or taken or not name.isidentifier():
            continue
        try:
            values = column.values()[present]
        except InputError as error:
            notes.append(f"{error} The column '{column.name}' is left out.")
            continue
        unit = column.unit or _OUR_UNITS.get(name, "")
        if name == "rr" and (word := labels.time_unit(unit)):
            values, unit = values * labels.SECONDS[word], "s"
        elif unit == MOMENT and rate:
            values = np.where(values < 0, math.nan, values / rate)
        elif unit == MOMENT:
            unit = ""
        fields[name], units[name] = values, unit
    return fields, units


def _breaks(times: Floats, rr: Floats, is_ours: bool) -> NDArray[np.bool_]:
    """Where `rr` is empty, or too short to reach the row before: a gap, or rows taken out."""
    steps = np.diff(times, prepend=times[:1])
    leeway = 0.011  # others round to hundredths
    if not is_ours and 2 * np.sum(np.abs(rr - steps) <= leeway) < np.sum(np.isfinite(rr)) + 1:
        return np.zeros(len(times), bool)  # it is not the time since the row before
    return (steps > 0) & ~(rr >= steps - leeway)


def _symbols(
    columns: list[Column], present: NDArray[np.bool_], notes: list[str]
) -> list[str] | None:
    worded = [column for column in columns if column.kind == "text"]
    for column in worded:
        symbols = [cell for cell, kept in zip(column.cells, present, strict=True) if kept]
        is_label = not column.name or _LABEL.search(column.name.casefold())
        if is_label and set(symbols) <= WFDB_SYMBOLS and set(symbols) & BEAT_SYMBOLS:
            return symbols
    for column in (column for column in worded if len(set(column.cells)) > 1):
        called = f"'{column.name}'" if column.name else "a column"
        notes.append(f"{column.path}: the words in {called} are not used; every row is an event.")
    return None
