"""A block's parameters as the fields of a form."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from ..loading.netlist import Node, Part, Scope
from ..loading.yaml_tree import parse_value
from ..model.errors import GraphError
from ..model.params import REQUIRED, Flag, Maybe, Param, show
from .actions import Actions
from .edits import UNSET
from .yaml_spans import spell, values_of


@dataclass(frozen=True)
class Field:
    name: str
    text: str  # empty if the default holds
    default: str
    about: str
    takes: str
    options: list[str] = field(default_factory=list)
    param: str = ""  # of the graph, if the value is that one's
    fixed: bool = False  # by --set


def fields_of(actions: Actions, block: str) -> list[Field]:
    """With no block, the graph's own parameters. Those that the text states come first."""
    part = actions.part(block) if block else actions.scope
    stated = actions.scope.graph.blocks[block].settings if block else {}
    fields = []
    for name, (default, about, takes, options) in _declared(part).items():
        given, param = part.settings.get(name), block and actions.param_behind(block, name)
        fixed = given is not None and given.file.startswith("setting ")
        # A formula is shown with its $names, so that they are still there once it is changed.
        written = given if fixed or param else stated.get(name, given)
        text = _text(written.value) if written else "" if part.path else _text(default)
        fields.append(Field(name, text, _text(default), about, takes, options, param, fixed))
    return sorted(fields, key=lambda each: not each.text)


def value_from(text: str) -> Any:
    if not text.strip():
        return UNSET
    if "\n" in text.strip():
        return text.strip() + "\n"
    try:
        return values_of(text) if text.lstrip().startswith("{") else parse_value(text)
    except GraphError:  # as in the path {input}.csv
        return text


def stepped(text: str, steps: int) -> str:
    """With its first number moved in its second digit, or by 1 if it is a small whole one."""

    def step(found: re.Match[str]) -> str:
        number = Decimal(found[0])
        size = Decimal(1).scaleb(number.adjusted() - 1 if number else 0)
        return f"{number + steps * (size if '.' in found[0] else max(size, Decimal(1))):f}"

    return re.sub(r"(?<![\w.])-?\d+(\.\d+)?", step, text, count=1)


def _text(value: Any) -> str:
    if value is REQUIRED:
        return ""
    return spell(value) if isinstance(value, list | dict) else show(value).rstrip("\n")


def _declared(part: Part) -> dict[str, tuple[Any, str, str, list[str]]]:
    if isinstance(part, Scope):
        return {name: (p.default.value, p.about, "", []) for name, p in part.graph.params.items()}
    params = part.block.params if isinstance(part, Node) else {}
    return {
        name: (p.default, p.about, f"It takes {p.takes}.", _options(p))
        for name, p in params.items()
    }


def _options(param: Param[Any]) -> list[str]:
    if isinstance(param, Maybe):
        return [*options, "off"] if (options := _options(param.item)) else []
    return ["true", "false"] if isinstance(param, Flag) else getattr(param, "options", [])
