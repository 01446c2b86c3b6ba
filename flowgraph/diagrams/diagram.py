"""A planned graph as boxes and wires: what every format shows, with no geometry yet."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum
from pathlib import PurePath
from typing import Any

from ..loading.description import INPUT_BLOCK
from ..loading.netlist import Node, Part, Scope
from ..model.block import Block, Endpoint
from ..model.params import File, show
from ..model.units import show_rate, show_time
from ..model.wires import EventType, SignalType, WireType
from ..planning.order import Loop
from ..planning.plan import Plan
from . import stacks

TIMES = "\N{MULTIPLICATION SIGN}"


class Role(Enum):
    BLOCK = "block"
    ENDPOINT = "source or sink"
    GRAPH = "subgraph"
    INPUT = "input"
    OUTPUT = "output"


@dataclass(frozen=True)
class Setting:
    name: str
    value: str
    about: str
    stated: bool  # or else it is the default
    changed: bool  # from outside the file, as by --set
    brief: str = ""  # in place of a table or of many lines, which no box has room for


@dataclass(eq=False)
class Port:
    box: Box
    name: str
    drivers: list[str] = field(default_factory=list)  # of an output: one for each channel

    @property
    def driver(self) -> str:
        return self.drivers[0] if self.drivers else ""


@dataclass(eq=False)
class Wire:
    """One output, and all that it feeds."""

    name: str  # as --probe takes it
    type: WireType | None  # None if it carries nothing
    feedback: bool
    source: Port
    channels: int = 0  # if it is a bundle
    targets: list[Port] = field(default_factory=list)

    @property
    def is_events(self) -> bool:
        return isinstance(self.type, EventType)

    @property
    def label(self) -> list[str]:
        count = f"{self.channels} {TIMES} " if self.channels else ""
        if not isinstance(self.type, SignalType):
            return [f"{count}events" if self.type else "unused"]
        rate, delay = count + show_rate(self.type.rate), self.type.delay
        if self.feedback:  # delay has no meaning around a loop
            return [rate, "feedback"]
        return [rate, f"{'+' if delay > 0 else ''}{show_time(round(delay, 4) or delay)}"]


@dataclass(eq=False)
class Box:
    path: str
    name: str
    role: Role
    use: str = ""
    about: str = ""  # what the graph file says of it
    help: str = ""  # what its block or subgraph says of itself
    settings: list[Setting] = field(default_factory=list)
    stateful: bool = False
    bypassed: bool = False
    idle: bool = False  # for want of an optional input
    copies: int = 0  # if it is repeated for each channel of a bundle
    inner: Diagram | None = None
    inputs: list[Port] = field(default_factory=list)
    outputs: list[Port] = field(default_factory=list)

    @property
    def is_terminal(self) -> bool:
        return self.role in (Role.INPUT, Role.OUTPUT)

    @property
    def heading(self) -> str:
        return f"{self.name} {TIMES}{self.copies}" if self.copies else self.name

    @property
    def kind(self) -> str:
        return self.use + (" (bypassed)" if self.bypassed else " (unused)" if self.idle else "")

    def key_settings(self, most: int = 8) -> tuple[list[Setting], int]:
        """Those worth a line in its box, and how many more are stated."""
        stated = [
            replace(s, value=s.brief or s.value)
            for s in self.settings
            if s.stated and not self.bypassed
        ]
        if len(stated) <= most:
            return stated, 0
        kept = sorted(stated, key=lambda setting: not setting.changed)[: most - 1]
        return [setting for setting in stated if setting in kept], len(stated) - len(kept)


@dataclass(eq=False)
class Diagram:
    path: str
    title: str
    about: str
    boxes: list[Box] = field(default_factory=list)
    wires: list[Wire] = field(default_factory=list)

    def levels(self, deep: bool = True) -> Iterator[Diagram]:
        """This diagram and, if `deep`, all that are inside it."""
        yield self
        for box in self.boxes if deep else ():
            if box.inner:
                yield from box.inner.levels()

    def terminal(self, port: Port) -> Box:
        """What stands in this diagram for a port of its own box."""
        role = Role.INPUT if port in port.box.inputs else Role.OUTPUT
        return next(box for box in self.boxes if box.role is role and box.name == port.name)


def diagram_of(plan: Plan, title: str) -> Diagram:
    return _Builder(plan).diagram(plan.netlist.top, title)


def probe_name(wire: str) -> str:
    return wire.replace(":", ".")


def plain(text: object) -> str:
    """One line, without the control characters that no format can hold."""
    return " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())


class _Builder:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        loops = [item for item in plan.order if isinstance(item, Loop)]
        self.fed_back = {n.wire(p) for loop in loops for n in loop.registers for p in n.outputs}

    def diagram(self, scope: Scope, title: str) -> Diagram:
        graph, driver = scope.graph, self.plan.netlist.driver
        diagram = Diagram(scope.title, plain(title), plain(graph.about))
        wires: dict[stacks.Lead, Wire] = {}
        reads: list[tuple[Port, stacks.Lead]] = []

        def add(box: Box, inputs: stacks.Inputs, outputs: stacks.Outputs) -> None:
            diagram.boxes.append(box)
            box.inputs = [Port(box, f"in {n}" if n.isdigit() else plain(n)) for n in inputs]
            box.outputs = [
                Port(box, plain(name), [driver(lead.wire) for lead in leads])
                for name, leads in outputs.items()
            ]
            reads.extend(zip(box.inputs, inputs.values(), strict=True))
            for port, leads in zip(box.outputs, outputs.values(), strict=True):
                wires.update(dict.fromkeys(leads, self.wire(leads, port)))

        def terminal(name: str, role: Role, use: str, about: str = "") -> Box:
            return Box(f"{scope.title}.{name}".removeprefix("."), name, role, use, about)

        for name, entry in () if graph.fed else graph.inputs.items():
            use = "optional input" if entry.optional else "input"
            box = terminal(name, Role.INPUT, use, plain(entry.about))
            add(box, {}, {name: [stacks.Lead(scope.inside(name))]})
        for copies, inputs, outputs in stacks.stacks(scope):
            add(self.stack(copies), inputs, outputs)
        for name, lead in stacks.results(scope).items():
            add(terminal(name, Role.OUTPUT, "output"), {name: lead}, {})
        for port, lead in reads:
            # The inputs of a graph that has been given an INPUT are wires of the input block.
            if found := wires.get(lead) or wires.get(stacks.Lead(driver(lead.wire))):
                found.targets.append(port)
        diagram.wires = [wire for wire in dict.fromkeys(wires.values()) if wire.targets]
        return diagram

    def wire(self, leads: list[stacks.Lead], source: Port) -> Wire:
        box, (name, bundled) = source.box, leads[0]
        short = box.path if len(box.outputs) == 1 else f"{box.path}.{source.name}"
        if box.copies and not bundled:
            short = probe_name(name)
        feedback = source.driver in self.fed_back
        return Wire(short, self.plan.type_of(name), feedback, source, len(leads) * bundled)

    def stack(self, copies: list[Part]) -> Box:
        """The box of the first copy stands for all."""
        box = self.box(copies[0])
        box.copies = len(copies) if copies[0].entry.copy_of else 0
        for n, setting in enumerate(box.settings if box.copies else ()):
            written = [copy.settings.get(setting.name) for copy in copies]
            if len({w and show(w.value) for w in written}) > 1:
                box.settings[n] = replace(setting, value="by channel", stated=True, changed=True)
        return box

    def box(self, part: Part) -> Box:
        use = part.entry.use.value if part.entry.use else ""
        name = part.entry.copy_of or part.name
        box = Box(part.title, name, Role.BLOCK, plain(use), plain(part.entry.about))
        box.bypassed = part.bypassed
        box.idle = bool(part.inputs) and not any(map(self.plan.type_of, part.inputs.values()))
        declared: dict[str, tuple[Any, str]] = {}
        if isinstance(part, Node):
            block = part.block
            box.role = Role.ENDPOINT if issubclass(block, Endpoint) else Role.BLOCK
            box.help = "\n".join(map(plain, block.help_text().splitlines()))
            box.stateful = block.start is not Block.start and not part.bypassed
            declared = {name: (p.default, p.about) for name, p in block.params.items()}
            declared |= {"delay": (None, "Its own delay.")} if "delay" in part.settings else {}
        elif isinstance(part, Scope):
            box.role, box.help = Role.GRAPH, plain(part.graph.about)
            declared = {name: (p.default.value, p.about) for name, p in part.graph.params.items()}
            if not (part.bypassed or box.idle):
                box.inner = self.diagram(part, f"{part.title}: {use}")
                box.stateful = any(inner.stateful for inner in box.inner.boxes)
        for name in dict.fromkeys([*part.settings, *declared]):
            box.settings.append(_setting(part, name, *declared[name]))
        return box


def _setting(part: Part, name: str, default: Any, about: str) -> Setting:
    written = part.settings.get(name)
    value = written.value if written else default
    changed = written is not None and written.file.startswith("setting ")
    stated = written is not None
    if isinstance(part, Node) and isinstance(part.block.params.get(name), File):
        value = PurePath(str(value)).name  # a picture gets passed on; its maker's folders need not
    if part.path == INPUT_BLOCK:
        stated = stated and (changed or value != default)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = show(value.tolist() if hasattr(value, "tolist") else value)
    lines, brief = text[:2000].strip().splitlines(), ""
    if isinstance(value, dict) and len(text) > 60:
        brief = f"a table of {len(value)} row{'s' * (len(value) > 1)}"
    elif len(lines) > 1:
        brief = f"{len(text.strip().splitlines())} lines"
    indented = (" " * (len(line) - len(line.lstrip())) + plain(line) for line in lines)
    return Setting(name, "\n".join(indented), plain(about), stated, changed, brief)
