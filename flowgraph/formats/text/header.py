"""What the lines above the numbers say: names, units and the rate."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat

from .. import labels
from . import cells
from .layout import COMMENT, Layout, commas_twice

_VALUE = r"(?P<value>\d+(?:[.,]\d+)*(?:e[-+]?\d+)?)"
_ASSIGNED = rf"(?:\s*[(\[](?P<before>[^()\[\]]{{1,9}})[)\]]|[ _](?:in )?hz)?[\s\"':=,;|]+{_VALUE}"
_RATES = [
    r"(?:sampl\w*[ _-]?(?:rate|freq\w*)|\b(?:fs|srate|sfreq)|^\W*rate|sampled at|abtast\w+"
    rf"|[ée]chantillonnage|muestreo|campionamento|amostragem){_ASSIGNED}\s*(?P<after>[a-zµμ]*)",
    # Apple's word, in every language; the spelling of Biopac and others.
    rf"(?<![\d.])(?<!\d,){_VALUE}\s*(?P<after>hertz|sps|samples?/s)(?P<before>)",
]
_INTERVALS = [
    r"(?:sampl\w*[ _-]?(?:interval|period)|^\W*(?:interval|dt|delta[ _]?t))"
    rf"{_ASSIGNED}\s*(?P<after>[a-zµμ]*)",
    rf"(?<![\d.])(?<!\d,){_VALUE}\s*(?P<after>\w+)/sample(?P<before>)",
]
_HERTZ = {"": 1, "hz": 1, "hertz": 1, "sps": 1, "sample/s": 1, "samples/s": 1, "samples": 1}
_HERTZ |= {"khz": 1000}
_FACT = r"""\W*(?:{})["']?\s*[:=,;|\t][\s"']*(?P<value>[^"',;|\t]+)[\s"',;|]*"""
_UNIT = re.compile(_FACT.format("units?|einheit|unit[ée]|unidad|unità|eenheid"), re.I)
_LEAD = re.compile(_FACT.format("lead|ableitung|d[ée]rivation|derivaci[óo]n"), re.I)


@dataclass
class Header:
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    rate: float | None = None
    ecg: set[int] = field(default_factory=set)  # columns
    not_signals: set[int] = field(default_factory=set)


def read_header(lines: Sequence[str], layout: Layout, name: str) -> Header:
    """Describe the columns from `lines`, those above the data. Each column gets a name, or ""."""
    above = [line for line in lines if re.search(r"\w", line) and len(line) < 100_000]
    header = _open_signals(above) or _lab_chart(above) or _from_headings(above, layout, name)
    header.rate = header.rate or stated_rate(above, next(filter(None, layout.marks), None))
    width = max(len(layout.kinds), len(header.names))
    del header.units[width:]
    header.names += [""] * (width - len(header.names))
    header.units += [""] * (width - len(header.units))
    signals = [
        i
        for i, kind in enumerate(layout.kinds)
        if kind == "number" and not labels.is_clock(header.names[i])
    ]
    for line in above:
        if (found := _UNIT.fullmatch(line[:300])) and not labels.time_unit(found["value"]):
            for i in signals if len(signals) == 1 or header.names[0] else signals[1:]:
                header.units[i] = header.units[i] or found["value"]
        if (found := _LEAD.fullmatch(line[:300])) and len(signals) == 1:
            header.names[signals[0]] = header.names[signals[0]] or found["value"].strip()
    return header


def stated_rate(lines: Sequence[str], mark: str | None) -> float | None:
    """The rate that `lines` give, if they give one only and beyond doubt."""
    rates: list[float | None] = []
    for line in lines:
        line = line[:1000].lower()
        for pattern in _RATES + _INTERVALS:
            if not (found := re.search(pattern, line)):
                continue
            unit = found["before"] or found["after"]
            value = _stated_number(found["value"], mark, bool(found["after"]))
            if pattern in _RATES:
                rates.append(value and unit in _HERTZ and value * _HERTZ[unit] or None)
            elif word := labels.time_unit(unit):
                rates.append(value and rate_from_interval(value * labels.SECONDS[word]) or None)
            break
    first = rates[0] if rates else None
    return first if first and all(r and abs(r - first) < first / 1000 for r in rates) else None


def rate_from_interval(seconds: float) -> float:
    """1 / seconds, made whole if the interval's printed digits are those of a whole rate."""
    rate = 1 / seconds
    printed = f"{seconds:.12e}".partition("e")[0].replace(".", "").rstrip("0")
    whole = round(rate)
    if whole and len(printed) > 3 and float(f"{1 / whole:.{len(printed)}g}") == seconds:
        return float(whole)
    return float(f"{rate:.14g}")


def _stated_number(text: str, mark: str | None, has_unit: bool) -> float | None:
    if cells.EITHER_WAY.fullmatch(text) and text[-4] != mark:
        if text.endswith("00"):
            return float(re.sub(r"\D", "", text)) if mark or text[-4] == "," else None
        return float(text) if mark is None and text[-4] == "." else None
    if "," in text and mark != "," and not has_unit:  # a list: one rate for each channel
        values = set(text.split(","))
        text = values.pop() if len(values) == 1 else ""
    return cells.number(text, mark) if cells.kind(text) == "number" else None


def _from_headings(above: Sequence[str], layout: Layout, name: str) -> Header:
    """Climb from the data to the line of names, past a line of units, comments and facts."""
    names: list[str] = []
    units: list[str] = []
    for line in reversed(above[-20:]):
        row = _headings(line, layout)
        if layout.filled == 1 and _LEAD.fullmatch(line[:300]):
            break
        if _states_a_fact(line):
            continue
        if not units and _are_units(row, layout):
            units = row
            layout.headings.add(line)
        elif _are_names(row, line, layout):
            names = row
            layout.headings.add(line)
            break
        elif COMMENT.match(line):
            continue
        elif _is_spoilt_row(row, layout):
            layout.notes.append(f"skipped '{labels.clean(line)}': it is unlike the rows below it.")
        else:
            _check_too_few(row, layout, name)
            break
    pairs = [labels.split_label(cell) for cell in names or units]
    below = chain((labels.normal_unit(cell.strip("()[]")) for cell in units if names), repeat(""))
    return Header(
        [name for name, _ in pairs],
        [unit or own for (_, own), unit in zip(pairs, below, strict=False)],
    )


def _headings(line: str, layout: Layout) -> list[str]:
    line = re.sub(r"^\s*(#(?!\s*[,;\t])|%|//)\s*", "", line)
    if layout.separator or "'" in line or '"' in line:
        return cells.trimmed(cells.split(line, layout.separator))
    # Between spaces, a name may have spaces of its own: `time (s)  lead II`.
    ways = [re.split(gap, line.strip()) for gap in (r"\s{2,}|\t", r"\s+(?![(\[])", r"\s*,\s*")]
    return next((row for row in ways if len(row) == len(layout.kinds)), [line.strip()])


def _states_a_fact(line: str) -> bool:
    return bool(_UNIT.fullmatch(line[:300]) or stated_rate([line], "."))


def _is_spoilt_row(row: Sequence[str], layout: Layout) -> bool:
    """Whether a line just above the data is more like a damaged row than like a header."""
    if row and cells.kind(row[0]) in ("number", "clock"):
        return True
    return len(row) == layout.filled and all(re.search(r"\d$", cell) for cell in row if cell)


def _are_units(row: Sequence[str], layout: Layout) -> bool:
    words = [cell.strip("()[]").lstrip("0123456789., ") for cell in row]
    known = [labels.is_unit(word) or ":mm" in word or word in ("", "-") for word in words]
    if len(row) > len(layout.kinds) or any(cells.kind(cell) == "number" for cell in row):
        return False
    # In `time,mV` or `ms,ecg`, the other word shows that these are names.
    named = any(labels.is_ecg(w) or labels.is_clock(w) and not labels.is_unit(w) for w in words)
    return any(map(labels.is_unit, words)) and 2 * sum(known) >= len(row) and not named


def _are_names(row: Sequence[str], line: str, layout: Layout) -> bool:
    if len(layout.kinds) == 1 or layout.filled == 1 and len(row) == 1:
        return len(row) == 1 and not re.search(
            r"[:=,;`\t]|^\d|\d\.\d|^\s*#.* .* ", line.strip(",;\t ")
        )
    numbers = sum(cells.kind(cell) in ("number", "clock") for cell in row)
    # A channel may be called 1 or 2, but then a time column tells that these are names.
    named = not numbers or labels.is_clock(labels.split_label(row[0])[0]) and len(row[0]) < 9
    return named and len(row) >= layout.filled and not row[0].endswith((":", "="))


def _check_too_few(row: Sequence[str], layout: Layout, name: str) -> None:
    if 1 < len(row) < layout.filled and all(cells.kind(cell) == "text" for cell in row):
        if layout.separator == "," and not any(layout.marks) and layout.filled <= 2 * len(row):
            raise commas_twice(name, layout.start + 1)
        layout.notes.append(
            f"there are {len(row)} names for {layout.filled} columns: none is used."
        )


def _lab_chart(above: Sequence[str]) -> Header | None:
    """LabChart gives each property a line, with its key above the time column."""
    rows = {row[0]: row[1:] for row in (cells.trimmed(line.split("\t")) for line in above)}
    if "ChannelTitle=" not in rows:
        return None
    return Header(["time", *rows["ChannelTitle="]], ["", *rows.get("UnitName=", [])])


def _open_signals(above: Sequence[str]) -> Header | None:
    """BITalino and biosignalsplux describe each device in a line of JSON."""
    line = next((line for line in above if re.match(r'#\s*\{.*"column"', line)), "")
    header = Header()
    try:
        for device in sorted(json.loads(line[1:]).values(), key=lambda d: d.get("position", 0)):
            sensors = dict(zip(device["label"], device.get("sensor", []), strict=False))
            header.rate = float(device["sampling rate"])
            for column in device["column"]:
                if column not in device["label"]:
                    header.not_signals.add(len(header.names))
                elif labels.is_ecg(sensors.get(column, "")):
                    header.ecg.add(len(header.names))
                header.names.append(str(column))
    except (ValueError, KeyError, TypeError, AttributeError):
        return None
    return header
