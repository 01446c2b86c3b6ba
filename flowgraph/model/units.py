"""Numbers with units, as graph files and the command line write them."""

from __future__ import annotations

import math
import re
from numbers import Real
from typing import NamedTuple

from .errors import InputError

SECONDS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "min": 60.0, "h": 3600.0}
HERTZ = {"Hz": 1.0, "kHz": 1e3}
VOLTS = {"V": 1.0, "mV": 1e-3, "µV": 1e-6}
SAMPLES = "samples"

_SPELLINGS = {unit.lower(): unit for unit in (*SECONDS, *HERTZ, *VOLTS, SAMPLES)} | {
    "us": "µs",
    "uv": "µV",
    "sec": "s",
    "sample": SAMPLES,
}
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"\s*({_NUMBER})(?:\s*/\s*({_NUMBER}))?\s*([^\d\s.,+-]\S*)?\s*")
FIXED = re.compile(r"(.{1,200}?)\s+fixed\s*")


class Quantity(NamedTuple):
    value: float
    unit: str


def standard_unit(unit: str) -> str:
    """Our spelling of a unit we know; any other unit as it is."""
    return _SPELLINGS.get(unit.strip().lower().replace("\N{GREEK SMALL LETTER MU}", "µ"), unit)


def parse_quantity(written: object) -> Quantity | None:
    """Read `0.5`, `1/8`, `130 %` or `200 ms`. Anything else, and infinity, gives None."""
    unit = ""
    try:
        if isinstance(written, Real) and not isinstance(written, bool):
            value = float(written)
        elif isinstance(written, str) and (match := _QUANTITY.fullmatch(written[:200])):
            value = float(match[1]) / float(match[2] or 1)
            unit = standard_unit(match[3] or "")
        else:
            return None
    except (ZeroDivisionError, OverflowError):
        return None
    if not math.isfinite(value):
        return None
    return Quantity(value / 100, "") if unit == "%" else Quantity(value, unit)


def to_seconds(written: str | float, what: str) -> float:
    """A length of time given as an argument. A bare number is seconds."""
    quantity = parse_quantity(written)
    if quantity is None or quantity.unit not in ("", *SECONDS) or quantity.value < 0:
        raise InputError(f"{what} must be a time such as 10s, 5min or 2h, not '{written}'.")
    return quantity.value * SECONDS.get(quantity.unit, 1.0)


def to_hertz(written: object, what: str) -> float:
    """A sample rate given as an argument. A bare number is hertz."""
    quantity = parse_quantity(written)
    if quantity is None or quantity.unit not in ("", *HERTZ) or not 0 < quantity.value <= 1e9:
        raise InputError(f"{what} must be a sample rate such as 360 or 1kHz, not '{written}'.")
    return quantity.value * HERTZ.get(quantity.unit, 1.0)


def show_rate(hertz: float) -> str:
    return f"{hertz / 1e3:g} kHz" if hertz >= 1e4 else f"{hertz:g} Hz"


def show_time(seconds: float) -> str:
    return f"{seconds:.4g} s" if abs(seconds) >= 1 else f"{round(seconds * 1e3, 3) + 0.0:.4g} ms"


def show_clock(seconds: float) -> str:
    """A length of recording: `12.5 s`, `30 min 6 s` or `25 h 4 min`."""
    if seconds < 60:
        return f"{seconds:.3g} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"
