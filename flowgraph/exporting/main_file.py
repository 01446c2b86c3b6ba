"""main.c, which reads text and prints the main output as `flowgraph run` does."""

from __future__ import annotations

from ..formats import Channel
from ..formats.text.marks import LATEST
from ..formats.text.writer import DECIMALS, event_heading, signal_heading
from ..model.wires import MOMENT, EventType
from .c_text import comment, indented, number, string
from .interface import Connector, Interface


def main_file(graph: Interface) -> str:
    first = graph.outputs[0]
    bundles = graph.whole.plan.netlist.top.bundled_outputs.items()
    title, bundle = next(((n, b) for n, b in bundles if first.name in b.values()), (first.name, {}))
    by_name = {each.name: each for each in graph.outputs}
    channels = {channel: by_name[output] for channel, output in bundle.items()} or {title: first}
    if isinstance(first.kind, EventType):
        heading = event_heading(["channel"] * bool(bundle) + list(first.units))
    else:
        columns = [Channel(name, each.kind.unit) for name, each in channels.items()]
        heading = signal_heading(columns, first.kind.rate)
    parts = [graph.fill("main_rounding.c")] * isinstance(first.kind, EventType)
    parts.append(_channels(graph, channels) if bundle else _single(graph, first))
    parts += [graph.fill("main_samples.c", inputs=len(graph.signals))] * _reads_samples(graph)
    parts += [_event_inputs(graph)] if graph.events else []
    return graph.fill(
        "main.c",
        about=comment(
            f"{_usage(graph)} It prints the output {title} as CSV. "
            f"Build it with: cc -O2 main.c {graph.name}.c -lm"
        ),
        or_blank="" if graph.inputs else " || true /* each line is a push */",
        parts="\n".join(parts),
        arguments="int count, char **paths" if graph.events else "void",
        opening=indented(_opening(graph)),
        heading=string(heading),
        goes_on="read_samples(samples)" if _reads_samples(graph) else "events_remain()",
        pushing=indented(
            ["    add_events(&graph);"] * bool(graph.events)
            + [f"    status = {graph.own['push']}({', '.join(['&graph', *_samples(graph)])});"]
        ),
        closing="    print_waiting(true);\n" * bool(bundle),
    )


def _reads_samples(graph: Interface) -> bool:
    return bool(graph.signals) or not graph.events


def _samples(graph: Interface) -> list[str]:
    return [f"samples[{n}]" for n in range(len(graph.signals))]


def _named(graph: Interface) -> list[Connector]:
    """The inputs of events that come from files, since standard input is taken."""
    return graph.events[not graph.signals :]


def _usage(graph: Interface) -> str:
    names = ", ".join(each.name for each in graph.signals) or "nothing"
    said = [f"Reads a line for each sample, with {names} on it."] * _reads_samples(graph)
    for each in graph.events:
        named = _named(graph)
        source = f"argument {named.index(each) + 1}" if each in named else "standard input"
        columns = ", ".join(["time", *each.kind.fields])
        said.append(f"Reads {each.name} from {source}: a line for each event, with {columns}.")
    return " ".join(said)


def _opening(graph: Interface) -> list[str]:
    lines = ["double samples[INPUTS + 1];"] * _reads_samples(graph)
    if graph.events:
        named = _named(graph)
        lines += [
            f"if (count != {len(named) + 1}) {{",
            f'    fprintf(stderr, "%s: %s\\n", paths[0], {string(_usage(graph))});',
            "    return 2;",
            "}",
        ]
        for n, each in enumerate(graph.events):
            path = f"paths[{named.index(each) + 1}]" if each in named else "NULL"
            lines.append(f"open_events(&inputs[{n}], {path});")
    return lines


def _event_inputs(graph: Interface) -> str:
    inputs, adding = [], []
    for n, each in enumerate(graph.events):
        columns = ["time", *each.kind.fields]
        lower = (column.encode().lower().decode() for column in columns)  # as `tolower` does
        listed = ", ".join(map(string, lower))
        inputs.append(f"{{.count = {len(columns)}, .columns = {{{listed}}}}},")
        adding += [
            f"for (Input *in = &inputs[{n}]; in->values[0] < until; read_event(in)) {{",
            f"    {graph.name}_{each.c_name}_event event = {{.gap = in->gap}};",
            *(f"    event.{each.columns[c]} = in->values[{k}];" for k, c in enumerate(columns)),
            f"    {graph.name}_add_{each.c_name}(graph, &event);",
            "}",
        ]
    return graph.fill(
        "main_events.c",
        most=max(len(each.kind.fields) for each in graph.events) + 1,
        latest=number(float(LATEST)),
        inputs=indented(inputs),
        adding=indented(adding),
        remain="" if graph.signals else graph.fill("main_events_remain.c"),
    )


def _each_new(graph: Interface, output: Connector, body: list[str]) -> list[str]:
    loop = f"for (int n = 0; n < {graph.name}_count_{output.c_name}(graph); n++) {{"
    return [loop, *(f"    {line}" for line in body), "}"]


def _got(graph: Interface, output: Connector) -> tuple[list[str], list[str]]:
    """Statements that get result `n` of an output, and then its values."""
    got = f"{graph.name}_get_{output.c_name}(graph, n)"
    if not isinstance(output.kind, EventType):
        return [], [got]
    values = [
        f"{'(double)' * (u == MOMENT)}event.{output.columns[c]}" for c, u in output.units.items()
    ]
    return [f"{graph.name}_{output.c_name}_event event = {got};"], values


def _row(output: Connector, values: list[str]) -> list[str]:
    """Statements that print these values of an event, or of each channel of a signal."""
    kind = output.kind
    if isinstance(kind, EventType):
        lines, cells = [], list(map(_cell, output.units.values(), values))
    else:
        time = f"count++ / {number(float(kind.rate))} - {number(float(kind.delay))}"
        lines, cells = ["static double count;"], [f"print_exactly({x});" for x in (time, *values)]
    lines += [line for cell in cells for line in (cell, "putchar(',');")]
    return [*lines[:-1], "putchar('\\n');"]


def _cell(unit: str, value: str) -> str:
    if unit == MOMENT:
        return f'printf("%.0f", {value});'
    form = f"%.{DECIMALS[unit]}f" if unit in DECIMALS else "%.10g"
    return f'print_rounded("{form}", {value});'


def _single(graph: Interface, output: Connector) -> str:
    getting, values = _got(graph, output)
    body = indented(_each_new(graph, output, [*getting, *_row(output, values)]))
    return f"static void print_rows(const {graph.own['t']} *graph)\n{{\n{body}\n}}\n"


def _channels(graph: Interface, channels: dict[str, Connector]) -> str:
    keeping = []
    for n, output in enumerate(channels.values()):
        getting, values = _got(graph, output)
        keeping += _each_new(
            graph, output, [*getting, f"keep({n}, (Row){{{{{', '.join(values)}}}}});"]
        )
    first = next(iter(channels.values()))
    if isinstance(first.kind, EventType):
        names = ", ".join(string(event_heading([channel])) for channel in channels)
        printing = [
            f"static const char *const names[] = {{{names}}};",
            "int next = 0;",
            "while (!waiting[next].count) next++;",
            "for (int n = next + 1; n < CHANNELS; n++) { /* value 1 is the time */",
            "    if (waiting[n].count && oldest(n)[1] < oldest(next)[1]) next = n;",
            "}",
            "const double *row = take(next);",
            'printf("%s,", names[next]);',
            *_row(first, [f"row[{k}]" for k in range(len(values))]),
        ]
    else:
        printing = _row(
            first, [f"waiting[{n}].count ? *take({n}) : NAN" for n in range(len(channels))]
        )
    return graph.fill(
        "main_channels.c",
        channels=len(channels),
        width=len(values),
        printing=indented(printing),
        keeping=indented(keeping),
    )
