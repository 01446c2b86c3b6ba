"""Arrays in no known layout. Each vector is a column, described by the variables beside it.

Whatever is guessed or passed over is put in a note.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...model.errors import InputError
from ...model.results import Floats
from ...model.units import to_hertz
from .. import labels
from ..recording import MAX_CHANNELS
from ..text.rates import rate_from_interval
from .variables import Column, Variable

# Names are compared in lower case, without spaces, dashes or underscores.
_RATE = r"(fs|sr|srate|sfreq|fsamp(le)?|sampl\w*?(rate|freq|frequency)|samplespersecond)(hz)?"
_BARE_RATE = r"rate(hz)?"  # it may be a heart's
_INTERVAL = r"isi|dt|ts|deltat|sampl\w*?(interval|period)"
_NAMES = r"labels?|(channel|chan|ch|lead|sig|signal|column)(names?|labels?|s)"
_UNITS = r"(channel|chan|ch|sig|signal)?units?"
_SCALES = r"(adc)?gains?|scal(e|ing)(factors?)?|conversion|resolution|lsb|sensitivity"


class General:
    def __init__(self, root: Variable, separator: str, note: Callable[[str], None]) -> None:
        self._separator, self._note = separator, note
        self._keyed = {v: {_key(n): m for n, m in v.members.items()} for v in root.walk()}
        self._found: dict[tuple[Variable, str], list[Variable]] = {}
        self._rates = [v for v in root.walk() if re.fullmatch(_RATE, _key(v.name))]

    def columns(self, variables: Sequence[Variable]) -> list[Column]:
        """The columns of those of `variables` that could be signals."""
        self._signals = signals = [v for v in variables if self._is_signal(v)]
        self._with_signals = {scope for signal in signals for scope in signal.lineage()}
        self._longest = max((max(v.array.shape, default=1) for v in signals), default=0)
        self._lengths: dict[Variable, set[int]] = {}  # of the signals that a rate is taken for
        columns = [column for variable in signals for column in self._columns(variable)]
        for source, lengths in self._lengths.items():
            if len(lengths) > 1:
                self._note(
                    f"{self._called(source)} is taken as the rate of signals of unlike length."
                )
        if len(columns) > MAX_CHANNELS + 1 and not all(column.doubtful for column in columns):
            self._note("it has too many variables to list; the short ones are passed over.")
            return [column for column in columns if not column.doubtful]
        return columns

    def _is_signal(self, variable: Variable) -> bool:
        array = variable.array
        if variable.is_attribute or array is None:
            return False
        if array.dtype.kind == "c" and array.shape:
            variable.unreadable = "complex"
        elif variable.size > 1 and len(array.shape) > 2:
            variable.unreadable = f"an array of {len(array.shape)} dimensions"
        elif variable.size > 1 and len(array.shape) == 2 and min(array.shape) > MAX_CHANNELS + 1:
            variable.unreadable = f"{min(array.shape)} channels, and the limit is {MAX_CHANNELS}"
        else:
            is_rates = re.fullmatch(_RATE, _key(variable.name)) and variable.size <= 64
            return variable.size > 1 and not is_rates
        return False

    def _columns(self, variable: Variable) -> Iterator[Column]:
        shape, called = variable.array.shape, self._called(variable)
        source = next(iter(self._beside(variable, _NAMES)), Variable())
        names = source.texts()
        axis = int(len(shape) == 2 and shape[1] > shape[0])
        if len(shape) == 2 and shape[axis] == len(names) != shape[1 - axis]:
            axis = 1 - axis
        vectors = variable.vectors(axis)
        width, length = len(vectors), vectors[0].length
        # Beside a signal, a much shorter vector is beat marks, gains or the like.
        minor = length < self._longest // 20
        is_clock = labels.is_clock(labels.split_label(variable.name)[0])
        unpaired = len(names) not in (0, width) and width > 1 and not minor and len(names) > 1
        if unpaired:
            self._note(
                f"{self._called(source)} has {len(names)} names, and {called} {width} columns."
            )
        if len(names) != width or is_clock or not self._is_alone(variable, source):
            names = [""] * width
        if width > 16 and length < 20 * width and not (any(names) or minor):
            self._note(f"{called} is read as {width} channels of {length} samples.")
        units, scaling = self._units(variable, width, is_clock)
        rates, why = self._rate(variable, width, length if not minor else None)
        for index, vector in enumerate(vectors):
            own = variable.name if width == 1 else variable.name and f"{variable.name} {index}"
            name, unit = labels.split_label(names[index] or own)
            yield Column(
                name,
                units[index] or unit,
                rates[index],
                [replace(vector, scaling=scaling)],
                scope=None if names[index] else variable.parent,
                doubtful=minor or unpaired,
                why_no_rate=why,
            )

    def _is_alone(self, variable: Variable, names: Variable) -> bool:
        """Whether no other signal has as good a claim to these names."""
        if names.parent is variable:
            return True
        rivals = (v for v in self._signals if names.parent in v.lineage() and v is not variable)
        return len(variable.array.shape) == 2 or not any(
            rival.size >= variable.size and not labels.is_clock(rival.name) for rival in rivals
        )

    def _units(
        self, variable: Variable, width: int, is_clock: bool
    ) -> tuple[list[str], Callable[[Floats], Floats] | None]:
        source = next(iter(self._beside(variable, _UNITS)), Variable())
        units = source.texts()
        units = units * width if len(units) == 1 else units
        if len(units) != width or (is_clock and not labels.time_unit(units[0])):
            units = [""] * width
        if any(map(variable.has, ("scale_factor", "add_offset", "_FillValue"))):
            return units, _unpacking(variable)
        scales = [v for v in self._beside(variable, _SCALES) if np.any(v.numbers() != 1)]
        if scales and variable.array.dtype.kind != "f" and not is_clock:
            self._note(
                f"{self._called(variable)} is read as raw counts: {self._called(scales[0])} is "
                "not applied, as the file does not say how."
            )
            return [""] * width, None
        return units, None

    def _rate(
        self, variable: Variable, width: int, length: int | None
    ) -> tuple[Sequence[float | None], str]:
        """A rate for each column, or why there is none."""
        sources = self._beside(variable, _RATE) or self._beside(variable, _BARE_RATE)
        stated = {source: rates for source in sources if (rates := _hertz(source))}
        if len(set(stated.values())) > 1:
            return [None] * width, f"states several rates: {', '.join(map(self._called, stated))}"
        for source, rates in stated.items():
            if len(rates) not in (1, width):
                return [None] * width, f"has {len(rates)} rates in {self._called(source)}"
            if length and source.parent is variable.parent:
                self._lengths.setdefault(source, set()).add(length)
            return rates * (width // len(rates)), ""
        for source in self._beside(variable, _INTERVAL):
            if rate := self._rate_by_interval(source):
                return [rate] * width, ""
        # Such as in a struct of settings. One that lies among other signals is theirs.
        apart = len(self._rates) == 1 and self._rates[0].parent not in self._with_signals
        if apart and length and len(rates := _hertz(self._rates[0])) == 1:
            self._note(f"the rate is taken from {self._called(self._rates[0])}.")
            return rates * width, ""
        return [None] * width, ""

    def _rate_by_interval(self, source: Variable) -> float | None:
        interval, around = source.number() or 0.0, source.parent or source
        stated = around[f"{source.name}_units"].text() or around[f"{source.name}_unit"].text()
        stated = stated or source["units"].text() or source["unit"].text()
        if not stated and 1e-9 <= interval <= 0.05:  # in any other unit it would be over 20 kHz
            self._note(f"{self._called(source)} has no unit, and is read as seconds.")
            stated = "s"
        unit = labels.time_unit(stated)
        if unit and 1e-9 <= interval < 1e9:
            return rate_from_interval(interval * labels.SECONDS[unit])
        return None

    def _beside(self, variable: Variable, pattern: str) -> list[Variable]:
        """Its own attributes of such a name, as `fs`; else `ecg_fs`; else the nearest above."""
        own = re.escape(_key(variable.name))
        for scope in variable.lineage():
            members = self._keyed[scope]
            if scope is variable.parent and own and len(members) < 1000:
                named = re.compile(rf"{own}({pattern})|({pattern}){own}")
                if found := [m for key, m in members.items() if named.fullmatch(key)]:
                    return found
            if (scope, pattern) not in self._found:
                self._found[scope, pattern] = [
                    member
                    for key, member in members.items()
                    if re.fullmatch(pattern, key) and member.array is not None
                ]
            if found := [m for m in self._found[scope, pattern] if m is not variable]:
                return found
        return []

    def _called(self, variable: Variable) -> str:
        return f"'{labels.clean(variable.path(self._separator))}'" if variable.name else "the array"


def _key(name: str) -> str:
    return re.sub(r"[\s_()\[\]-]", "", name.lower())


def _hertz(source: Variable) -> tuple[float, ...]:
    """Its numbers, or a text such as `1 kHz`."""
    unit = source["units"].text() or source["unit"].text()
    try:
        if text := source.text():
            return (to_hertz(text, ""),)
        factor = to_hertz(f"1 {unit}", "") if unit.lower().endswith("hz") else 1.0
    except InputError:
        return ()
    return tuple((source.numbers() * factor).tolist()) if source.size <= MAX_CHANNELS else ()


def _unpacking(variable: Variable) -> Callable[[Floats], Floats]:
    """By the convention of netCDF."""
    gain, offset = variable["scale_factor"].number() or 1.0, variable["add_offset"].number() or 0.0
    filler = variable["_FillValue"].number()
    return lambda raw: np.where(raw == filler, np.nan, raw * gain + offset)
