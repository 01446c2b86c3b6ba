"""Connects the parts of one graph by the names in their `in:` entries."""

from __future__ import annotations

import re

from ..model.block import MANY
from ..model.errors import suggest
from ..model.params import show
from .description import INPUT_BLOCK, Written
from .netlist import ABSENT, BROKEN, Netlist, Node, Part, Scope


def connect(scope: Scope, netlist: Netlist) -> None:
    for part in scope.parts.values():
        _connect_part(part, scope, netlist)
    for name, written in scope.graph.outputs.items():
        scope.results[name] = _find(written, f"output '{name}'", scope, netlist)
        netlist.aliases[scope.wire(name)] = scope.results[name]
    used = {*scope.results.values()}
    if scope.graph.fed:
        used.update(_feed_inputs(scope, netlist))
    used.update(wire for part in scope.parts.values() for wire in part.inputs.values())
    if BROKEN in used:  # a misspelt name may be why a block feeds nothing
        return
    # One channel may be picked out of a bundle, and then the block as written does feed something.
    feeding = {p.title for p in scope.parts.values() if used & {*map(p.wire, p.outputs)}}
    for part in scope.parts.values():
        idle = [port for port in part.outputs if part.wire(port) not in used]
        if idle and part.title not in feeding:
            cause = f"block '{part.entry.copy_of or part.name}' feeds nothing."
        elif isinstance(part, Node) and not part.inputs and (idle := _channels(part, idle)):
            cause = f"block '{part.name}' reads {', '.join(idle)}, which feeds nothing."
        else:
            continue
        netlist.problems.append(part.entry.place.problem(cause, warning=True))
    for name, entry in scope.graph.inputs.items():
        if scope.inside(name) not in used and name not in scope.bundles:
            title = f"{scope.title}.{name}" if scope.path else name
            cause = f"input '{title}' feeds nothing."
            netlist.problems.append(entry.place.problem(cause, warning=True))


def _channels(source: Node, ports: list[str]) -> list[str]:
    """Those of these outputs that are there because the user asked for the channel."""
    return [port for port in ports if re.fullmatch(r"ch\d+", port) and len(source.outputs) > 1]


def settle_aliases(netlist: Netlist) -> None:
    """Point every alias straight at its driver."""
    aliases = netlist.aliases
    for name in aliases:
        trail: dict[str, None] = {}
        wire = name
        while wire in aliases and wire not in trail:
            trail[wire] = None
            wire = aliases[wire]
        if wire in trail:
            cycle = " -> ".join(step.partition(":")[0] for step in [*trail, wire])
            netlist.problems.append(netlist.top.entry.place.problem(f"cycle of wires: {cycle}."))
            wire = BROKEN
        aliases.update(dict.fromkeys(trail, wire))


def _feed_inputs(scope: Scope, netlist: Netlist) -> list[str]:
    """Give the channels of the input block to the graph's inputs, in order."""
    source, inputs = scope.parts[INPUT_BLOCK], scope.graph.inputs
    wanted = next(iter(inputs.values())).kind
    channels = [source.wire(port) for port, kind in source.outputs.items() if kind is wanted]
    first, *others = inputs
    if first in scope.bundles:
        netlist.aliases.update({first: channels[0]} | dict.fromkeys(others, ABSENT))
        if not all(inputs[name].optional for name in others):
            cause = (
                f"'all' runs the graph on each channel alone, but it takes {', '.join(inputs)}. "
                "Name a channel for each."
            )
            netlist.aliases.update(dict.fromkeys(others, BROKEN))
            netlist.problems.append(source.entry.place.problem(cause))
        return channels
    netlist.aliases.update(
        dict.fromkeys(inputs, ABSENT) | dict(zip(inputs, channels, strict=False))
    )
    counts = f"it gives {len(channels)} channel(s), and the graph takes {', '.join(inputs)}."
    if not all(entry.optional for entry in list(inputs.values())[len(channels) :]):
        netlist.aliases.update(dict.fromkeys(inputs, BROKEN))
        netlist.problems.append(source.entry.place.problem(counts))
    elif len(channels) > len(inputs):
        netlist.problems.append(source.entry.place.problem(counts, warning=True))
    return channels


def _ports(part: Part) -> dict[str, bool]:
    """Whether each input port is required."""
    if isinstance(part, Scope):
        return {name: not entry.optional for name, entry in part.graph.inputs.items()}
    if isinstance(part, Node) and MANY not in part.block.inputs:
        return {name: name not in part.block.optional for name in part.block.inputs}
    return dict.fromkeys(map(str, part.entry.wiring), True)


def _connect_part(part: Part, scope: Scope, netlist: Netlist) -> None:
    ports, owner = _ports(part), f"block '{part.title}'"
    found: dict[str, str] = {}
    stray = False
    for key, written in part.entry.wiring.items():
        wire = _find(written, owner, scope, netlist)
        port = list(ports)[key] if isinstance(key, int) and key < len(ports) else key
        if port in ports:
            found[str(port)] = wire
            continue
        stray = True
        if isinstance(key, int):
            cause = f"has {len(ports)} input(s), but {len(part.entry.wiring)} wires are given."
        else:
            cause = f"has no input port '{key}'. {suggest(key, ports)}"
        netlist.problems.append(written.problem(f"{owner} {cause}"))
    missing = [port for port, required in ports.items() if required and port not in found]
    takes_many = isinstance(part, Node) and MANY in part.block.inputs
    if (missing and not stray) or (takes_many and not ports):
        form = "{" + ", ".join(f"{port}: WIRE" for port in ports) + "}"
        form = "[WIRE, WIRE]" if takes_many else form if len(ports) > 1 else "WIRE"
        cause = f"{owner} has nothing wired to '{', '.join(missing) or 'in'}'. Write in: {form}."
        netlist.problems.append(part.entry.place.problem(cause))
        if isinstance(part, Node):
            part.broken = True
    part.inputs = {port: found.get(port, BROKEN if port in missing else ABSENT) for port in ports}
    if part.bypassed and part.outputs:
        if not ports:
            netlist.problems.append(part.entry.place.problem(f"{owner} has no input to bypass."))
        main = part.wire(next(iter(part.outputs)))
        netlist.aliases[main] = next(iter(part.inputs.values()), BROKEN)
    elif isinstance(part, Scope):
        netlist.aliases.update({part.inside(port): wire for port, wire in part.inputs.items()})


def _find(written: Written, owner: str, scope: Scope, netlist: Netlist) -> str:
    text = show(written.value)
    name, dot, port = text.partition(".")
    part = scope.parts.get(name)
    name = (part and part.entry.copy_of) or name
    if not isinstance(written.value, str):
        cause = "a wire is named by an input, a block, or block.output."
        if isinstance(written.value, int | float):
            cause += f" For a number, add a block {{use: constant, in: WIRE, value: {text}}}."
    elif text in scope.graph.inputs:
        return scope.inside(text)
    elif port == "*" and name in scope.graph.inputs:
        cause = f"'{name}' is an input. Write it without .*, and run with --channel all."
    elif port == "*" and isinstance(part, Node | Scope):
        cause = f"'{text}' stands for the channels of a source block, and '{name}' is none."
    elif name in scope.graph.inputs:
        cause = f"'{name}' is an input, and has no ports."
    elif part is None and scope.lacks_channels and name.startswith(tuple(scope.bundles)):
        return BROKEN
    elif part is None:
        cause = f"unknown wire '{text}'. {suggest(name, [*scope.graph.inputs, *scope.parts])}"
    elif not isinstance(part, Node | Scope):
        return BROKEN
    elif not part.outputs:
        cause = f"'{name}' has no output."
    elif dot and port not in part.outputs:
        cause = f"'{name}' has no output port '{port}'. {suggest(port, part.outputs)}"
    elif dot and part.bypassed and port != next(iter(part.outputs)):
        cause = f"'{name}' is bypassed, so only its first output carries anything."
    else:
        return part.wire(port or next(iter(part.outputs)))
    netlist.problems.append(written.problem(f"{owner}: {cause}"))
    return BROKEN
