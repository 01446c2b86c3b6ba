"""Compiles an exported graph, and runs it on the data that Python gets."""

from __future__ import annotations

import shutil
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..exporting.export import program_of
from ..exporting.interface import Connector
from ..graph import Graph
from ..model.results import Events, Signal
from ..model.wires import MOMENT, SignalType

STRICT = ("-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic")
SANITIZED = (
    "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all",
    "-DFLOWGRAPH_CHECK_BOUNDS",
)  # fmt: skip

# It reads and writes doubles. Each result is the number of its output, the push that gave it and
# its values. Halfway, the state moves to another struct.
_DRIVER = """\
#include <stdio.h>
#include "{name}.h"
static {name}_t graphs[2], *graph = graphs;
static FILE *in, *out;
static double pushes;
static double get(void) {{ double x = 0; return fread(&x, sizeof x, 1, in) ? x : 0; }}
static void put(double x) {{ fwrite(&x, sizeof x, 1, out); }}
static void report(void) {{
{reports}
}}
int main(void) {{
    in = fopen("in.bin", "rb");
    out = fopen("out.bin", "wb");
    {name}_init(graph);
    for (double total = get(); pushes < total; pushes++) {{
        if (pushes == (long)(total / 2)) {{
            graphs[1] = *graph;
            {name}_init(graph++);
        }}
{feeds}
        if ({name}_push(graph{samples}) != {NAME}_OK) break;
        report();
    }}
    while ({name}_finish(graph) == {NAME}_MORE) report();
    if ({name}_overflow(graph)) printf("a buffer of '%s' was full", {name}_overflow(graph));
    return fclose(out) || {name}_overflow(graph);
}}
"""


def compilers() -> list[str]:
    return [name for name in ("gcc", "clang") if shutil.which(name)]


class Exported:
    """A graph's C in a folder, with a driver."""

    def __init__(
        self, graph: Graph, rate: float, folder: Path, inputs: Sequence[str] | None = None
    ) -> None:
        given, unit = (rate, "mV") if graph.inputs else (None, "")
        self.program = program = program_of(graph, given, unit, inputs, "tried")[0]
        self.folder, self.rate = folder, rate
        feeds = [
            f"double sample_{each.c_name} = get();" if each in program.signals else _adding(each)
            for each in program.inputs
        ]
        driver = _DRIVER.format(
            name="tried",
            NAME="TRIED",
            reports="\n".join(map(_reporting, range(len(program.outputs)), program.outputs)),
            feeds="\n".join(feeds),
            samples="".join(f", sample_{each.c_name}" for each in program.signals),
        )
        for name, text in (program.files() | {"driver.c": driver}).items():
            (folder / name).write_text(text, encoding="utf-8")
        self.lateness: dict[str, float] = {}  # of each output of events, in the latest run

    def call(self, *command: str | Path) -> str:
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        assert not done.returncode, f"{command[0]}: {done.stdout}{done.stderr}"
        return done.stdout

    def build(self, compiler: str, *flags: str) -> Path:
        program = self.folder / f"{compiler}.exe"
        self.call(compiler, *STRICT, *flags, "driver.c", "tried.c", "-lm", "-o", program)
        return program

    def run(self, data: Mapping[str, Any], count: int, *command: str | Path) -> dict[str, Any]:
        """Push `count` samples of `data`, with the program that this command starts."""
        self._stream(data, count).tofile(self.folder / "in.bin")
        self.call(*command)
        stream = np.fromfile(self.folder / "out.bin")
        outputs = self.program.outputs
        widths = [3 if isinstance(o.kind, SignalType) else 3 + len(o.columns) for o in outputs]
        starts: list[list[int]] = [[] for _ in outputs]
        at, values = 0, stream.tolist()
        while at < len(values):
            starts[number := int(values[at])].append(at)
            at += widths[number]
        results: dict[str, Any] = {}
        for output, places, width in zip(outputs, starts, widths, strict=True):
            pushes, *columns = (stream[np.array(places, int) + n] for n in range(1, width))
            if isinstance(output.kind, SignalType):
                results[output.name] = Signal(columns[0], output.kind.rate)
                continue
            named = dict(zip(output.columns, columns, strict=False))
            results[output.name] = Events(named, output.units, self.rate, np.inf, columns[-1])
            late = (pushes / self.rate - named["time"])[pushes < count]
            self.lateness[output.name] = late.max(initial=0.0)
        return results

    def _stream(self, data: Mapping[str, Any], count: int) -> Any:
        inputs = [data[each.name] for each in self.program.inputs]
        if not any(isinstance(x, Events) for x in inputs):
            return np.concatenate(([count], np.column_stack(inputs or [[]])[:count].reshape(-1)))
        stream, moments = [float(count)], np.arange(count + 1) / self.rate
        edges = [
            np.searchsorted(x.time, moments) if isinstance(x, Events) else None for x in inputs
        ]
        for n in range(count):
            for each, x, edge in zip(self.program.inputs, inputs, edges, strict=True):
                stream.append(x[n] if edge is None else edge[n + 1] - edge[n])
                for k in range(edge[n], edge[n + 1]) if edge is not None else ():
                    stream += [x.gaps[k], *(x[name][k] for name in ("time", *each.kind.fields))]
        return np.array(stream)


def _adding(events: Connector) -> str:
    fields = ["gap", *list(events.columns.values())[1:]]
    return (
        f"for (int n = (int)get(); n; n--) {{ tried_{events.c_name}_event e; e.sample = 0; "
        + "".join(f"e.{field} = get(); " for field in fields)
        + f"tried_add_{events.c_name}(graph, &e); }}"
    )


def _reporting(number: int, output: Connector) -> str:
    got = f"tried_get_{output.c_name}(graph, n)"
    if isinstance(output.kind, SignalType):
        puts = f"put({got});"
    else:
        fields = [*output.columns.values(), "gap"]
        puts = f"tried_{output.c_name}_event e = {got}; "
        puts += " ".join(f"put((double)e.{field});" for field in fields)
    loop = f"for (int n = 0; n < tried_count_{output.c_name}(graph); n++)"
    return f"{loop} {{ put({number}); put(pushes); {puts} }}"


def assert_agrees(
    found: Mapping[str, Any], expected: Mapping[str, Any], exactly: bool, when: str
) -> None:
    """Unless `exactly`, values may differ by 1e-9, as `exp` and `log` do between C libraries."""
    for name, result in expected.items():
        if isinstance(result, Signal):
            pairs = {"values": (found[name].values, result.values)}
        else:
            pairs = {column: (found[name][column], result[column]) for column in result.columns}
            pairs["gaps"] = found[name].gaps, result.gaps
        for column, (left, right) in pairs.items():
            said = f"{when}: in C, {name}.{column} differs"
            if exactly or getattr(result, "units", {}).get(column) == MOMENT:
                np.testing.assert_array_equal(left, right, said)
            else:
                np.testing.assert_allclose(left, right, rtol=1e-9, atol=1e-12, err_msg=said)
