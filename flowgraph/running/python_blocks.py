"""Runs a block that has a `process` in Python. It gets copies, and what it returns is checked."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..model.block import Block
from ..model.wires import NO_SAMPLES, Batch, Segment, SignalType, followed_by
from .ports import AnyPort, EventPort, SignalPort


class PythonStep:
    """`dues` is as in `ending.overhangs`. In a loop, it must give as many samples as it gets."""

    def __init__(
        self,
        block: Block,
        reads: Sequence[AnyPort | None],
        writes: Sequence[AnyPort],
        dues: Sequence[float | None],
        in_loop: bool,
    ) -> None:
        self.block, self.reads, self.writes, self.dues = block, reads, writes, dues
        self.in_loop = in_loop
        self.present = [port for port in reads if port]
        only_signals = all(isinstance(port, SignalPort) for port in self.present)
        self.needs_samples = only_signals and (block.lockstep or len(reads) == 1)

    def __call__(self) -> None:
        inputs = list(map(self._input, self.reads, self.dues, self.block.wired.values()))
        count = next((len(x) for x in inputs if isinstance(x, np.ndarray)), 0)
        if self.needs_samples and not count:
            outputs = list(map(_nothing_new, self.writes))
        else:
            outputs = self._checked(self.block.process(*inputs))
        if self.in_loop and any(len(y) != count for y in outputs):
            raise TypeError("in a feedback loop, it must return as many samples as it gets")
        ended = all(port.ended for port in self.present)
        if ended and (held := self.block.finish()) is not None:
            outputs = list(map(followed_by, outputs, self._checked(held)))
        for port, segment in zip(self.writes, outputs, strict=True):
            port.put(segment)
            if ended:
                port.end()

    def _input(self, port: AnyPort | None, due: float | None, wire: Any) -> Segment | None:
        if isinstance(port, SignalPort) and due is not None and self.block.end < math.inf:
            limit = SignalType(wire.rate).count_until(self.block.end + due)
            return port.get()[: max(limit - port.first, 0)]
        return port.get() if port else None

    def _checked(self, result: Any) -> list[Any]:
        if len(self.writes) == 1:
            result = (result,)
        elif not isinstance(result, tuple) or len(result) != len(self.writes):
            raise TypeError(f"it must return a tuple of {len(self.writes)} segments")
        return list(map(_checked, result, self.writes))


def _nothing_new(port: AnyPort) -> Any:
    return Batch(port.view()[:0], port.place) if isinstance(port, EventPort) else NO_SAMPLES


def _checked(segment: Any, port: AnyPort) -> Segment:
    if isinstance(port, EventPort):
        if not isinstance(segment, Batch) or np.shape(segment.rows)[1:] != port.view().shape[1:]:
            raise TypeError("it must return a Batch with the fields that plan() gave")
        return Batch(np.asarray(segment.rows, dtype=np.float64), float(segment.horizon))
    if np.ndim(segment) != 1:
        raise TypeError(f"it must return a row of samples, not {type(segment).__name__}")
    return np.asarray(segment, dtype=np.float64)
