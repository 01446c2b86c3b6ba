"""Changes a YAML text as little as it can, so that it holds other values.

It mends the first difference, reads the text again, and goes on until there is none. So whatever
an anchor spreads to other places is put right there too.
"""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from typing import Any

from ..model.errors import InputError
from .yaml_spans import MERGE, Span, same, spans_of, spell, values_of

_MOST_STEPS = 2000
_COMMA_AFTER = re.compile(r"(?:\s|#.*\n)*,[ \t]*")
_REST_OF_LINE = re.compile(r"[ \t]*(#.*)?(\n|\Z)")


def rewrite(text: str, wanted: dict[str, Any]) -> str:
    """Comments and layout stay. A new key goes after the one that it follows in `wanted`."""
    for _ in range(_MOST_STEPS):
        if same(values := values_of(text), wanted):
            return text
        rewriter = _Rewriter(text, values)
        text = rewriter.mend(rewriter.top, values, wanted)
    raise InputError("This change cannot be made from the diagram. Make it in the text.")


class _Rewriter:
    """Each method returns the text after one step."""

    def __init__(self, text: str, values: Any) -> None:
        self.text, self.top, self.values = text, spans_of(text), values

    def mend(self, span: Span, old: Any, new: Any) -> str:
        if span.alias and isinstance(old, dict) and isinstance(new, dict):
            return self.splice(span.start, span.end, f"{{{MERGE}: *{span.alias}}}")
        alike = isinstance(old, dict) == isinstance(new, dict) and isinstance(new, dict | list)
        if not (span.children and alike and new):
            return self.replace(span, new)
        old, new = _keyed(old), _keyed(new)
        for key, value in new.items():
            if key in span.children and not same(old[key], value):
                return self.mend(span.children[key], old[key], value)
            if key not in old or not same(old[key], value):
                return self.add(span, key, value, list(new))
        gone = next(key for key in reversed(old) if key not in new)
        if gone in span.children:
            return self.remove(span, gone)
        inherited = {key: value for key, value in old.items() if key not in span.children}
        del inherited[gone]
        return self.replace(span.children[MERGE], inherited)

    def replace(self, span: Span, value: Any) -> str:
        if unshared := self.unshare(list(span.walk())[1:]):
            return unshared
        start, end = span.start, span.end
        spelled = spell(value, span.within_flow, span.style)
        if span.style in ("|", ">"):  # a comment may follow that sign
            remark = self.text[start : self.line_end(start)].lstrip("|>+-123456789")
            first_word = end - len(self.text[self.line_end(start) : end].lstrip())
            indent = self.column(first_word) if first_word < end else self.column(span.head) + 2
            lines = self.passage(value, indent, end)
            spelled = f"|{remark}{lines}" if lines else spelled + remark
        if span.children and not span.flow:  # a list may stand no deeper than its key
            start = len(self.text[:start].rstrip(" "))
            deeper = " " * (self.column(span.head) + 2)
            spelled = (deeper if self.text[start - 1] == "\n" else " ") + spelled
        elif start == end:
            spelled = (" " if ":" in self.text[span.head : end] else ": ") + spelled
        return self.splice(start, end, spelled)

    def add(self, span: Span, key: Any, value: Any, order: Sequence[Any]) -> str:
        earlier = [span.children[k] for k in order[: order.index(key)] if k in span.children]
        before = earlier[-1] if earlier else span.children.get(MERGE)
        beside = before or next(iter(span.children.values()))
        if span.flow:
            entry = spell({key: value} if isinstance(key, str) else [value])[1:-1]
            indent = self.text[self.line_start(beside.head) : beside.head]
            comma = ", " if indent.strip() else f",\n{indent}"
            if before:
                return self.splice(before.end, before.end, comma + entry)
            return self.splice(beside.head, beside.head, entry + comma)
        if isinstance(key, int):
            dash = self.text.rindex("-", 0, beside.head)
            lines = f"{' ' * self.column(dash)}- {spell(value)}"
        else:
            lines = self.entry(key, value, beside, list(span.children.values()))
        if before:
            return self.splice(end := self.line_end(before.end), end, "\n" + lines)
        start = self.line_start(beside.head)
        return self.splice(start, start, lines + "\n")

    def entry(self, key: str, value: Any, beside: Span, siblings: Sequence[Span]) -> str:
        """A line or more for a mapping without brackets, in the manner of its other entries."""
        indent = self.column(beside.head)
        start = f"{' ' * indent}{spell(key, True)}:"
        nested = [next(iter(s.children.values())) for s in siblings if s.children]
        if isinstance(value, dict) and nested and not any(inner.within_flow for inner in nested):
            deeper = " " * max(self.column(nested[0].head), indent + 1)
            return start + "".join(f"\n{deeper}{k}: {spell(v)}" for k, v in value.items())
        is_lined_up = re.search(r":  +\Z", self.text[beside.head : beside.start])
        return f"{start:{self.column(beside.start) - 1 if is_lined_up else 0}} {spell(value)}"

    def remove(self, span: Span, key: Any) -> str:
        child, text = span.children[key], self.text
        if unshared := self.unshare(list(child.walk())):
            return unshared
        start, end = child.head, child.end
        if not span.flow:
            start = text.rindex("-", 0, start) if isinstance(key, int) else start
            return self.splice(self.line_start(start), self.line_end(end) + 1, "")
        earlier = [other.end for other in span.children.values() if other.end <= start]
        if comma := _COMMA_AFTER.match(text, end):
            end = comma.end()
        elif earlier and "#" not in text[earlier[-1] : start]:
            start = earlier[-1]
        starts_a_line = not text[self.line_start(start) : start].strip()
        if starts_a_line and (rest := _REST_OF_LINE.match(text, end)):
            start, end = self.line_start(start), rest.end()
        return self.splice(start, end, "")

    def unshare(self, doomed: Sequence[Span]) -> str:
        """Write out one alias of an anchor that is about to go. Empty if there is none."""
        anchors = {span.anchor: span for span in doomed if span.anchor}
        for span in self.top.walk():
            if span.alias in anchors and span not in doomed:
                value = self.anchored(span.alias)
                return self.splice(span.start, span.end, spell(value, span.within_flow))
        return ""

    def anchored(self, anchor: str) -> Any:
        def search(span: Span, value: Any) -> list[Any]:
            if span.anchor == anchor:
                return [value]
            inner = ((s, _keyed(value)[key]) for key, s in span.children.items() if key != MERGE)
            return [found for pair in inner for found in search(*pair)]

        if found := search(self.top, self.values):
            return found[0]
        raise InputError(f"Other blocks use &{anchor} from here. Make this change in the text.")

    def passage(self, value: Any, indent: int, end: int) -> str:
        """The lines to stand under a |, up to `end`. Empty if the value cannot be written so."""
        is_lines = isinstance(value, str) and re.fullmatch(r"\S(.*\S)?\n", value, re.DOTALL)
        if not (is_lines and value.replace("\n", "").isprintable()):
            return ""
        if re.match(rf"\s*\n {{{indent},}}#", self.text[end:]):  # it would take in a comment
            return ""
        return "\n" + textwrap.indent(value[:-1], " " * indent)

    def splice(self, start: int, end: int, new: str) -> str:
        return self.text[:start] + new + self.text[end:]

    def line_start(self, place: int) -> int:
        return self.text.rfind("\n", 0, place) + 1

    def line_end(self, place: int) -> int:
        return (self.text + "\n").index("\n", place)

    def column(self, place: int) -> int:
        return place - self.line_start(place)


def _keyed(values: Any) -> dict[Any, Any]:
    return values if isinstance(values, dict) else dict(enumerate(values))
