"""WFDB headers, and how to find the records among files.

Parsed here because importing the wfdb package takes longer than reading a half-hour record.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from ...model.errors import InputError
from .. import labels
from ..recording import check_channel_count, explained

_MAX_BYTES = 1 << 22
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RECORD = re.compile(
    rf"\S+?(?:/(?P<segments>\d+))?\s+(?P<signals>\d+)"
    rf"(?:\s+(?P<rate>{_NUMBER})(?:/\S+)?(?:\s+(?P<frames>\d+)(?:\s.*)?)?)?"
)
_SEGMENT = re.compile(r"(?P<name>\S+)\s+(?P<frames>\d+)")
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
    notes: list[str] = field(default_factory=list)


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        raw = file.read(_MAX_BYTES)
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    stripped = enumerate(map(str.strip, text.splitlines()), 1)
    lines = deque((number, line) for number, line in stripped if line and not line.startswith("#"))

    def expect(pattern: re.Pattern[str], what: str) -> re.Match[str]:
        number, line = lines.popleft() if lines else (0, "")
        if not number:
            raise InputError(f"{path} ends where a WFDB {what} should follow. Copy it again.")
        if not (found := pattern.fullmatch(line[:1000])):
            raise InputError(f"{path}:{number}: '{labels.clean(line)}' is not a WFDB {what}.")
        return found

    record = expect(_RECORD, "record line")
    check_channel_count(int(record["signals"]), path)
    rate = float(record["rate"]) if record["rate"] else None
    header = Header(path, rate, int(record["frames"] or 0) or None)
    # In `data/100`, what follows the slash is the record's name, and signal lines come next.
    if record["segments"] and (not lines or len(lines[0][1].split()) <= 2):
        stated, listed = int(record["segments"]), len(lines)
        for _ in range(min(stated, max(listed, 1))):
            name, frames = expect(_SEGMENT, "segment line").groups()
            segment = None if name == "~" else _locate(f"{name}.hea", header)
            header.segments.append((segment, int(frames)))
        if listed != stated:
            read = "What it lists" if listed < stated else "Only what it states"
            header.notes.append(f"it states {stated} segments, and lists {listed}. {read} is read.")
        there = sum(frames for _, frames in header.segments)
        if there < (header.frames or 0):
            header.notes.append(f"it is cut short: it has {there} of {header.frames} samples.")
    else:
        for _ in range(int(record["signals"])):
            header.signals.append(_signal(expect(_SIGNAL, "signal line"), header))
    return header


def _locate(name: str, header: Header) -> Path:
    """A header may name the folder that it was written to, from wherever its writer ran."""
    stated = header.path.parent / name
    beside = header.path.parent / PureWindowsPath(name).name  # which knows both kinds of slash
    if stated == beside or stated.exists() or not beside.is_file():
        return stated
    note = f"it names {labels.clean(name)}, which is not there; {beside.name} beside it is read."
    header.notes += [note] * (note not in header.notes)
    return beside


def _signal(found: re.Match[str], header: Header) -> SignalLine:
    return SignalLine(
        name=found["name"] or "",
        unit=found["unit"] or "mV",  # this default and the gain's are the format's own
        file=_locate(found["file"], header),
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
