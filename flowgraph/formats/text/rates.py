"""The sample rate that the lines of a header state."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .. import labels
from . import cells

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
_MENTION = re.compile(r"sampl\w*[ _-]?(?:rate|freq|interval|period)|^\W*(?:fs|srate|sfreq)\b", re.I)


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


def why_no_rate(lines: Sequence[str], mark: str | None) -> str:
    """What is wrong with the lines that speak of a rate, if `stated_rate` found none in them."""
    spoken = [
        (stated_rate([line], mark), f"line {number}, '{labels.clean(line)[:60]}'")
        for number, line in enumerate(lines, 1)
        if _MENTION.search(line[:1000]) or any(re.search(p, line[:1000].lower()) for p in _RATES)
    ]
    if unclear := [place for rate, place in spoken if not rate]:
        return f"states no clear rate in {unclear[0]}"
    return f"states different rates in {spoken[0][1]} and {spoken[-1][1]}" if spoken[1:] else ""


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
