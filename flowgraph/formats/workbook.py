"""A sheet of an Excel or OpenDocument workbook, read as the text that it would be saved as."""

from __future__ import annotations

import datetime
import functools
import re
import zipfile
import zlib
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ..model.errors import InputError
from . import labels
from .apart import apart
from .recording import MAX_CHANNELS
from .text.reader import TextRecording

MAX_BYTES = 1 << 30  # unpacked
MAX_CELLS = 30_000_000  # in the rectangle that a sheet uses

_BLOCK_CELLS = 30_000
_SEARCHED_ROWS = 2000  # for the first number
_NUMERAL = re.compile(r"\s*[-+]?[.,]?\d")
_BREAKS = re.compile(r"[\t\r\n]")


@dataclass(frozen=True)
class _Sheet:
    name: str
    blocks: list[bytes]  # of tab-separated rows, compressed
    others: str  # all the sheets, if there was a choice to make


class WorkbookRecording(TextRecording):
    _place = "row"

    def __init__(self, path: Path, rate: float | None, sheet: str | None = None) -> None:
        self._wanted = sheet
        super().__init__(path, rate)

    def _open(self) -> None:
        status = self._path.stat()
        version = status.st_mtime_ns, status.st_size
        self._sheet = _load(self._path.absolute(), self._name, self._wanted, version)
        name = labels.clean(self._sheet.name)
        if self._sheet.others:
            self._note(f"sheet '{name}' is read. {self._sheet.others} Choose another with --sheet.")
        try:
            super()._open()
        except InputError as error:
            raise InputError(
                f"{error} This is sheet '{name}'. {self._sheet.others}".strip()
            ) from None
        self.format = f"{self.maker and f'{self.maker} export, '}workbook, sheet '{name}'"

    def _texts(self) -> Generator[str, None, None]:
        for number, block in enumerate(self._sheet.blocks, 1):
            self.progress = number / len(self._sheet.blocks)
            yield zlib.decompress(block).decode()


@functools.lru_cache(maxsize=1)  # a run opens its input to check it, and again to read it
def _load(path: Path, name: str, wanted: str | None, version: object) -> _Sheet:
    size = path.stat().st_size
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
    if size > MAX_BYTES:
        raise InputError(
            f"{name}: unpacked, it is over {MAX_BYTES >> 30} GiB, the limit for a workbook. "
            "Save the sheet as CSV."
        )
    try:
        return apart(_convert, path, name, wanted, size=size)
    except (ValueError, MemoryError) as error:
        raise InputError(
            f"{name} is damaged, or has a cell far outside its table "
            f"({labels.clean(error) or 'too large'}). Open it, and save the sheet as CSV."
        ) from None


def _convert(path: Path, name: str, wanted: str | None) -> _Sheet:
    from python_calamine import CalamineWorkbook, PasswordError

    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
    except PasswordError:
        raise InputError(f"{name} has a password. Save a copy without one.") from None
    names = book.sheet_names
    listed = ", ".join(f"{n} '{labels.clean(each)}'" for n, each in enumerate(names[:32]))
    listing = f"Its sheets are: {listed}{', ...' if len(names) > 32 else ''}."
    if wanted is None:
        index = _likeliest(book)
    elif (found := _find(names, wanted)) is None:
        raise InputError(f"{name}: there is no sheet '{wanted}'. {listing}")
    else:
        index = found
    sheet = book.get_sheet_by_index(index)
    called = f"{name}: sheet '{labels.clean(names[index])}'"
    if not sheet.height:
        raise InputError(f"{called} is empty. {listing}")
    if sheet.width > 2 * MAX_CHANNELS or sheet.height * sheet.width > MAX_CELLS:
        raise InputError(
            f"{called} spans {sheet.height} rows and {sheet.width} columns. The limits are "
            f"{MAX_CHANNELS} channels and {MAX_CELLS:,} cells. Keep a channel to a column, "
            "and delete any stray cells."
        )
    lines, step = _lines(sheet.iter_rows()), _BLOCK_CELLS // sheet.width
    texts = iter(lambda: "".join(islice(lines, step)), "")
    blocks = [zlib.compress(text.encode(errors="replace"), 1) for text in texts]
    return _Sheet(names[index], blocks, listing if wanted is None and len(names) > 1 else "")


def _find(names: list[str], wanted: str) -> int | None:
    if wanted in names:
        return names.index(wanted)
    spellings = [name.strip().casefold() for name in names]
    for options in (spellings, list(map(str, range(len(names))))):
        if wanted.strip().casefold() in options:
            return options.index(wanted.strip().casefold())
    return None


def _likeliest(book: Any) -> int:
    """Among the long sheets of numbers: one named as an ECG, else the first that is not hidden."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = book.sheets_metadata
    if len(sheets) == 1:
        return 0
    heights = [
        _height(book.get_sheet_by_index(index)) if sheet.typ == SheetTypeEnum.WorkSheet else 0
        for index, sheet in enumerate(sheets)
    ]
    return min(
        range(len(sheets)),
        key=lambda index: (
            heights[index] <= max(heights) // 20,
            sheets[index].visible != SheetVisibleEnum.Visible,
            not labels.is_ecg(sheets[index].name),
        ),
    )


def _height(sheet: Any) -> int:
    """Its number of rows, or 0 if it shows no numbers."""
    rows = islice(sheet.iter_rows(), _SEARCHED_ROWS) if sheet.height else ()
    return sheet.height if any(map(_has_number, rows)) else 0


def _has_number(row: list[Any]) -> bool:
    return any(_NUMERAL.match(str(cell)) for cell in row)


def _lines(rows: Iterator[list[Any]]) -> Iterator[str]:
    head = list(islice(rows, _SEARCHED_ROWS))
    timed = _columns_with(head, datetime.datetime)
    # Text cannot tell a missing sample from a blank line, if there is only one column.
    numeric = _columns_with(head[len(head) // 2 :], float | int)
    alone = (
        min(numeric) if len(_columns_with(head[len(head) // 2 :], object)) == 1 and numeric else -1
    )
    begun = False
    for row in chain(head, rows):
        for column in timed:
            if type(row[column]) is datetime.date:  # which is how midnight comes
                row[column] = datetime.datetime.combine(row[column], datetime.time())
        if alone >= 0:
            if begun and not any(cell != "" for cell in row):
                row[alone] = "NaN"
            else:
                begun = not isinstance(row[alone], str)
        yield "\t".join([_number(c) if type(c) is float else _text(c) for c in row]) + "\n"


def _columns_with(rows: Iterable[list[Any]], kind: Any) -> set[int]:
    return {
        n for row in rows for n, cell in enumerate(row) if isinstance(cell, kind) and cell != ""
    }


def _number(value: float) -> str:
    """Never with three decimals: beside numbers typed as text, 1.234 could pass for thousands."""
    text = repr(value).removesuffix(".0")
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text


def _text(cell: Any) -> str:
    match cell:
        case str():
            return _BREAKS.sub(" ", cell)
        case bool():
            return str(int(cell))
        case datetime.datetime():
            return cell.isoformat(" ", "microseconds")
        case datetime.time():
            return cell.isoformat("microseconds")
        case datetime.timedelta():
            minutes, seconds = divmod(cell.total_seconds(), 60)
            return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(cell)
