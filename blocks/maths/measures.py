"""What is known of the unit of a part of a formula, and what a product makes of it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from flowgraph.model.units import Unit

from .amounts import PERCENTAGE, Amount

UNSTATED, MIXED = "?", "!"  # bases: of an input with no unit, and of a sum of unlike values


def base(name: str) -> Unit:
    return Unit.of([(name, 1.0, 1)])


def usual(unit: Unit) -> Unit:
    """With times in seconds, and percentages as shares."""
    return Unit.of((b, 1.0 if b == "s" else size, p) for b, size, p in unit.powers if b != "%")


def is_multiple(whole: float, part: float) -> bool:
    times = abs(whole / part) if part else math.nan
    return math.isfinite(times) and times > 0.5 and math.isclose(times, round(times))


@dataclass(frozen=True)
class Measure:
    """A value in `unit`, times `factor`. With no unit and not `measured`, it is a bare number."""

    unit: Unit = Unit()
    factor: float = 1.0  # NaN if it is not one fixed number
    measured: bool = False  # it comes from an input
    loose: frozenset[Amount] = frozenset()  # its unit is theirs alone, and so can still be chosen
    spent: frozenset[Amount] = frozenset()  # those that went into a product
    name: str = ""  # if it is just that
    past: frozenset[str] = frozenset()  # the variables whose values of the step before are in it
    weight: float = math.nan  # the bare number that it has just been multiplied by
    was: Unit | None = None  # its unit before that, if the number was taken for a change of unit

    @property
    def stated(self) -> Unit:
        """An input with no unit counts as a plain factor."""
        return Unit.of(power for power in self.unit.powers if power[0] != UNSTATED)

    @property
    def is_percentage(self) -> bool:
        return bool(self.loose) and self.stated == PERCENTAGE

    def is_like(self, other: Measure) -> bool:
        """Unlike ==, for which a NaN differs from itself."""
        a, b = ((m.unit, str(m.factor), m.measured, m.loose, m.past) for m in (self, other))
        return a == b

    def times(self, other: Measure, power: float = 1) -> Measure:
        """`power` is -1 for a quotient."""
        factor = other.factor if power == 1 else 1 / (other.factor or math.nan)
        product = Measure(
            self.unit * other.unit**power,
            self.factor * factor,
            self.measured or other.measured,
            self.loose | other.loose,
            self.spent | other.spent,
            past=self.past | other.past,
        )
        for number, rest, by in ((other, self, factor), (self, other, self.factor)):
            if rest.loose or number.unit or number.measured or number.past:
                continue
            product, wanted = replace(product, weight=by), usual(product.unit)
            if wanted != product.unit and math.isclose(by, product.unit.size / wanted.size):
                # As in ms / 1000.
                return replace(product, unit=wanted, factor=product.factor / by, was=product.unit)
        return product

    def unconverted(self) -> Measure:
        return replace(self, unit=self.was, factor=math.nan, was=None) if self.was else self

    def added_to(self, other: Measure) -> Measure:
        """In `m + (x - m) / 100` and `0.99 * m + 0.01 * x`, the number only smooths."""
        smooths = self.past & other.past or math.isclose(self.weight + other.weight, 1)
        return self.unconverted() if smooths and not other.was else self

    def may_be_converted(self) -> bool:
        """Whether its factor may hold a change to the usual unit, as in (a + b) / 2000."""
        change = self.unit.size / usual(self.unit).size
        pair = (change, self.factor) if change < 1 else (self.factor, change)
        return change != 1 and is_multiple(*pair)

    def involves(self, kind: Unit) -> bool:
        """Whether a time that is not in seconds, or a percentage, went into it."""
        bases = {name for name, _, _ in kind.powers}
        return any(name in bases for name, _, _ in self.unit.powers - usual(self.unit).powers)
