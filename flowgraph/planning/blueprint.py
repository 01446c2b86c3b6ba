"""A graph as the engine and the tools see it: all of `Graph` but what it can be made to do."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Self

from ..loading import library
from ..loading.description import Description, Written, describe
from ..loading.flatten import flatten
from ..loading.input_block import with_input_block
from ..loading.netlist import Netlist
from ..loading.yaml_tree import read_text
from ..model.block import Sink, Source
from ..model.errors import GraphError, InputError, Problem, suggest
from ..model.units import standard_unit, to_hertz
from ..model.wires import EVENTS, EventType, SignalType, WireType
from .plan import Plan, make_plan

# Without data, an input's rate may be unknown. A graph is sound if it suits one of these.
_TRIAL_RATES = (360.0, 50_000.0, 10_000_000.0)


class Blueprint:
    def __init__(
        self,
        description: Description,
        path: Path | None,
        overrides: Mapping[str, Written],
        subgraphs: Mapping[str, Description] | None = None,
    ) -> None:
        self._subgraphs = subgraphs or {}
        self.description, self.path, self.overrides = description, path, dict(overrides)

    @classmethod
    def read(cls, graph: str | PathLike[str]) -> Self:
        """Not yet checked, since parameters or an input may still be added."""
        shipped = library.shipped_graphs()
        path = shipped.get(graph, Path(graph)) if isinstance(graph, str) else Path(graph)
        if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name too long)
            raise InputError(_no_such_graph(str(graph)))
        return cls(describe(read_text(path), str(path), path.absolute().parent), path, {})

    @property
    def name(self) -> str:
        return self.path.stem if self.path else "graph"

    @property
    def inputs(self) -> list[str]:
        return [] if self.description.fed else list(self.description.inputs)

    @property
    def outputs(self) -> list[str]:
        return list(self.description.outputs)

    def with_params(self, params: Mapping[str, Any] | None = None, /, **more: Any) -> Self:
        """A copy with other values. A dotted name reaches inside: `filter.smooth.window`."""
        changes = {**(params or {}), **more}
        written = {name: Written(value, f"setting {name}") for name, value in changes.items()}
        return type(self)(self.description, self.path, self.overrides | written, self._subgraphs)

    def with_input(
        self,
        source: str | PathLike[str],
        *,
        rate: float | str | None = None,
        channel: str | int | Sequence[str | int] | None = None,
        unit: str | None = None,
        sheet: str | int | None = None,
    ) -> Self:
        """A copy whose inputs come from a file, `-`, `sim:ecg` or `daq:Dev1/ai0`."""
        description = with_input_block(self.description, str(source), rate, channel, unit, sheet)
        return type(self)(description, self.path, self.overrides, self._subgraphs)

    def check(self, rate: float | None = None) -> list[Problem]:
        """Raise GraphError with all mistakes, or return the warnings."""
        return list(dict.fromkeys(self.plan(rate).problems))

    # For flowgraph's own tools; not public.

    @functools.cached_property
    def netlist(self) -> Netlist:
        return flatten(self.description, self.path, self.overrides, self._subgraphs)

    def plan(self, rate: float | None = None) -> Plan:
        """A plan to check or draw, with every input present. It opens no device."""
        known = to_hertz(rate, "rate") if rate is not None else self.declared_rate()
        plans: list[Plan] = []
        # A graph for other signals states their unit only when it runs.
        for unit in ("mV", "s", "Hz", "") if self.inputs else ("",):
            if not unit and any(not plan.mistakes for plan in plans):
                break  # with no unit, a true warning could be lost
            trials = [known] if known else list(_TRIAL_RATES[:1])
            for trial in trials:
                plan = make_plan(self.netlist, self._input_types(self.inputs, trial, unit))
                if not plan.problems:
                    return plan
                plans.append(plan)
                if not plan.mistakes:
                    break
                trials += [] if known else [r for r in _rates_to_try(plan) if r not in trials]
        if sound := [plan for plan in plans if not plan.mistakes]:
            return min(sound, key=lambda plan: len(plan.problems))
        raise GraphError(min(plans, key=lambda plan: len(plan.mistakes)).problems)

    def without_sinks(self, kind: type[Sink] = Sink) -> Self:
        """For a trial run, which must write no file and drive nothing."""
        nodes = self.netlist.nodes
        sinks = [path for path, node in nodes.items() if issubclass(node.block, kind)]
        return self.with_params({f"{path}.bypass": True for path in sinks})

    def given(
        self, rate: float | None, unit: str = "", inputs: Sequence[str] | None = None
    ) -> dict[str, WireType]:
        """The types of the inputs that a run will be fed. The arguments are those of `start`."""
        inputs = [inputs] if isinstance(inputs, str) else inputs
        if not self.inputs and (rate or unit):
            raise InputError("The graph has its own sources. Give rate and unit to those.")
        if inputs is None:
            inputs = [name for name in self.inputs if not self.description.inputs[name].optional]
        if inputs and rate is None and (rate := self.declared_rate()) is None:
            raise InputError("The sample rate is missing. Give it in Hz, as in rate=360.")
        return (
            self._input_types(inputs, to_hertz(rate, "rate"), unit)
            if inputs and rate is not None
            else {}
        )

    def require_inputs(self, given: Iterable[str]) -> None:
        for name in given:
            if name not in self.inputs:
                raise InputError(f"The graph has no input '{name}'. {suggest(name, self.inputs)}")
        for name in self.inputs:
            if name not in given and not self.description.inputs[name].optional:
                raise InputError(f"The graph needs data for its input '{name}'.")
        if not given and not any(issubclass(n.block, Source) for n in self.netlist.nodes.values()):
            self.check()
            raise InputError("The graph has no input and no source block, so nothing can flow.")

    def declared_rate(self) -> float | None:
        rates = (
            e.rate for e in self.netlist.expectations if self.netlist.driver(e.wire) in self.inputs
        )
        return next(filter(None, rates), None)

    def _input_types(self, names: Iterable[str], rate: float, unit: str) -> dict[str, WireType]:
        types: dict[str, WireType] = dict.fromkeys(
            names, SignalType(rate, unit=standard_unit(unit or ""))
        )
        for name, entry in self.description.inputs.items():
            if name in types and entry.kind is EVENTS:
                types[name] = EventType(rate, dict.fromkeys(entry.fields, ""), foresight=0.0)
        return types


def _rates_to_try(plan: Plan) -> list[float]:
    """Higher ones if a frequency is too high, and those of the sources that an input may meet."""
    sources = (node for node in plan.netlist.nodes.values() if issubclass(node.block, Source))
    wires = (plan.types.get(node.wire(port)) for node in sources for port in node.outputs)
    return [*(wire.rate for wire in wires if wire), *_TRIAL_RATES * plan.rate_too_low]


def _no_such_graph(name: str) -> str:
    path = Path(name)
    own = [file.name for file in path.parent.glob("*.y*ml")]
    # It is not opened unasked, since a later release may ship a graph of this name.
    if meant := library.with_extension(name, Path()):
        return f"Unknown graph '{name}'. Did you mean '{meant}'? A file needs its extension."
    if not library.is_path(name):
        hint = suggest(name, [*library.shipped_graphs(), *own])
        hint = f"{hint} " if hint.endswith("?") else ""
        return f"Unknown graph '{name}'. {hint}'flowgraph list' shows them all."
    hint = suggest(path.name, own)
    usual = "Check the path." if path.suffix in (".yaml", ".yml") else "The graph comes first."
    return f"There is no graph file {name}. {hint if hint.endswith('?') else usual}"
