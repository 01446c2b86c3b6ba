"""Find out what kind of file a recording is, and hand it to its reader."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, cast

from ..model.errors import InputError, suggest
from . import kinds
from .marks import Marks
from .recording import MAX_RATE, MIN_RATE, Recording, explained
from .wfdb.annotations import read_annotation_marks
from .wfdb.header import find_records, header_of
from .writing import is_annotation

if TYPE_CHECKING:
    from .text.reader import TextRecording

_STDIN = "text.stdin.StdinRecording"
_TEXT = (".csv", ".tsv", ".txt", ".csv.gz", ".tsv.gz", ".txt.gz")
_IN_FOLDERS = (
    *_TEXT, *kinds.WORKBOOK_SUFFIXES, ".acq", ".bdf", ".dat", ".dat.gz", ".edf", ".flac", ".h5",
    ".hdf5", ".lvm", ".lvm.gz", ".mat", ".npy", ".tdms", ".wav",
)  # fmt: skip


def open_recording(
    path: str | Path, *, rate: float | None = None, sheet: str | None = None
) -> Recording:
    """Open a file of samples, or standard input for "-".

    `rate` fills in or replaces its rate. `sheet` is a workbook's, by name or counted from 0.
    """
    if rate is not None and not MIN_RATE <= rate <= MAX_RATE:
        raise InputError(f"The rate must be from {MIN_RATE:g} to {MAX_RATE:g} Hz, not {rate:g}.")
    file = Path(path)
    with explained(file):
        if str(path) == "-":
            reader = _STDIN
        elif header := header_of(file):
            file, reader = header, "wfdb.reader.WfdbRecording"
        else:
            reader = _reader_for(file)
        module, name = reader.rsplit(".", 1)
        if sheet is not None and reader != kinds.WORKBOOK:
            raise InputError(f"{path} is not a workbook, so it has no sheet '{sheet}'.")
        kind = getattr(import_module(f".{module}", __package__), name)
        recording: Recording = kind(file, rate) if sheet is None else kind(file, rate, str(sheet))
        if reader in (kinds.TEXT, kinds.WORKBOOK, _STDIN):
            from .text.long import by_label

            return by_label(cast("TextRecording", recording), rate)
    return recording


def read_marks(
    path: Path,
    *,
    rate: float | None = None,
    column: str | None = None,
    unit: str | None = None,
    unit_option: str = "--unit",
) -> Marks:
    """Read a file of events: WFDB annotations, or text with a `column` that counts in `unit`."""
    with explained(path):
        if header := header_of(path):
            raise InputError(
                f"{path} is a recording, not a file of events. Name its annotations, such as "
                f"{header.with_suffix('.atr')}."
            )
        if _reader_for(path) != kinds.TEXT:
            raise InputError(f"{path} is not a file of events, which is CSV or WFDB annotations.")
        if not holds_annotations(path):
            from .text.marks import read_text_marks

            return read_text_marks(path, rate, column, unit, unit_option)
        if column or unit not in (None, "samples"):
            raise InputError(f"{path} holds WFDB annotations, which have no columns or units.")
        return read_annotation_marks(path, rate)


def holds_annotations(path: Path) -> bool:
    """Whether a file of events is WFDB's, whose extension may be anything, or text."""
    if path.suffix.lower() in ("", ".gz", *_TEXT):
        return False
    with explained(path):
        return is_annotation(path) or path.read_bytes().endswith(b"\0\0")


def find_recordings(path: Path) -> list[Path]:
    """A folder stands for its WFDB records or, if it has none, for its other recordings."""
    if not path.is_dir() or any(path.glob("*.hea")):
        return find_records([path])
    if files := _files_in(path, _IN_FOLDERS):
        return files
    raise InputError(f"There is no recording in {path}.")


def find_marks(path: Path) -> list[Path]:
    """A folder stands for its reference annotations or, if it has none, its other event files."""
    if not path.is_dir():
        return [path]
    annotations = sorted(filter(is_annotation, path.glob("[!.]*")))
    if files := _files_in(path, (".atr",)) or annotations or _files_in(path, _TEXT):
        return files
    raise InputError(f"There is no file of events in {path}.")


def _files_in(folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    # Excel keeps a file named ~$... beside a workbook that is open.
    files = (file for file in folder.glob("[!.]*") if not file.name.startswith("~$"))
    return sorted(file for file in files if file.name.lower().endswith(suffixes))


def _reader_for(path: Path) -> str:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name one recording in it.")
    if not path.exists():
        near = suggest(path.name, (file.name for file in path.parent.glob("*")))
        raise InputError(
            f"There is no file {path}. {near if near.startswith('Did') else ''}".strip()
        )
    if not path.is_file():
        raise InputError(f"{path} is a pipe or a device. Send it to standard input, and read '-'.")
    return kinds.reader_of(path)
