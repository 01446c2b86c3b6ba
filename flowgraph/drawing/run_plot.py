"""`--plot`: the input with its marks, the probed wires and the heart rate, on one time axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..running.run import Results, Run
from . import meaning
from .diagram import plain
from .figures import FIGURE_FORMATS
from .picture_file import PictureFile
from .strips import Strip, draw_strips
from .traces import Trace

CLOSE_UP = 8.0  # seconds at the start of a long run that are shown large too
LONG_RUN = 60.0


@dataclass
class _Row:
    """A strip, by the names of the results in it."""

    title: str
    signal: str | None = None
    events: list[str] = field(default_factory=list)
    values: tuple[str, list[str]] | None = None  # events, and those of their fields to plot


class RunPlot:
    """Takes each segment's results, and saves the picture if the run ends well.

    `inputs` and `probes` name results of the run. Memory is bounded however long that is.
    """

    def __init__(
        self, path: Path, run: Run, *, inputs: Sequence[str], probes: Sequence[str]
    ) -> None:
        self._file, self._run = PictureFile(path, FIGURE_FORMATS, run.files), run
        empty, netlist = run.nothing_yet(), run.plan.netlist
        self._plan = run.plan
        self._drivers = {
            name: netlist.driver(netlist.top.results[name])
            if name in netlist.top.results
            else netlist.probe(name)
            for name in empty
        }
        self._whole = {name: Trace(result) for name, result in empty.items()}
        self._rows = self._choose_rows(inputs, probes)
        shown = {row.signal for row in self._rows}
        self._whole = {n: t for n, t in self._whole.items() if t.is_events or n in shown}
        self._start = {name: Trace(empty[name], 0, CLOSE_UP) for name in self._whole}

    def add(self, results: Results) -> None:
        for traces in (self._whole, self._start):
            for name, trace in traces.items():
                # A graph that is changed in mid-run may lose a wire.
                if name in results and trace.takes(results[name]):
                    trace.add(results[name])

    def __enter__(self) -> RunPlot:
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        if failure is None:
            run = self._run
            columns = [(self._strips(self._whole), run.time)]
            if run.time > LONG_RUN:
                columns.append((self._strips(self._start), CLOSE_UP))
            sources = "; ".join(source.describe() for source in run.sources.values())
            content = draw_strips(plain(run.graph.name), plain(sources), columns, self._file.format)
            self._file.write(content)

    def _choose_rows(self, inputs: Sequence[str], probes: Sequence[str]) -> list[_Row]:
        traces, drivers = self._whole, self._drivers
        outputs = [name for name in self._run.graph.outputs if name in traces]
        titles = self._input_titles(inputs)
        rows = [_Row(titles[name], name) for name in inputs]
        marks = [name for name in outputs if traces[name].is_events]
        marks = [name for name in marks if name == outputs[0] or not traces[name].fields]
        if rows:
            rows[0].events += marks

        def row_of(driver: str | None) -> _Row | None:
            return next((r for r in rows if r.signal and drivers[r.signal] == driver), None)

        asked = list(dict.fromkeys([*outputs[:1], *probes]))
        for name in asked:
            if not traces[name].is_events and (name in probes or not row_of(drivers[name])):
                rows.append(_Row(f"{name} (output)" if name in titles.values() else name, name))
        for name in dict.fromkeys([*asked, *outputs]):
            trace = traces[name]
            if not trace.is_events:
                continue
            has_more = bool(trace.fields) or name not in marks  # than the marks show
            origin = meaning.found_in(self._plan, drivers[name])
            if meaning.levels_of(trace.fields):
                if not (row := row_of(origin)) and name in asked:
                    behind = next((n for n in traces if drivers[n] == origin), None)
                    rows.append(row := _Row(name, behind))
                if row:
                    row.events.append(name)
            elif name in probes and name not in marks and (row := row_of(origin)):
                row.events.append(name)
            elif name in asked and meaning.HEART_RATE not in trace.fields and has_more:
                rows.append(_Row(name, values=(name, trace.fields)))
        for name in dict.fromkeys([*outputs, *probes]):
            if meaning.HEART_RATE in traces[name].fields:
                title = "heart rate" if name in outputs else f"heart rate of {name}"
                rows.append(_Row(title, values=(name, [meaning.HEART_RATE])))
        return rows

    def _input_titles(self, inputs: Sequence[str]) -> dict[str, str]:
        """The graph's own name for each, such as `ecg` for `input.ch0`."""
        netlist = self._plan.netlist
        own = {netlist.driver(name): name for name in netlist.top.graph.inputs}
        return {name: own.get(self._drivers[name], name) for name in inputs}

    def _strips(self, traces: dict[str, Trace]) -> list[Strip]:
        strips = []
        for row in self._rows:
            events = {name: traces[name] for name in row.events if not traces[name].tables}
            if row.values:
                strips.append(Strip(row.title, traces[row.values[0]], row.values[1]))
            else:
                strips.append(Strip(row.title, traces.get(row.signal or ""), [], events))
            # Only their data tells tables from other events.
            tables = [name for name in row.events if traces[name].tables]
            plotted = [other.values[0] for other in self._rows if other.values]
            strips += [Strip(name, traces[name], []) for name in tables if name not in plotted]
        return strips
