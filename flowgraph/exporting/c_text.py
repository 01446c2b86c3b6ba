"""Names, numbers and texts as C can take them. Text from a graph file never becomes code."""

from __future__ import annotations

import math
import re
import textwrap
import unicodedata
from typing import Any

WIDTH = 100

# Keywords of C and C++, macros that common headers define, and the functions that kernels call.
_RESERVED = frozenset(
    [
        "alignas",
        "alignof",
        "and",
        "and_eq",
        "asm",
        "auto",
        "bitand",
        "bitor",
        "bool",
        "break",
        "case",
        "catch",
        "char",
        "char8_t",
        "char16_t",
        "char32_t",
        "class",
        "co_await",
        "co_return",
        "co_yield",
        "compl",
        "concept",
        "const",
        "const_cast",
        "consteval",
        "constexpr",
        "constinit",
        "continue",
        "decltype",
        "default",
        "delete",
        "do",
        "double",
        "dynamic_cast",
        "else",
        "enum",
        "explicit",
        "export",
        "extern",
        "false",
        "float",
        "for",
        "friend",
        "goto",
        "if",
        "inline",
        "int",
        "long",
        "mutable",
        "namespace",
        "new",
        "noexcept",
        "not",
        "not_eq",
        "nullptr",
        "operator",
        "or",
        "or_eq",
        "private",
        "protected",
        "public",
        "register",
        "reinterpret_cast",
        "requires",
        "restrict",
        "return",
        "short",
        "signed",
        "sizeof",
        "static",
        "static_assert",
        "static_cast",
        "struct",
        "switch",
        "template",
        "this",
        "thread_local",
        "throw",
        "true",
        "try",
        "typedef",
        "typeid",
        "typename",
        "typeof",
        "union",
        "unsigned",
        "using",
        "virtual",
        "void",
        "volatile",
        "wchar_t",
        "while",
        "xor",
        "xor_eq",
        "assert",
        "complex",
        "errno",
        "far",
        "i386",
        "imaginary",
        "interrupt",
        "linux",
        "math_errhandling",
        "near",
        "noreturn",
        "pascal",
        "small",
        "stderr",
        "stdin",
        "stdout",
        "unix",
        "int32_t",
        "int64_t",
        "uint64_t",
        "size_t",
        "acos",
        "asin",
        "atan",
        "atan2",
        "ceil",
        "cos",
        "cosh",
        "exp",
        "fabs",
        "floor",
        "fmod",
        "isnan",
        "log",
        "log10",
        "log2",
        "pow",
        "sin",
        "sinh",
        "sqrt",
        "tan",
        "tanh",
        "DOMAIN",
        "EOF",
        "HUGE",
        "HUGE_VAL",
        "INFINITY",
        "NAN",
        "NULL",
        "OVERFLOW",
        "PLOSS",
        "SING",
        "TLOSS",
        "UNDERFLOW",
    ]
)


def ascii_of(text: str) -> str:
    plain = unicodedata.normalize(
        "NFKD", text.replace("µ", "u").replace("×", "x").replace("·", "*")
    )
    return "".join(c if " " <= c <= "~" else " " for c in plain if not unicodedata.combining(c))


class Names:
    """Hands out identifiers, of which no two are the same."""

    def __init__(self, *taken: str) -> None:
        self._taken = set(taken)

    def new(self, wish: str) -> str:
        base = re.sub(r"[^A-Za-z0-9]+", "_", ascii_of(wish)).strip("_") or "unnamed"
        base = f"n{base}" if base[0].isdigit() else base
        is_macro = re.match(r"(M|FP|FLT|DBL|INT\d*|UINT\d*)_", base)
        name, number = base + "_" * (base in _RESERVED or bool(is_macro)), 1
        while name in self._taken:
            name = f"{base}_{(number := number + 1)}"
        self._taken.add(name)
        return name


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
