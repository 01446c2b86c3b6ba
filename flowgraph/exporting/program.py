"""The three files of an exported graph."""

from __future__ import annotations

from typing import Any

from ..compiling.sources import written
from ..model.units import show_rate
from ..model.wires import FIRST_FIELD, GAP, MOMENT, TIME, SignalType
from .c_functions import Functions
from .c_names import changed_names
from .c_text import comment, folded, indented, number, string
from .c_types import Types
from .interface import Connector, Interface
from .main_file import main_file
from .storage import Storage
from .whole import Whole


class Program(Interface):
    def __init__(self, whole: Whole, name: str, about: str) -> None:
        super().__init__(whole, name)
        self.about = about
        self.types = types = Types(name)
        self.functions = functions = Functions(types, self.own.values())
        lines, kernels = whole.walk_lines()
        walk = written("def walk(self):\n" + "".join(f"    {line}\n" for line in lines), **kernels)
        self._push = functions.add(whole.push(walk))
        ended = {kind for kind, fields in types.used.items() if "end" in fields}
        ending = [name for name, kind in whole.kind.fields.items() if kind in ended]
        self._finish = functions.add(whole.finish(walk, ending))
        adders = [self._adder(each) for each in self.events]
        self._interface = [*map(self._reader, self.outputs), *adders]
        self.storage = Storage(whole, functions)

    def files(self) -> dict[str, str]:
        return {
            f"{self.name}.h": self._header(),
            f"{self.name}.c": self._source(),
            "main.c": main_file(self),
        }

    def _place(self, part: Any, *path: str) -> str:
        """A field, as the interface's functions reach it."""
        owner, names = self.whole.root, []
        for step in (self.whole.attribute(part), *path):
            names.append(self.types.field(self.whole.types.struct(owner), step))
            owner = getattr(owner, step)
        return "graph->" + ".".join(names)

    def _event_type(self, events: Connector) -> str:
        lines = [
            f"{'int64_t' if unit == MOMENT else 'double'} {events.columns[column]};"
            + f" {comment(unit)}" * (unit not in ("", MOMENT))
            for column, unit in events.units.items()
        ]
        lines.append(
            "double gap; /* the time of the latest missing sample before it, or -INFINITY */"
        )
        return f"typedef struct {{\n{indented(lines)}\n}} {self.name}_{events.c_name}_event;"

    def _reader(self, output: Connector) -> tuple[str, list[tuple[str, list[str]]]]:
        """What the header says of an output, and the head and body of each of its functions."""
        name, kind, circuit = self.name, output.kind, self.whole.circuit
        counter = f"int {name}_count_{output.c_name}(const {self.own['t']} *graph)"
        getter = f"{name}_get_{output.c_name}(const {self.own['t']} *graph, int index)"
        if isinstance(kind, SignalType):
            about = f"{output.name}: a signal at {show_rate(kind.rate)}"
            about += f", in {kind.unit}" * bool(kind.unit) + f", delayed by {kind.delay:.6g} s."
            given = self.types.field(self.whole.kind, self.whole.given[output.wire])
            store = self._place(circuit.wires[output.wire], "_store")
            return comment(about), [
                (counter, [f"return (int)graph->{given};"]),
                (f"double {getter}", [f"return {store}.at[index];"]),
            ]
        report, event = circuit.reports[output.wire], f"{name}_{output.c_name}_event"
        row = f"{self._place(report, 'rows', '_store')}.at + index * {kind.width + 1}"
        lines = [f"const double *row = {row};", f"{event} event;"]
        places = (kind.width, TIME, *range(FIRST_FIELD, kind.width))
        for (column, unit), place in zip(output.units.items(), places, strict=True):
            lines.append(
                f"event.{output.columns[column]} = {'(int64_t)' * (unit == MOMENT)}row[{place}];"
            )
        about = f"{output.name}: events. An empty value is NaN, or -1 for a sample's number."
        return f"{comment(about)}\n{self._event_type(output)}", [
            (counter, [f"return (int){self._place(report, 'rows', '_rows')};"]),
            (f"{event} {getter}", [*lines, f"event.gap = row[{GAP}];", "return event;"]),
        ]

    def _adder(self, events: Connector) -> tuple[str, list[tuple[str, list[str]]]]:
        fields = [f"field{n}" for n in range(len(events.kind.fields))]
        lines = [f"row = self.{self.whole.wires[events.wire]}.add(time, gap)"]
        lines += [f"row[{FIRST_FIELD + n}] = {field}" for n, field in enumerate(fields)]
        add = self.functions.add(self.whole.kernel("add", lines, "time", "gap", *fields))
        values = "".join(f", event->{events.columns[field]}" for field in events.kind.fields)
        about = (
            f"{events.name}: an input of events. Add each, in order, before the push of the sample "
            f"in whose time it falls, and at most {events.kind.burst} for one push. Its sample is "
            "not read."
        )
        event = f"const {self.name}_{events.c_name}_event *event"
        head = f"void {self.name}_add_{events.c_name}({self.own['t']} *graph, {event})"
        body = [
            "if (graph->home != graph) point(graph);",
            f"{add}(graph, event->time, event->gap{values});",
        ]
        return f"{comment(about)}\n{self._event_type(events)}", [(head, body)]

    def _samples(self) -> str:
        return "".join(f", double {each.c_name}" for each in self.signals)

    def _header(self) -> str:
        units = [f"{each.name} is in {each.kind.unit}." for each in self.signals if each.kind.unit]
        return self.fill(
            "graph.h",
            about=comment(self.about or self.name),
            rate=number(float(self.whole.rate)),
            push_about=comment(" ".join(["Take one sample of each input. NaN is a gap.", *units])),
            samples=self._samples(),
            interface="\n\n".join(
                "\n".join([about, *(folded(f"{head};") for head, _ in functions)])
                for about, functions in self._interface
            ),
            types="\n\n".join(self.types.definitions(self.whole.kind)),
            members=indented(self.storage.members),
            plain_names=self._plain_names(),
        )

    def _plain_names(self) -> str:
        """Code that does without the C library's header of such a name may use it for ours."""
        aliases = [
            f"typedef {own} {plain};" if plain.endswith("_t") else f"#define {plain} {own}"
            for plain, own in changed_names(self.name).items()
        ]
        lines = ["", "#ifndef FLOWGRAPH_NO_PLAIN_NAMES", *aliases, "#endif", ""]
        return "\n".join(lines) if aliases else ""

    def _source(self) -> str:
        types, storage, name = self.types, self.storage, self.name
        aliases = [
            f"typedef {self.own['t'] if kind is self.whole.kind else types.public(kind)} {short};"
            for kind, short in types.named.items()
        ]
        overflows = [
            folded(f"    if ({' || '.join(flags)})") + f"\n        return {string(block)};"
            for block, flags in storage.tapes.items()
        ]
        samples = [f"sample{n}" for n in range(1, len(self.signals) + 1)]
        counts = [f"{name}_count_{each.c_name}(graph)" for each in self.outputs]
        return self.fill(
            "graph.c",
            aliases="\n".join(aliases),
            constants="\n".join([*self.functions.declarations(), "", *storage.declarations()]),
            functions="\n\n".join(self.functions.texts),
            pointers=indented(storage.pointers),
            values=indented(storage.values),
            overflows="\n".join(overflows),
            samples="".join(f", double {sample}" for sample in samples),
            push=f"{self._push}({', '.join(['graph', *samples])})",
            finish=self._finish,
            anything_new="\n                || ".join(counts),
            interface="\n\n".join(
                f"{folded(head)}\n{{\n{indented(body)}\n}}"
                for _, functions in self._interface
                for head, body in functions
            ),
        )
