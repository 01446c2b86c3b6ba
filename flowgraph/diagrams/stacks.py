"""Folds the channels' copies of a block into one box, and their wires into one bundle."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..loading.description import Strand
from ..loading.netlist import Part, Scope
from ..model.wires import SIGNAL


class Lead(NamedTuple):
    """A wire name. One channel can be drawn twice: in its bundle, and picked out of it."""

    wire: str
    bundled: bool = False


Inputs = Mapping[str, Lead]  # by port
Outputs = Mapping[str, list[Lead]]  # all that a port stands for


def stacks(scope: Scope) -> Iterator[tuple[list[Part], Inputs, Outputs]]:
    """For each block as it was written: its copies, or itself alone, and the ports to draw."""
    written: dict[str, list[Part]] = {}
    for name, part in scope.parts.items():
        written.setdefault(part.entry.copy_of or name, []).append(part)
    inputs = {name: _inputs(copies[0]) for name, copies in written.items()}
    read = {lead for ports in (*inputs.values(), results(scope)) for lead in ports.values()}
    for name, copies in written.items():
        if copies[0].entry.copy_of:
            outputs = _stack_outputs(dict(zip(scope.bundles[name], copies, strict=False)), read)
        else:
            outputs = _outputs(copies[0], read)
        yield copies, inputs[name], outputs


def results(scope: Scope) -> Inputs:
    leads: dict[str, Lead] = {}
    for name, wire in scope.results.items():
        if isinstance(strand := scope.graph.outputs[name], Strand):
            leads.setdefault(str(strand.key), Lead(wire, True))
        else:
            leads[name] = Lead(wire)
    return leads


def _inputs(part: Part) -> Inputs:
    ports = list(part.inputs)
    wiring = {ports[k] if isinstance(k, int) else k: w for k, w in part.entry.wiring.items()}
    leads: dict[str, Lead] = {}
    for port, wire in part.inputs.items():
        if isinstance(strand := wiring.get(port), Strand):
            leads.setdefault(port if part.entry.copy_of else str(strand.key), Lead(wire, True))
        else:
            leads[port] = Lead(wire)
    return leads


def _outputs(part: Part, read: set[Lead]) -> Outputs:
    """A source whose channels are bundled shows only those by themselves that are read so."""
    ports = {port: [Lead(part.wire(port))] for port in part.outputs}
    bundle = [Lead(part.wire(port), True) for port, kind in part.outputs.items() if kind is SIGNAL]
    if read.isdisjoint(bundle):
        return ports
    kept = (port for port in ports if ports[port][0] in read or part.outputs[port] is not SIGNAL)
    return {"*": bundle} | {port: ports[port] for port in kept}


def _stack_outputs(copies: Mapping[str, Part], read: set[Lead]) -> Outputs:
    ports = list(next(iter(copies.values())).outputs)
    outputs = {port: [Lead(copy.wire(port), True) for copy in copies.values()] for port in ports}
    for channel, copy in copies.items():
        for port in ports:
            if (lead := Lead(copy.wire(port))) in read:
                outputs[f"{port} of {channel}"] = [lead]
    return outputs
