"""A graph file that is open: its text as it is edited, and its bytes as they were last seen."""

from __future__ import annotations

import difflib
import re
import statistics
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..formats.targets import write_whole
from ..loading import code_pages, library
from ..loading.yaml_tree import read_text
from ..model.errors import FlowgraphError, InputError

_ENDING = re.compile(r"\r\n?|\n")
# With the byte order named, a mark at the start is a character like any other.
_ENCODINGS = (
    "utf-8", "cp1252", "cp932", "gbk", "cp949", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be",
)  # fmt: skip
_MARK, _END = "\ufeff", "\x1a"


@dataclass(frozen=True)
class Stored:
    """What a file holds."""

    raw: bytes
    text: str

    @classmethod
    def read(cls, path: Path) -> Stored:
        text, raw = read_text(path), path.read_bytes()
        if read_text(path) != text:
            raise InputError(f"{path} is being written. Try again.")
        return cls(raw, text)

    def with_text(self, text: str) -> Stored:
        """In the same encoding if that can hold it, and else in UTF-8. Lines keep their endings."""
        encoding = next((each for each in _ENCODINGS if self._is_in(each)), "utf-8")
        old = self.raw.decode(encoding, "replace")
        mark, tail = _MARK * old.startswith(_MARK), old[len(old.rstrip(_END)) :]
        whole = mark + _with_endings(text, self.text, _ENDING.findall(old)) + tail
        raw = whole.encode(encoding, "replace")
        if not encoding.startswith("utf") and _as_loaded(raw) != whole:
            raw = whole.encode("utf-8")
        return Stored(raw, text)

    def _is_in(self, encoding: str) -> bool:
        whole = self.raw.decode(encoding, "replace")
        return _ENDING.sub("\n", whole).removeprefix(_MARK).rstrip(_END) == self.text


def _as_loaded(raw: bytes) -> str | None:
    """A code page is not stated in a file, so the loader may take it for another."""
    with suppress(UnicodeDecodeError):
        return raw.decode("utf-8")
    guess = code_pages.guess(raw)
    return guess[0] if guess else None


def _with_endings(text: str, old: str, endings: list[str]) -> str:
    *lines, last = text.split("\n")
    new = [statistics.mode(endings or "\n")] * len(lines)
    matcher = difflib.SequenceMatcher(None, old.split("\n")[:-1], lines)
    for was, now, size in matcher.get_matching_blocks():
        new[now : now + size] = endings[was : was + size]
    return "".join(line + ending for line, ending in zip(lines, new, strict=True)) + last


class Document:
    def __init__(self, path: Path, original: Path | None = None) -> None:
        """With an `original`, it is a copy of that, and its own file is made by the first save."""
        self.path, self.exists = path, original is None
        self.saved = Stored.read(original or path)
        self.text = self.saved.text
        self.theirs: Stored | None = None  # saved by another editor, over changes made here
        self.shipped = library.is_shipped(path.parent) and not original

    @property
    def name(self) -> str:
        here = Path.cwd()
        return str(self.path.relative_to(here) if self.path.is_relative_to(here) else self.path)

    @property
    def changed(self) -> bool:
        return self.text != self.saved.text

    def look(self) -> bool:
        """Follow the file, unless there are changes here. Returns whether it has news."""
        try:
            found = Stored.read(self.path)
        except (FlowgraphError, OSError):  # some editors delete a file before they write it
            return False
        if self.exists and found.raw == (self.theirs or self.saved).raw:
            return False
        self.exists, self.theirs = True, found
        if not self.changed or found.text == self.text:
            self.settle(found.text)
        elif found.text == self.saved.text:
            self.settle(self.text)
        return True

    def settle(self, text: str) -> None:
        """Go on with this text, now that the other editor's has been seen."""
        self.saved, self.theirs, self.text = self.theirs or self.saved, None, text

    def save(self) -> None:
        if self.theirs or (self.path.exists() and Stored.read(self.path).raw != self.saved.raw):
            raise InputError(f"{self.name} was changed by another editor. Choose a version first.")
        stored = self.saved.with_text(self.text)
        write_whole(self.path, stored.raw)
        self.saved, self.exists = stored, True


def difference(old: str, new: str) -> list[str]:
    """The lines that go (-) and come (+), with one of context."""
    return list(difflib.unified_diff(old.split("\n"), new.split("\n"), n=1, lineterm=""))[2:]
