"""Python's way to a wire while it runs."""

from __future__ import annotations

import math
from typing import Any

from ..compiling.memory import TapeImage
from ..model.results import Floats
from ..model.wires import Batch, Segment


class Port:
    def __init__(self, image: TapeImage) -> None:
        self.image, self.view = image, image.view
        self._ints, self._stop = image.ints, image.slots["_stop"]

    @property
    def ended(self) -> bool:
        return bool(self.image.get("_ended"))

    def end(self) -> None:
        self.image.set("_ended", True)


class SignalPort(Port):
    def __init__(self, image: TapeImage) -> None:
        super().__init__(image)
        self._first = image.slots["first"]

    @property
    def first(self) -> int:
        """The number of the first sample of the latest segment."""
        return self._ints[self._first]

    @property
    def place(self) -> int:
        """How many samples it has carried."""
        return self._ints[self._first] + self._ints[self._stop]

    def get(self) -> Floats:
        return self.view().copy()

    def put(self, x: Any) -> None:
        self._ints[self._first] += self._ints[self._stop]
        self.image.write(x)


class EventPort(Port):
    def __init__(self, image: TapeImage) -> None:
        super().__init__(image)
        self._floats, self._horizon = image.floats, image.slots["horizon"]

    @property
    def place(self) -> float:
        """Its horizon."""
        return self._floats[self._horizon]

    def get(self) -> Segment:
        return Batch(self.view().copy(), self.place)

    def put(self, events: Any) -> None:
        self.image.write(events.rows)
        self._floats[self._horizon] = float(events.horizon)

    def end(self) -> None:
        super().end()
        self._floats[self._horizon] = math.inf


AnyPort = SignalPort | EventPort
