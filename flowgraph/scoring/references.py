"""Finds and reads the reference marks of a recording."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from .. import formats
from ..loading.netlist import recording_name
from ..model.block import INPUT_NAME
from ..model.errors import InputError
from ..model.units import show_clock
from .matching import Ints


def with_references(paths: Iterable[str | Path], reference: str) -> list[tuple[Path, Path]]:
    """Each recording, and the file that its marks should be in.

    `reference` is an extension, a path with {input} in it, or one file.
    """
    pairs = []
    for path in map(Path, paths):
        found = [(record, _file_for(record, reference)) for record in formats.find_recordings(path)]
        marks = {file.resolve() for _, file in found} if path.is_dir() else ()
        if not (records := [pair for pair in found if pair[0].resolve() not in marks]):
            raise InputError(f"There is no recording in {path} but the reference files.")
        pairs += records
    for record, file in pairs:
        if record.resolve() == file.resolve():
            raise InputError(
                f"{record} cannot be its own reference. Name the file of marks, as in "
                f"--reference '{INPUT_NAME}_beats.csv'."
            )
    if INPUT_NAME not in reference and len(pairs) > 1 and pairs[0][1] == Path(reference):
        raise InputError(
            f"--reference {reference} is one file, for {len(pairs)} recordings. Give an extension, "
            f"or a pattern such as '{INPUT_NAME}_beats.csv'."
        )
    return pairs


def _file_for(record: Path, reference: str) -> Path:
    name = recording_name(record)
    has_folder = "/" in reference or "\\" in reference
    if INPUT_NAME in reference:
        file = Path(reference.replace(INPUT_NAME, name))
        beside = record.parent / file
        return file if has_folder or (file.is_file() and not beside.is_file()) else beside
    beside = record.parent / f"{name}.{reference.lstrip('.')}"
    is_extension = not has_folder and ("." not in reference.lstrip(".") or beside.is_file())
    return beside if is_extension else Path(reference)


def read_reference(
    record: Path, file: Path, rate: float, rate_was_given: bool, unit: str | None
) -> tuple[Ints, list[str], list[str]]:
    """The sample at `rate` and the symbol of each mark, and notes for the user."""
    if not file.is_file():
        raise InputError(f"{record} has no reference annotations: there is no file {file}.")
    if formats.holds_annotations(file) and not unit:
        # A channel may have several samples in each of the frames that annotations count.
        own_rate = None if rate_was_given else rate
        header = file.with_suffix(".hea")
        named = header if header.is_file() else file
        return *formats.read_annotations(named, file.suffix, own_rate), []
    marks = formats.read_marks(file, rate=rate, unit=unit, unit_option="--reference-unit")
    samples = np.rint(marks.times * rate).astype(np.int64)
    return samples, marks.symbols or ["N"] * len(samples), marks.notes


def check_span(file: Path, samples: Ints, rate: float, seconds: float) -> None:
    """A list of marks does not name its recording, so one in the wrong unit could go unnoticed."""
    if len(samples) and samples[-1] / rate > seconds + 1 and not formats.holds_annotations(file):
        raise InputError(
            f"The marks in {file} go on to {show_clock(samples[-1] / rate)}, and the recording "
            f"ends at {show_clock(seconds)}. Are they its own, and in the right unit?"
        )
