"""A run from its sources to its files: what `flowgraph run` does."""

from __future__ import annotations

import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from . import formats
from .errors import FlowgraphError, InputError, RunError
from .graph import Graph
from .results import Events
from .running.machine import PIECE
from .running.run import Results
from .units import show_clock
from .wires import SIGNAL

log = logging.getLogger("flowgraph")

TICK_SECONDS = 0.02  # between segments, when a file or a simulation plays at real speed


@dataclass(frozen=True)
class Options:
    output: Path | None = None  # None is standard output
    outputs: tuple[str, ...] = ()
    probes: tuple[str, ...] = ()
    segment: int | None = None
    duration: float | None = None
    plot: Path | None = None
    record: Path | None = None
    overwrite: bool = False
    live: bool = False
    watch: bool = False


class Session:
    def __init__(self, graph: Graph, options: Options) -> None:
        self.graph, self.options = graph, options
        self.stop = threading.Event()
        self.observers: list[Callable[[Results], None]] = []  # each gets every segment's results
        self.written = self._choose_outputs()
        self.raw = _source_signals(graph) if options.record or options.plot else []
        self._said: set[str] = set()
        self._events, self._intervals, self._interval_sum = 0, 0, 0.0

    def execute(self) -> None:
        """Run until the sources end or `stop` is set."""
        options = self.options
        with ExitStack() as files:
            probes = [*options.probes, *self.written, *self.raw]
            self.run = files.enter_context(self.graph.start(probes=probes))
            self._open_files(files)
            failure = self._pump()
            self._deliver(self.run.finish())
        if failure:
            raise failure

    @property
    def open_ended(self) -> bool:
        """Whether stopping is the normal way to end, and not an interruption."""
        sources = self.run.sources.values()
        return self.options.live or any(s.paced for s in sources) or all(s.endless for s in sources)

    def progress(self) -> float | None:
        known = [source.progress() for source in self.run.sources.values()]
        known.append(self.run.time / self.options.duration if self.options.duration else None)
        return max((fraction for fraction in known if fraction is not None), default=None)

    def summary(self) -> str:
        run, found = self.run, "Done"
        if self._main_is_events:
            found = f"{self._events} {self.written[0] if self.written[0] == 'beats' else 'events'}"
        if self._intervals:
            found += f", mean {60 * self._intervals / self._interval_sum:.1f} bpm,"
        sources = "; ".join(source.describe() for source in run.sources.values())
        return f"{found} in {show_clock(run.time)} of {sources}."

    def _choose_outputs(self) -> list[str]:
        options, outputs = self.options, self.graph.outputs
        if formats.takes_many(options.output):
            return list(dict.fromkeys([*(options.outputs or outputs[:1]), *options.probes]))
        if options.outputs:
            return list(options.outputs)
        if formats.is_annotation(options.output):
            return list(dict.fromkeys([*outputs[:1], *({"artifacts"} & {*outputs})]))
        # With no picture to show them in, the probes are what the user wants to see.
        return list(options.probes if not (options.plot or options.live) else ()) or outputs[:1]

    def _open_files(self, files: ExitStack) -> None:
        options, run = self.options, self.run
        empty, protect = run.nothing_yet(), run.files
        for name in (*self.written, *options.probes):
            if name not in empty:
                raise InputError(f"'{name}' carries nothing: it needs an input that was left out.")
        self._main_is_events = bool(self.written) and isinstance(empty[self.written[0]], Events)
        targets = [
            path.resolve() for path in (options.output, options.record, options.plot) if path
        ]
        if len(set(targets)) < len(targets):
            raise InputError("-o, --record and --plot must name different files.")
        if options.plot:
            from .drawing.run_plot import RunPlot

            plot = RunPlot(options.plot, run, inputs=self.raw, probes=options.probes)
            self.observers.append(files.enter_context(plot).add)
        if self.written or options.output:
            first = {name: empty[name] for name in self.written}
            writer = formats.open_writer(options.output, first, protect=protect)
            self.observers.append(files.enter_context(writer).write)
        if options.record:
            names = [name for source in run.sources.values() for name in source.channel_names()]
            names = names if len(names) == len(self.raw) else self.raw
            channels = [
                formats.Channel(name, empty[wire].unit, empty[wire].rate)
                for name, wire in zip(names, self.raw, strict=True)
            ]
            recorder = files.enter_context(
                formats.open_recorder(
                    options.record, channels, overwrite=options.overwrite, protect=protect
                )
            )
            self.observers.insert(
                0, lambda new: recorder.write(np.array([new[w].values for w in self.raw]))
            )

    def _pump(self) -> FlowgraphError | None:
        """Returns the failure of a live source, whose results so far cannot be had again."""
        run, options = self.run, self.options
        paced = any(source.paced for source in run.sources.values())
        plays = not paced and (options.live or (self.open_ended and options.duration is None))
        if plays and not options.live:
            log.info("Playing at real speed until Ctrl-C. With --duration it runs at once.")
        size = options.segment or (math.ceil(run.rate * TICK_SECONDS) if plays else PIECE)
        began = time.monotonic() - run.time
        self._tell()
        while not self.stop.is_set() and (count := run.remaining(size, options.duration)):
            try:
                results = run.pull(count)
            except FlowgraphError as error:
                if paced:
                    return error
                raise
            if results is None:
                return None
            self._deliver(results)
            if plays:
                self.stop.wait(began + run.time - time.monotonic())
        if self.stop.is_set() and not self.open_ended:
            raise RunError("Stopped before the end of the input. No output file was written.")
        return None

    def _deliver(self, results: Results) -> None:
        for observer in self.observers:
            observer(results)
        if self._main_is_events and len(main := results[self.written[0]]):
            self._events += len(main)
            if "rr" in main.columns:
                self._intervals += int(np.count_nonzero(np.isfinite(main.rr)))
                self._interval_sum += float(np.nansum(main.rr))
        self._tell()

    def _tell(self) -> None:
        notes = [note for source in self.run.sources.values() for note in source.notes()]
        for note in self.run.warnings + notes:
            if note not in self._said:
                self._said.add(note)
                log.warning(note)


def _source_signals(graph: Graph) -> list[str]:
    """The probe names of the raw input."""
    nodes = graph.netlist.nodes.values()
    return [
        f"{node.path}.{port}"
        for node in nodes
        if not node.block.inputs
        for port, kind in node.outputs.items()
        if kind is SIGNAL
    ]
