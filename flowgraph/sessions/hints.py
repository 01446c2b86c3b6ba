"""What to tell a user who gets less than they expect."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence, Set
from contextlib import contextmanager

from .. import formats
from ..loading.description import INPUT_BLOCK
from ..loading.input_block import takes_events
from ..loading.library import is_shipped
from ..loading.netlist import Netlist, Node, Scope
from ..model.errors import FlowgraphError, GraphError, InputError
from ..model.units import show_time
from ..model.wires import TICK, EventType
from ..running.run import Run

NOTABLE_BLINDNESS = 0.1  # seconds
LARGEST_LIST = 20_000_000  # bytes; a larger file is not read again just for a hint


def blind_ends(run: Run, written: Iterable[str]) -> list[str]:
    notes = []
    for name in written:
        wire = run.plan.types[run.driver(name)]
        if not isinstance(wire, EventType):
            continue
        remedy = _lost_row(run, run.driver(name), wire.blind)
        if remedy or wire.blind >= NOTABLE_BLINDNESS:
            time = show_time(min(wire.blind, run.time - run.began))
            notes.append(
                f"'{_as_written(run, name)}' cannot show the last {time} of the input: its filters "
                f"need what follows.{remedy}"
            )
    return list(dict.fromkeys(notes))


def _lost_row(run: Run, driver: str, blind: float) -> str:
    """Even a short delay leaves a window unfinished, if the data ends where that does."""
    for node in run.plan.way_of(driver):
        block = run.plan.blocks[node.path]
        period, is_strict = getattr(block, "row_period", 0), not getattr(block, "partial", True)
        if is_strict and 0 < period <= run.time and (run.time + TICK) % period < blind:
            return f" So the last window of '{node.path}' has no row. Set partial: true to get one."
    return ""


def other_outputs(run: Run, written: Sequence[str], filled: Set[str]) -> str:
    """If nothing was written, names the outputs that had something."""
    results = (name for name in run.plan.netlist.top.results if name in filled)
    others = list(dict.fromkeys(_as_written(run, name) for name in results))
    if not (written and others and filled.isdisjoint(written)):
        return ""
    listed = " and ".join(f"'{name}'" for name in others) + (" are" if others[1:] else " is")
    return f"'{_as_written(run, written[0])}' is empty, but {listed} not. Try --output {others[0]}."


def _as_written(run: Run, result: str) -> str:
    """For one channel of an output, the name of them all."""
    bundles = run.plan.netlist.top.bundled_outputs
    return next((name for name, own in bundles.items() if result in own.values()), result)


@contextmanager
def recognising_events(netlist: Netlist, graph: str) -> Iterator[None]:
    """If the INPUT fails as a recording and reads as a list of events, say that first."""
    try:
        yield
    except GraphError as error:
        source = netlist.nodes.get(INPUT_BLOCK)
        if not (source and netlist.top.graph.fed) or takes_events(netlist.top.graph):
            raise
        file = source.entry.place.file
        if not (any(p.file == file for p in error.problems) and _lists_events(source)):
            raise
        scopes = (part for part in netlist.top.parts.values() if isinstance(part, Scope))
        fitting = [
            scope.entry.use.value
            for scope in scopes
            if scope.entry.use and is_shipped(scope.graph.folder) and takes_events(scope.graph)
        ]
        remedy = f"Run {fitting[0]} on it" if fitting else "Events need an input of kind: events"
        raise InputError(
            f"{file} seems to hold events, and {graph} takes a signal. {remedy}.\n"
            f"Read as a signal: {error}"
        ) from None


def _lists_events(source: Node) -> bool:
    if not isinstance(name := source.parsed.get("path"), str):
        return False
    path = source.settings["path"].folder / name
    try:
        marks = formats.read_marks(path) if path.stat().st_size <= LARGEST_LIST else None
    except (FlowgraphError, OSError):
        return False
    # Times with other numbers beside them are as likely to be a recording.
    return marks is not None and bool(marks.rate or marks.symbols or not marks.fields)
