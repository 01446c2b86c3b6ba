"""The three files of an exported graph."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from importlib import resources
from string import Template
from typing import Any

from ..compiling.sources import written
from ..formats import Channel
from ..formats.text.writer import DECIMALS, event_heading, signal_heading
from ..model.units import show_rate
from ..model.wires import FIRST_FIELD, GAP, MOMENT, TIME, EventType, SignalType
from .c_functions import Functions
from .c_text import Names, comment, folded, number, string
from .c_types import Types
from .storage import Storage
from .whole import Whole

_ROUNDING = """
static void print_rounded(const char *format, double value)
{
    char text[400];
    snprintf(text, sizeof text, format, value);
    if (strchr(format, 'g') && value == floor(value) && fabs(value) < 1e10) {
        printf("%.0f", value + 0.0);
    } else {
        print_exactly(strtod(text, NULL));
    }
}
"""


@dataclass(frozen=True)
class Connector:
    """An input or an output. `columns` has the C name of each column of its events."""

    name: str
    c_name: str
    wire: str
    kind: Any
    columns: dict[str, str]

    @property
    def units(self) -> dict[str, str]:
        return {"sample": MOMENT, "time": "s", **self.kind.fields}


def _indented(lines: Iterable[str]) -> str:
    return "\n".join(
        line and (f"    {line}" if '"' in line or "/*" in line else folded(f"    {line}"))
        for line in lines
    )


class Program:
    def __init__(self, whole: Whole, name: str, about: str) -> None:
        self.whole, self.name, self.about = whole, name, about
        self.types = types = Types(name)
        self.functions = functions = Functions(types)
        names = Names("graph")
        self.inputs = [self._connector(w.removesuffix(":out"), w, names) for w in whole.inputs]
        self.outputs = [self._connector(*output, names) for output in whole.outputs.items()]
        self.signals = [each for each in self.inputs if isinstance(each.kind, SignalType)]
        lines, kernels = whole.walk_lines()
        walk = written("def walk(self):\n" + "".join(f"    {line}\n" for line in lines), **kernels)
        self._push = functions.add(whole.push(walk))
        ended = {kind for kind, fields in types.used.items() if "end" in fields}
        ending = [name for name, kind in whole.kind.fields.items() if kind in ended]
        self._finish = functions.add(whole.finish(walk, ending))
        adders = [self._adder(each) for each in self.inputs if each not in self.signals]
        self._interface = [*map(self._reader, self.outputs), *adders]
        self.storage = Storage(whole, functions)

    def _connector(self, name: str, wire: str, names: Names) -> Connector:
        kind, taken = self.whole.plan.types[wire], Names("sample", "time", "gap")
        fields = {field: taken.new(field.lower()) for field in getattr(kind, "fields", ())}
        columns = {"sample": "sample", "time": "time"} | fields
        return Connector(name, names.new(name.lower()), wire, kind, columns)

    def files(self) -> dict[str, str]:
        return {
            f"{self.name}.h": self._header(),
            f"{self.name}.c": self._source(),
            "main.c": self._main(),
        }

    def _fill(self, template: str, **values: object) -> str:
        text = (resources.files(__package__) / "templates" / template).read_text(encoding="utf-8")
        return Template(text).substitute(values, name=self.name, NAME=self.name.upper())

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
        return f"typedef struct {{\n{_indented(lines)}\n}} {self.name}_{events.c_name}_event;"

    def _reader(self, output: Connector) -> tuple[str, list[tuple[str, list[str]]]]:
        """What the header says of an output, and the head and body of each of its functions."""
        name, kind, circuit = self.name, output.kind, self.whole.circuit
        counter = f"int {name}_count_{output.c_name}(const {name}_t *graph)"
        getter = f"{name}_get_{output.c_name}(const {name}_t *graph, int index)"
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
        head = f"void {self.name}_add_{events.c_name}({self.name}_t *graph, {event})"
        body = [
            "if (graph->home != graph) point(graph);",
            f"{add}(graph, event->time, event->gap{values});",
        ]
        return f"{comment(about)}\n{self._event_type(events)}", [(head, body)]

    def _samples(self) -> str:
        return "".join(f", double {each.c_name}" for each in self.signals)

    def _header(self) -> str:
        units = [f"{each.name} is in {each.kind.unit}." for each in self.signals if each.kind.unit]
        return self._fill(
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
            members=_indented(self.storage.members),
        )

    def _source(self) -> str:
        types, storage, name = self.types, self.storage, self.name
        aliases = [
            f"typedef {f'{name}_t' if kind is self.whole.kind else types.public(kind)} {short};"
            for kind, short in types.named.items()
        ]
        overflows = [
            folded(f"    if ({' || '.join(flags)})") + f"\n        return {string(block)};"
            for block, flags in storage.tapes.items()
        ]
        samples = [f"sample{n}" for n in range(1, len(self.signals) + 1)]
        counts = [f"{name}_count_{each.c_name}(graph)" for each in self.outputs]
        return self._fill(
            "graph.c",
            aliases="\n".join(aliases),
            constants="\n".join([*self.functions.declarations(), "", *storage.declarations()]),
            functions="\n\n".join(self.functions.texts),
            pointers=_indented(storage.pointers),
            values=_indented(storage.values),
            overflows="\n".join(overflows),
            samples="".join(f", double {sample}" for sample in samples),
            push=f"{self._push}({', '.join(['graph', *samples])})",
            finish=self._finish,
            anything_new="\n                || ".join(counts),
            interface="\n\n".join(
                f"{folded(head)}\n{{\n{_indented(body)}\n}}"
                for _, functions in self._interface
                for head, body in functions
            ),
        )

    def _main(self) -> str:
        output, name = self.outputs[0], self.name
        kind, got = output.kind, f"{name}_get_{output.c_name}(graph, n)"
        if isinstance(kind, EventType):
            heading, before = event_heading(list(output.units)), []
            cells = [f"{name}_{output.c_name}_event event = {got};"]
            for n, (column, unit) in enumerate(output.units.items()):
                value = f"event.{output.columns[column]}"
                form = f"%.{DECIMALS[unit]}f" if unit in DECIMALS else "%.10g"
                cells += ["putchar(',');"] * bool(n)
                cells.append(
                    f'printf("%.0f", (double){value});'
                    if unit == MOMENT
                    else f'print_rounded("{form}", {value});'
                )
        else:
            heading = signal_heading([Channel(output.name, kind.unit)], kind.rate)
            before = ["static double count;"]
            time = f"count++ / {number(float(kind.rate))} - {number(float(kind.delay))}"
            cells = [f"print_exactly({time});", "putchar(',');", f"print_exactly({got});"]
        loop = f"for (int n = 0; n < {name}_count_{output.c_name}(graph); n++) {{"
        names = ", ".join(each.name for each in self.signals) or "nothing"
        return self._fill(
            "main.c",
            about=comment(
                f"Reads a line for each sample, with {names} on it, and prints the output "
                f"{output.name} as CSV. Build it with: cc -O2 main.c {name}.c -lm"
            ),
            inputs=len(self.signals),
            rounding=_ROUNDING * isinstance(kind, EventType),
            rows=_indented(
                [*before, loop, *(f"    {cell}" for cell in (*cells, "putchar('\\n');")), "}"]
            ),
            heading=string(heading),
            samples="".join(f", samples[{n}]" for n in range(len(self.signals))),
        )
