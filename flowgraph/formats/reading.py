"""Find out what kind of file a recording is, and hand it to its reader."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path

from ..model.errors import InputError, suggest
from .recording import MAX_RATE, MIN_RATE, Recording, explained
from .wfdb.header import header_of

# A file's first bytes are trusted before its name.
_BY_CONTENT = {
    b"TDSm": "tdms.reader.TdmsRecording",
    b"RIFF": "wav.WavRecording",
    b"RF64": "wav.WavRecording",
    b"fLaC": "wav.WavRecording",
    b"\x93NUMPY": "arrays.NumpyRecording",
    b"MATLAB 5.0": "arrays.MatRecording",
    b"MATLAB 7.3": "arrays.MatRecording",
    b"\xffBIOSEMI": "edf.reader.EdfRecording",
    b"LabVIEW Measurement": "text.lvm.LvmRecording",
}
_BY_SUFFIX = {
    ".tdms": "tdms.reader.TdmsRecording",
    ".wav": "wav.WavRecording",
    ".npy": "arrays.NumpyRecording",
    ".npz": "arrays.NumpyRecording",
    ".mat": "arrays.MatRecording",
    ".edf": "edf.reader.EdfRecording",
    ".bdf": "edf.reader.EdfRecording",
    ".rec": "edf.reader.EdfRecording",
    ".lvm": "text.lvm.LvmRecording",
}


def open_recording(path: str | Path, *, rate: float | None = None) -> Recording:
    """Open a file of samples, or standard input for "-". `rate` fills in or replaces its rate."""
    if rate is not None and not MIN_RATE <= rate <= MAX_RATE:
        raise InputError(f"The rate must be from {MIN_RATE:g} to {MAX_RATE:g} Hz, not {rate:g}.")
    file = Path(path)
    with explained(file):
        if str(path) == "-":
            reader = "text.stdin.StdinRecording"
        elif header := header_of(file):
            file, reader = header, "wfdb.reader.WfdbRecording"
        else:
            reader = _reader_for(file)
        module, name = reader.rsplit(".", 1)
        recording: Recording = getattr(import_module(f".{module}", __package__), name)(file, rate)
    return recording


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
    with path.open("rb") as file:
        start = file.read(32)
    if not start:
        raise InputError(f"{path} is empty.")
    for mark, reader in _BY_CONTENT.items():
        if start.startswith(mark):
            return reader
    return _BY_SUFFIX.get(path.suffix.lower(), "text.reader.TextRecording")
