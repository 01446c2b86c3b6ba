"""Writes the small kernels that connect a block to its wires.

They are made from the structure of a graph alone, so a changed value compiles nothing.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..compiling.sources import Source, written
from ..model.block import MANY, Block
from ..model.state import State
from ..model.tapes import Rows, Tape, Trail
from .kernels import Backlog


@dataclass
class Stage:
    """A kernel and the objects that it is called with. `path` names the block that it is for."""

    path: str
    kernel: Any
    parts: Sequence[Any]
    checked: bool = False  # it holds someone else's kernels, whose indices are not trusted


def is_compiled(block: Block) -> bool:
    has_process = type(block).process is not Block.process or "process" in vars(block)
    return not has_process and callable(getattr(block, "step", None))


def is_ours(block: Block) -> bool:
    return type(block).__module__.startswith("flowgraph.")


def _kernel(name: str, parts: Sequence[str], lines: Sequence[str], **names: Any) -> Source:
    body = "".join(f"    {line}\n" for line in lines)
    return written(f"def {name}({', '.join(parts)}):\n{body}", math=math, **names)


def _numbered(prefix: str, items: Sequence[Any]) -> dict[str, Any]:
    return {f"{prefix}{n}": item for n, item in enumerate(items, 1) if item is not None}


def _each(form: str, names: Any, joint: str = " and ") -> str:
    return joint.join(form.format(name) for name in names)


def block_stage(
    path: str,
    block: Block,
    reads: Sequence[Tape | None],
    writes: Sequence[Tape],
    dues: Sequence[State | None],
    in_loop: bool,
) -> Stage:
    """`dues` has, for each input that gets only part of the padding, how many `seconds`."""
    ins, outs, limits = _numbered("in", reads), _numbered("out", writes), _numbered("due", dues)
    event_ins = [name for name, wire in ins.items() if isinstance(wire, Rows)]
    event_outs = [name for name, wire in outs.items() if isinstance(wire, Rows)]
    lines = [f"{name}.clear()" for name in outs]
    lines += [] if in_loop else ["if out1._ended:", "    return"]

    inputs, signals = [], []
    for n, wire in enumerate(reads, 1):
        if isinstance(wire, Trail):
            view = f"until(block.end + due{n}.seconds)" if dues[n - 1] else "view()"
            lines.append(f"x{n} = in{n}.{view}")
            signals.append(f"x{n}")
        inputs.append(f"x{n}" if isinstance(wire, Trail) else "None" if wire is None else f"in{n}")
    if MANY in block.inputs:
        inputs = event_ins + [f"[{', '.join(signals)}]"] * bool(signals)
    if event_ins:
        horizon = (
            f"min({_each('{}.horizon', event_ins, ', ')})"
            if event_ins[1:]
            else f"{event_ins[0]}.horizon"
        )
        lines += [f"{name}.horizon = {horizon}" for name in event_outs]

    keeps_pace = signals and block.lockstep and not block.changes_rate
    filled = [name for name in outs if keeps_pace and name not in event_outs]
    work = [f"y_{name} = {name}.more(len({signals[0]}))" for name in filled]
    outputs = [f"y_{name}" if name in filled else name for name in outs]
    work.append(f"block.step({', '.join(inputs + outputs)})")
    if event_ins:
        lines += work
    else:
        lines += [f"if {_each('len({})', signals, ' or ')}:", *(f"    {line}" for line in work)]

    if not in_loop:
        free = (f"not {name}._stalled" for name in outs if name not in filled)
        done = " and ".join([*(f"{name}._ended" for name in ins), *free])
        if callable(getattr(block, "flush", None)):
            lines += [f"if {done}:", f"    block.flush({', '.join(outs)})"]
        lines += [f"if {done}:", *(f"    {name}._ended = True" for name in outs)]
        lines += [f"    {name}.horizon = math.inf" for name in event_outs]
    parts = {"block": block} | ins | limits | outs
    return Stage(path, _kernel("run", list(parts), lines), list(parts.values()), not is_ours(block))


def arrival(path: str, backlog: Backlog, reads: Sequence[Tape], writes: Sequence[Tape]) -> Stage:
    """Puts the inputs in the backlog, and empties the wires that are to be filled from it."""
    ins, outs = _numbered("in", reads), _numbered("out", writes)
    lines = [f"backlog.take([{_each('{}.view()', ins, ', ')}])"]
    for name in outs:
        lines += [f"{name}.clear()", f"{name}._ended = {_each('{}._ended', ins)}"]
    parts = {"backlog": backlog} | ins | outs
    return Stage(path, _kernel("arrive", list(parts), lines), list(parts.values()))


def departure(path: str, backlog: Backlog, writes: Sequence[Tape]) -> Stage:
    """Moves as many samples as all signals have from the backlog to the wires. Returns how many."""
    outs = _numbered("out", writes)
    lines = [f"backlog.give({n}, count, {name})" for n, name in enumerate(outs)]
    kernel = _kernel(
        "line_up", ["backlog", *outs], ["count = backlog.ready()", *lines, "return count"]
    )
    return Stage(path, kernel, [backlog, *writes])


def loop_stage(path: str, test: Stage, body: Sequence[Stage]) -> Stage:
    """One stage for: while the first returns a count, do the others."""
    parts: dict[int, tuple[str, Any]] = {}
    for part in (part for stage in (test, *body) for part in stage.parts):
        role = (
            "wire" if isinstance(part, Tape) else "block" if isinstance(part, Block) else "backlog"
        )
        parts.setdefault(id(part), (f"{role}{len(parts)}", part))
    kernels = {f"stage{n}": stage.kernel for n, stage in enumerate((test, *body))}
    first, *rest = (
        f"{name}({', '.join(parts[id(part)][0] for part in stage.parts)})"
        for name, stage in zip(kernels, (test, *body), strict=True)
    )
    names, objects = zip(*parts.values(), strict=True)
    kernel = _kernel(
        "go_round", names, [f"while {first}:", *(f"    {call}" for call in rest)], **kernels
    )
    return Stage(path, kernel, objects, any(stage.checked for stage in body))
