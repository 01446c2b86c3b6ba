"""Numbers and texts as C can take them. Text from a graph file never becomes code."""

from __future__ import annotations

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable
from typing import Any

WIDTH = 100


def ascii_of(text: str) -> str:
    plain = unicodedata.normalize(
        "NFKD", text.replace("µ", "u").replace("×", "x").replace("·", "*")
    )
    return "".join(c if " " <= c <= "~" else " " for c in plain if not unicodedata.combining(c))


def comment(text: str, indent: str = "") -> str:
    safe = " ".join(ascii_of(text).split()).replace("*/", "* /").replace("/*", "/ *")
    safe = re.sub(r"\?(?=\?)", "? ", safe).replace("\\", "|")  # trigraphs, and joined lines
    lines = textwrap.wrap(safe, WIDTH - len(indent) - 6) or [""]
    return f"{indent}/* " + f"\n{indent} * ".join(lines) + " */"


def string(text: str) -> str:
    plain = (chr(b) if 32 <= b < 127 and b not in b'"\\?' else f"\\{b:03o}" for b in text.encode())
    return f'"{"".join(plain)}"'


def number(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        if abs(value) < 2**31:
            return str(value)
        return f"INT64_C({value})" if value < 2**63 else f"UINT64_C({value:#x})"
    if math.isfinite(value):
        return repr(value)  # which C reads back to the same bits
    return "NAN" if math.isnan(value) else "INFINITY" if value > 0 else "-INFINITY"


def folded(line: str) -> str:
    """A long line of code, broken after commas and operators."""
    indent, lines = " " * (len(line) - len(line.lstrip()) + 8), []
    while len(line) > WIDTH:
        head = line[:WIDTH]
        for joints in (
            (" && ", " || "),
            (" ? ", " : "),
            (", ",),
            (" + ", " - ", " = ", " * ", " / "),
        ):
            cut = max(head.rfind(joint) + len(joint) * (joint in head) for joint in joints)
            if cut > len(indent) + 24:
                break
        else:
            break
        lines.append(line[:cut].rstrip())
        line = indent + line[cut:]
    return "\n".join([*lines, line])


def indented(lines: Iterable[str]) -> str:
    return "\n".join(
        line and (f"    {line}" if '"' in line or "/*" in line else folded(f"    {line}"))
        for line in lines
    )
