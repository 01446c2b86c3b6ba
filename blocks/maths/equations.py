"""A block whose kernel is written from the equations that a graph gives it."""

from __future__ import annotations

import ast
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from types import MethodType
from typing import Any

from flowgraph.compiling.formulas import Coder, Term, Tree, kernel
from flowgraph.kernels import Marker
from flowgraph.model.block import MANY, Aligning
from flowgraph.model.errors import SettingError, suggest
from flowgraph.model.state import restore, snapshot
from flowgraph.model.units import OftenEmpty, standard_unit
from flowgraph.model.wires import EITHER, EVENTS, SIGNAL, EventType, Kind, SignalType, WireType
from flowgraph.params import ListOf, Maybe, Text

from .amounts import Amount
from .formulas import FormulaParam, names_in
from .inference import Inference
from .scripts import ByName, Name, Script, assigned, statements_of
from .statements import Branch, Statement, emptied_by, follow_units, translated


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def _lines(statements: list[Statement], coder: Coder) -> Iterator[str]:
    for statement in statements:
        if isinstance(statement, Branch):
            yield f"if abs({coder.code(statement.test)}) > 0:"
            yield from _indented(list(_lines(statement.then, coder)))
            if statement.otherwise:
                yield "else:"
                yield from _indented(list(_lines(statement.otherwise, coder)))
        else:
            names, values = (", ".join(map(coder.code, trees)) for trees in statement)
            yield f"{names} = {values}"


def _constant(name: str, tree: Tree) -> float:
    match tree:
        case float() | Amount():
            return float(tree)
        case Term("negative", (operand,)):
            return -_constant(name, operand)
        case Term("/", (above, below)) if divisor := _constant(name, below):
            return _constant(name, above) / divisor
    raise SettingError(f"the initial value of '{name}' must be a number.", "initial")


class Equations(Aligning):
    """Assignments that are done in order for each sample, or for each event, and that remember.

    `do` has lines of `name = formula` or `name += formula`, and `if test:`, `elif` and `else`
    with indented lines. Formulas are as in the formula block. They read signals by the names
    given under `in`, or else the fields of one input of events. Every variable keeps its value
    until it is assigned again, and starts at 0 unless `initial` says otherwise. Events have no
    `dt`, and their fields may be empty: `if not isnan(bpm):` keeps that out of a variable.

    The outputs are named under `signals` and `events`. With neither, `out` is the variable that is
    assigned last: as a signal, or as a new field of each event. Where a signal is missing, nothing
    is done, and the outputs have a gap.
    """

    example = """
        schmitt:
          use: equations
          in: {x: level}
          do: was = high; high = 1 if x > 0.6 else 0 if x < 0.4 else high
          signals: high
          events: {rises: high > was}
    """
    inputs = {MANY: EITHER}
    outputs = {"out": EITHER}
    do = Script("The assignments.")
    initial = ByName(FormulaParam("The first values of variables."))
    signals = Maybe(ListOf(Name("The variables that are outputs.")))
    events = ByName(FormulaParam("Outputs of events, each with its condition, tested after `do`."))
    fields = Maybe(ListOf(Name("All that those events carry: variables, or fields of the input.")))
    units = ByName(Text("The units of variables."))

    @classmethod
    def output_ports(cls, settings: Mapping[str, Any]) -> Mapping[str, Kind]:
        try:
            signals = cls.params["signals"].parse(settings["signals"]) or []
        except SettingError:  # which is reported with the parameter
            signals = []
        events = settings["events"] if isinstance(settings["events"], dict) else {}
        ports = dict.fromkeys(signals, SIGNAL) | dict.fromkeys(map(str, events), EVENTS)
        return ports or cls.outputs

    def plan(self, *wires: Any) -> tuple[WireType, ...]:
        first, syntax = wires[0], statements_of(self.do.text)
        self.of_events = any(isinstance(wire, EventType) for wire in wires)
        if self.of_events and (len(wires) > 1 or self.signals):
            raise SettingError(
                "it takes signals, or one input of events and then gives only events. `survey` "
                "adds the values of signals to events, and `to_signal` makes a signal of them."
            )
        self.inputs_units = {"time": "s"} | (
            dict(first.fields) if self.of_events else {p: w.unit for p, w in self.wired.items()}
        )
        *_, last = names = list(assigned(syntax))
        self.variables = list(dict.fromkeys([*self.initial, *names]))
        self.check_names()
        plain = not (self.signals or self.events)
        self.given = self.signals or [last] * (plain and not self.of_events)
        self.carried = self.fields or [last] * (plain and self.of_events)
        units = {name: standard_unit(unit) for name, unit in self.units.items()}
        statements, tests = self.read_formulas(syntax, units)
        self.warn_of_empty_fields(statements)
        self.write_step(statements, tests)

        units = dict.fromkeys(self.variables, "") | units
        found = first if self.of_events else EventType(first.rate)
        found = replace(found, fields={}) if self.fields else found
        found = found.adding({name: (self.inputs_units | units)[name] for name in self.carried})
        if self.events:  # a condition may leave out the empty ones
            found = replace(found, fields={f: str(unit) for f, unit in found.fields.items()})
        count = len(self.events) or plain * self.of_events
        return (*(first.in_unit(units[name]) for name in self.given), *[found] * count)

    def check_names(self) -> None:
        if taken := [name for name in self.variables if name in self.inputs_units]:
            raise SettingError(f"'{taken[0]}' is an input, and cannot be assigned.", "do")
        for param in ("signals", "fields", "units"):
            names = list(getattr(self, param) or ())
            known = [*self.variables, *(self.inputs_units if param == "fields" else ())]
            for name in names:
                if name not in known:
                    nearest = suggest(name, known)
                    raise SettingError(f"{param} has '{name}', no variable. {nearest}", param)
                if names.count(name) > 1 or (param == "signals" and name in self.events):
                    raise SettingError(f"'{name}' is listed twice.", param)
        if self.fields and not (self.events or self.of_events):
            raise SettingError("it has fields, but no events to carry them.", "fields")

    def read_formulas(
        self, syntax: list[ast.stmt], units: dict[str, str]
    ) -> tuple[list[Statement], list[Tree]]:
        """The statements and the conditions of events, with each number in its right unit."""
        names = [*self.variables, *self.inputs_units]
        dt = None if self.of_events else 1 / self.input_rate
        initial = {name: formula.tree(names, dt) for name, formula in self.initial.items()}
        statements = translated(syntax, partial(self.do.tree, names, dt))
        tests = [formula.tree(names, dt) for formula in self.events.values()]

        read = names_in(ast.Module(syntax, []))
        read += [name for formula in self.events.values() for name in formula.names()]
        reads = {name: unit for name, unit in self.inputs_units.items() if name in read}
        inference = Inference(self.inputs_units | units, reads | units, self.of_events)
        whole = [*statements, *(Branch(test, [], []) for test in tests)]
        follow_units(inference, whole, dict.fromkeys(self.variables, 0.0) | initial)
        self.warnings += inference.conclude()
        self.first_values = {name: _constant(name, tree) for name, tree in initial.items()}
        return statements, tests

    def warn_of_empty_fields(self, statements: list[Statement]) -> None:
        for name, causes in emptied_by(statements, {}).items():
            empty = [c for c in sorted(causes) if OftenEmpty.marks(self.inputs_units, c)]
            if empty and name in causes:
                self.warnings.append(
                    f"{empty[0]} is empty for the first event and after a gap, and from then on "
                    f"{name} stays empty. Put its line under `if not isnan({empty[0]}):`."
                )

    def write_step(self, statements: list[Statement], conditions: list[Tree]) -> None:
        """Variables are locals within a step, which is faster."""
        wire, own = next(iter(self.wired.values())), {name: f"v_{name}" for name in self.variables}
        if self.of_events:
            reads = {"time": "event[TIME]"} | {f: f"event[{wire.column(f)}]" for f in wire.fields}
        else:
            reads = {"time": "marker.time_of(n)"}
            reads |= {port: f"x{k}[n]" for k, port in enumerate(self.wired)}
        coder = Coder(reads | own)
        work = list(_lines(statements, coder))
        tests = list(map(coder.code, conditions)) or ["1"] * self.of_events
        ys, outs = [f"y{k}" for k in range(len(self.given))], [f"e{k}" for k in range(len(tests))]
        work += [f"{y}[n] = finite({own[name]})" for y, name in zip(ys, self.given, strict=True)]
        for out, test in zip(outs, tests, strict=True):
            new = (
                "add_copy(event)"
                if self.of_events
                else "add(max(marker.time_of(n), 0), marker.gap)"
            )
            work += [f"if abs({test}) > 0:", f"    row = {out}.{new}"]
            for k, name in enumerate(self.carried, -len(self.carried)):
                work.append(f"    row[{k}] = finite({coder.code(name)})")
        loop = ["for event in given:", *_indented(work)] if self.of_events else self.loop(work, ys)
        body = [f"{name} = self.state.{name}" for name in own.values()] + loop
        body += [f"self.state.{name} = {name}" for name in own.values()]
        body += [f"{out}.horizon = marker.time_of(0)" for out in outs if not self.of_events]
        head = f"def step({', '.join(['self', 'given', *ys, *outs])}):"
        vars(self).update(coder.numbers)
        self.step = MethodType(kernel("\n".join([head, *_indented(body)])), self)

    def loop(self, work: list[str], outputs: list[str]) -> list[str]:
        inputs = range(len(self.wired))
        gap = ["marker.gap = marker.time_of(n)", *(f"{y}[n] = math.nan" for y in outputs)]
        test = " or ".join(f"math.isnan(x{k}[n])" for k in inputs)
        return [
            "marker = self.state.marker",
            *(f"x{k} = given[{k}]" for k in inputs),
            "for n in range(len(x0)):",
            *_indented([f"if {test}:", *_indented([*gap, "continue"]), *work]),
            "marker.count += len(x0)",
        ]

    def start(self) -> None:
        vars(self.state).update({f"v_{n}": self.first_values.get(n, 0.0) for n in self.variables})
        if not self.of_events:
            signal: SignalType = next(iter(self.wired.values()))
            self.state.marker = Marker(signal, min(self.first.values()))

    def inherit_state(self, old: Any) -> bool:
        """Variables have come or gone. Those that stay keep their values."""
        kept = snapshot(old.state)
        restore(self.state, {key: kept.get(key, x) for key, x in snapshot(self.state).items()})
        return True
