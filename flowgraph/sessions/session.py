"""A run from its sources to its files: what `flowgraph run` does."""

from __future__ import annotations

import logging
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .. import formats
from ..formats import wall_clock
from ..formats.drafts import retrying_aside
from ..graph import Graph
from ..model.block import Sink, TimedSink
from ..model.errors import FlowgraphError, InputError, RunError
from ..model.results import Events
from ..model.units import show_clock
from ..panel.changes import Changes
from ..panel.contents import source_signals
from ..panel.player import Player
from ..panel.rehearsal import is_live, rehearse
from ..panel.watcher import Watcher
from ..running.run import Results, Run
from . import hints
from .failures import Failures
from .files import Observer, raw_recorder, refuse_clashes, results_writer
from .options import Options as Options

if TYPE_CHECKING:
    from ..panel.panel import Panel

log = logging.getLogger("flowgraph")

REPLAY_SPEED = 5  # times real speed, from which standard input is no acquisition


class Session:
    """`read_again` gives the graph as its files now are, for `Options.watch`."""

    def __init__(
        self, graph: Graph, options: Options, read_again: Callable[[], Graph] | None = None
    ) -> None:
        options = replace(options, probes=tuple(graph.netlist.spread(options.probes)))
        self.graph, self.options, self._read_again = graph, options, read_again
        self.stop = threading.Event()
        self.started = False  # whether there may be data to lose
        self.observers: list[Observer] = []  # each gets every segment's results
        self.on_real_time: Callable[[], None] = lambda: None  # called once nothing may wait
        self.panel: Panel | None = None
        self.notes: list[str] = []  # on its files; they are logged too
        outputs = graph.description.outputs
        self._files = [
            (path, graph.netlist.spread(options.written_to(path, outputs)))
            for path in (options.output, *options.more_outputs)
        ]
        self.written = list(dict.fromkeys(name for _, names in self._files for name in names))
        self._main = next(iter(options.written_to(options.output, outputs)), "")  # or a bundle
        self.raw = source_signals(graph.netlist) if options.record or options.plot else []
        self._between: list[Callable[[], None]] = []  # called between segments; may swap the graph
        self._failures = Failures(self.stop)
        self._record: Observer = lambda results: None
        self._began_at, self._is_replay = time.monotonic(), False
        self._events, self._intervals, self._interval_sum = 0, 0, 0.0
        self._filled: set[str] = set()  # the results that have had something

    def execute(self) -> None:
        """Run until the sources end or `stop` is set."""
        options = self.options
        if options.start and is_live(self.graph):
            raise InputError(
                "--start is for recordings: a device or standard input cannot be wound forward. "
                "Save it with --record, and run that."
            )
        if is_live(self.graph):
            self.on_real_time()
        rehearse(self.graph)
        with self._failures, retrying_aside(self._failures.note), ExitStack() as files:
            probes = [*options.probes, *self.written, *self.raw]
            self._began_at, opened = time.monotonic(), datetime.now(UTC)
            with hints.recognising_events(self.graph.netlist, self.graph.name):
                run = Run(self.graph, {}, probes, None, options.start or 0.0)
            self.run = files.enter_context(run)
            self.started = True
            self._failures.live = self.open_ended
            if self._has_time_of_day:
                files.enter_context(wall_clock.following(self._acquired, opened))
            self._open_files(files)
            self._tell_of_lost_start()
            self.run.pinned = probes if options.plot else [*self.written, *self.raw]
            self._attend(files)
            try:
                self._play()
            except BaseException:
                self.run.close()  # ahead of all else, so that outputs go to their safe values
                raise
        for note in hints.blind_ends(self.run, self.written):
            log.info(note)
        if not options.outputs and (
            note := hints.other_outputs(self.run, self.written, self._filled)
        ):
            self.notes.append(note)
            log.info(note)

    def may_wait(self) -> bool:
        """Whether the input would wait for us, as a file does, also one sent down a pipe."""
        if not self.started or self.stop.is_set():
            return False
        self._is_replay |= self._elapsed > REPLAY_SPEED * (time.monotonic() - self._began_at)
        return self._is_replay or not any(source.paced for source in self.run.sources.values())

    def _play(self) -> None:
        for results in self.player:
            self._deliver(results)
            for attend in self._between:
                attend()
        if self.player.failure:
            self._failures.end_run(self.player.failure)
        if self.stop.is_set() and not self.open_ended:
            raise RunError("Stopped before the end of the input. No unfinished file was kept.")
        try:
            last = self.run.finish()
        except FlowgraphError as error:
            self._failures.end_run(error)
        else:
            self._deliver(last)

    @property
    def open_ended(self) -> bool:
        """Whether stopping is the normal way to end, and not an interruption."""
        sources = self.run.sources.values()
        return self._attended or any(s.paced for s in sources) or all(s.endless for s in sources)

    @property
    def _attended(self) -> bool:
        return self.options.live or self.options.watch

    @property
    def _elapsed(self) -> float:
        return self.run.time - self.run.began

    @property
    def _has_time_of_day(self) -> bool:
        """Whether the input is made now, and was not recorded at some other time."""
        sources = self.run.sources.values()
        if any(source.paced for source in sources):
            return True
        is_simulated = not (self.run.began or any(source.files() for source in sources))
        return is_simulated and bool(self.options.record)

    def _acquired(self) -> float:
        waiting = max(source.backlog() for source in self.run.sources.values())
        return self.run.time + waiting / self.run.rate

    def progress(self) -> float | None:
        known = [source.progress() for source in self.run.sources.values()]
        known.append(self._elapsed / self.options.duration if self.options.duration else None)
        return max((fraction for fraction in known if fraction is not None), default=None)

    def summary(self) -> str:
        run, found = self.run, "Processed"
        if self._main_is_events:
            noun = "beat" if self._main == "beats" else "event"
            found = f"{self._events} {noun}{'s' * (self._events != 1)}"
            found += " over all channels" * (len(self._counted) > 1)
        if self._intervals:
            found += f", mean {60 * self._intervals / self._interval_sum:.1f} bpm,"
        sources = "; ".join(run.describe_sources())
        span = show_clock(self._elapsed) + f", from {show_clock(run.began)} on," * bool(run.began)
        return f"{found}{' in' * self._main_is_events} {span} of {sources}."

    def _open_files(self, files: ExitStack) -> None:
        options, run = self.options, self.run
        empty = run.nothing_yet()
        for name in (*self.written, *options.probes):
            if name not in empty:
                raise InputError(f"'{name}' carries nothing: it needs an input that was left out.")
        if options.probes and not options.outputs and self.written == list(options.probes):
            log.info("Writing the probes. Add --plot, or write .npz, to get the main output too.")
        self._main_is_events = bool(self.written) and isinstance(empty[self.written[0]], Events)
        self._counted = self.graph.netlist.spread([self._main] * self._main_is_events)
        named = [("-o", path) for path, _ in self._files]
        refuse_clashes(run, [*named, ("--record", options.record), ("--plot", options.plot)])
        failures, cut_short = self._failures, lambda: self._failures.cut_short
        if options.plot:
            self.observers.append(failures.apart(files, self._open_plot, options.plot))
        for path, names in self._files:
            if names or path:
                writer = partial(results_writer, path, run, names, cut_short, options.align)
                self.observers.append(failures.apart(files, writer, path))
        if options.record:  # last to be opened, so that a refusal leaves no empty recording
            recorder = partial(raw_recorder, options.record, run, self.raw, options.overwrite)
            self._record = failures.apart(files, recorder)

    def _open_plot(self, files: ExitStack) -> Observer:
        from ..plots.run_plot import RunPlot

        assert self.options.plot
        asked = [*self.graph.netlist.spread(self.options.outputs), *self.options.probes]
        plot = RunPlot(self.options.plot, self.run, inputs=self.raw, probes=asked)
        return files.enter_context(plot).add

    def _tell_of_lost_start(self) -> None:
        sinks = (block for block in self.run.plan.blocks.values() if isinstance(block, Sink))
        written = [path for path, _ in self._files] + [f for s in sinks for f in s.files_written()]
        from_zero = [path for path in written if not formats.keeps_start(path)]
        for path in filter(None, [*from_zero, self.options.record] if self.run.began else []):
            self.notes.append(
                f"{path.name} counts time from its own first sample, which is at "
                f"{self.run.began:.10g} s of the input."
            )
            log.warning(self.notes[-1])

    def _attend(self, files: ExitStack) -> None:
        """Set the pace, and open the panel and the watcher if they are wanted."""
        options = self.options
        endless = self.open_ended and options.duration is None
        self.player = player = Player(
            self.run,
            self.stop,
            real_speed=self._attended or endless,
            segment=options.segment,
            duration=options.duration,
        )
        drives = any(isinstance(block, TimedSink) for block in self.run.plan.blocks.values())
        if player.plays or drives:
            self.on_real_time()
        if player.plays and not self._attended:
            hint = "" if drives else " With --duration it runs at once."
            log.info("Playing at real speed until Ctrl-C.%s", hint)
        changes = Changes(player, recording=bool(options.record))
        if options.live:
            from ..panel.panel import Panel

            self.panel = files.enter_context(Panel(player, changes, options.probes))
            self._between.append(self.panel.update)
            if options.output is None and sys.stdout.isatty():
                self.observers.insert(0, self._make_way_for_rows)
        if options.watch and self._read_again:
            self._between.append(Watcher(self.graph, self._read_again, changes).poll)

    def _deliver(self, results: Results) -> None:
        if self.run.time:
            wall_clock.at(0)  # the first data fixes it
        self._record(results)
        self._filled.update(name for name in results.keys() - self._filled if len(results[name]))
        for observer in self.observers:
            observer(results)
        for main in filter(len, map(results.__getitem__, self._counted)):
            self._events += len(main)
            if "rr" in main.columns:
                self._intervals += int(np.count_nonzero(np.isfinite(main.rr)))
                self._interval_sum += float(np.nansum(main.rr))

    def _make_way_for_rows(self, results: Results) -> None:
        if self.panel and any(len(results[name]) for name in self.written):
            self.panel.make_way()
