"""What an exported graph shows to the code that uses it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from importlib import resources
from string import Template
from typing import Any

from ..model.wires import MOMENT, SignalType
from .c_names import Names, changed_names, interface_names
from .whole import Whole


@dataclass(frozen=True)
class Connector:
    """An input or an output. `columns` has the C name of each column of its events."""

    name: str
    c_name: str
    wire: str
    kind: Any
    columns: dict[str, str]

    @property
    def units(self) -> dict[str, str]:
        return {"sample": MOMENT, "time": "s", **self.kind.fields}


class Interface:
    def __init__(self, whole: Whole, name: str) -> None:
        self.whole, self.name, self.own = whole, name, interface_names(name)
        names = Names("graph")
        self.inputs = [self._connector(w.removesuffix(":out"), w, names) for w in whole.inputs]
        self.outputs = [self._connector(*output, names) for output in whole.outputs.items()]
        self.signals = [each for each in self.inputs if isinstance(each.kind, SignalType)]
        self.events = [each for each in self.inputs if each not in self.signals]

    def _connector(self, name: str, wire: str, names: Names) -> Connector:
        kind, taken = self.whole.plan.types[wire], Names("sample", "time", "gap")
        fields = {field: taken.new(field.lower()) for field in getattr(kind, "fields", ())}
        columns = {"sample": "sample", "time": "time"} | fields
        return Connector(name, names.new(name.lower()), wire, kind, columns)

    def fill(self, template: str, **values: object) -> str:
        """In a template, `${name}_init` and `${NAME}_OK` stand for the names in `own`."""
        text = (resources.files(__package__) / "templates" / template).read_text(encoding="utf-8")
        text = re.sub(r"\$\{(?:name|NAME)\}_(\w+)", lambda found: self.own[found[1]], text)
        return Template(text).substitute(values, name=self.name, include=self._include())

    def _include(self) -> str:
        guard = "#undef FLOWGRAPH_NO_PLAIN_NAMES\n#define FLOWGRAPH_NO_PLAIN_NAMES\n"
        return f'{guard * bool(changed_names(self.name))}#include "{self.name}.h"'
