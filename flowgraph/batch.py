"""One graph over many recordings, with an output file for each."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from . import formats
from .errors import InputError
from .graph import Graph
from .scoring.records import record_name
from .session import Options, Session
from .workers import Outcome, Parcel, Workers, check_for_recordings

_RECORDINGS = (
    ".bdf",
    ".csv",
    ".dat",
    ".edf",
    ".lvm",
    ".mat",
    ".npy",
    ".tdms",
    ".tsv",
    ".txt",
    ".wav",
)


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
    if options.live or options.watch or options.record or options.plot:
        raise InputError("--live, --watch, --record and --plot are for one input at a time.")
    check_for_recordings(graph, reading)
    records = [record for path in paths for record in _recordings(path)]
    targets = {
        record: folder / f"{record_name(record)}.{extension.lstrip('.')}" for record in records
    }
    # In lower case, since Windows and macOS take such names for the same file.
    taken = {str(record.resolve()).lower(): record for record in records}
    for record, target in targets.items():
        if (key := str(target.resolve()).lower()) in taken:
            raise InputError(
                f"The result of {record} would replace {target}, which is an input or the result "
                "of another. Choose another folder, or run these apart."
            )
        taken[key] = record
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


def _recordings(name: str) -> list[Path]:
    """A folder stands for its WFDB records or, if it has none, for its other recordings."""
    if name == "-" or name.lower().startswith(("sim:", "daq:")):
        raise InputError(f"Only files can be run side by side, and {name} is none.")
    path = Path(name)
    if not path.is_dir() or any(path.glob("*.hea")):
        return formats.find_records([path])
    if files := sorted(f for f in path.glob("[!.]*") if f.suffix.lower() in _RECORDINGS):
        return files
    raise InputError(f"There is no recording in {path}.")


def _run_one(
    parcel: Parcel, record: str, reading: Mapping[str, Any], options: Options, target: str
) -> str:
    session = Session(
        parcel.open().with_input(record, **reading), replace(options, output=Path(target))
    )
    session.execute()
    notes = [note for source in session.run.sources.values() for note in source.notes()]
    return " ".join([session.summary(), *notes])
