"""The numbers in a formula that are written with a unit."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from flowgraph.model.errors import SettingError
from flowgraph.model.units import HERTZ, SECONDS, VOLTS, Quantity, Unit, is_known_unit, read_unit

SECOND, HERTZ_UNIT, PERCENTAGE = read_unit("s"), read_unit("Hz"), read_unit("%")


class Step(float):
    """`dt`, which is in seconds."""


@dataclass(eq=False)
class Amount:
    """A leaf of a formula's tree. It has its `value` once it is known what it meets."""

    written: str
    quantity: Quantity  # a time in seconds, and a frequency in hertz
    value: float = 0.0

    def __float__(self) -> float:
        return self.value

    @property
    def word(self) -> str:
        """Its unit, as written."""
        return re.sub(r"^[\d.]+([eE][-+]?\d+)?\s*|\s+fixed$", "", self.written)

    @property
    def unit(self) -> Unit:
        return read_unit(self.quantity.unit)

    def usual_unit(self, reads: Mapping[str, str]) -> Unit | None:
        """Where it meets no value of its kind. `reads` has the units of all that is read."""
        if self.quantity.unit == "%":
            return Unit()
        if self.quantity.unit in (*SECONDS, *HERTZ):
            return self.unit
        # A signal's square or density counts as the signal.
        words = {*reads.values(), *(re.split("[²·/]", unit)[0] for unit in reads.values())}
        alike = {unit for unit in map(read_unit, words) if unit.kind == self.unit.kind}
        if self.unit in alike and self.quantity.unit not in VOLTS:
            return self.unit
        return alike.pop() if len(alike) == 1 else None

    def put_in(self, unit: Unit) -> None:
        value = self.quantity.value
        if unit != self.unit:
            value = self.unit.convert(value, unit) if unit else value / 100
        self.value = value

    def guess(self, reads: Mapping[str, str], names: Collection[str]) -> str:
        """For one that has no usual unit. Returns a warning."""
        value, word = self.quantity
        product = f" For a product write {value:g}*{word}." * (word in names)
        if product and not is_known_unit(word):
            raise SettingError(f"its formula has {self.written}, and {word} is no unit.{product}")
        kinds = {read_unit(re.split("[²·/]", unit)[0]).kind for unit in reads.values()}
        if "" in reads.values() and self.unit.kind not in kinds:
            word = "mV" if word in VOLTS else word
            self.put_in(read_unit(word))
            return f"its input has no unit and is taken to be in {word}.{product}"
        read = ", ".join(f"{name} in {unit or 'no unit'}" for name, unit in reads.items())
        raise SettingError(
            f"its formula has {self.written}, and reads {read or 'nothing'}. Write a bare number "
            f"in the unit that is meant.{product}"
        )
