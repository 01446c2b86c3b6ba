"""Engelse and Zeelenberg's slope counter."""

from __future__ import annotations

import math

from flowgraph.kernels import Floats, Marker, Rows
from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.wires import (
    EVENTS,
    FIRST_FIELD,
    TICK,
    EventType,
    SignalType,
)
from flowgraph.params import (
    Duration,
    Level,
    Number,
)

TOO_MANY = 5


class CountSlopes(Block):
    """Tell beats from artifacts by how often a slope signal swings past a criterion.

    The rules of Engelse and Zeelenberg (1979). A swing past the criterion opens a complex, which
    closes after a quiet time. With 2 to 4 alternating slopes it is a beat, with more an artifact,
    and with one a baseline shift. Events are stamped where the complex opened.

    The criterion starts at its ceiling. At each `period` since the last beat it loses 1/16 if no
    complex is open, and gains 1/16 during an artifact. A beat moves it 1/8 of the way to a quarter
    of the largest slope ever seen.
    """

    example = "complexes: {use: count_slopes, in: slope, threshold: 1 mV}"
    outputs = {"beats": EVENTS, "artifacts": EVENTS, "levels": EVENTS}
    finishes_peaks = True
    threshold = Level("The floor of the criterion.", "1 mV")
    ceiling = Number("Its ceiling, as a multiple of the floor.", 10, least=1)
    period = Duration("How often it drifts.", "2 s", above=0)
    quiet = Duration("A complex closes this long after its last slope.", "160 ms")
    artifact_quiet = Duration("The same, from the fifth slope on.", "200 ms")

    def plan(self, f: SignalType) -> tuple[EventType, ...]:
        if self.threshold <= 0:
            raise SettingError("threshold must be above 0.", "threshold")
        self.drift_samples, self.quiet_samples, self.artifact_samples = map(
            self.samples, (self.period, self.quiet, self.artifact_quiet)
        )
        self.highest = self.threshold * self.ceiling
        hold = (TOO_MANY - 1) * (self.quiet_samples + 2) / f.rate
        found = EventType(f.rate).held(hold).at_most_every(min(self.quiet, self.artifact_quiet))
        return found, found, found.adding({"threshold": f.unit})

    def start(self) -> None:
        state = self.state
        state.criterion, state.record, state.clock = self.highest, 0.0, 0
        state.slopes, state.sign, state.timer = 0, 0.0, 0
        state.age = 0  # samples since the open complex began
        state.marker = Marker(self.wired["in"], self.first["in"])

    def step(self, f: Floats, beats: Rows, artifacts: Rows, levels: Rows) -> None:
        state = self.state
        for n in range(len(f)):
            if math.isnan(f[n]):
                state.slopes = 0
                continue
            if state.clock % self.drift_samples == 0:
                self.drift()
            if not state.slopes and abs(f[n]) > state.criterion:
                state.slopes, state.sign = 1, 1.0 if f[n] > 0 else -1.0
                state.timer, state.age = self.quiet_samples, 0
            if state.slopes:
                if f[n] * state.sign < -state.criterion:
                    state.slopes, state.sign = state.slopes + 1, -state.sign
                    is_artifact = state.slopes >= TOO_MANY
                    state.timer = self.artifact_samples if is_artifact else self.quiet_samples
                    # Nothing can save it now, and in lasting noise it would never close.
                    if state.slopes == TOO_MANY:
                        self.report(f, n, artifacts, levels)
                elif f[n] * state.sign > state.criterion:
                    state.record = max(state.record, abs(f[n]))
                if state.timer < 0:
                    self.close(f, n, beats, levels)
                state.timer, state.age = state.timer - 1, state.age + 1
            state.clock += 1
        horizon = state.marker.advance(f)
        undecided = state.age if 0 < state.slopes < TOO_MANY else 0
        horizon = horizon - undecided / self.input_rate - TICK
        beats.horizon = artifacts.horizon = levels.horizon = horizon

    def flush(self, beats: Rows, artifacts: Rows, levels: Rows) -> None:
        self.close(beats.view()[:0], 0, beats, levels)

    def drift(self) -> None:
        state = self.state
        if not state.slopes:
            state.criterion = max(state.criterion - state.criterion / 16, self.threshold)
        elif state.slopes >= TOO_MANY:
            state.criterion = min(state.criterion + state.criterion / 16, self.highest)

    def close(self, f: Floats, n: int, beats: Rows, levels: Rows) -> None:
        state = self.state
        if 2 <= state.slopes < TOO_MANY:
            self.report(f, n, beats, levels)
            moved = state.criterion + (state.record / 4 - state.criterion) / 8
            state.criterion, state.clock = min(max(moved, self.threshold), self.highest), 0
        state.slopes = 0

    def report(self, f: Floats, n: int, out: Rows, levels: Rows) -> None:
        event = self.state.marker.mark(f, n - self.state.age, out)
        level = levels.add_copy(event)
        level[FIRST_FIELD] = self.state.criterion
