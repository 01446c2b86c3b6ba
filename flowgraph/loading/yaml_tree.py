"""Reads YAML into plain values that remember their lines.

The tree is built from the parser's events, because PyYAML's own loader takes the last of two equal
keys, follows YAML 1.1 (`on` is true, `1e-3` is text) and has no limits.
"""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

import yaml

from ..model.errors import GraphError, InputError, Problem
from . import code_pages

MAX_BYTES = 1_000_000
MAX_DEPTH = 32
MAX_VALUES = 200_000  # with aliases expanded

_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,30})")
_FLOAT = re.compile(r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?")
_QUOTED_VALUE = re.compile(r'(?<!about)(?<!title)[:,\[]\s*"([^"]{1,1000})"(?=\s*(?:[,}\]]|$))')
_PATH = re.compile(r"[A-Za-z]:\\.*|.*\.[A-Za-z]\w{1,4}|(\.\.?)?\\.*\\.*")
_MEANT_ESCAPE = re.compile(r"\\[\\/]|\\u[0-9a-fA-F]{4}|\\x[0-9a-fA-F]{2}|\\U[0-9a-fA-F]{8}")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Table(dict[str, Any]):
    """A YAML mapping. `lines` gives the line of each key."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: dict[str, int] = {}


class _Guessed(str):
    """A file's text in a code page that was guessed, of which `parse` warns."""

    page = ""


def read_text(path: Path) -> str:
    """The text of a graph file, in whichever encoding an editor saved it."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(raw) > MAX_BYTES:
        cause = f"a graph file may have at most {MAX_BYTES:,} bytes. Is this one a recording?"
        raise GraphError([Problem(str(path), 1, cause)])
    marked = [encoding for mark, encoding in _MARKS if raw.startswith(mark)]
    unmarked = ["utf-16-be" if raw[0] == 0 else "utf-16-le"] if b"\0" in raw[:2] else []
    with suppress(UnicodeDecodeError):
        return _plain_lines(raw.decode((marked or unmarked or ["utf-8-sig"])[0]))
    if marked or unmarked or not (guess := code_pages.guess(raw)):
        raise GraphError([Problem(str(path), 1, "this is not text. Save the graph as UTF-8.")])
    text = _Guessed(_plain_lines(guess[0]))
    text.page = guess[1]
    return text


def _plain_lines(text: str) -> str:
    # Old Windows editors end a file with Ctrl-Z.
    return re.sub(r"\r\n?", "\n", text).rstrip("\x1a")


def _warn_of_guess(text: _Guessed, file: str, problems: list[Problem]) -> None:
    """At the first word that depends on the guess. Comments do not matter."""
    for number, line in enumerate(text.split("\n"), start=1):
        content = re.sub(r"(^|\s)#[^'\"]*$|^\s*#.*", "", line)
        if words := [word for word in re.split(r"[\s,{}\[\]'\"]", content) if not word.isascii()]:
            cause = (
                f"the file is not in UTF-8. It is taken as {text.page}, in which this line has "
                f"'{words[0][:40]}'. Save it as UTF-8 to be sure."
            )
            problems.append(Problem(file, number, cause, warning=True))
            return


def parse(text: str, file: str, problems: list[Problem]) -> Any:
    """Raises GraphError if the text is not YAML. Lesser mistakes are added to `problems`."""
    if isinstance(text, _Guessed):
        _warn_of_guess(text, file, problems)
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # it comes with lines pasted from a web page
    _check_quoted_paths(text, file, problems)
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    try:
        return _Builder(yaml.parse(text, loader), file, problems).document()
    except yaml.YAMLError as error:
        raise GraphError([*problems, _explain(error, text, file)]) from None


def _check_quoted_paths(text: str, file: str, problems: list[Problem]) -> None:
    """In double quotes, YAML makes a tab of the \\t in a Windows path, or refuses its \\d."""
    found = [
        Problem(
            file,
            number,
            f"in double quotes, a backslash starts an escape such as \\t. Write the path in single "
            f"quotes: '{quoted[1]}'.",
        )
        for number, line in enumerate(text.split("\n"), start=1)
        if "\\" in line and not line.lstrip().startswith("#")
        for quoted in _QUOTED_VALUE.finditer(line.partition(" #")[0])
        if _PATH.fullmatch(quoted[1]) and "\\" in _MEANT_ESCAPE.sub("", quoted[1])
    ]
    if found:
        raise GraphError([*problems, *found])


def parse_value(text: str) -> Any:
    """A value typed on a command line: a YAML scalar or list."""
    if text.lstrip().startswith("["):
        try:
            return parse(text, "", [])
        except GraphError:
            return text
    return _plain_scalar(text.strip())


def _plain_scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else text


def _explain(error: yaml.YAMLError, text: str, file: str) -> Problem:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return Problem(file, 1, "this is not a YAML text: it has control characters in it.")
    lines = text.split("\n")
    for number, line in enumerate(lines[: mark.line + 1], start=1):
        if re.match(r" *\t\s*[^\s#]", line):
            return Problem(file, number, "this line is indented with a tab. YAML needs spaces.")
        if line.startswith("```"):
            return Problem(file, number, "this ``` is Markdown, not YAML. Delete the line.")
    cause = f"not valid YAML: {getattr(error, 'problem', '')}"
    if (start := getattr(error, "context_mark", None)) and start.line != mark.line:
        cause += f", in what starts on line {start.line + 1}"
    hint = "Check indentation and brackets. Quote text that has ': ', or [ ] or a comma within { }."
    return Problem(file, min(mark.line + 1, len(lines)), f"{cause}. {hint}")


class _Builder:
    def __init__(self, events: Iterator[Any], file: str, problems: list[Problem]) -> None:
        self.events, self.file, self.problems = events, file, problems
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # value, size, depth
        self.size = 0
        self.deepest = 0

    def document(self) -> Any:
        documents: list[Any] = []
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self.value(next(self.events), 0)
                if value is not None and documents:
                    self.stop(event, "a second YAML document starts here. A file holds one graph.")
                documents += [] if value is None else [value]
        return documents[0] if documents else None

    def stop(self, event: Any, cause: str) -> NoReturn:
        raise GraphError([*self.problems, Problem(self.file, event.start_mark.line + 1, cause)])

    def grow(self, event: Any, size: int, depth: int) -> None:
        self.size += size
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH:
            self.stop(event, f"values are nested deeper than the limit of {MAX_DEPTH} levels.")
        if self.size > MAX_VALUES:
            self.stop(event, f"with its aliases expanded, the file has over {MAX_VALUES:,} values.")

    def value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                self.stop(event, f"the alias *{event.anchor} has no complete anchor above it.")
            value, size, height = self.anchors[event.anchor]
            self.grow(event, size, depth + height)
            return value
        if event.tag:
            self.stop(event, f"the tag {event.tag} is not allowed: a graph file is plain data.")
        size_before, deepest_before, self.deepest = self.size, self.deepest, 0
        self.grow(event, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            self.grow(event, len(event.value) // 100, depth)
            value = event.value if event.style else _plain_scalar(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, depth + 1) for item in self.until_end()]
        else:
            value = self.table(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - size_before, self.deepest - depth
        self.deepest = max(self.deepest, deepest_before)
        return value

    def until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def table(self, depth: int) -> Table:
        table = Table()
        merged: list[Any] = []
        for event in self.until_end():
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                self.stop(event, "a key must be a plain name.")
            key = event.value
            value = self.value(next(self.events), depth)
            if key == "<<":
                merged += value if isinstance(value, list) else [value]
                if not all(isinstance(other, Table) for other in merged):
                    self.stop(event, "only mappings can be merged with '<<'.")
            elif key in table:
                cause = f"duplicate key '{key}': it is already on line {table.lines[key]}."
                self.problems.append(Problem(self.file, line, cause))
            else:
                table[key], table.lines[key] = value, line
        for other in merged:
            for key in other:
                if key not in table:
                    table[key], table.lines[key] = other[key], other.lines[key]
        return table
