"""Write a run's results in the format that a file's extension names."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, Protocol, Self

from ..model.errors import InputError
from ..model.results import Events, Result, Signal
from .drafts import Draft
from .targets import checked_files, failing, print_now, refusing

log = logging.getLogger("flowgraph")

_MIXED = (".jsonl", ".npz")
_SIGNALS = (".hea", ".edf", ".tdms")
_ANNOTATIONS = (".qrs", ".ann", ".atr", ".gqrs", ".sqrs", ".wqrs", ".xqrs")


class _Sink(Protocol):
    def write(self, results: Mapping[str, Any]) -> None: ...

    def finish(self) -> None: ...


def takes_many(path: str | Path | None) -> bool:
    """Whether the format holds several outputs of mixed kind."""
    return _suffix(path) in _MIXED


def keeps_start(path: str | Path | None) -> bool:
    """Whether the format can say that a signal begins later than at time 0."""
    return _suffix(path) not in (".hea", ".edf")


def is_annotation(path: str | Path | None) -> bool:
    """Whether the name is that of a WFDB annotation file."""
    return _suffix(path) in _ANNOTATIONS


def open_writer(
    path: Path | None,
    first: Mapping[str, Result],
    *,
    protect: Sequence[Path] = (),
    align: bool = False,
    late: bool = False,
    in_series: bool = False,
) -> Writer:
    """A writer for outputs like the empty ones in `first`. No path means CSV on standard output.

    Files in `protect` are never overwritten. With `align`, each signal's delay is cut from its
    start, so that a row of a table shows one moment. `late` says that the signals begin at
    their `start`, and do not go on from an earlier run, whose delay has been cut already. A file
    `in_series` replaces none, and says when it starts in every format.
    """
    path = None if path is None else Path(path)
    files = checked_files(path, protect) if path else []
    _check_format(path, first)
    return Writer(path, files, first, Alignment(first if align else {}, late), in_series)


class Alignment:
    """Cuts its delay from the start of each signal in `first`. See `open_writer` for `late`."""

    def __init__(self, first: Mapping[str, Result], late: bool) -> None:
        signals = {name: x for name, x in first.items() if isinstance(x, Signal)}
        self._leads = {name: round(x.delay * x.rate) for name, x in signals.items()}
        self._origins = {name: x.start if late else 0 for name, x in signals.items()}

    def of(self, results: Mapping[str, Any]) -> dict[str, Result]:
        lined = dict(results)
        for name, lead in self._leads.items():
            x, origin = results[name], self._origins[name]
            values, start = x.values[max(origin + lead - x.start, 0) :], max(x.start - lead, origin)
            lined[name] = Signal(values, x.rate, x.delay - lead / x.rate, x.unit, start)
        return lined


class Writer:
    """Use it in `with`. The file appears, whole, only if the block ends without an exception."""

    def __init__(
        self,
        path: Path | None,
        files: list[Path],
        first: Mapping[str, Result],
        alignment: Alignment,
        in_series: bool,
    ) -> None:
        self._path, self._alignment, self._in_series = path, alignment, in_series
        self._names = list(first)
        self._draft: Draft | None = None
        with ExitStack() as self._cleanup:
            if path:
                with refusing(path):
                    self._draft = Draft(files)
                self._cleanup.callback(self._draft.discard)
            with failing(path):
                self._sink = self._open_sink(self._chosen(first))
            self._cleanup = self._cleanup.pop_all()

    def write(self, results: Mapping[str, Result]) -> None:
        with failing(self._path):
            self._sink.write(self._chosen(results))

    def _chosen(self, results: Mapping[str, Any]) -> dict[str, Result]:
        return self._alignment.of({name: results[name] for name in self._names})

    def commit(self) -> None:
        """This or `discard` ends a writer that is not used in `with`."""
        self.__exit__(None)

    def discard(self) -> None:
        self._cleanup.close()

    def spare_earlier(self) -> Path | None:
        """For the results of a failed run: see `Draft`."""
        return self._draft.spare_earlier() if self._draft else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with failing(self._path), self._cleanup:
            if kind is None:
                self._sink.finish()
                # A series' name was free when it was begun, but another program may have taken it.
                if self._in_series and self._draft and (ours := self._draft.spare_earlier("other")):
                    log.warning("Something else has made %s, so ours is %s.", self._path, ours.name)
                if self._draft:
                    self._draft.commit(any_name=self._in_series)

    def _scratch(self) -> IO[bytes]:
        """A nameless file on the output's own disk, for what can be laid out only at the end."""
        return self._cleanup.enter_context(TemporaryFile(dir=self._path and self._path.parent))

    def _open_sink(self, first: Mapping[str, Any]) -> _Sink:
        from . import bundles as bundle_sinks
        from . import signal_sinks
        from .text import writer as csv_sinks
        from .wfdb import annotations as wfdb_annotations

        suffix = _suffix(self._path)
        files = self._draft.files if self._draft else []
        main = next(iter(first.values()))
        if suffix == ".jsonl":
            return bundle_sinks.JsonLinesSink(files[0], first, self._scratch)
        if suffix == ".npz":
            return bundle_sinks.NpzSink(files[0], first, self._scratch)
        if suffix in _ANNOTATIONS:
            return wfdb_annotations.AnnotationSink(files[0], first)
        if isinstance(main, Events):
            return csv_sinks.EventsCsv(files[0].write if files else print_now, main)
        return signal_sinks.SignalTable(self._path, files, first, self._scratch, self._in_series)


def _suffix(path: str | Path | None) -> str:
    return ".csv" if path is None else Path(path).suffix.lower()


def _check_format(path: Path | None, first: Mapping[str, Result]) -> None:
    suffix = _suffix(path)
    signals = [name for name, result in first.items() if isinstance(result, Signal)]
    events = [name for name in first if name not in signals]
    if suffix not in (".csv", *_MIXED, *_SIGNALS, *_ANNOTATIONS):
        cause = (
            f"'{suffix}' names no format. Use .csv, .jsonl or .npz; for events also "
            ".qrs or .ann (WFDB); for signals also .hea (WFDB), .edf or .tdms"
        )
    elif not first:
        cause = "there is no output to write"
    elif suffix in _MIXED:
        return
    elif suffix in _ANNOTATIONS and signals:
        cause = f"it holds events, and '{signals[0]}' is a signal. Use .csv, .npz, .hea or .edf"
    elif suffix in _SIGNALS and events:
        cause = f"it holds signals, and '{events[0]}' is events. Use .csv, .jsonl, .npz or .qrs"
    elif suffix == ".csv" and events and len(first) > 1:
        cause = (
            f"a CSV table holds signals or one output of events, not {' and '.join(first)}. "
            "Choose one, or write .npz or .jsonl"
        )
    elif len({result.rate for result in first.values()}) > 1:
        rates = ", ".join(f"'{name}' {result.rate:g} Hz" for name, result in first.items())
        cause = f"the outputs differ in rate ({rates}). Choose one, or write .npz or .jsonl"
    else:
        return
    raise InputError(f"Cannot write {path or 'to standard output'}: {cause}.")
