"""Opens and closes the sources and sinks of a run, and keeps them open across a change of graph."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, TypeVar

from ..loading.netlist import Netlist, Node
from ..model.block import Endpoint, Sink, TimedSink
from ..model.errors import GraphError
from ..model.wires import SignalType, WireType
from ..planning.plan import Plan, make_plan, settings_of

E = TypeVar("E", bound=Endpoint)


class Endpoints:
    """Those of one plan. Until `take_over`, the ones of the plan before are left as they are."""

    def __init__(self, before: Endpoints | None) -> None:
        self.before = before.open if before else {}
        self.open: dict[str, Endpoint] = {}
        self.adjustments: list[tuple[Endpoint, Endpoint]] = []

    def plan(self, netlist: Netlist, given: Mapping[str, WireType]) -> Plan:
        # A first pass that opens nothing, so that a typo never claims a device or a file.
        trial = make_plan(netlist, given, lambda node, source: self._kept(node, source) or source)
        if trial.mistakes:
            raise GraphError(trial.mistakes)
        if not any(isinstance(block, Endpoint) for block in trial.blocks.values()):
            return trial
        plan = make_plan(netlist, given, self._opened)
        if plan.mistakes:
            raise GraphError(plan.mistakes)
        for path, block in plan.blocks.items():
            if isinstance(block, Sink):
                plan.blocks[path] = self._opened(netlist.nodes[path], block)
        return plan

    def take_over(self) -> None:
        for kept, new in self.adjustments:
            vars(kept).update(settings_of(new), wired=new.wired)
        before, self.before = self.before, {}
        _close([block for path, block in before.items() if self.open.get(path) is not block])

    def close(self) -> None:
        blocks, self.open = self.open, {}
        _close([block for path, block in blocks.items() if self.before.get(path) is not block])

    def _opened(self, node: Node, block: E) -> E:
        if kept := self._kept(node, block):
            self.adjustments.append((kept, block))
        else:
            block.open()
        self.open[node.path] = kept or block
        return kept or block

    def _kept(self, node: Node, new: E) -> E | None:
        old = self.before.get(node.path)
        if not isinstance(old, type(new)):
            return None
        was, now = _fixed(old), _fixed(new)
        if was == now:
            return old
        if not old.replaceable:
            name = next(name for name in now if was[name] != now[name])
            raise GraphError([node.problem(f"{name} cannot change while it runs. Start anew.")])
        return None


def _fixed(block: Endpoint) -> dict[str, Any]:
    """All that the block has relied on since it was opened."""
    fixed = {k: v for k, v in settings_of(block).items() if k not in block.adjustable}
    if isinstance(block, TimedSink):  # it goes by time alone, so a detector can be switched
        return fixed | {"its wiring": [wire and wire.kind for wire in block.wired.values()]}
    fixed["its wiring"] = {
        port: replace(wire, delay=0.0) if isinstance(wire, SignalType) else wire
        for port, wire in block.wired.items()
    }
    return fixed


def _close(blocks: list[Endpoint]) -> None:
    with ExitStack() as stack:  # closes them all, even if one fails
        for block in blocks:
            stack.callback(block.close)
