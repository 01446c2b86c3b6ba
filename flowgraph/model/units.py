"""Numbers with units, as graph files and the command line write them."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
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

_PREFIXES = {"n": 1e-9, "µ": 1e-6, "u": 1e-6, "m": 1e-3, "c": 1e-2, "h": 1e2, "k": 1e3, "M": 1e6}
_PREFIXED = ("s", "Hz", "V", "A", "W", "Ω", "Pa", "bar", "N", "Nm", "J", "T", "m", "g", "l")
_SYNONYMS = {
    **dict.fromkeys(("bpm", "rpm", "beats/min", "min⁻¹"), "1/min"),
    **dict.fromkeys(("degc", "deg c", "celsius", "℃"), "°C"),
    **dict.fromkeys(("degf", "deg f", "℉"), "°F"),
    "deg": "°",
}
_LETTERS = {"\N{GREEK SMALL LETTER MU}": "µ", "\N{OHM SIGN}": "Ω", "Ohm": "Ω", "ohm": "Ω"}
_POWERS = {"²": 2, "^2": 2, "³": 3, "^3": 3}


class Quantity(NamedTuple):
    value: float
    unit: str


class Stated(float):
    """A number that knows how it was `written`. A state file records only the number."""

    written: str

    @classmethod
    def of(cls, value: float, written: str) -> Stated:
        stated = cls(value)
        stated.written = written
        return stated

    def __eq__(self, other: object) -> bool:
        return float.__eq__(self, other) is True and self.written == getattr(
            other, "written", self.written
        )

    __hash__ = float.__hash__


def standard_unit(unit: str) -> str:
    """Our spelling of a unit we know; any other unit as it is."""
    return _SPELLINGS.get(unit.strip().lower().replace("\N{GREEK SMALL LETTER MU}", "µ"), unit)


@dataclass(frozen=True)
class Unit:
    """A product of powers, each of a base at some size. 1/min is ("s", 60) to the power of -1."""

    powers: frozenset[tuple[str, float, float]] = frozenset()

    @classmethod
    def of(cls, powers: Iterable[tuple[str, float, float]]) -> Unit:
        sums: dict[tuple[str, float], float] = {}
        for base, size, power in powers:
            sums[base, size] = sums.get((base, size), 0) + power
        return cls(frozenset((*part, power) for part, power in sums.items() if power))

    def __mul__(self, other: Unit) -> Unit:
        return Unit.of([*self.powers, *other.powers])

    def __pow__(self, times: float) -> Unit:
        return Unit.of((base, size, power * times) for base, size, power in self.powers)

    def __bool__(self) -> bool:
        return bool(self.powers)

    @property
    def size(self) -> float:
        return math.prod(math.pow(size, power) for _, size, power in sorted(self.powers))

    @property
    def kind(self) -> Unit:
        """The same for all units that can be converted to each other."""
        return Unit.of((base, 1.0, power) for base, _, power in self.powers)

    def convert(self, value: float, into: Unit) -> float:
        """Rounded, so that a limit of 0.07 s is met by a value of 70 ms."""
        return float(f"{value * self.size / into.size:.15g}")


@functools.lru_cache(256)  # a formula asks for the same few many times
def read_unit(text: str) -> Unit:
    """Such as `mA`, `rpm` or `mV²/Hz`. A word that we do not know is a base of its own."""
    text = _SYNONYMS.get(text.strip().lower(), text)
    for letter, usual in _LETTERS.items():
        text = text.replace(letter, usual)
    unit = Unit()
    for sign, word, power in re.findall(r"(/?)([^·*/²³^]+)([²³]|\^[23])?", text):
        unit *= _simple_unit(word.strip()) ** (_POWERS.get(power, 1) * (-1 if sign else 1))
    return unit


def is_known_unit(word: str) -> bool:
    return all(base in _PREFIXED for base, _, _ in read_unit(word).powers)


def _simple_unit(word: str) -> Unit:
    base, size = re.sub("^(.?)L$", r"\1l", standard_unit(word)), 1.0
    if base in SECONDS:
        base, size = "s", SECONDS[base]
    elif base.startswith("%"):  # as in %RH
        base, size = "%", 0.01
    elif base[:1] in _PREFIXES and base[1:] in _PREFIXED:
        base, size = base[1:], _PREFIXES[base[0]]
    return Unit.of([("s", 1 / size, -1) if base == "Hz" else (base, size, base not in ("", "1"))])


class OftenEmpty(str):
    """The unit of a field that some events are sure to lack, as the first one lacks `rr`."""

    field: str  # a unit is also copied to other fields, such as a count or a mean

    @classmethod
    def fields(cls, units: Mapping[str, str]) -> dict[str, str]:
        marked = {name: cls(unit) for name, unit in units.items()}
        for name, unit in marked.items():
            unit.field = name
        return dict(marked)

    @classmethod
    def marks(cls, units: Mapping[str, str], name: str) -> bool:
        return isinstance(unit := units.get(name), cls) and unit.field == name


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
