"""What `flowgraph export` and `Graph.export` do."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..formats.targets import refusing, write_whole
from ..model.block import Sink, Source
from ..model.errors import GraphError, InputError
from ..model.units import show_rate
from ..planning.blueprint import Blueprint
from ..planning.plan import make_plan
from .c_names import SYSTEM_HEADERS, Names, changed_names, interface_names
from .program import Program
from .sizes import show_span, size_notes
from .whole import Whole

_MARK = "/* Made by flowgraph export, which replaces it only while it is unchanged. Check: {} */\n"


@dataclass(frozen=True)
class Summary:
    """`str()` gives it as text. Sizes are in bytes, on a 32-bit processor."""

    name: str
    files: list[Path]
    state_bytes: int
    block_bytes: dict[str, int]  # the largest first
    delays: dict[str, float]  # for each output, the longest time until it is reported, in seconds
    notes: list[str]

    def __str__(self) -> str:
        largest = ", ".join(f"{name} {size:,}" for name, size in list(self.block_bytes.items())[:4])
        delays = ", ".join(f"{name} {show_span(delay)}" for name, delay in self.delays.items())
        struct = interface_names(self.name)["t"]
        lines = [
            f"Wrote {', '.join(map(str, self.files))}.",
            f"State: {self.state_bytes:,} bytes in {struct}, on a 32-bit processor.",
            f"Largest blocks: {largest}.",
            f"Longest reporting delay: {delays}.",
        ]
        return "\n".join([*self.notes, *lines])


def program_of(
    graph: Blueprint, rate: float | None, unit: str, inputs: Sequence[str] | None, name: str | None
) -> tuple[Program, list[str]]:
    """The program, and all that the user should be told of it."""
    given = graph.given(rate, unit, inputs)
    graph.require_inputs(given)
    plan = make_plan(graph.netlist, given)
    if plan.mistakes:
        raise GraphError(plan.mistakes)
    c_name = Names("main", "fg", "table").new(name or graph.name.lower()).rstrip("_")
    if name is not None and c_name != name:
        raise InputError(f"'{name}' cannot be a name in C. Use letters, digits and _: {c_name}.")
    whole = Whole(plan, given)
    whole.check()
    notes = [str(problem) for problem in dict.fromkeys(plan.problems)]
    sinks = [path for path in whole.left_out if isinstance(plan.blocks[path], Sink)]
    idle = [path for path in whole.left_out if path not in sinks]
    notes += [f"Panel, file and output blocks are left out: {', '.join(sinks)}."] * bool(sinks)
    notes += [f"These feed no output, and are left out: {', '.join(idle)}."] * bool(idle)
    for path, block in whole.plan.blocks.items():
        if isinstance(block, Source) and f"{path}:out" not in whole.makers:
            has_events = f"{path}:out" in whole.inputs and f"{path}:out" not in whole.signals
            task = "add its events, and push" if has_events else "push its samples,"
            notes.append(f"The source '{path}' is left out: {task} at {show_rate(whole.rate)}.")
    program = Program(whole, c_name, graph.description.about)
    sizes = size_notes(whole.plan, program.storage.total, program.storage.by_block)
    return program, notes + _name_notes(c_name) + sizes


def _name_notes(name: str) -> list[str]:
    notes = [
        f"The C library has {plain}, so ours is {own}. In a file that uses both, define "
        f"FLOWGRAPH_NO_PLAIN_NAMES ahead of {name}.h; or choose another --name."
        for plain, own in changed_names(name).items()
    ]
    if name.lower() in SYSTEM_HEADERS:
        notes.append(
            f"The C library has a {name}.h too. Keep this folder off the include path, or choose "
            "another --name."
        )
    return notes


def export(
    graph: Blueprint,
    folder: Path,
    rate: float | None,
    unit: str,
    inputs: Sequence[str] | None,
    name: str | None,
) -> Summary:
    program, notes = program_of(graph, rate, unit, inputs, name)
    files = {folder / file: text for file, text in program.files().items()}
    with refusing(folder):
        for path in [path for path in files if path.exists() and not _is_untouched(path)]:
            if path.name != "main.c":
                raise InputError(
                    f"Will not overwrite {path}, which is not as an export left it. Move it away, "
                    "or choose another folder or name."
                )
            notes.append(f"{path} is not as an export left it, so it is kept.")
            del files[path]
        folder.mkdir(parents=True, exist_ok=True)
    for path, text in files.items():
        write_whole(path, (_mark(text.encode()) + text).encode())
    storage = program.storage
    delays = {each.name: each.kind.latency for each in program.outputs}
    return Summary(program.name, list(files), storage.total, storage.by_block, delays, notes)


def _mark(content: bytes) -> str:
    return _MARK.format(hashlib.sha256(content).hexdigest()[:8])


def _is_untouched(path: Path) -> bool:
    first, _, rest = path.read_bytes().replace(b"\r\n", b"\n").partition(b"\n")
    return first + b"\n" == _mark(rest).encode()
