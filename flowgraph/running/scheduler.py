"""Walks the stages of a circuit in their fixed order, once for each segment."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import Any

from ..compiling.machine_code import Bound, bind, chain
from ..compiling.memory import Memory
from ..compiling.sources import KernelError
from ..model.errors import FlowgraphError, RunError
from ..model.tapes import Rows
from .circuit import AnyStage, Circuit, PythonLoop, PythonStage, SeamStage
from .kernels import Inlet
from .ports import AnyPort, EventPort, SignalPort
from .python_blocks import PythonStep
from .stages import Stage

Step = tuple[str, Callable[[], Any]]  # the path of a block, and its work


class Scheduler:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.memory = circuit, Memory()
        self.ports = {name: self._port(wire) for name, wire in circuit.wires.items()}
        self.steps = list(self._steps(circuit.stages, in_loop=False))
        self._screens: dict[str, Bound | None] = {}

    def walk(self) -> None:
        """Move what is on the input wires through every stage."""
        _do(self.steps)

    def lend(self, wire: str, x: Any) -> None:
        """Put samples on an input's wire without copying them, if nothing will write to them."""
        port, is_plain = self.ports[wire], x.dtype == float and x.flags.c_contiguous
        if wire not in self._screens:
            self._screens[wire] = self._screen(wire)
        if is_plain and x.flags.aligned and (is_finite := self._screens[wire]):
            port.put(x[:0])
            port.image.lend(x)
            if not is_finite():  # the inlet will write to it
                port.image.write(x)
        else:
            port.put(x)

    def _screen(self, wire: str) -> Bound | None:
        """None if someone else's kernel gets the wire, since that might write to it."""
        tape = self.circuit.wires[wire]
        foreign = (s for s in self.circuit.stages if isinstance(s, Stage) and s.checked)
        if any(part is tape for stage in foreign for part in stage.parts):
            return None
        return self.bind(Stage(wire, Inlet.screen, (self.circuit.inlets[wire], tape)))

    def bind(self, stage: Stage) -> Bound:
        try:
            return bind(stage.kernel, stage.parts, self.memory, stage.checked)
        except (KernelError, TypeError) as error:
            raise KernelError(f"Block '{stage.path}' cannot be compiled: {error}") from None

    def _steps(self, stages: Sequence[AnyStage], in_loop: bool) -> Iterator[Step]:
        steps = [(stage.path, self._step(stage, in_loop)) for stage in stages]
        # With a single live sample, the calls are most of the cost. So neighbours share one.
        for cannot_fail, group in groupby(steps, lambda step: _cannot_fail(step[1])):
            if cannot_fail:
                calls: list[Any] = [call for _, call in group]
                joined = chain(calls, self.memory)
                yield "", partial(joined.code.call, joined.table)
            else:
                yield from group

    def _step(self, stage: AnyStage, in_loop: bool) -> Callable[[], Any]:
        match stage:
            case PythonStage(_, block, reads, writes, dues):
                inputs = [None if wire is None else self._port(wire) for wire in reads]
                return PythonStep(block, inputs, list(map(self._port, writes)), dues, in_loop)
            case PythonLoop(_, test, body):
                return partial(_go_round, self.bind(test), list(self._steps(body, in_loop=True)))
            case SeamStage(_, seam, source, target):
                return partial(seam.apply, self._port(source), self._port(target))
        return self.bind(stage)

    def _port(self, wire: Any) -> AnyPort:
        return (EventPort if isinstance(wire, Rows) else SignalPort)(self.memory.image(wire))


def _cannot_fail(call: object) -> bool:
    return isinstance(call, Bound) and not call.code.faults


def _do(steps: Sequence[Step]) -> None:
    for path, step in steps:
        try:
            step()
        except FlowgraphError:
            raise
        except Exception as error:
            raise failure(path, error) from error


def _go_round(test: Bound, body: Sequence[Step]) -> None:
    while test():
        _do(body)


def failure(path: str, error: Exception) -> FlowgraphError:
    if isinstance(error, FlowgraphError):
        return error
    return RunError(f"Block '{path}' failed: {type(error).__name__}: {error}")
