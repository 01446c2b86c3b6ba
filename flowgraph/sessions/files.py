"""The two files that a session writes as it goes: its results, and the raw input."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from .. import formats
from ..model.block import Sink
from ..model.errors import InputError
from ..model.results import Events, Signal
from ..model.wires import MOMENT, SignalType
from ..planning.plan import file_key
from ..planning.timing import mismatches
from ..running.run import Results, Run
from .channel_table import ChannelTable

log = logging.getLogger("flowgraph")

Observer = Callable[[Results], None]


def refuse_clashes(run: Run, options: Sequence[tuple[str, Path | None]]) -> None:
    """No file may be written twice: by the options of the command, or by the graph's blocks."""
    writers = [(flag, file) for flag, path in options if path for file in formats.files_of(path)]
    for path, block in run.plan.blocks.items():
        if isinstance(block, Sink):
            writers += [(f"block '{path}'", file) for file in block.files_written()]
    taken: dict[str, str] = {}
    for writer, file in writers:
        if (key := file_key(file)) in taken:
            raise InputError(
                f"{taken[key]} and {writer} both write {file.name}. They must name different files."
            )
        taken[key] = writer


def results_writer(
    path: Path | None,
    run: Run,
    names: Sequence[str],
    failed: Callable[[], bool],
    align: bool,
    files: ExitStack,
) -> Observer:
    """Events keep the columns that they began with, whatever graph is swapped in later."""
    empty = run.nothing_yet()
    first = {name: empty[name] for name in names}
    channels = _channels(path, run, names)
    headings = dict(zip(channels or names, names, strict=True))
    headed = {heading: first[name] for heading, name in headings.items()}
    table = None
    if channels and isinstance(first[names[0]], Events):
        table = ChannelTable(headed)
        headed = {names[0]: table.release()}
    writer = files.enter_context(
        formats.open_writer(path, headed, protect=run.files, align=align, late=bool(run.began))
    )
    signals = {n: SignalType(x.rate, x.delay) for n, x in first.items() if isinstance(x, Signal)}
    if not (align or formats.takes_many(path)) and (pairs := mismatches(signals)):
        log.warning("In each row, %s. Add --align to line them up.", pairs)

    @files.push
    def keep_both(failure: type[BaseException] | None, *_: object) -> None:
        if failure is None and failed() and (place := writer.spare_earlier()):
            log.warning("%s is left as it was. The results so far go to %s.", path, place.name)

    @files.push
    def write_the_last_rows(failure: type[BaseException] | None, *_: object) -> None:
        if table and failure is None:
            writer.write({names[0]: table.release()})

    first_plan = run.plan
    told: set[str] = set()

    def in_first_columns(name: str, events: Events) -> Events:
        units = first[name].units
        if extra := [column for column in events.columns if column not in (*units, *told)]:
            told.update(extra)
            log.info("New columns cannot join an output under way: %s.", ", ".join(extra))
        columns = {
            column: events.columns.get(
                column, np.full(len(events), -1 if unit == MOMENT else np.nan)
            )
            for column, unit in units.items()
        }
        return Events(columns, units, events.rate, events.horizon, events.gaps)

    def write(results: Results) -> None:
        if not (table or any(len(results[name]) for name in names)):
            return
        if run.plan is not first_plan:
            events = (name for name in names if isinstance(results[name], Events))
            results = results | {name: in_first_columns(name, results[name]) for name in events}
        results = {heading: results[name] for heading, name in headings.items()}
        writer.write({names[0]: table.add(results)} if table else results)

    return write


def _channels(path: Path | None, run: Run, names: Sequence[str]) -> list[str]:
    """The names that head a table of one bundle. Empty if this is no such table."""
    netlist = run.plan.netlist
    channels = [] if formats.takes_many(path) else netlist.channels_of(names)
    if not formats.is_annotation(path):
        return channels
    outputs = netlist.top.bundled_outputs.values()
    if len(channels) > 1 or any(len({*names} & {*each.values()}) > 1 for each in outputs):
        raise InputError(
            f"Cannot write {path}: it holds the marks of one channel. Write .csv, .jsonl or .npz, "
            f"or choose one, as in --output {names[0]}."
        )
    return []


def raw_recorder(
    path: Path, run: Run, wires: Sequence[str], overwrite: bool, files: ExitStack
) -> Observer:
    empty = run.nothing_yet()
    names = [name for source in run.sources.values() for name in source.channel_names()]
    channels = [
        formats.Channel(name, empty[wire].unit, empty[wire].rate)
        for name, wire in zip(names if len(names) == len(wires) else wires, wires, strict=True)
    ]
    recorder = formats.open_recorder(path, channels, overwrite=overwrite, protect=run.files)
    files.callback(recorder.close)
    return lambda results: recorder.write(np.array([results[wire].values for wire in wires]))
