"""Opens every subgraph of a description and settles each parameter."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..model.block import Block
from ..model.errors import GraphError, InputError, SettingError, suggest
from ..model.params import REQUIRED, Duration, Flag, Number, Param, Rate, Spliced, show
from ..model.units import SECONDS, parse_quantity
from ..model.wires import EITHER, SIGNAL
from . import bundles, channel_files, library
from .description import BlockEntry, Description, Written, describe, stray_key_hint
from .netlist import Expectation, Netlist, Node, Part, Scope
from .wiring import connect, settle_aliases
from .yaml_tree import read_text

MAX_BLOCKS = 10_000
MAX_NESTING = 20

DELAY = Duration("The block's own delay, in place of the one it declares.")
BYPASS = Flag("Pass the first input straight to the first output.", False)
_REFERENCE = re.compile(r"\$\w+(?:-[^\W\d]\w*)*")
_SPEED = Number("", above=0, most=1000)
_RATE = Rate("")


def flatten(
    graph: Description,
    path: Path | None,
    overrides: Mapping[str, Written],
    known: Mapping[str, Description],
) -> Netlist:
    """`overrides` has values by dotted name. `known` has subgraphs that need not be read."""
    place = Written(None, graph.file, 1)
    top = Scope("", BlockEntry(place, place), graph=graph)
    flattener = _Flattener(Netlist(top, subgraphs=dict(known)), overrides)
    top.settings = flattener.overrides.pop("", {})
    flattener.netlist.files += [path.resolve()] if path else []
    flattener.netlist.problems += graph.problems
    flattener.open(top, list(flattener.netlist.files))
    flattener.report_unused_overrides()
    settle_aliases(flattener.netlist)
    channel_files.keep_files_apart(flattener.netlist.nodes.values())
    return flattener.netlist


class _Flattener:
    def __init__(self, netlist: Netlist, overrides: Mapping[str, Written]) -> None:
        self.netlist = netlist
        self.blocks = library.blocks()
        self.opened: set[str] = set()
        self.resolved = functools.cache(Path.resolve)  # a file may be used thousands of times
        # A channel's copy also takes what is set for the block as written. The most exact is last.
        self.known_as: dict[str, list[str]] = {}
        self.overrides: dict[str, dict[str, Written]] = {}
        for name, written in overrides.items():
            path, _, param = name.rpartition(".")
            self.overrides.setdefault(path, {})[param] = written

    def report(self, place: Written, cause: str) -> None:
        self.netlist.problems.append(place.problem(cause))

    def open(self, scope: Scope, including: list[Path]) -> None:
        graph = scope.graph
        defaults = {name: entry.default for name, entry in graph.params.items()}
        self.check_names(scope, {name: written.value for name, written in defaults.items()})
        values = defaults | scope.settings
        for name in defaults.keys() & scope.settings.keys():
            # In a formula, nothing further on would notice that a time has lost its unit.
            usual, given = (parse_quantity(v[name].value) for v in (defaults, scope.settings))
            if usual and usual.unit in SECONDS and given and given.value and not given.unit:
                self.report(values[name], f"{name} needs a unit, as in {defaults[name].value}.")
                values[name] = replace(values[name], value=REQUIRED)
            elif str(defaults[name].value).endswith("%") and given and given.value > 10:
                cause = f"{name} is {given.value * 100:g} %. Is {given.value:g} % meant?"
                self.netlist.problems.append(values[name].problem(cause, warning=True))
        if graph.speed and (speed := self.parse(_SPEED, "speed", self.fill(graph.speed, values))):
            scope.speed *= speed
        for name, wanted in graph.inputs.items():
            rate, least = (
                self.parse(_RATE, "rate", self.fill(written, values)) if written else None
                for written in (wanted.rate, wanted.min_rate)
            )
            self.netlist.expectations.append(
                Expectation(
                    scope.inside(name),
                    f"{scope.title}.{name}" if scope.path else name,
                    scope.entry.place if scope.path else wanted.place,
                    wanted.kind,
                    _RATE.at_speed(rate, scope.speed) if rate else None,
                    _RATE.at_speed(least, scope.speed) if least else None,
                    wanted.fields,
                )
            )
        self.add_parts(scope, values, including)
        connect(scope, self.netlist)

    def add_parts(self, scope: Scope, values: Mapping[str, Written], including: list[Path]) -> None:
        written, nodes = scope.graph.blocks, self.netlist.nodes
        blocks = {
            name: self.block(self.fill(entry.use, values))
            for name, entry in written.items()
            if entry.use
        }
        # Sources come first, since their channels decide how often other blocks are repeated.
        sources = scope.parts = {
            name: self.part(scope, name, written[name], values, including)
            for name, block in blocks.items()
            if block and not (block.inputs or written[name].wiring)
        }
        triggers = {
            name: wire
            for name, block in blocks.items()
            if (trigger := self.setting(scope, name, "trigger", values))
            if (wire := channel_files.trigger_wire(block, written[name], trigger.value))
        }
        entries = bundles.spread(scope, self.netlist, blocks, triggers)
        scope.parts = {}
        for name, entry in entries.items():
            part = sources.get(name) or self.part(scope, name, entry, values, including)
            scope.parts[name] = part
            if isinstance(part, Node) and not part.bypassed:
                nodes[part.path] = part

    def setting(
        self, scope: Scope, name: str, param: str, values: Mapping[str, Written]
    ) -> Written | None:
        """A parameter of a block that has not yet been made."""
        written = scope.graph.blocks[name].settings.get(param)
        return self.overrides.get(scope.inside(name), {}).get(param) or (
            written and self.fill(written, values)
        )

    def block(self, use: Written) -> type[Block] | None:
        # By where the name is written: a user can hand a shipped graph a block of their own.
        blocks = library.own_blocks() if library.is_shipped(use.folder) else self.blocks
        return None if use.value is REQUIRED else blocks.get(show(use.value))

    def part(
        self,
        scope: Scope,
        name: str,
        entry: BlockEntry,
        values: Mapping[str, Written],
        including: list[Path],
    ) -> Part:
        path = scope.inside(name)
        outer = [f"{each}." for each in self.known_as[scope.path]] if scope.path else [""]
        own = [entry.copy_of, name] if entry.copy_of else [name]
        title, *_ = self.known_as[path] = [start + end for start in outer for end in own]
        if len(self.known_as) > MAX_BLOCKS:
            cause = f"with its subgraphs opened, the graph has over {MAX_BLOCKS:,} blocks."
            raise GraphError([entry.place.problem(cause)])
        settings = {key: self.fill(written, values) for key, written in entry.settings.items()}
        for each in self.known_as[path]:
            settings |= self.overrides.get(each, {})
        bypass = settings.pop("bypass", None)
        bypassed = bool(bypass and self.parse(BYPASS, f"block '{title}': bypass", bypass))
        if entry.use is None or (use := self.fill(entry.use, values)).value is REQUIRED:
            return Part(path, entry)
        use = replace(use, value=show(use.value))
        entry = replace(entry, use=use)
        if block := self.block(use):
            speed = scope.speed if block.inputs else 1.0  # a source's rate is a fact, not a tuning
            node = Node(path, entry, settings, bypassed=bypassed, block=block, speed=speed)
            node.written_path, node.channel = title, entry.channel or scope.channel
            self.settle(node)
            return node
        file = self.find_graph(title, use, including)
        if file is None or (graph := self.describe(file, use)) is None:
            return Part(path, entry)
        outputs = dict.fromkeys(graph.outputs, EITHER)
        inner = Scope(path, entry, settings, {}, outputs, bypassed, graph=graph, speed=scope.speed)
        inner.written_path, inner.channel = title, entry.channel or scope.channel
        if not bypassed:
            self.open(inner, [*including, self.resolved(file)])
        return inner

    def settle(self, node: Node) -> None:
        params = node.block.params
        defaults = {name: param.default for name, param in params.items()}
        known = len(self.netlist.problems)
        self.check_names(node, defaults | {"delay": None})
        for name, param in (params | {"delay": DELAY}).items():
            if written := node.settings.get(name):
                node.parsed[name] = self.parse(param, f"block '{node.title}': {name}", written)
                node.broken |= written.value is REQUIRED
            elif param.default is not REQUIRED:
                default = replace(node.entry.place, value=param.default)
                node.parsed[name] = self.parse(param, f"the default of {name}", default)
        node.broken |= len(self.netlist.problems) > known
        written_values = defaults | {name: w.value for name, w in node.settings.items()}
        node.outputs = dict(node.block.output_ports(written_values))
        if channel_files.mixes_marks(node):
            cause = "such a file holds the marks of one channel. Write .npz or .jsonl."
            self.netlist.problems.append(node.problem(cause, "path"))
        if bundles.reads_all(node) and (channels := bundles.listed_channels(node)):
            node.outputs = {f"ch{n}": SIGNAL for n in range(len(channels))}

    def check_names(self, part: Part, defaults: Mapping[str, Any]) -> None:
        owner = f"block '{part.title}'" if part.path else "the graph"
        for name, written in part.settings.items():
            if name not in defaults:
                hint = suggest(name, defaults) + stray_key_hint(written.value)
                self.report(written, f"{owner} has no parameter '{name}'. {hint}")
        for name, default in defaults.items():
            if default is REQUIRED and name not in part.settings:
                self.report(part.entry.place, f"{owner} needs the parameter '{name}'.")

    def parse(self, param: Param[Any], name: str, written: Written) -> Any:
        try:
            return None if written.value is REQUIRED else param.parse(written.value)
        except SettingError as error:
            self.report(written, f"{name} {error}")
            return None

    def fill(self, written: Written, values: Mapping[str, Written]) -> Written:
        """Replace `$name`. The value keeps its own place, since a mistake in it is mended there.

        REQUIRED stands for a value that is missing for a reason already reported.
        """
        value = written.value
        if isinstance(value, list):
            items = [self.fill(replace(written, value=item), values).value for item in value]
            missing = any(item is REQUIRED for item in items)
            return replace(written, value=REQUIRED if missing else items)
        if isinstance(value, dict):
            listed = self.fill(replace(written, value=list(value.values())), values).value
            filled = listed if listed is REQUIRED else dict(zip(value, listed, strict=True))
            return replace(written, value=filled)
        if not isinstance(value, str) or "$" not in value:
            return written
        if not _REFERENCE.fullmatch(value):
            return replace(written, value=_spliced(value, values))
        if value[1:] not in values:
            nearest = suggest(value, [f"${name}" for name in values])
            self.report(written, f"'{value}' is not among the graph's params. {nearest}")
            return replace(written, value=REQUIRED)
        return values[value[1:]]

    def find_graph(self, path: str, use: Written, including: list[Path]) -> Path | None:
        shipped = library.shipped_graphs()
        if library.is_path(use.value):
            file = use.folder / str(use.value).replace("\\", "/")
        elif use.value in shipped:
            file = shipped[use.value]
        else:
            nearest = suggest(use.value, [*self.blocks, *shipped])
            if file_meant := library.with_extension(use.value, use.folder):
                nearest = f"Did you mean '{file_meant}'? A file needs its extension."
            elif not nearest.endswith("?"):
                nearest = "'flowgraph list' shows all; a block of your own needs --plugin FILE.py."
            self.report(use, f"block '{path}': unknown block or graph '{use.value}'. {nearest}")
            return None
        if self.resolved(file) in including:
            chain = [*including[including.index(self.resolved(file)) :], file]
            self.report(use, f"the graph includes itself: {' -> '.join(f.name for f in chain)}.")
            return None
        if len(including) > MAX_NESTING:
            cause = f"subgraphs are nested deeper than the limit of {MAX_NESTING} levels."
            raise GraphError([use.problem(cause)])
        return file

    def describe(self, file: Path, use: Written) -> Description | None:
        # Written alike on every system, since a worker on Linux may run a graph from Windows.
        key, subgraphs = file.as_posix(), self.netlist.subgraphs
        if key not in self.opened:
            self.opened.add(key)
            self.netlist.files.append(self.resolved(file))
            try:
                if key not in subgraphs:
                    subgraphs[key] = describe(read_text(file), _shown(file), file.parent)
                self.netlist.problems += subgraphs[key].problems
            except GraphError as error:
                self.netlist.problems += error.problems
            except InputError as error:
                self.report(use, str(error))
        return subgraphs.get(key)

    def report_unused_overrides(self) -> None:
        known = dict.fromkeys(name for names in self.known_as.values() for name in names)
        for path, settings in self.overrides.items():
            for written in () if path in known else settings.values():
                self.report(written, f"there is no block '{path}'. {suggest(path, known)}")


def _spliced(text: str, values: Mapping[str, Written]) -> object:
    """Replace `$name` within a longer text, such as a formula. Any other `$` may be in a path."""
    used = {ref: values[ref[1:]].value for ref in _REFERENCE.findall(text) if ref[1:] in values}
    if any(value is REQUIRED for value in used.values()):
        return REQUIRED

    def splice(form: str) -> str:
        forms = {ref: form.format(show(value)) for ref, value in used.items()}
        return _REFERENCE.sub(lambda match: forms.get(match[0], match[0]), text)

    result = Spliced(splice("{}"))
    result.grouped = splice("({})")
    return result


def _shown(file: Path) -> str:
    here = Path.cwd()
    return str(file.relative_to(here) if file.is_relative_to(here) else file)
