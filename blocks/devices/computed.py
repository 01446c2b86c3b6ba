"""What the sources share whose samples come from a kernel."""

from __future__ import annotations

from typing import Any

from flowgraph.compiling.machine_code import bind
from flowgraph.compiling.memory import Memory
from flowgraph.kernels import Rows, Trail
from flowgraph.model.block import Source
from flowgraph.model.wires import SIGNAL, Batch, EventType, SignalType


class Computed(Source, abstract=True):
    """Its kernel `make` fills its outputs with `wanted` samples, and adds them to `state.count`."""

    signal: SignalType  # set by `plan`
    duration: Any  # a parameter
    make: Any

    def start(self) -> None:
        self.wanted = 0
        self._running: Any = None

    def read(self, count: int) -> Any:
        if self.duration is not None:
            count = min(count, self.signal.count_until(self.duration) - self.state.count)
            if count <= 0:
                return None
        rate, are_signals = self.signal.rate, [kind is SIGNAL for kind in self.outputs.values()]
        if self._running is None:  # only now, since a saved state may have been put in
            tapes = [Trail(self.signal, 0) if s else Rows(EventType(rate)) for s in are_signals]
            parts, memory = (self, *tapes), Memory()
            self._running = bind(type(self).make, parts, memory), memory, *map(memory.image, parts)
        make, memory, image, *wires = self._running
        image.set("wanted", count)
        make()
        memory.read_back()
        made = [
            wire.view().copy() if is_signal else Batch(wire.view().copy(), self.state.count / rate)
            for wire, is_signal in zip(wires, are_signals, strict=True)
        ]
        return tuple(made) if len(made) > 1 else made[0]
