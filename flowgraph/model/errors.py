"""The errors a user can cause, and the wording they share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass


class FlowgraphError(Exception):
    """Base of every error a user can cause. Its text says what is wrong and what to do."""

    exit_status = 2


class InputError(FlowgraphError):
    """The data, a file or an argument cannot be used as given."""


class RunError(FlowgraphError):
    """A run failed on its way: a full disk, an unplugged device, a faulty block."""

    exit_status = 1


class SettingError(FlowgraphError):
    """Raised by a block that cannot work as it is set or wired. The checker adds file and line."""

    def __init__(self, cause: str, param: str | None = None) -> None:
        super().__init__(cause)
        self.param = param


class AboveNyquist(SettingError):
    """The one mistake that a higher input rate would mend."""


@dataclass(frozen=True)
class Problem:
    """One mistake, or one warning, in a graph file."""

    file: str
    line: int
    cause: str
    warning: bool = False

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        if not self.line and not self.warning and _is_named(place, self.cause):
            return self.cause
        return f"{place}: {'warning: ' if self.warning else ''}{self.cause}"


class GraphError(FlowgraphError):
    """A graph has mistakes. `problems` lists them all."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = sorted(dict.fromkeys(problems), key=lambda p: (p.file, p.line))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def _is_named(file: str, cause: str) -> bool:
    return cause.startswith(file) or f"file {file}" in cause


def suggest(name: object, valid: Iterable[str]) -> str:
    """A sentence that offers the valid name nearest to `name`, or else lists them."""
    from difflib import get_close_matches

    names = list(valid)
    by_lower = {option.lower(): option for option in names}
    if near := get_close_matches(str(name).lower()[:80], by_lower, n=1):
        return f"Did you mean '{by_lower[near[0]]}'?"
    if not names:
        return "There are none."
    more = ", ..." if len(names) > 16 else ""
    return f"Choose from: {', '.join(names[:16])}{more}."
