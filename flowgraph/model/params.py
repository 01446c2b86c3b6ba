"""How a block declares its parameters. Checks, help text and schema all come from here.

A value goes through two steps. `parse` checks what can be known from the file alone. `resolve`
turns the result into plain seconds, hertz or signal units once the block's input is known.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from .errors import AboveNyquist, SettingError, suggest
from .units import (
    FIXED,
    HERTZ,
    SAMPLES,
    SECONDS,
    VOLTS,
    Quantity,
    Stated,
    parse_quantity,
    read_unit,
    show_rate,
    standard_unit,
)
from .wires import EventType

T = TypeVar("T")
REQUIRED: Any = object()


@dataclass(frozen=True)
class Context:
    """What a parameter's meaning depends on."""

    rate: float | None
    unit: str
    events: EventType | None
    speed: float
    folder: Path
    warn: Callable[[str], None]
    setting: Callable[[str], tuple[str, object]]  # see Netlist.setting
    input_name: str = ""  # of the recording that is read, if that is known


class Spliced(str):
    """A text in which `$name` was replaced. In `grouped` each value has brackets, for formulas."""

    grouped: str


def show(written: object) -> str:
    """A value as a graph file would write it."""
    if isinstance(written, list | tuple):
        return f"[{', '.join(map(show, written))}]"
    if isinstance(written, dict):
        return "{" + ", ".join(f"{key}: {show(value)}" for key, value in written.items()) + "}"
    if isinstance(written, bool):
        return str(written).lower()
    return "off" if written is None else str(written)


class Param(Generic[T]):
    """One parameter. On a block in use, the attribute of the same name is its resolved value."""

    takes = "a value"
    json_types: tuple[str, ...] = ("string", "number")

    def __init__(self, about: str, default: object = REQUIRED) -> None:
        self.about = about
        self.default = default

    def __get__(self, block: object, owner: type) -> T:
        raise AttributeError("a parameter has no value until its graph is planned")

    def parse(self, written: object) -> Any:
        raise NotImplementedError

    def resolve(self, parsed: Any, context: Context) -> T:
        return parsed  # type: ignore[no-any-return]

    def schema(self) -> dict[str, Any]:
        return {"type": list(self.json_types)}

    def refuse(self, written: object, hint: str = "") -> SettingError:
        shown = "nothing" if written is None else f"'{show(written)[:60]}'"
        return SettingError(f"must be {self.takes}, not {shown}. {hint}".strip())


@dataclass(frozen=True)
class _Fixed:
    """A time or a frequency that `speed` leaves alone, written as `50 Hz fixed`."""

    value: float


class _Ranged(Param[T]):
    """A number in a range. `units` scales each accepted unit to the one the range is in."""

    units: dict[str, float] = {"": 1.0}
    noun = "a number"
    base_unit = ""
    scales = False  # with the graph's speed

    def __init__(
        self,
        about: str,
        default: object = REQUIRED,
        *,
        least: float | None = None,
        above: float | None = None,
        most: float | None = None,
    ) -> None:
        super().__init__(about, default)
        self.least, self.above, self.most = least, above, most
        bounds = (("at least", least), ("above", above), ("at most", most))
        said = [f"{word} {n:g}{self.base_unit}" for word, n in bounds if n is not None]
        self.takes = ", ".join([self.noun, *said])

    def parse(self, written: object) -> Any:
        if self.scales and isinstance(written, str) and (fixed := FIXED.fullmatch(written)):
            parsed = self.parse(fixed[1])
            return _Fixed(parsed) if isinstance(parsed, float) else parsed
        quantity = parse_quantity(written)
        if quantity is None:
            raise self.refuse(written)
        if quantity.unit not in self.units and quantity != (0, ""):
            units = ", ".join(filter(None, self.units))
            raise self.refuse(written, f"Give it a unit: {units}." if units else "It has no unit.")
        if quantity.unit == SAMPLES:
            if quantity.value < 0 or (quantity.value == 0 and self.above is not None):
                raise self.refuse(written)
            return quantity
        value = quantity.value * self.units.get(quantity.unit, 1.0)
        if not self.allows(value):
            raise self.refuse(written)
        return value

    def allows(self, value: float) -> bool:
        return (
            (self.least is None or value >= self.least)
            and (self.above is None or value > self.above)
            and (self.most is None or value <= self.most)
        )


class Number(_Ranged[float]):
    """A plain number: `0.25`, `1/4` or `25 %`."""


class Integer(_Ranged[int]):
    noun = "a whole number"
    json_types = ("string", "integer")

    def allows(self, value: float) -> bool:
        return value.is_integer() and super().allows(value)

    def resolve(self, parsed: float, context: Context) -> int:
        return int(parsed)


class Duration(_Ranged[float]):
    """A time, resolved to seconds. It is not negative unless `least` says it may be."""

    units = SECONDS | {SAMPLES: 1.0}
    noun = "a time"
    base_unit = " s"
    scales = True

    def allows(self, value: float) -> bool:
        return (value >= 0 or self.least is not None) and super().allows(value)

    def resolve(self, parsed: float | Quantity | _Fixed, context: Context) -> float:
        if isinstance(parsed, _Fixed):
            return parsed.value
        if not isinstance(parsed, Quantity):
            return parsed / context.speed
        if context.rate is None:
            raise SettingError("cannot be in samples on a block with no input. Use s or ms.")
        return parsed.value / context.rate


class Rate(_Ranged[float]):
    """A sample rate, resolved to hertz."""

    units = HERTZ | {"": 1.0}
    noun = "a rate in Hz"
    base_unit = " Hz"
    scales = True

    def allows(self, value: float) -> bool:
        return 0 < value <= 1e9 and super().allows(value)

    def resolve(self, parsed: float | _Fixed, context: Context) -> float:
        return self.at_speed(parsed, context.speed)

    def at_speed(self, parsed: float | _Fixed, speed: float) -> float:
        return parsed.value if isinstance(parsed, _Fixed) else parsed * speed


class Frequency(Rate):
    """A frequency within the block's input signal, resolved to hertz."""

    units = HERTZ
    noun = "a frequency above 0 Hz"

    def resolve(self, parsed: float | _Fixed, context: Context) -> float:
        hertz = super().resolve(parsed, context)
        if context.rate is not None and hertz >= context.rate / 2:
            scaled = ""
            if isinstance(parsed, float) and context.speed != 1:
                scaled = f" That is {parsed:g} Hz times the speed; '{parsed:g} Hz fixed' is exempt."
            raise AboveNyquist(
                f"must be below the Nyquist frequency, {show_rate(context.rate / 2)} at a rate of "
                f"{show_rate(context.rate)}, not {show_rate(hertz)}. Lower it or resample first."
                + scaled
            )
        return hertz


class Voltage(_Ranged[float]):
    """A voltage, resolved to millivolts."""

    units = {unit: volts / VOLTS["mV"] for unit, volts in VOLTS.items()}
    noun = "a voltage"
    base_unit = " mV"


class Level(Param[float]):
    """A signal value, resolved to the input's unit. A bare number is in that unit already."""

    takes = "a level, with or without a unit"

    def parse(self, written: object) -> Quantity:
        if (quantity := parse_quantity(written)) is None:
            raise self.refuse(written)
        if quantity.unit == SAMPLES:
            raise self.refuse(written, "Give it in the signal's unit, such as mV.")
        return Quantity(quantity.value, "%") if str(written).strip().endswith("%") else quantity

    def resolve(self, parsed: Quantity, context: Context) -> float:
        return _converted(parsed, context.unit or _assumed(parsed, context.warn), "input")


class OutputLevel(Param[Stated]):
    """A value of the block's output. Only `plan` knows that unit, and calls `output_level`."""

    takes = Level.takes

    def parse(self, written: object) -> Stated:
        return Stated.of(Level("").parse(written).value, str(written))


def output_level(block: Any, param: str, unit: str) -> float:
    level = Level("").parse(getattr(block, param).written)
    try:
        if getattr(block, "unit", None) == "" and level.unit not in ("", "%"):
            raise SettingError(f"is in {level.unit}, and needs unit: {level.unit} beside it.")
        return _converted(level, unit or _assumed(level, block.warnings.append), "output")
    except SettingError as error:
        raise SettingError(f"{param} {error}", param) from None


def _assumed(level: Quantity, warn: Callable[[str], None]) -> str:
    """The unit of an input that has none."""
    if level.unit in ("", "%"):
        return ""
    if level.unit in (*SECONDS, *HERTZ):
        raise SettingError(f"is in {level.unit}. Give it in the signal's unit.")
    unit = "mV" if level.unit in VOLTS else level.unit
    warn(
        f"its input has no unit and is taken to be in {unit}. State it (--unit), or give a "
        "formula ahead its `unit`."
    )
    return unit


def _converted(level: Quantity, unit: str, side: str) -> float:
    """State files record the result to the last bit, so what is rounded here must stay so."""
    if level.unit == "%":  # its value is a share
        return float(f"{level.value * 100:.15g}") if unit.startswith("%") else level.value
    if level.unit in ("", unit) and level.unit not in (*SECONDS, *HERTZ):
        return level.value
    if level.unit in VOLTS and unit in VOLTS:
        return level.value * VOLTS[level.unit] / VOLTS[unit]
    written, wanted = read_unit(level.unit), read_unit(unit)
    if written.kind != wanted.kind:
        raise SettingError(f"is in {level.unit}, but the block's {side} is in {unit}.")
    return written.convert(level.value, wanted)


class Flag(Param[bool]):
    takes = "true or false"
    json_types = ("boolean", "string")

    def parse(self, written: object) -> bool:
        word = show(written).lower()
        if word.startswith("not "):  # as in `bypass: not $smooth`
            return not self.parse(word[4:14])
        if written is None or word not in ("true", "yes", "on", "false", "no", "off"):
            raise self.refuse(written)
        return word in ("true", "yes", "on")


class Text(Param[str]):
    takes = "text"

    def parse(self, written: object) -> str:
        if written is None or isinstance(written, list | dict):
            raise self.refuse(written)
        return show(written)


class Choice(Param[str]):
    def __init__(self, about: str, default: object = REQUIRED, *, of: Iterable[str]) -> None:
        super().__init__(about, default)
        self.options = list(of)
        self.takes = "one of " + ", ".join(self.options)

    def parse(self, written: object) -> str:
        word = standard_unit(show(written)).lower()
        for option in self.options:
            if option.lower() == word:
                return option
        nearest = suggest(word, self.options)
        raise self.refuse(written, nearest if nearest.endswith("?") else "")

    def schema(self) -> dict[str, Any]:
        return {"enum": self.options}


class File(Param[Path]):
    """A path, relative to the graph file that states it."""

    takes = "a file name"

    def parse(self, written: object) -> str:
        if written in (None, "") or isinstance(written, list | dict):
            raise self.refuse(written)
        return str(written)

    def resolve(self, parsed: str, context: Context) -> Path:
        return context.folder / Path(parsed).expanduser()


class NewField(Param[str]):
    """The name of a field that the block adds to its events."""

    takes = "a field name"

    def parse(self, written: object) -> str:
        if not isinstance(written, str) or not re.fullmatch(r"[^\W\d]\w*", written):
            raise self.refuse(written)
        return written


class Field(NewField):
    """The name of a field that the block's first event input must have."""

    def resolve(self, parsed: str, context: Context) -> str:
        if context.events is None:
            raise SettingError("names a field, but only events have fields.")
        if parsed not in context.events.fields:
            nearest = suggest(parsed, context.events.fields)
            raise SettingError(f"is '{parsed}', but the events have no such field. {nearest}")
        return parsed


class ListOf(Param[list[T]]):
    """Several values. One value, or `a,b` on a command line, is a list too."""

    def __init__(self, item: Param[T], *, least: int = 1, most: int = 100_000) -> None:
        super().__init__(item.about, item.default)
        self.item, self.least, self.most = item, least, most
        self.takes = f"a list, each {item.takes}"

    def parse(self, written: Any) -> list[Any]:
        if hasattr(written, "tolist"):
            written = written.tolist()
        if isinstance(written, str) and not isinstance(self.item, Text):
            written = written.split(",")
        items = list(written) if isinstance(written, list | tuple) else [written]
        if not self.least <= len(items) <= self.most:
            raise SettingError(f"takes {self.least} to {self.most} values, not {len(items)}.")
        return [self.item.parse(item) for item in items]

    def resolve(self, parsed: list[Any], context: Context) -> list[T]:
        return [self.item.resolve(item, context) for item in parsed]

    def schema(self) -> dict[str, Any]:
        item = {"anyOf": [self.item.schema(), {"type": "string", "pattern": r"\$"}]}
        return {"anyOf": [item, {"type": "array", "items": item}]}


class Maybe(Param[T | None]):
    """A value, or `off`, which is resolved to None and is the default if the item has none."""

    def __init__(self, item: Param[T]) -> None:
        super().__init__(item.about, None if item.default is REQUIRED else item.default)
        self.item = item
        self.takes = f"{item.takes}; or off"

    def parse(self, written: object) -> Any:
        is_off = written is None or written is False or show(written).lower() == "off"
        return None if is_off else self.item.parse(written)

    def resolve(self, parsed: Any, context: Context) -> T | None:
        return None if parsed is None else self.item.resolve(parsed, context)

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [self.item.schema(), {"enum": ["off", False, None]}]}
