"""WFDB headers, and how to find the records among files.

Parsed here because importing the wfdb package takes longer than reading a half-hour record.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ...model.errors import InputError
from .. import labels
from ..recording import check_channel_count, explained

_MAX_BYTES = 1 << 22
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RECORD = re.compile(
    rf"[^\s/]+(?:/(?P<segments>\d+))?\s+(?P<signals>\d+)"
    rf"(?:\s+(?P<rate>{_NUMBER})(?:/\S+)?(?:\s+(?P<frames>\d+)(?:\s.*)?)?)?"
)
_SEGMENT = re.compile(r"(?P<name>[^\s/\\]+)\s+(?P<frames>\d+)")
_SIGNAL = re.compile(
    r"(?P<file>\S+)\s+(?P<format>\d+)(?:x(?P<per_frame>[1-9]\d*))?(?::(?P<skew>\d+))?"
    rf"(?:\+(?P<offset>\d+))?(?:\s+(?P<gain>{_NUMBER})(?:\((?P<baseline>-?\d+)\))?"
    r"(?:/(?P<unit>\S*))?(?:\s+\d+(?:\s+(?P<zero>-?\d+)(?:\s+-?\d+){0,3}(?:\s+(?P<name>.*))?)?)?)?"
)


@dataclass(frozen=True)
class SignalLine:
    name: str
    unit: str
    file: Path
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int


@dataclass
class Header:
    path: Path
    rate: float | None
    frames: int | None
    signals: list[SignalLine] = field(default_factory=list)
    segments: list[tuple[Path | None, int]] = field(default_factory=list)  # None is a gap


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        raw = file.read(_MAX_BYTES)
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    stripped = enumerate(map(str.strip, text.splitlines()), 1)
    lines = ((number, line) for number, line in stripped if line and not line.startswith("#"))

    def expect(pattern: re.Pattern[str], what: str) -> re.Match[str]:
        number, line = next(lines, (0, ""))
        if not number:
            raise InputError(f"{path} ends where a WFDB {what} should follow. Copy it again.")
        if not (found := pattern.fullmatch(line[:1000])):
            raise InputError(f"{path}:{number}: '{labels.clean(line)}' is not a WFDB {what}.")
        return found

    record = expect(_RECORD, "record line")
    check_channel_count(int(record["signals"]), path)
    rate = float(record["rate"]) if record["rate"] else None
    header = Header(path, rate, int(record["frames"] or 0) or None)
    if record["segments"]:
        for _ in range(int(record["segments"])):
            name, frames = expect(_SEGMENT, "segment line").groups()
            segment = None if name == "~" else path.with_name(f"{name}.hea")
            header.segments.append((segment, int(frames)))
    else:
        for _ in range(int(record["signals"])):
            header.signals.append(_signal(expect(_SIGNAL, "signal line"), path.parent))
    return header


def _signal(found: re.Match[str], folder: Path) -> SignalLine:
    return SignalLine(
        name=found["name"] or "",
        unit=found["unit"] or "mV",  # this default and the gain's are the format's own
        file=folder / found["file"],
        format=int(found["format"]),
        per_frame=int(found["per_frame"] or 1),
        skew=int(found["skew"] or 0),
        offset=int(found["offset"] or 0),
        gain=float(found["gain"] or 0) or 200.0,
        baseline=int(found["baseline"] or found["zero"] or 0),
    )


def header_of(path: Path) -> Path | None:
    """The header of the record that `path` stands for: `100`, `100.hea`, or its signal file."""
    if not path.name:
        return None
    if not path.is_file():
        header = path.with_name(f"{path.name}.hea")
        return header if header.is_file() else None
    if path.suffix.lower() == ".hea":
        return path
    header = path.with_suffix(".hea")
    if path.suffix.lower() not in (".dat", ".mat") or not header.is_file():
        return None
    return header if any(s.file.name == path.name for s in read_header(header).signals) else None


def find_records(paths: Iterable[str | Path]) -> list[Path]:
    """`paths`, with each folder replaced by the WFDB records in it (named without `.hea`)."""
    records: list[Path] = []
    for path in map(Path, paths):
        if not path.is_dir():
            records.append(path)
            continue
        # A name that starts with a dot is macOS's shadow of a copied file.
        headers = sorted(path.glob("[!.]*.hea"))
        with explained(path):
            parts = {part for header in headers for part, _ in read_header(header).segments}
        if not headers:
            raise InputError(f"There is no WFDB record (no .hea file) in {path}.")
        records += [header.with_suffix("") for header in headers if header not in parts]
    return records
