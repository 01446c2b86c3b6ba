"""flowgraph info"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..model.errors import InputError
from ..model.units import show_clock, show_rate
from .options import PATH, rate_option, sheet_option
from .progress import progress_bar
from .tables import print_table

if TYPE_CHECKING:
    from ..formats import Channel, Recording
    from ..formats.survey import Tally

_COLUMNS = ["#", "channel", "unit", "rate", "samples", "length", "lowest", "highest"]
_GAP_COLUMNS = ["gaps", "missing", "first at"]


@click.command("info")
@click.argument("paths", metavar="FILE_OR_FOLDER...", type=PATH, nargs=-1, required=True)
@rate_option
@sheet_option
def command(paths: tuple[Path, ...], rate: float | None, sheet: str | None) -> None:
    """Show what recordings hold, and which channel a run would take.

    For each channel: its unit, rate, length, range and gaps. The exit status is 2 if a file
    cannot be read to its end.
    """
    from ..formats import find_recordings

    results: list[bool] = []
    for path in paths:
        try:
            files = find_recordings(path)
        except InputError as error:
            results.append(_failed(error))
            continue
        for file in files:
            click.echo(nl=bool(results))
            try:
                results.append(_show(file, rate, sheet))
            except InputError as error:
                results.append(_failed(error))
    if not all(results):
        raise click.exceptions.Exit(InputError.exit_status)


def _failed(error: InputError) -> bool:
    click.echo(error, err=True)
    return False


def _show(path: Path, rate: float | None, sheet: str | None) -> bool:
    """Returns whether all of it could be read."""
    from ..formats import is_annotation, open_recording
    from ..formats.survey import survey

    if str(path) == "-":
        raise InputError("info reads files. Save some of the stream to a file, and name that.")
    if is_annotation(path):
        return _show_annotations(path, rate)
    recording = open_recording(path, rate=rate, sheet=sheet)
    with progress_bar(path.name) as progress:
        tallies = survey(recording, progress)
    verdict = _verdict(recording, tallies)
    click.echo(f"{path}: {recording.format}")
    with_gaps = any(tally.gaps for tally in tallies)
    rows = [_COLUMNS + _GAP_COLUMNS * with_gaps]
    for index, (channel, tally) in enumerate(zip(recording.channels, tallies, strict=True)):
        rows.append([str(index), *_cells(channel, tally)][: len(rows[0])])
    print_table(rows, left=3)
    if not with_gaps and not any(tally.fault for tally in tallies):
        click.echo("No gaps.")
    faults = {tally.fault: None for tally in tallies if tally.fault}
    for note in recording.notes:
        click.echo(f"Note: {_without_name(note, recording)}")
    for fault in faults:
        failing = ", ".join(str(n) for n, tally in enumerate(tallies) if tally.fault == fault)
        click.echo(f"Cannot read all of channel {failing}: {_without_name(fault, recording)}")
    click.echo(verdict)
    return not faults


def _cells(channel: Channel, tally: Tally) -> list[str]:
    rate, has_values = channel.rate, tally.low <= tally.high
    first_gap = show_clock(tally.first_gap / rate) if rate else f"sample {tally.first_gap}"
    return [
        channel.name,
        channel.unit or "-",
        show_rate(rate) if rate else "-",
        "?" if tally.fault else str(tally.length or "empty"),
        show_clock(tally.length / rate) if rate and tally.length and not tally.fault else "-",
        f"{tally.low:.5g}" if has_values else "-",
        f"{tally.high:.5g}" if has_values else "-",
        str(tally.gaps),
        str(tally.missing),
        first_gap if tally.gaps else "-",
    ]


def _verdict(recording: Recording, tallies: Sequence[Tally]) -> str:
    try:
        (index,) = recording.choose([])
    except InputError as error:
        return f"A run would stop: {_without_name(str(error), recording)}"
    stops = ", and stops at that fault" if tallies[index].fault else ""
    others = " Choose another with --channel." if len(tallies) > 1 else ""
    return f"A run takes channel {index}, {recording.channels[index].name}{stops}.{others}"


def _without_name(text: str, recording: Recording) -> str:
    name = str(recording.files[0])
    if text.startswith(f"{name} "):
        return f"it {text.removeprefix(name).lstrip()}"
    return text.removeprefix(f"{name}: ")


def _show_annotations(path: Path, rate: float | None) -> bool:
    from ..formats import read_marks

    marks = read_marks(path, rate=rate)
    counts = Counter(marks.symbols or ()).most_common()
    click.echo(f"{path}: WFDB annotations")
    if counts:
        print_table([["symbol", "count"], *([symbol, str(count)] for symbol, count in counts)])
    last = f", the last at {show_clock(marks.times[-1])}" if counts else ""
    click.echo(f"{len(marks.times)} events{last}.")
    return True
