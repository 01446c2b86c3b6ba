"""`--plot`: the input with its marks, the probed wires and the heart rate, on one time axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..diagrams import meaning
from ..diagrams.diagram import plain
from ..diagrams.figures import FIGURE_FORMATS
from ..diagrams.traces import Trace
from ..formats.targets import WholeFile
from ..running.run import Results, Run
from .measures import by_axis, is_heart
from .strips import Strip, draw_strips

CLOSE_UP = 8.0  # seconds at the start of a long run that are shown large too
LONG_RUN = 60.0


@dataclass
class _Row:
    """A strip, by the names of the results in it."""

    title: str
    signal: str | None = None
    events: list[str] = field(default_factory=list)
    values: tuple[str, list[str]] | None = None  # events, and those of their fields to plot
    is_heart_rate: bool = False


class RunPlot:
    """Takes each segment's results, and saves the picture if the run ends well.

    `inputs` and `probes` name results of the run. Memory is bounded however long that is.
    """

    def __init__(
        self, path: Path, run: Run, *, inputs: Sequence[str], probes: Sequence[str]
    ) -> None:
        self._file, self._run = WholeFile(path, FIGURE_FORMATS, run.files), run
        empty, netlist = run.nothing_yet(), run.plan.netlist
        self._plan = run.plan
        self._drivers = {
            name: netlist.driver(netlist.top.results[name])
            if name in netlist.top.results
            else netlist.probe(name)
            for name in empty
        }
        self._whole = {name: Trace(result) for name, result in empty.items()}
        self._rows: list[_Row] = []
        self._choose_rows(inputs, probes)
        shown = {row.signal for row in self._rows}
        self._whole = {n: t for n, t in self._whole.items() if t.is_events or n in shown}
        self._start = {name: Trace(empty[name], 0, run.began + CLOSE_UP) for name in self._whole}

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
            if run.time - run.began > LONG_RUN:
                columns.append((self._strips(self._start), run.began + CLOSE_UP))
            sources = "; ".join(run.describe_sources())
            title, format = plain(run.graph.name), self._file.format
            self._file.write(draw_strips(title, plain(sources), columns, format, run.began))

    def _add_signals(self, inputs: Sequence[str], asked: list[str]) -> None:
        netlist = self._plan.netlist
        # The graph's own name for each input: `ecg`, not `input.ch0`.
        own = {netlist.driver(name): name for name in netlist.top.graph.inputs}
        for name, bundle in netlist.top.bundles.items():
            raw = ((self._drivers[wire], c) for c, wire in bundle.items() if wire in inputs)
            own |= {driver: f"{name.removesuffix('.*')}, channel {c}" for driver, c in raw}
        self._rows += [_Row(own.get(self._drivers[name], name), name) for name in inputs]
        for name in asked:
            if not self._whole[name].is_events and name not in inputs:
                self._rows.append(_Row(f"{name} (output)" if name in own.values() else name, name))

    def _add_events(self, name: str, is_asked: bool, main: Sequence[str]) -> None:
        plan, driver, fields = self._plan, self._drivers[name], self._whole[name].fields
        origin = meaning.found_in(plan, driver)
        on_origin, on_input = self._row_of(origin), self._row_of(meaning.raw_input(plan, driver))
        if meaning.levels_of(fields):
            if is_asked and not on_origin:
                behind = next((n for n, wire in self._drivers.items() if wire == origin), None)
                self._rows.append(on_origin := _Row(name, behind))
            marked = on_origin
        elif plan.period_of(driver):  # rows that come by the clock mark nothing
            marked = None
            self._rows += self._measures(name, main) * is_asked
        elif name in main or meaning.HEART_RATE in fields or not fields:
            marked = on_input or next(iter(self._rows), None)
            if is_asked and meaning.HEART_RATE not in fields and (fields or not marked):
                self._rows += self._measures(name, main)
        else:
            marked = on_origin if is_asked and on_origin is not on_input else None
            if is_asked and not marked:
                self._rows += self._measures(name, main)
        if marked:
            marked.events.append(name)

    def _measures(self, name: str, main: Sequence[str]) -> list[_Row]:
        trace = self._whole[name]
        units = {field: trace.units[field] for field in trace.fields}
        axes = by_axis(units, len(main)) or [[]]
        return [_Row(name, values=(name, fields)) for fields in axes]

    def _row_of(self, driver: str | None) -> _Row | None:
        return next((r for r in self._rows if r.signal and self._drivers[r.signal] == driver), None)

    def _choose_rows(self, inputs: Sequence[str], probes: Sequence[str]) -> None:
        outputs = [name for name in self._run.graph.outputs if name in self._whole]
        main = self._plan.netlist.spread(list(self._run.graph.description.outputs)[:1])
        main = [name for name in main if name in outputs] or outputs[:1]
        asked = list(dict.fromkeys([*main, *probes]))
        self._add_signals(inputs, asked)
        events = [name for name in dict.fromkeys(asked + outputs) if self._whole[name].is_events]
        for name in events:
            self._add_events(name, name in asked, main)
        rated = [name for name in events if meaning.HEART_RATE in self._whole[name].fields]
        for name in rated:
            heart = is_heart(self._plan, name, self._drivers[name])
            title = (
                "heart rate" if heart and len(rated) == 1 else f"{'heart ' * heart}rate of {name}"
            )
            self._rows.append(_Row(title, values=(name, [meaning.HEART_RATE]), is_heart_rate=heart))

    def _strips(self, traces: dict[str, Trace]) -> list[Strip]:
        strips: list[Strip] = []
        for row in self._rows:
            events = {name: traces[name] for name in row.events if not traces[name].tables}
            if row.values:
                name, fields = row.values
                trace, is_regular = traces[name], bool(self._plan.period_of(self._drivers[name]))
                if not (trace.tables and any(strip.trace is trace for strip in strips)):
                    strips.append(
                        Strip(row.title, trace, fields, {}, row.is_heart_rate, is_regular)
                    )
            else:
                strips.append(Strip(row.title, traces.get(row.signal or ""), [], events))
            # Only their data tells tables from other events.
            tables = [name for name in row.events if traces[name].tables]
            plotted = [other.values[0] for other in self._rows if other.values]
            strips += [Strip(name, traces[name], []) for name in tables if name not in plotted]
        return strips
