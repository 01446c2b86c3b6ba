"""A whole graph as one object, with kernels that push a sample through it and that finish it."""

from __future__ import annotations

import inspect
import keyword
import linecache
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..compiling.objects import Graph, Types, fields_of
from ..compiling.sources import KernelError, written
from ..compiling.translation import translate
from ..compiling.tree import FLOAT, Function, Struct
from ..model.block import Block, Endpoint
from ..model.errors import GraphError, InputError, Problem
from ..model.units import show_rate
from ..model.wires import SignalType
from ..planning.order import Loop
from ..planning.plan import Plan
from ..running.ending import padding_time
from ..running.machine import Machine
from ..running.stages import Stage, is_compiled
from .c_names import Names


class Whole:
    def __init__(self, plan: Plan, given: dict[str, Any]) -> None:
        netlist = plan.netlist
        drivers = {name: netlist.driver(wire) for name, wire in netlist.top.results.items()}
        self.outputs = {name: wire for name, wire in drivers.items() if wire in plan.types}
        if not self.outputs:
            raise InputError("The graph has no outputs, so its C would give nothing. Add one.")
        self.plan, self.left_out = _needed(plan, list(self.outputs.values()))
        _refuse_python(self.plan)
        machine = Machine(self.plan, given, None)
        self.circuit = circuit = machine.circuit(self.outputs.values())
        read = {*given, *netlist.used_wires()}
        fed = [wire for wire in machine.fed if wire in read]
        # A source with a kernel `produce` runs in C too. Any other becomes an input.
        self.makers = {
            wire: source
            for path, source in machine.sources.items()
            if hasattr(source, "produce") and (wire := f"{path}:out") in read
        }
        circuit.labels.update({id(b): (w.removesuffix(":out"), b) for w, b in self.makers.items()})
        self.inputs = [wire for wire in fed if wire not in self.makers]
        if len(rates := {plan.types[wire].rate for wire in fed}) > 1:
            raise InputError(
                f"Its sources run at {' and '.join(map(show_rate, sorted(rates)))}, and C takes "
                "one sample of each at a time. Export the branch of each by itself."
            )
        self.rate = rates.pop()
        self.signals = [wire for wire in self.inputs if wire in circuit.inlets]
        idle = set(machine.fed) - read
        self.stages = [s for s in circuit.stages if isinstance(s, Stage) and s.path not in idle]
        self.root = Graph(count=0, end=math.inf, padding=-1, done=False)
        self.labels: dict[str, str] = {}  # what each attribute of the root is called in the graph
        self._attributes: dict[int, str] = {}
        self._names = Names(*vars(self.root), "home", *keyword.kwlist)
        for part in (part for stage in self.stages for part in stage.parts):
            self.attribute(part)
        self.given = {  # how many samples of each signal output are the user's
            wire: self._names.new(f"{self.attribute(circuit.wires[wire])}_given")
            for wire in dict.fromkeys(self.outputs.values())
            if isinstance(plan.types[wire], SignalType)
        }
        vars(self.root).update(dict.fromkeys(self.given.values(), 0))
        self.wires = {wire: self.attribute(circuit.wires[wire]) for wire in fed}
        self._made = {wire: self.attribute(source) for wire, source in self.makers.items()}
        self.types = Types()
        self.kind = self.types.struct(self.root)

    def attribute(self, part: Any) -> str:
        if id(part) not in self._attributes:
            label = self.circuit.labels[id(part)][0]
            name = self._names.new(label.lower())
            self._attributes[id(part)], self.labels[name] = name, label
            setattr(self.root, name, part)
        return self._attributes[id(part)]

    def kernel(self, name: str, lines: list[str], *floats: str, **names: Any) -> Function:
        body = "".join(f"    {line}\n" for line in lines or ["pass"])
        text = f"def {name}({', '.join(['self', *floats])}):\n{body}"
        source = written(text, math=math, **names)
        return translate(source, (self.kind, *[FLOAT] * len(floats)), in_bulk=False)

    def check(self) -> None:
        """Name every block whose kernels cannot be translated."""
        problems = []
        for stage in self.stages:
            try:
                translate(stage.kernel, tuple(map(self.types.of, stage.parts)), in_bulk=False)
            except KernelError as error:
                problems.append(self.plan.netlist.nodes[stage.path].problem(f"{error}"))
        if problems:
            raise GraphError(problems)

    def walk_lines(self) -> tuple[list[str], dict[str, Any]]:
        """The lines that take what is on the input wires through every block, and their names."""
        kernels = {f"stage{n}": stage.kernel for n, stage in enumerate(self.stages)}
        lines = [f"self.{self.attribute(r)}.rows.clear()" for r in self.circuit.reports.values()]
        for name, stage in zip(kernels, self.stages, strict=True):
            lines.append(f"{name}({', '.join(f'self.{self.attribute(p)}' for p in stage.parts)})")
        for wire, given in self.given.items():
            part = self.attribute(self.circuit.wires[wire])
            lines.append(f"self.{given} = len(self.{part}.until(self.end))")
        events = [self.wires[wire] for wire in self.inputs if wire not in self.signals]
        return lines + [f"self.{name}.clear()" for name in events], kernels

    def feed_lines(self, fillings: list[str]) -> list[str]:
        """Each of `fillings` fills the `room` for one sample: of the inputs, then of the makers."""
        lines = []
        for wire, filling in zip([*self.signals, *self.makers], fillings, strict=True):
            name = self.wires[wire]
            lines += [f"self.{name}.clear()", f"room = self.{name}.more(1)", filling]
        return lines

    def push(self, walk: Any) -> Function:
        samples = [f"sample{n}" for n in range(1, len(self.signals) + 1)]
        fillings = [f"room[0] = {sample}" for sample in samples]
        fillings += [f"self.{name}.produce(room)" for name in self._made.values()]
        lines = [*self.feed_lines(fillings), "self.count += 1"]
        events = [self.wires[wire] for wire in self.inputs if wire not in self.signals]
        lines += [f"self.{name}.horizon = self.count / {self.rate!r}" for name in events]
        return self.kernel("push", [*lines, "walk(self)"], *samples, walk=walk)

    def finish(self, walk: Any, ending: list[str]) -> Function:
        """One walk toward the end, as in `Machine.run_out`. `ending` need to be told the end."""
        padding = math.ceil(padding_time(self.plan) * self.rate)
        first = [f"self.padding = {padding} if self.count else 0"]
        signals = [*self.signals, *self.makers]
        first += [f"self.end = self.count / {self.rate!r}"]
        told = [name for name in ending if signals or isinstance(getattr(self.root, name), Block)]
        first += [f"self.{name}.end = self.end" for name in told]
        first += [
            f"self.{self.wires[w]}.horizon = math.inf" for w in self.inputs if w not in self.signals
        ]
        inlets = [f"room[0] = self.{self.attribute(self.circuit.inlets[w])}.last" for w in signals]
        last = [f"self.{self.wires[wire]}.clear()" for wire in signals]
        last += [f"self.{name}._ended = True" for name in self.wires.values()]
        outputs = [self.attribute(self.circuit.wires[wire]) for wire in self.outputs.values()]
        lines = []
        for head, body in (
            ("if self.padding < 0:", first),
            ("if self.padding:", ["self.padding -= 1", *self.feed_lines(inlets)]),
            ("else:", last),
        ):
            lines += [head, *(f"    {line}" for line in body)]
        done = " and ".join(f"self.{name}._ended" for name in dict.fromkeys(outputs))
        return self.kernel("finish", [*lines, "walk(self)", f"self.done = {done}"], walk=walk)

    def parts(self, owner: Any, used: dict[Struct, dict[str, str]]) -> Iterator[tuple[str, Any]]:
        """The fields of an object that C has."""
        kind = self.types.struct(owner)
        return ((name, x) for name, x in fields_of(owner).items() if name in used.get(kind, ()))


def _needed(plan: Plan, outputs: list[str]) -> tuple[Plan, list[str]]:
    """The plan without the blocks that feed no output, and their paths."""
    needed, wires = set(), list(outputs)
    while wires:
        path, colon, _ = wires.pop().partition(":")
        if colon and path not in needed:
            needed.add(path)
            wires += plan.reads(plan.netlist.nodes[path]).values()
    order = [i for i in plan.order if (i.nodes[0] if isinstance(i, Loop) else i).path in needed]
    blocks = {path: block for path, block in plan.blocks.items() if path in needed}
    return replace(plan, order=order, blocks=blocks), [p for p in plan.blocks if p not in needed]


def _refuse_python(plan: Plan) -> None:
    problems: list[Problem] = []
    for path, block in plan.blocks.items():
        if not isinstance(block, Endpoint) and not is_compiled(block):
            code = inspect.unwrap(block.process).__code__
            line = linecache.getline(code.co_filename, code.co_firstlineno).strip()
            cause = (
                f"{code.co_filename}:{code.co_firstlineno}: '{block.name}' works in Python, which "
                f"cannot become C. Write a kernel `step` in place of:\n    {line}"
            )
            problems.append(plan.netlist.nodes[path].problem(cause))
    if problems:
        raise GraphError(problems)
