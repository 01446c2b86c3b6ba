"""Which reader a file needs. Its first bytes are trusted before its name."""

from __future__ import annotations

import gzip
import re
import zipfile
import zlib
from pathlib import Path

from ..model.errors import InputError

TEXT = "text.reader.TextRecording"
WORKBOOK = "workbook.WorkbookRecording"
_NUMPY = "arrays.reader.NumpyRecording"
_MAT = "arrays.reader.MatRecording"
_HDF5 = "arrays.reader.Hdf5Recording"
_EDF = "edf.reader.EdfRecording"
_TDMS = "tdms.reader.TdmsRecording"
_WAV = "wav.WavRecording"

_START_BYTES = 4200
_BY_CONTENT = {
    rb"TDSm": _TDMS,
    rb"RIFF|RF64|fLaC": _WAV,
    rb"\x93NUMPY": _NUMPY,
    rb"MATLAB (5\.0|7\.3)": _MAT,
    rb"(|.{512}|.{1024}|.{2048}|.{4096})\x89HDF\r\n": _HDF5,  # after a user block, if any
    rb"\xffBIOSEMI|0[ \0]{7}[^\r\n]{160}(\d\d\.\d\d\.\d\d){2}": _EDF,
    rb"\xd0\xcf\x11\xe0": WORKBOOK,
    rb"LabVIEW Measurement": TEXT,
}
_BY_SUFFIX = {
    ".tdms": _TDMS,
    ".wav": _WAV,
    ".npy": _NUMPY,
    ".npz": _NUMPY,
    ".mat": _MAT,
    ".h5": _HDF5,
    ".hdf5": _HDF5,
    ".edf": _EDF,
    ".bdf": _EDF,
    ".rec": _EDF,
    ".acq": "biopac.AcqRecording",
    ".lvm": TEXT,
}
# Instruments also give these names to plain text, so they count only for a zip archive.
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

_XML = rb"(\xef\xbb\xbf)?\s*<(.*<)?(\w+:)?"
_NOT_READ = {
    rb".{128}DICM": "a DICOM file. Export its waveform as CSV or EDF, as pydicom can",
    rb"XDF:": "an XDF file of Lab Streaming Layer. Export one stream as CSV or EDF, as pyxdf can",
    _XML + rb"AnnotatedECG\b": "an HL7 aECG file. Export its leads as CSV or EDF",
    _XML + rb"(?i:RestingECG)": "a resting ECG in its maker's XML. Export its leads as CSV or EDF",
    rb".{16}SCPECG": "an SCP-ECG file. Export its leads as CSV or EDF",
    rb"ISHNE1\.0": "an ISHNE Holter file. Export it as EDF or WFDB",
    rb"GDF \d\.\d": "a GDF file. Export it as EDF",
    rb"PAR1\x15": "a Parquet file. Save the table as CSV",
}
_NOT_READ_SUFFIXES = {
    ".adicht": "LabChart's own document. In LabChart, export it as MATLAB or text",
    ".smr": "Spike2's own file. In Spike2, export it as MATLAB",
    ".smrx": "Spike2's own file. In Spike2, export it as MATLAB",
}


def reader_of(path: Path) -> str:
    """The module, under this package, and the class."""
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    if not start:
        raise InputError(f"{path} is empty.")
    if start.startswith(b"\x1f\x8b"):
        return _gzipped(path)
    if start.startswith(b"PK\x03\x04") and (reader := _zipped(path)):
        return reader
    return _by_start(path, start, path.suffix)


def _by_start(path: Path, start: bytes, suffix: str) -> str:
    if reader := _matching(_BY_CONTENT, start):
        return reader
    if start[:2] in (b"\xff\xfe", b"\xfe\xff"):
        start = start.decode("utf-16", "ignore").encode()
    if what := _matching(_NOT_READ, start) or _NOT_READ_SUFFIXES.get(suffix.lower()):
        raise InputError(f"{path} is not read: it is {what}.")
    return _BY_SUFFIX.get(suffix.lower(), TEXT)


def _matching(table: dict[bytes, str], start: bytes) -> str | None:
    return next((found for mark, found in table.items() if re.match(mark, start, re.S)), None)


def _gzipped(path: Path) -> str:
    try:
        with gzip.open(path) as file:
            start = file.read(_START_BYTES)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        return TEXT  # which tells what is wrong with it
    reader = _by_start(path, start, Path(path.stem).suffix)
    if reader != TEXT:
        raise InputError(f"{path} is compressed, and only text is read that way. Unpack it first.")
    return reader


def _zipped(path: Path) -> str | None:
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return WORKBOOK
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if any(name.startswith("xl/workbook.") or name == "content.xml" for name in names):
        return WORKBOOK
    return _NUMPY if any(name.endswith(".npy") for name in names) else None
