"""Follows units through formulas, to give each number that has one the unit of what it meets."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from flowgraph.compiling.formulas import Term, Tree
from flowgraph.model.units import Unit, read_unit
from flowgraph.model.wires import MOMENT

from .amounts import HERTZ_UNIT, PERCENTAGE, SECOND, Amount, Step
from .measures import MIXED, UNSTATED, Measure, base

_COMPARING = ("<", "<=", ">", ">=", "==", "!=", "atan2")
_OF_TRUTH = ("and", "or", "not", "isnan", "sign")
_LARGEST_FACTOR = 10  # 2 * 40 % is 80 %, but 95 * 80 % may well be 76


def measure_in(unit: str, name: str = "") -> Measure:
    found = SECOND if unit == MOMENT else read_unit(unit) or base(UNSTATED)
    return Measure(found, measured=True, name=name)


class Inference:
    """`units` has all names that may be read, and `reads` those that are."""

    def __init__(self, units: Mapping[str, str], reads: Mapping[str, str], of_events: bool) -> None:
        self.units, self.reads, self.of_events = units, reads, of_events
        self.names = {name: measure_in(unit, name) for name, unit in units.items()}
        self.forget()

    def forget(self) -> None:
        """All but the measures of names, ahead of another round."""
        # The units that each number meets. None stands for its usual one.
        self.met: dict[Amount, set[Unit | None]] = defaultdict(set)
        self.alike: dict[Amount, frozenset[Amount]] = {}  # those that must end in one unit
        self.doubted: set[Amount] = set()
        self.unsure: dict[Amount, str] = {}  # a warning, unless it meets a unit elsewhere
        self.warnings: list[str] = []

    def of(self, tree: Tree) -> Measure:
        found = self._of(tree)
        if found.unit and not found.unit.kind and found.factor == 1:  # such as ms / s
            self.doubted.update(found.spent)
        return found

    def _of(self, tree: Tree) -> Measure:
        if isinstance(tree, str):
            return self.names[tree]
        if isinstance(tree, Amount):
            self.met.setdefault(tree, set())
            return Measure(tree.unit, loose=frozenset([tree]))
        if isinstance(tree, Step):
            return measure_in("s")
        if not isinstance(tree, Term):
            return Measure(factor=float(tree))
        if tree.operator in ("*", "/"):
            a, b = map(self._of, tree.operands)
            return self._product(a, b, 1 if tree.operator == "*" else -1)
        a, *rest = parts = list(map(self.of, tree.operands))
        match tree.operator:
            case "abs":
                return replace(a, factor=abs(a.factor))
            case "negative":
                return replace(a, name="", factor=a.factor if a.unit else -a.factor)
            case "floor" | "ceil" | "round":
                return replace(self._fixed(a), name="")
            case "if":
                return self.either(*rest)
            case "+" | "-" | "min" | "max" | "mod":
                return self._sum(tree.operator, a, *rest)
            case "square" | "sqrt":
                a, power = self._fixed(a), 2 if tree.operator == "square" else 0.5
                factor = a.factor * a.factor if power == 2 else math.sqrt(abs(a.factor))
                return replace(a, unit=a.unit**power, factor=factor, name="")
            case operator if operator in _COMPARING:
                self.meet(a, rest[0])
                return Measure()
            case operator if operator in _OF_TRUTH:
                return Measure()
        parts = list(map(self._fixed, parts))
        unit = _mixed(*parts) if tree.operator == "**" and parts[0].stated else Unit()
        return Measure(unit, math.nan, any(part.measured for part in parts))

    def _product(self, a: Measure, b: Measure, power: int) -> Measure:
        if power < 0 and b.is_percentage and a.stated == PERCENTAGE and not a.loose:
            self.doubted.update(b.loose)  # a ratio of two percentages, or one over a share?
        if a.is_percentage and b.stated:
            a = self._fixed(a)
        if power < 0 or a.stated:
            b = self._fixed(b)
        return (self._fixed(a) if b.stated else a).times(b, power)

    def _sum(self, operator: str, a: Measure, b: Measure) -> Measure:
        if operator not in "+-":
            return self.meet(a, b)
        if not (a.unit or b.unit or a.measured or b.measured):
            total = a.factor + (b.factor if operator == "+" else -b.factor)
            return Measure(factor=total, past=a.past | b.past)
        if Measure() in (a, b) and (a.is_percentage or b.is_percentage):  # as in 1 - 20 %
            a, b = self._fixed(a), self._fixed(b)
        return self.meet(a.added_to(b), b.added_to(a))

    def either(self, a: Measure, b: Measure) -> Measure:
        """One or the other. They may be unlike, as when a variable is used twice."""
        return self.meet(a, b, warn=False)

    def meet(self, a: Measure, b: Measure, warn: bool = True) -> Measure:
        """Of two values that should be in one unit."""
        a, b = sorted((a, b), key=lambda m: (not m.stated, bool(m.loose), not m.is_percentage))
        if a.loose and b.loose and a.stated.kind == b.stated.kind:
            group = frozenset().union(*(self.alike.get(n, {n}) for n in a.loose | b.loose))
            self.alike.update(dict.fromkeys(group, group))
            a, b = replace(a, loose=a.loose | b.loose), replace(b, unit=a.unit)
        elif a.loose and b.loose:
            a, b = self._fixed(a), self._fixed(b)
        elif b.loose:
            self._settle(b, a, warn)
            return replace(a, name="", past=a.past | b.past)
        elif a.loose:
            a = self._beside_plain(a, b)
        factor = a.factor if a.factor == b.factor or (a.stated and not b.stated) else math.nan
        unit = a.unit or b.unit
        if b.stated and a.stated != b.stated:
            unit = self._of_unlike(a, b, warn)
            factor = 1.0
        measured = a.measured or b.measured
        return Measure(unit, factor, measured, a.loose, a.spent | b.spent, past=a.past | b.past)

    def _of_unlike(self, a: Measure, b: Measure, warn: bool) -> Unit:
        same_kind = a.stated.kind == b.stated.kind
        for one, other in ((a, b), (b, a)):  # as in millivolts / 1000 - volts
            if same_kind and math.isclose(one.factor * other.unit.size, one.unit.size):
                return other.unit
        if warn and a.name in self.units and b.name in self.units:
            mixed = " with ".join(f"{m.name} in {self._word(m)}" for m in (a, b))
            self.warnings.append(f"it mixes {mixed}, and converts neither.")
        elif warn and same_kind and a.factor == b.factor == 1:
            mixed = f"values in {self._word(a)} and in {self._word(b)}"
            self.warnings.append(f"it mixes {mixed}, and converts neither.")
        return _mixed(a, b)

    def _word(self, measure: Measure, otherwise: str = "another unit") -> str:
        words = ("s", *self.units.values())
        return next((w for w in words if read_unit(w) == measure.stated), otherwise)

    def _beside_plain(self, loose: Measure, plain: Measure) -> Measure:
        if loose.is_percentage and plain.measured:
            if plain.factor == 100:
                self.doubted.update(loose.loose)
            return loose if plain.unit else self._fixed(loose)
        # A field that is worked out from times has no unit, and is in seconds if they all are.
        others = (measure_in(unit).involves(loose.unit) for unit in self.units.values())
        if plain.unit and (not self.of_events or any(others)):
            for n in loose.loose:
                if n.unit in (SECOND, HERTZ_UNIT) and n.word not in (n.quantity.unit, "samples"):
                    self.unsure[n] = (
                        f"{n.written} meets a value with no unit, which is taken to be in "
                        f"{n.quantity.unit}. State it (--unit), or give the block ahead its `unit`."
                    )
        return loose

    def _settle(self, loose: Measure, known: Measure, warn: bool) -> None:
        unit = known.unit if loose.is_percentage else known.stated
        if unit.kind != loose.stated.kind:
            self._fixed(loose)
            if known.involves(loose.stated):
                self.doubted.update(loose.loose)
            elif warn and known.factor == 1 and self._word(known, "") and not loose.is_percentage:
                for n in loose.loose:
                    mixed = f"{known.name or 'a value'} in {self._word(known)} with {n.written}"
                    self.warnings.append(f"it mixes {mixed}, which is another kind of value.")
            return
        for n in loose.loose:
            plain, written = n.usual_unit(self.reads), read_unit(n.word)
            change = 1.0 if plain is None else plain.size / unit.size
            is_to_written = known.factor != 1 and math.isclose(
                known.factor * written.size, unit.size
            )
            if change != 1 and math.isclose(loose.factor, change):  # as in 1000 * 80 ms
                self.met[n].add(None)
            elif is_to_written and (n.unit.kind == HERTZ_UNIT != n.unit):  # 60 / rr > 90 bpm
                self.met[n].add(written)
            elif known.may_be_converted() or (
                loose.is_percentage and not abs(loose.factor) <= _LARGEST_FACTOR
            ):
                self.met[n].add(None)
                self.doubted.add(n)
            else:
                self.met[n].add(unit)
                if is_to_written:
                    self.doubted.add(n)

    def _fixed(self, measure: Measure) -> Measure:
        """Its numbers get their usual unit."""
        if not measure.loose:
            return measure
        for n in measure.loose:
            self.met[n].add(None)
        unit = n.usual_unit(self.reads)
        unit = measure.unit * measure.stated**-1 * (n.unit if unit is None else unit)
        factor = math.nan if measure.is_percentage else measure.factor
        return Measure(unit, factor, measure.measured, spent=measure.loose)

    def give(self, measure: Measure, unit: str) -> None:
        """It is stated to be in this unit."""
        if measure.loose and read_unit(unit).kind == measure.stated.kind:
            self._settle(measure, measure_in(unit), warn=False)

    def conclude(self) -> list[str]:
        """Give each number its value. Returns the warnings."""
        names = {*self.names, "pi", "dt"}
        for n in list(self.met):
            plain = n.usual_unit(self.reads)
            met = set().union(*(self.met[other] for other in self.alike.get(n, [n])))
            units = {plain if unit is None else unit for unit in met}
            unit = next(iter(units)) if len(units) == 1 else plain
            if unit is None:
                self.warnings.append(n.guess(self.reads, names))
                continue
            n.put_in(unit)
            if len(units) > 1 or n in self.doubted:
                self.warnings.append(
                    f"it cannot tell in which unit {n.written} is wanted, and takes it as "
                    f"{n.value:g}. Write a bare number in the unit that is meant."
                )
            elif not met - {None} and n.word in names and n.written[-len(n.word) - 1] != " ":
                product = f"{n.written.removesuffix(n.word)}*{n.word}"
                self.warnings.append(
                    f"{n.written} is read as a time. For a product write {product}."
                )
            elif not met - {None} and n in self.unsure:
                self.warnings.append(self.unsure[n])
        return list(dict.fromkeys(self.warnings))


def _mixed(*parts: Measure) -> Unit:
    """No unit at all, but it remembers what went into it."""
    powers = {(name, size, 1.0) for part in parts for name, size, _ in part.unit.powers}
    return Unit(frozenset(powers) | base(MIXED).powers)
