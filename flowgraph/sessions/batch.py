"""One graph over many recordings, with an output file for each."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import formats
from ..graph import Graph
from ..loading.input_block import is_stream, takes_events
from ..loading.netlist import recording_name
from ..model.block import INPUT_NAME, Sink, TimedSink
from ..model.errors import InputError
from ..planning.plan import Plan, file_key
from ..workers import Outcome, Parcel, Workers, check_for_recordings
from .session import Options, Session


def run_each(
    graph: Graph,
    paths: Iterable[str],
    reading: Mapping[str, Any],
    options: Options,
    extension: str,
    workers: Workers,
) -> dict[Path, Outcome[str]]:
    """`options.output` is the folder. Returns each recording's summary, or its error."""
    folder = options.output
    if (
        folder is None
        or (folder.exists() and not folder.is_dir())
        or (folder.suffix and not folder.exists())
    ):
        raise InputError("Several recordings need a folder for their results: -o FOLDER.")
    if options.more_outputs:
        raise InputError("Several recordings take one -o, a folder.")
    if options.live or options.watch or options.record or options.plot:
        raise InputError("--live, --watch, --record and --plot are for one input at a time.")
    plan = check_for_recordings(graph, reading)
    records = [
        record for path in paths for record in _recordings(path, takes_events(graph.description))
    ]
    targets = {
        record: folder / f"{recording_name(record)}.{extension.lstrip('.')}" for record in records
    }
    _refuse_clashes(plan, targets)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    parcel, plain = Parcel.of(graph), replace(options, output=None)
    jobs = [
        (parcel, record.absolute().as_posix(), reading, plain, target.absolute().as_posix())
        for record, target in targets.items()
    ]
    return dict(zip(targets, workers.map(_run_one, jobs), strict=True))


def _refuse_clashes(plan: Plan, targets: Mapping[Path, Path]) -> None:
    """Every record must have files of its own, those of `write` blocks too."""
    blocks = plan.blocks
    for path, block in blocks.items():
        if isinstance(block, TimedSink):
            raise InputError(
                f"Block '{path}' drives a device, so recordings cannot run side by side. "
                f"Add --set {path}.bypass=true."
            )
    writes = [(p, f) for p, b in blocks.items() if isinstance(b, Sink) for f in b.files_written()]
    for path, file in writes:
        if INPUT_NAME not in str(file) and len(targets) > 1:
            raise InputError(
                f"Block '{path}' would write {file.name} for each recording in turn. Put the "
                f"recording's name in its path: '{INPUT_NAME}_{file.name}'."
            )
    taken = set(map(file_key, targets))
    for record, target in targets.items():
        named = (Path(str(file).replace(INPUT_NAME, recording_name(record))) for _, file in writes)
        for file in (*formats.files_of(target), *named):
            if file_key(file) in taken:
                raise InputError(
                    f"The result of {record} would replace {file}, which is an input or the result "
                    "of another. Choose another folder, or run these apart."
                )
            taken.add(file_key(file))


def _recordings(name: str, of_events: bool) -> list[Path]:
    if is_stream(name):
        raise InputError(f"Only files can be run side by side, and {name} is none.")
    return (formats.find_marks if of_events else formats.find_recordings)(Path(name))


def _run_one(
    parcel: Parcel, record: str, reading: Mapping[str, Any], options: Options, target: str
) -> str:
    session = Session(
        parcel.open().with_input(record, **reading), replace(options, output=Path(target))
    )
    session.execute()
    notes = [note for source in session.run.sources.values() for note in source.notes()]
    return " ".join([session.summary(), *notes, *session.notes])
