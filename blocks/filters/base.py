"""What all filters share: a settled start, the way across gaps, and their delay."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from flowgraph.kernels import Floats
from flowgraph.model.block import Block
from flowgraph.model.state import State, layout, restore, snapshot
from flowgraph.model.tapes import count_missing, fill
from flowgraph.model.wires import (
    SHORT_GAP,
    SignalType,
)

from ..maths.delays import Ring


class Core(State):
    """The arithmetic of a causal filter. It sees no NaN."""

    def settle(self, value: float) -> None:
        """Be as if the input had always been `value`."""
        raise NotImplementedError

    def filter(self, x: Floats, y: Floats) -> None:
        """For a single sample, `x` and `y` may be the same."""
        raise NotImplementedError

    def recent(self) -> Floats | None:
        """In Python: the latest input, oldest first, if that is all that it remembers."""
        return None

    def go_on_from(self, recent: Floats) -> None:
        """In Python: be as if this had been the latest input. It is as long as `recent()`."""
        raise NotImplementedError


class Bridge(State):
    """Takes a core across gaps.

    The last good sample is repeated through a gap, so that all before it comes out. The gap shows
    in the output one delay later: at its own place in time.
    """

    def __init__(self, core: Core, lag: int, rate: float) -> None:
        self.core, self.held, self.missing = core, math.nan, math.inf
        self.gaps, self.gaps_ahead = Ring(lag), 0  # 1 for each missing sample yet to show
        self._patience = float(max(lag, SHORT_GAP * rate))

    def run(self, x: Floats, y: Floats) -> None:
        missing, start = count_missing(x), 0  # an overflow further up is a gap too
        while start < len(x):
            is_gap, stop = not math.isfinite(x[start]), start + 1 if missing else len(x)
            while stop < len(x) and math.isfinite(x[stop]) != is_gap:
                stop += 1
            self._run_stretch(x[start:stop], y[start:stop], is_gap)
            start = stop
        if missing or self.gaps_ahead:
            self._show_gaps(x, y)

    def _run_stretch(self, x: Floats, y: Floats, is_gap: bool) -> None:
        if not is_gap:
            if self.missing > self._patience:
                self.core.settle(x[0])
            self.held, self.missing = x[-1], 0.0
            self.core.filter(x, y)
            return
        self.missing += len(x)
        fill(y, self.held)
        # In place and one by one, and only for as long as something is left to come out.
        for n in range(len(x) * (not math.isnan(self.held))):
            if self.missing - len(x) + n > self._patience:
                break
            self.core.filter(y[n : n + 1], y[n : n + 1])

    def _show_gaps(self, x: Floats, y: Floats) -> None:
        for n in range(len(x)):
            entering = leaving = float(not math.isfinite(x[n]))
            if len(self.gaps.past):
                leaving = self.gaps.swap(entering)
            self.gaps_ahead += int(entering - leaving)
            if leaving:
                y[n] = math.nan


class Filter(Block, abstract=True):
    """A subclass supplies `design` and `core`."""

    def design(self, x: SignalType) -> float:
        """Prepare the coefficients, and return the delay in samples."""
        raise NotImplementedError

    def core(self, x: SignalType) -> Core:
        raise NotImplementedError

    def plan(self, x: Any) -> Any:
        delay = self.design(x)
        self.lag = max(0, math.floor(delay + 0.5))
        return x.delayed(delay)

    def start(self) -> None:
        self.state.bridge = Bridge(self.core(self.wired["in"]), self.lag, self.input_rate)

    def step(self, x: Floats, y: Floats) -> None:
        self.state.bridge.run(x, y)

    def inherit_state(self, old: Any) -> bool:
        new, was = getattr(self.state, "bridge", None), getattr(old.state, "bridge", None)
        if not new or not was or was.missing or was.gaps_ahead:
            return False
        needed, known = new.core.recent(), was.core.recent()
        if needed is None or known is None:
            if layout(new.core) != layout(was.core):
                return False
            restore(new.core, snapshot(was.core))
        elif len(needed) - len(known) > SHORT_GAP * self.input_rate:
            return False
        else:
            known = np.pad(known if len(known) else [was.held], (len(needed), 0), "edge")
            new.core.go_on_from(known[len(known) - len(needed) :])
        new.held, new.missing = was.held, 0.0
        return True
