"""Where each value of a YAML text stands, and how a value is spelled."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

import yaml

from ..loading.yaml_tree import parse
from ..model.errors import GraphError, Problem

MERGE = "<<"
_LINE_BREAK = re.compile("[\n\x85\u2028\u2029]")  # as the parser counts them
_ANCHOR = re.compile(r"&\S+\s*")
_UNPRINTABLE = re.compile("[\x7f-\xa0\u2028\u2029\ufeff\ufffe\uffff]")


@dataclass(eq=False)
class Span:
    """A value, from `start` to `end` in the text. An anchor before it is not part of it."""

    start: int
    end: int
    head: int = 0  # the start of its key, or of itself in a list
    flow: bool = False  # it is in brackets
    within_flow: bool = False
    style: str = ""  # of a scalar: a quote, | or >
    anchor: str = ""
    alias: str = ""
    children: dict[Any, Span] = field(default_factory=dict)  # by key, or by place in a list

    def walk(self) -> Iterator[Span]:
        yield self
        for child in self.children.values():
            yield from child.walk()


def values_of(text: str) -> Any:
    """Raises GraphError for any mistake in the YAML, even one that a reader could get past."""
    problems: list[Problem] = []
    values = parse(text, "", problems)
    if any(not problem.warning for problem in problems):
        raise GraphError(problems)
    return values


def spans_of(text: str) -> Span:
    """For a text that `values_of` has read."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    lines = [0, *(found.end() for found in _LINE_BREAK.finditer(text)), len(text)]
    events: Iterator[Any] = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))

    def place(mark: Any) -> int:
        return int(lines[mark.line] + mark.column)

    def read(event: Any, within_flow: bool) -> Span:
        start, end = place(event.start_mark), place(event.end_mark)
        span = Span(start, end, start, within_flow=within_flow)
        if isinstance(event, yaml.AliasEvent):
            span.alias = event.anchor or ""
            return span
        if event.anchor and (anchor := _ANCHOR.match(text, start)):
            span.anchor, span.start = event.anchor, min(anchor.end(), end)
        if isinstance(event, yaml.ScalarEvent):
            span.style = event.style or ""
            span.end = span.start + len(text[span.start : end].rstrip())
            return span
        span.flow = bool(event.flow_style)
        while not isinstance(inner := next(events), yaml.CollectionEndEvent):
            if isinstance(event, yaml.SequenceStartEvent):
                child = span.children[len(span.children)] = read(inner, span.flow)
            else:
                child = span.children[inner.value] = read(next(events), span.flow)
                child.head = place(inner.start_mark)
            span.end = child.end
        span.end = place(inner.end_mark) if span.flow else span.end
        return span

    tops = (read(event, False) for event in events if isinstance(event, yaml.NodeEvent))
    return next(top for top in tops if top.children)


@lru_cache(4)
def block_lines(text: str) -> dict[str, tuple[int, int]]:
    """The first and last line of each block. Empty for a text that is no graph."""
    try:
        blocks = spans_of(text).children["blocks"].children if values_of(text) else {}
    except (GraphError, KeyError, StopIteration):
        return {}
    lines = partial(text.count, "\n", 0)
    return {name: (lines(span.head) + 1, lines(span.end) + 1) for name, span in blocks.items()}


def same(one: Any, other: Any) -> bool:
    """Unlike ==, it tells true from 1."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(same(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(same, one, other))
    return type(one) is type(other) and bool(one == other)


def spell(value: Any, within_flow: bool = False, quote: str = "") -> str:
    """On one line, with quotes only where they are needed or asked for."""
    if isinstance(value, dict):
        pairs = (f"{spell(key, True)}: {spell(item, True)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(spell(item, True) for item in value) + "]"
    if not isinstance(value, str):
        return json.dumps(value).replace("Infinity", "1e999")
    single = "'" + value.replace("'", "''") + "'"
    for text in {"'": [single], '"': []}.get(quote, [value, single]):
        if "\n" not in text and _reads_back(text, value, within_flow):
            return text
    double = json.dumps(value, ensure_ascii=False)
    return _UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", double)


def _reads_back(text: str, value: str, within_flow: bool) -> bool:
    try:
        return same(values_of(f"{{a: {text}}}" if within_flow else f"a: {text}"), {"a": value})
    except GraphError:
        return False
