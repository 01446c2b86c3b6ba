"""From bytes in any common encoding to blocks of lines."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from ...model.errors import InputError

MAX_LINE = 1 << 20  # characters

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950"]
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"\x89HDF": "an HDF5 file. Save the signal as CSV or .npy",
}


@dataclass(frozen=True)
class Lines:
    first: int  # the number of the first, counted from 1
    lines: list[str]
    unfinished: bool = False  # the file's last line, if no line break follows it


def decoded(chunks: Iterable[bytes], name: str) -> Iterator[str]:
    """Text with plain line breaks. An empty chunk, a pause in live input, is passed on."""
    chunks, start = iter(chunks), b""
    for chunk in chunks:
        start += chunk
        if len(start) >= 4 or b"\n" in start:
            break
        yield ""
    decoder = codecs.getincrementaldecoder(_encoding(start, name))("replace")
    breaks = io.IncrementalNewlineDecoder(decoder, translate=True)
    for chunk in chain([start], chunks):
        yield breaks.decode(chunk)
    yield breaks.decode(b"", final=True)


def _encoding(start: bytes, name: str) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for mark, what in _NOT_TEXT.items():
        if start.startswith(mark):
            raise InputError(f"{name} is {what}.")
    sample = start[:4096].rstrip(b"\0")
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if sample[high::2].count(0) > 0.4 * len(sample) and 0 not in sample[low::2]:
            return encoding
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", sample)) > max(4, len(sample) // 50):
        raise InputError(
            f"{name} is neither text nor a known kind of recording (WFDB, EDF, BDF, TDMS, WAV, "
            ".mat, .npy). If it is a WFDB signal file, put its .hea file beside it."
        )
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return _code_page(start)
    return "utf-8"


def _code_page(start: bytes) -> str:
    # Western text has its few accents among plain letters, too few for statistics to go on.
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xff]){2}", start):
        return "cp850" if b"\xe6V" in start else "cp1252"  # a console's µV
    from charset_normalizer import from_bytes

    words = b"\n".join(line for line in start.splitlines() if not line.isascii())[:8192]
    pages = _CODE_PAGES[:3] if b"\xb5V" in start else _CODE_PAGES  # these three have µ there
    guess = from_bytes(words, cp_isolation=pages).best()
    return guess.encoding if guess else "cp1252"


def unfolded(texts: Iterable[str], skip: int, separator: str | None, name: str) -> Iterator[str]:
    """Give each value a line of its own, where all are on the one line after `skip` others."""
    ended = False
    for text in texts:
        while skip and text:
            _, line_break, text = text.partition("\n")
            skip -= len(line_break)
        values, line_break, rest = ("", "", text) if ended else text.partition("\n")
        ended = ended or bool(line_break)
        if rest.strip():
            raise rows_as_channels(name)
        values = values.replace("[", "").replace("]", "") + line_break
        yield (
            values.replace(separator, f"{separator}\n")
            if separator
            else re.sub(r"\s", "\n", values)
        )


def rows_as_channels(name: str) -> InputError:
    return InputError(
        f"{name} seems to have a channel on each line. Save it with a channel in each column."
    )


def in_lines(texts: Iterable[str], name: str) -> Iterator[Lines]:
    number, rest = 1, ""
    for text in texts:
        *lines, rest = (rest + text).split("\n")
        if len(rest) > MAX_LINE:
            if rest.strip("\0"):
                raise InputError(
                    f"{name}: line {number + len(lines)} is longer than the limit of {MAX_LINE} "
                    "characters. Save it with a channel in each column."
                )
            rest = ""
        yield Lines(number, lines)
        number += len(lines)
    if rest := rest.rstrip("\0\x1a"):  # what a logger's memory card or DOS leaves at the end
        yield Lines(number, [rest], unfinished=True)
