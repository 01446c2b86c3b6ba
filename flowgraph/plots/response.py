"""Measures what each stage does to a signal, by running test signals through the real blocks.

So it works for any block, and shows what runs, not what was meant.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..loading.netlist import Node
from ..model.block import Endpoint
from ..model.results import Floats
from ..model.wires import SignalType
from ..planning.order import Loop
from ..planning.plan import Plan
from ..running.machine import Machine

TOLERANCE = 1e-6  # of a linear stage's error, as a share of its output
SETTLED = 1e-4  # the share of an impulse response that may lie in its last quarter
LONGEST = 60.0  # seconds to wait for that, within the two counts below
FEWEST_SAMPLES, MOST_SAMPLES = 2**15, 2**21
MOST_PHASES = 12
FREQUENCIES = 2**13

NOT_LINEAR, NOT_STEADY = "is not linear", "changes with time"

Item = Node | Loop


@dataclass(frozen=True)
class Response:
    time: Floats  # since the impulse
    impulse: Floats
    frequency: Floats  # empty if the impulse response does not die away
    gain: NDArray[np.complex128]  # with `delay` taken out of its phase
    delay: float  # as the blocks declare it

    @property
    def bands(self) -> list[tuple[float, float]]:
        """The stretches of frequency within 3 dB of the largest gain."""
        size, hertz = np.abs(self.gain), self.frequency
        if not size.any():
            return []
        over = size - size.max() / math.sqrt(2)
        at = np.flatnonzero((over[:-1] > 0) != (over[1:] > 0))
        crossed = hertz[at] + hertz[1] * over[at] / (over[at] - over[at + 1])
        edges = np.concatenate((hertz[:1][over[:1] > 0], crossed, hertz[-1:][over[-1:] > 0]))
        return [(low, high) for low, high in edges.reshape(-1, 2).tolist()]


@dataclass
class Stage:
    name: str
    use: str
    fault: str = ""  # why it has no response
    alone: Response | None = None  # a stage with several inputs has none
    cumulative: Response | None = None
    origin: str = ""  # the wire at which `cumulative` starts


def measure(plan: Plan) -> list[Stage]:
    """One stage for each signal that a block, or a feedback loop, makes from signals."""
    stages: dict[str, Stage] = {}
    chains: dict[str, list[Item]] = {}  # for each wire, the linear items that lead to it
    for item in plan.order:
        system = _System(plan, [item])
        outputs = _outputs(plan, item)
        if not outputs or not system.inputs or not all(map(system.is_signal, system.inputs)):
            continue
        before = [earlier for wire in system.inputs for earlier in chains.get(wire, ())]
        chain = [other for other in plan.order if any(other is one for one in (*before, item))]
        for wire in outputs:
            node = plan.netlist.nodes[wire.partition(":")[0]]
            use = "feedback loop" if isinstance(item, Loop) else node.block.name
            stage = Stage(wire_title(plan, wire), use, system.fault(wire))
            stages[wire] = stage
            if not stage.fault:
                chains[wire] = chain
                whole = _System(plan, chain)
                stage.origin = wire_title(plan, whole.inputs[0])
                stage.cumulative = whole.response(wire)
                if len(system.inputs) == 1:
                    stage.alone = system.response(wire) if before else stage.cumulative
    as_written = (node.wire(port) for node in plan.netlist.nodes.values() for port in node.outputs)
    return [stages[wire] for wire in as_written if wire in stages]


def wire_title(plan: Plan, wire: str) -> str:
    path, _, port = wire.partition(":")
    return f"{path}.{port}" if port and len(plan.netlist.nodes[path].outputs) > 1 else path


def _nodes(item: Item) -> list[Node]:
    return item.nodes if isinstance(item, Loop) else [item]


def _outputs(plan: Plan, item: Item) -> list[str]:
    """Its signals; of a loop, those that are used outside it."""
    nodes = _nodes(item)
    if issubclass(nodes[0].block, Endpoint):
        return []
    wires = [node.wire(port) for node in nodes for port in node.outputs]
    if isinstance(item, Loop):
        netlist, inside = plan.netlist, {node.path for node in nodes}
        others = [node for path, node in netlist.nodes.items() if path not in inside]
        read = [*netlist.top.results.values(), *(w for n in others for w in n.inputs.values())]
        wires = [wire for wire in wires if wire in map(netlist.driver, read)]
    return [wire for wire in wires if isinstance(plan.types[wire], SignalType)]


class _System:
    """Some of a plan's blocks, fed at the wires that enter them."""

    def __init__(self, plan: Plan, items: list[Item]) -> None:
        nodes = [node for item in items for node in _nodes(item)]
        own = {node.wire(port) for node in nodes for port in node.outputs}
        read = (wire for node in nodes for wire in plan.reads(node).values())
        self.inputs = [w for w in dict.fromkeys(read) if w not in own and w not in plan.absent]
        blocks = {node.path: plan.blocks[node.path] for node in nodes}
        self.plan = replace(plan, order=items, blocks=blocks)

    def is_signal(self, wire: str) -> bool:
        return isinstance(self.plan.types[wire], SignalType)

    def signal(self, wire: str) -> SignalType:
        found = self.plan.types[wire]
        assert isinstance(found, SignalType)
        return found

    def run(self, inputs: list[Floats], output: str) -> Floats:
        """From a fresh start. Inputs that are not given are 0."""
        machine = Machine(self.plan, {wire: self.signal(wire) for wire in self.inputs}, None)
        seconds = len(inputs[0]) / machine.rate
        fed = {wire: np.zeros(self.signal(wire).count_until(seconds)) for wire in self.inputs}
        fed.update(zip(self.inputs, (x.copy() for x in inputs), strict=False))
        machine.load()
        machine.walk(fed)
        return machine.ports[output].view().copy()

    def change(self, inputs: list[Floats], output: str) -> Floats:
        """What the inputs add to the output at rest, so that an offset does not count."""
        with np.errstate(all="ignore"):
            return self.run(inputs, output) - self.run([np.zeros(len(inputs[0]))], output)

    def ratio(self, output: str) -> Fraction:
        """So many samples in for so many out."""
        rates = self.signal(self.inputs[0]).rate, self.signal(output).rate
        return (Fraction(rates[0]) / Fraction(rates[1])).limit_denominator(10**5)

    def delay(self, output: str) -> float:
        return self.signal(output).delay - self.signal(self.inputs[0]).delay

    def lead(self, output: str) -> int:
        """Samples of rest before a test signal. A resampler answers before it is asked."""
        changes_rate = any(block.changes_rate for block in self.plan.blocks.values())
        slowest = min(wire.rate for wire in self.plan.types.values())
        return math.ceil(80 * self.signal(self.inputs[0]).rate / slowest) if changes_rate else 1

    def fault(self, output: str) -> str:
        rate, ratio = self.signal(self.inputs[0]).rate, self.ratio(output)
        lead, chance = self.lead(output), np.random.default_rng(0)
        count = 2 * lead + 512 + math.ceil(2 * abs(self.delay(output)) * rate)

        def noise() -> list[Floats]:
            rates = [self.signal(wire).rate for wire in self.inputs]
            signals = [chance.normal(size=math.ceil(count * own / rate)) for own in rates]
            for x in signals:
                x[: math.ceil(lead * len(x) / count)] = 0
            return signals

        a, b = noise(), noise()
        ya, yb = self.change(a, output), self.change(b, output)
        for size in (1e-3, 1e4):  # to find a dead band, and a limit
            mixed = self.change([size * (x - 2 * y) for x, y in zip(a, b, strict=True)], output)
            if not _same(mixed, size * (ya - 2 * yb)):
                return NOT_LINEAR
        if ratio.numerator <= MOST_SAMPLES and len({len(x) for x in a}) == 1:
            steps = math.ceil(7 / ratio.numerator)
            later = self.change([np.pad(x, (steps * ratio.numerator, 0)) for x in a], output)
            later = later[steps * ratio.denominator :]
            if not _same(later[: len(ya)], ya[: len(later)]):
                return NOT_STEADY
        return ""

    def response(self, output: str) -> Response:
        """Where the rate changes, it depends on the impulse's place: it is the mean over those."""
        rate, rate_out = self.signal(self.inputs[0]).rate, self.signal(output).rate
        lead, delay = self.lead(output), self.delay(output)
        count = 6 * lead + 1024 + math.ceil(4 * abs(delay) * rate)
        most = min(max(LONGEST * rate, FEWEST_SAMPLES), MOST_SAMPLES)
        while not (settled := _dies_away(self._answer(lead, count, output))) and count < most:
            count *= 3
        places = [lead + offset for offset in _spread(self.ratio(output))]
        answers = [self._answer(place, count, output) for place in places]
        size = 2 * max(FREQUENCIES, len(answers[0]))
        frequency = np.linspace(0, rate_out / 2, size // 2 + 1)
        gain = np.zeros(len(frequency), complex)
        for place, answer in zip(places, answers, strict=True):
            turn = np.exp(2j * np.pi * frequency * (place / rate + delay))
            gain += np.fft.rfft(answer, size) * turn * (rate / rate_out / len(places))
        time = np.concatenate([np.arange(len(answers[0])) / rate_out - p / rate for p in places])
        order = np.argsort(time)
        kept = (frequency <= min(rate, rate_out) / 2) & settled
        return Response(
            time[order], np.concatenate(answers)[order], frequency[kept], gain[kept], delay
        )

    def _answer(self, place: int, count: int, output: str) -> Floats:
        impulse = np.zeros(count)
        impulse[place] = 1
        return np.nan_to_num(self.change([impulse], output), posinf=0, neginf=0)


def _spread(ratio: Fraction) -> list[int]:
    """Input samples that lie evenly between two samples of the output."""
    offsets = np.arange(min(ratio.numerator, 50 * math.ceil(ratio)))
    phases, count = offsets / float(ratio) % 1, min(ratio.numerator, MOST_PHASES)
    return [int(np.abs(phases - n / count).argmin()) for n in range(count)]


def _same(found: Floats, wanted: Floats) -> bool:
    return bool(np.abs(found - wanted).max() <= TOLERANCE * np.abs(wanted).max())


def _dies_away(answer: Floats) -> bool:
    return bool(np.abs(answer[-len(answer) // 4 :]).sum() <= SETTLED * np.abs(answer).sum())
