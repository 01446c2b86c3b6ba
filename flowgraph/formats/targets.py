"""The files that output goes to: what may be written, and why it could not be."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from errno import EINVAL, EPIPE
from pathlib import Path

from ..model.errors import InputError, RunError
from .drafts import Draft, cause_of


def files_of(path: Path) -> list[Path]:
    """The files that writing `path` makes."""
    return [path, path.with_suffix(".dat")] if path.suffix.lower() == ".hea" else [path]


def checked_files(path: Path, protect: Sequence[Path]) -> list[Path]:
    """The files that writing `path` makes, once it is clear that they may be written."""
    files = files_of(path)
    if len(files) > 1 and not re.fullmatch(r"[-\w]+\.hea", path.name, re.ASCII):
        raise InputError(
            f"Cannot write {path}: a WFDB record is named with letters, digits, - and _, "
            "and then .hea."
        )
    with refusing(path):
        if path.suffix.lower() == ".atr" and path.exists() and path.with_suffix(".hea").exists():
            raise InputError(f"Will not overwrite {path}, a record's reference. Use .qrs.")
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
        for file in files:
            if file.is_dir():
                raise InputError(f"Cannot write {file}: it is a folder. Name a file.")
            if _is_standard_input(file) or any(_same_file(file, Path(p)) for p in protect):
                raise InputError(
                    f"Will not overwrite {file}: this run reads or writes it already, or it "
                    "belongs to the input. Choose another name."
                )
    return files


def _is_standard_input(file: Path) -> bool:
    with suppress(OSError):
        return file.is_file() and os.path.samestat(file.stat(), os.fstat(0))
    return False


def _same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return one.resolve() == other.resolve()


@contextmanager
def refusing(path: Path) -> Iterator[None]:
    """Before the run, a file that cannot be written is the user's mistake."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {cause_of(error)}") from error


@contextmanager
def failing(path: Path | None) -> Iterator[None]:
    """During the run, it is a failure. A closed pipe is left for the caller to end quietly."""
    try:
        yield
    except OSError as error:
        if error.errno == EPIPE or (path is None and error.errno == EINVAL):  # EINVAL: Windows
            raise BrokenPipeError(EPIPE, "The reader closed the pipe") from error
        raise RunError(f"Cannot write {path or 'standard output'}: {cause_of(error)}") from error


def write_whole(path: Path, content: bytes) -> None:
    """Write all of it, or leave any earlier file as it was."""
    with failing(path):
        draft = Draft([path])
        try:
            draft.files[0].write(content)
            draft.commit()
        except BaseException:
            draft.discard()
            raise


class WholeFile:
    """A picture or a table to come. Made before the work, so that a bad name costs no time."""

    def __init__(self, path: Path, formats: Collection[str], protect: Sequence[Path]) -> None:
        self.path, self.format = path, path.suffix.lower().removeprefix(".")
        if self.format not in formats:
            endings = ", ".join(f".{name}" for name in formats)
            raise InputError(f"Cannot write {path}: its name must end in one of {endings}.")
        checked_files(path, protect)
        with refusing(path):
            Draft([path]).discard()

    def write(self, content: bytes) -> None:
        write_whole(self.path, content)


def print_now(data: bytes) -> None:
    """Write UTF-8 to standard output, whatever its code page, and flush it."""
    sys.stdout.flush()
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.write(data)
    else:  # a notebook, or redirect_stdout
        sys.stdout.write(data.decode("utf-8"))
    sys.stdout.flush()
