"""From bytes in any common encoding to blocks of lines."""

from __future__ import annotations

import codecs
import io
import re
from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from ...model.errors import InputError
from . import cells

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
    b"\xfd7zXZ": "compressed with xz. Unpack it, or pack it with gzip",
    b"BZh91AY": "compressed with bzip2. Unpack it, or pack it with gzip",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it, or pack it with gzip",
    b"\x89HDF": "an HDF5 file. Save the signal as CSV or .npy",
}


@dataclass(frozen=True)
class Lines:
    numbers: Sequence[int]  # in the file, counted from 1
    text: str  # each line ends with a line break
    unfinished: bool = False  # the file's last line, if no line break follows it

    @property
    def count(self) -> int:
        return len(self.numbers)

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")[:-1]

    def cells_at(self, column: int, separator: str | None) -> list[str]:
        """One cell of each line. It is empty in a line that is too short."""
        text = self.text
        if separator is None or not text.isascii() or '"' in text or "'" in text:
            return ["".join(cells.split(x, separator)[column : column + 1]) for x in self.lines]
        cell, mark = rf"[^{re.escape(separator)}\n]*+", re.escape(separator)
        found = re.findall(rf"(?:(?:{cell}{mark}){{{column}}}({cell}))?.*+\n", text)
        return list(map(str.strip, found))

    def below(self, number: int) -> Lines:
        """Those after the line of this number."""
        above = bisect_right(self.numbers, number)
        return self.parted(above)[1] if above else self

    def parted(self, count: int) -> tuple[Lines, Lines]:
        """The first `count`, and the others."""
        text = self.text
        if 2 * count <= self.count:  # from the nearer end
            at = len(text) - len(text.split("\n", count)[-1])
        else:
            at = len(text.rsplit("\n", self.count - count + 1)[0]) + 1
        first = Lines(self.numbers[:count], text[:at])
        return first, Lines(self.numbers[count:], text[at:], self.unfinished)

    @staticmethod
    def joined(blocks: Collection[Lines]) -> Lines:
        numbers = [number for block in blocks for number in block.numbers]
        return Lines(numbers, "".join(block.text for block in blocks))


def decoded(chunks: Iterable[bytes], name: str, encoding: str | None = None) -> Iterator[str]:
    """Text with plain line breaks. An empty chunk, a pause in live input, is passed on."""
    chunks, start = iter(chunks), b""
    for chunk in chunks:
        start += chunk
        if len(start) >= 4 or b"\n" in start:
            break
        yield ""
    decoder = codecs.getincrementaldecoder(encoding or _encoding(start, name))("replace")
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
    if _is_binary(sample):
        raise InputError(
            f"{name} is neither text nor a known kind of recording (WFDB, EDF, BDF, TDMS, WAV, "
            ".mat, .npy). If it is a WFDB signal file, put its .hea file beside it."
        )
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return _code_page(start)
    return "utf-8"


def _is_binary(sample: bytes) -> bool:
    """A few garbled lines, as a board sends while it starts, leave it text."""
    *lines, _ = sample.splitlines() or [b""]
    if sum(bool(re.fullmatch(rb"[ -~\t]*\d[ -~\t]*", line)) for line in lines[-8:]) == 8:
        return False
    return len(re.findall(rb"[\x00-\x08\x0e-\x19]", sample)) > max(4, len(sample) // 50)


def _code_page(start: bytes) -> str:
    # Western text has its few accents among plain letters, too few for statistics to go on.
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xff]){2}", start):
        return "cp850" if b"\xe6V" in start else "cp1252"  # a console's µV
    from charset_normalizer import from_bytes

    words = b"\n".join(line for line in start.splitlines() if not line.isascii())[:8192]
    pages = _CODE_PAGES[:3] if b"\xb5V" in start else _CODE_PAGES  # these three have µ there
    guess = from_bytes(words, cp_isolation=pages).best()
    return guess.encoding if guess else "cp1252"


def occurrences(part: str, text: str) -> int:
    """numpy counts them several times as fast as `str.count`."""
    codes = np.frombuffer(text.encode(errors="replace"), np.uint8)
    first, *others = part.encode(errors="replace")
    found = codes[: max(len(codes) - len(others), 0)] == first
    for at, code in enumerate(others, 1):
        found &= codes[at : at + len(found)] == code
    return int(np.count_nonzero(found))


def in_lines(texts: Iterable[str], name: str) -> Iterator[Lines]:
    number, rest = 1, ""
    for text in texts:
        end = text.rfind("\n") + 1
        whole, rest = (rest + text[:end], text[end:]) if end else ("", rest + text)
        block = Lines(range(number, number + occurrences("\n", whole)), whole)
        number += block.count
        if len(rest) > MAX_LINE:
            if rest.strip("\0"):
                raise InputError(
                    f"{name}: line {number} is longer than the limit of {MAX_LINE} "
                    "characters. Save it with a channel in each column."
                )
            rest = ""
        yield block
    if rest := rest.rstrip("\0\x1a"):  # what a logger's memory card or DOS leaves at the end
        yield Lines([number], f"{rest}\n", unfinished=True)
