"""Makes each block, and works out the rate, delay, unit and fields of every wire."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..loading.flatten import DELAY
from ..loading.netlist import ABSENT, Expectation, Netlist, Node
from ..model.block import MANY, Aligning, Block, Sink, Source, TimedSink
from ..model.errors import AboveNyquist, FlowgraphError, Problem, SettingError
from ..model.holding import Holding
from ..model.params import Context
from ..model.units import show_rate
from ..model.wires import EITHER, EventType, Kind, SignalType, WireType
from . import timing
from .order import Loop, running_order


@dataclass
class Plan:
    netlist: Netlist
    order: list[Node | Loop] = field(default_factory=list)
    blocks: dict[str, Block] = field(default_factory=dict)  # by path; set and planned
    types: dict[str, WireType] = field(default_factory=dict)  # by driver
    absent: set[str] = field(default_factory=lambda: {ABSENT})
    problems: list[Problem] = field(default_factory=list)
    lags: dict[str, dict[str, int]] = field(default_factory=dict)  # for `align`, by path and port
    rate_too_low: bool = False

    @property
    def mistakes(self) -> list[Problem]:
        return [problem for problem in self.problems if not problem.warning]

    def type_of(self, wire: str) -> WireType | None:
        """None if the wire carries nothing, for want of an optional input."""
        return self.types.get(self.netlist.driver(wire))

    def reads(self, node: Node) -> dict[str, str]:
        """The driver at each port of a block, or ABSENT at an optional port that has none."""
        drivers = {port: self.netlist.driver(wire) for port, wire in node.inputs.items()}
        if MANY in node.block.inputs:
            return {port: wire for port, wire in drivers.items() if wire not in self.absent}
        return {port: ABSENT if wire in self.absent else wire for port, wire in drivers.items()}

    def way_of(self, *drivers: str) -> Iterator[Node]:
        """The blocks that the first events among these came through, the last one first."""
        while events := [w for w in drivers if isinstance(self.types.get(w), EventType)]:
            path, is_output, _ = events[0].partition(":")
            if not is_output:
                return
            yield (node := self.netlist.nodes[path])
            drivers = tuple(self.reads(node).values())

    def period_of(self, *drivers: str) -> float:
        """The time between events, if the block that made them states a `row_period`; else 0."""
        blocks = (self.blocks[node.path] for node in self.way_of(*drivers))
        return next((block.row_period for block in blocks if hasattr(block, "row_period")), 0.0)


# Given a source that has its settings, returns the one to plan with: it, opened, or one in use.
Opener = Callable[[Node, Source], Source]


def make_plan(
    netlist: Netlist, given: Mapping[str, WireType], opener: Opener | None = None
) -> Plan:
    """`given` has the types of the graph's inputs. All mistakes are collected in `problems`."""
    types = {name: timing.at_source(wire, wire.rate) for name, wire in given.items()}
    plan = Plan(netlist, types=types, problems=list(netlist.problems))
    plan.absent.update(netlist.top.graph.inputs.keys() - given.keys())
    planner = _Planner(plan, opener)
    for item in running_order(netlist, plan.problems):
        if planner.loop(item) if isinstance(item, Loop) else planner.node(item):
            plan.order.append(item)
    for expectation in netlist.expectations:
        planner.expect(expectation)
    planner.check_files()
    planner.check_channels()
    planner.check_seeds()
    return plan


def file_key(path: Path) -> str:
    """The same for two names of one file. Windows and macOS ignore the case of letters."""
    return str(path.resolve()).lower()


def settings_of(block: Block) -> dict[str, Any]:
    return {name: getattr(block, name) for name in block.params}


class _Planner:
    def __init__(self, plan: Plan, opener: Opener | None) -> None:
        self.plan, self.opener = plan, opener
        self.report = plan.problems.append
        self.input_name = plan.netlist.input_name()

    def node(self, node: Node, pace: SignalType | None = None) -> bool:
        """Returns whether the block will run. `pace` is that of its loop, if it is in one."""
        plan = self.plan
        reads = plan.reads(node)
        needed = [wire for port, wire in reads.items() if port not in node.block.optional]
        if ABSENT in needed or (node.inputs and not reads):
            plan.absent.update(map(node.wire, node.outputs))
            return False
        wired = {port: plan.types.get(wire) for port, wire in reads.items()}
        known = all(wire == ABSENT or wire in plan.types for wire in reads.values())
        ready = self.kinds_fit(node, reads) and known and not node.broken
        if ready and self.make(node, wired, pace):
            return True
        # Guess the output's type, so that mistakes further on are found in the same pass.
        first = next(iter(wired.values()), None)
        if isinstance(first, SignalType) and not node.block.changes_rate:
            signals = [port for port, kind in node.outputs.items() if kind is not Kind.EVENTS]
            plan.types.update({node.wire(port): first.in_unit("") for port in signals})
        return False

    def kinds_fit(self, node: Node, reads: Mapping[str, str]) -> bool:
        fit = True
        for port, wire in reads.items():
            wanted, found = node.block.inputs.get(port) or node.block.inputs[MANY], self.kind(wire)
            if EITHER not in (wanted, found) and wanted is not found:
                driver = self.plan.netlist.title_of(node, port)
                cause = f"input '{port}' takes {wanted.value}, but '{driver}' is {found.value}."
                hint = " Put to_signal between them." * (found is Kind.EVENTS)
                self.report(node.problem(cause + hint))
                fit = False
        return fit

    def kind(self, wire: str) -> Kind:
        if wire in self.plan.types:
            return self.plan.types[wire].kind
        path, _, port = wire.partition(":")
        feeder = self.plan.netlist.nodes.get(path)
        return feeder.outputs.get(port, EITHER) if feeder else EITHER

    def make(self, node: Node, wired: dict[str, WireType | None], pace: SignalType | None) -> bool:
        block = node.block()
        block.wired, block.warnings = wired, []
        if isinstance(block, Holding):
            block.input_period = self.plan.period_of(*self.plan.reads(node).values())
            block.stated = set(node.settings)
        present = [wire for wire in wired.values() if wire is not None]
        signals = [wire for wire in present if isinstance(wire, SignalType)]
        if present:
            block.input_rate = present[0].rate
        values = self.resolve(node, block, present)
        if values is None:
            return False
        delay = values.pop("delay", None)
        vars(block).update(values)
        if isinstance(block, Source) and self.opener:
            block = self.opener(node, block)
        try:
            if block.lockstep and len(signals) > 1:
                self.line_up(node, block, in_loop=pace is not None)
                present = [wire for wire in wired.values() if wire is not None]
                signals = [wire for wire in present if isinstance(wire, SignalType)]
            elif isinstance(block, Sink) and block.writes_rows() and "align" not in node.settings:
                named = node.by_wire_name({p: w for p, w in wired.items() if w in signals})
                if pairs := timing.mismatches(named):
                    block.warnings.append(f"in each row, {pairs}. Add align: true to line them up.")
            outputs = _output_types(node, block.plan(*wired.values()))
            outputs = tuple(
                timing.traced(block, wire, present)
                if present
                else timing.at_source(wire, outputs[0].rate)
                for wire in outputs
            )
            if delay is not None:
                outputs = _with_delay(outputs, delay + (signals[0].delay if signals else 0.0))
            elif pace:
                outputs = tuple(_at_pace(wire, pace) for wire in outputs)
        except FlowgraphError as error:
            self.report(node.problem(str(error), getattr(error, "param", None)))
            self.plan.rate_too_low |= isinstance(error, AboveNyquist)
            return False
        except Exception as error:  # a fault in someone's own block
            self.report(node.problem(f"its plan() failed: {type(error).__name__}: {error}"))
            return False
        for warning in block.warnings:
            self.report(node.problem(warning, warning=True))
        self.plan.blocks[node.path] = block
        self.plan.types.update(zip(map(node.wire, node.outputs), outputs, strict=True))
        return True

    def line_up(self, node: Node, block: Block, in_loop: bool) -> None:
        signals = {p: wire for p, wire in block.wired.items() if isinstance(wire, SignalType)}
        if len({signal.rate for signal in signals.values()}) > 1:
            rates = " and ".join(show_rate(signal.rate) for signal in signals.values())
            raise SettingError(f"its inputs have different rates: {rates}. Resample one of them.")
        can_align = isinstance(block, Aligning)
        if isinstance(block, Aligning) and block.align:
            if in_loop:
                raise SettingError("a delay cannot be made up for inside a loop.", "align")
            lags = self.plan.lags[node.path] = timing.lags(signals)
            block.samples(max(lags.values()) / block.input_rate)  # raises if it is too long
            block.wired.update({port: signals[port].held(lag) for port, lag in lags.items()})
            return
        is_meant = in_loop or (can_align and "align" in node.settings)
        if not is_meant and (pairs := timing.mismatches(node.by_wire_name(signals))):
            remedy = "Add align: true to" if can_align else "A delay block can"
            block.warnings.append(f"{pairs}, and it works sample by sample. {remedy} line them up.")

    def check_files(self) -> None:
        writers: dict[str, str] = {}
        for path, node in self.plan.netlist.nodes.items():
            block = self.plan.blocks.get(path)
            for file in block.files_written() if isinstance(block, Sink) else ():
                if (other := writers.setdefault(file_key(file), path)) != path:
                    cause = f"it writes {file.name}, and so does '{other}'. Give each its own file."
                    self.report(node.problem(cause, "path"))

    def check_channels(self) -> None:
        drivers: dict[str, str] = {}
        for path, node in self.plan.netlist.nodes.items():
            block = self.plan.blocks.get(path)
            for channel in block.channels_driven() if isinstance(block, TimedSink) else ():
                if (other := drivers.setdefault(channel.lower(), path)) != path:
                    self.report(node.problem(f"it drives {channel}, and so does '{other}'."))

    def check_seeds(self) -> None:
        """Equal noise is meant only where each of the two blocks has its seed written."""
        firsts: dict[int, Node] = {}
        for path, node in self.plan.netlist.nodes.items():
            seed = getattr(self.plan.blocks.get(path), "noise_seed", None)
            if seed is None or (other := firsts.setdefault(seed, node)) is node:
                continue
            own, others = node.settings.get("seed"), other.settings.get("seed")
            if not (own and others) or (own == others and node.entry.place == other.entry.place):
                cause = f"it gives the same noise as '{other.path}'. Give each its own seed."
                self.report(node.problem(cause, warning=True))

    def resolve(self, node: Node, block: Block, inputs: list[WireType]) -> dict[str, Any] | None:
        rate = inputs[0].rate if inputs else None
        unit = next((wire.unit for wire in inputs if isinstance(wire, SignalType)), "")
        events = next((wire for wire in inputs if isinstance(wire, EventType)), None)
        setting = partial(self.plan.netlist.setting, scope=node.path.rpartition(".")[0])
        values = {}
        for name, parsed in node.parsed.items():
            folder = node.settings.get(name, node.entry.place).folder
            warn = block.warnings.append
            context = Context(
                rate, unit, events, node.speed, folder, warn, setting, self.input_name
            )
            try:
                values[name] = node.block.params.get(name, DELAY).resolve(parsed, context)
            except SettingError as error:
                self.report(node.problem(f"{name} {error}", name))
                self.plan.rate_too_low |= isinstance(error, AboveNyquist)
        return values if len(values) == len(node.parsed) else None

    def loop(self, loop: Loop) -> bool:
        plan = self.plan
        entering = loop.entering(plan.netlist)
        present = [wire for wire in entering if wire not in plan.absent]
        if not entering:
            self.report(loop.registers[0].problem("no signal enters its loop to set the pace."))
        elif not present:
            plan.absent.update(node.wire(port) for node in loop.nodes for port in node.outputs)
        if not present or any(wire not in plan.types for wire in present):
            return False
        signals = [t for wire in present if isinstance(t := plan.types[wire], SignalType)]
        # Delay has no meaning around a cycle, so all in it counts as current.
        pace = SignalType(
            max(plan.types[wire].rate for wire in present),
            min((signal.delay for signal in signals), default=0.0),
            clock=max(plan.types[wire].clock for wire in present),
            wait=max((signal.wait for signal in signals), default=0.0),
            arrears=max((signal.arrears for signal in signals), default=0.0),
            slack=min((signal.slack for signal in signals), default=0.0),
            burst=max((signal.burst for signal in signals), default=1),
        )
        fed_back = {node.wire(port): pace for node in loop.registers for port in node.outputs}
        plan.types.update(fed_back)
        planned = [self.node(node, pace) for node in (*loop.body, *loop.registers)]
        plan.types.update(fed_back)
        if misfit := loop.misfit(plan.type_of, pace.rate):
            self.report(misfit)
        return all(planned) and not misfit

    def expect(self, expected: Expectation) -> None:
        found = self.plan.type_of(expected.wire)
        if found is None:
            return
        if expected.min_rate and found.rate < expected.min_rate:
            cause = (
                f"input '{expected.title}' is at {show_rate(found.rate)}, and under "
                f"{show_rate(expected.min_rate)} the results cannot be trusted. Is the rate right?"
            )
            self.report(expected.place.problem(cause, warning=True))
        if found.kind is not expected.kind:
            cause = f"takes {expected.kind.value}, but gets {found.kind.value}."
        elif expected.rate and abs(found.rate / expected.rate - 1) > 1e-9:
            cause = (
                f"needs a rate of {show_rate(expected.rate)}, but gets {show_rate(found.rate)}. "
                "Put a resample block ahead of it."
            )
        elif lacking := set(expected.fields) - set(getattr(found, "fields", ())):
            cause = f"needs events with the field '{min(lacking)}'."
        else:
            return
        self.report(expected.place.problem(f"input '{expected.title}' {cause}"))


def _at_pace(wire: WireType, pace: SignalType) -> WireType:
    return replace(pace, rate=wire.rate, unit=wire.unit) if isinstance(wire, SignalType) else wire


def _output_types(node: Node, planned: WireType | tuple[WireType, ...]) -> tuple[WireType, ...]:
    types = planned if isinstance(planned, tuple) else (planned,)
    if len(types) != len(node.outputs) or not all(
        isinstance(wire, WireType) and kind in (wire.kind, EITHER)
        for wire, kind in zip(types, node.outputs.values(), strict=True)
    ):
        raise SettingError(
            "its plan() must return a type for each output: for events, something like "
            "EventType(x.rate, {'height': x.unit}), and for a signal, like x.delayed(3)."
        )
    return types


def _with_delay(outputs: tuple[WireType, ...], delay: float) -> tuple[WireType, ...]:
    if not any(isinstance(wire, SignalType) for wire in outputs):
        raise SettingError("only a block that gives a signal has a delay to set.", "delay")
    return tuple(replace(w, delay=delay) if isinstance(w, SignalType) else w for w in outputs)
