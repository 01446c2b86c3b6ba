"""The shape of a signal around each event."""

from __future__ import annotations

import numpy as np

from flowgraph.model.errors import SettingError
from flowgraph.model.results import Floats
from flowgraph.model.wires import EventType, SignalType
from flowgraph.params import Duration, Integer, Number

from ..events.trends import weigher
from ..events.windows import Around, WindowPeak
from ..kernels import shapes
from ..maths.formulas import FormulaParam


class MatchShapes(Around):
    """Learn the shapes that recur around events, and say how well each event fits them.

    Each event is compared with a few templates, and then teaches the nearest, or replaces the
    least used. It gets three fields, all empty until there is a template:

    - `familiarity`: about 1 for a new shape, and up to 2500 for the usual shape at its usual size.
    - `misfit`: 1.02 less the correlation with the best template that is in regular use.
    - `size`: its size over that template's.
    """

    example = """
        matched:
          use: match_shapes
          in: {signal: band, at: candidates}
          before: 140 ms
          after: 140 ms
          weight: amplitude > 0.5
    """
    slack = Duration(
        "A template is this much shorter at each end than the window, and slides in it.", "40 ms"
    )
    templates = Integer("How many shapes it remembers.", 8, least=1, most=64)
    weight = FormulaParam("How much an event teaches, up to 1. Under 0.02 is as 0.", 1)
    alike = Number(
        "The similarity, in shape and size, at which an event joins a template.",
        0.85,
        least=0,
        most=1,
    )
    follow = Number(
        "The share of the way that a template moves toward such an event.", "5 %", least=0, most=1
    )
    memory = Number("How many events the use of each template is counted over.", 200, least=2)

    def output_type(self, signal: SignalType, at: EventType) -> EventType:
        self.length = self.width - 2 * self.samples(self.slack, least=0)
        if self.length < 2:
            raise SettingError("slack leaves no room for a template. Widen the window.", "slack")
        self.weigh = weigher(self, self.weight, at)
        self.rule = np.array([self.alike, self.follow, self.memory])
        return at.adding(dict.fromkeys(("familiarity", "misfit", "size"), ""))

    def start(self) -> None:
        super().start()
        self.state.templates = np.zeros((self.templates, self.length))
        self.state.norms, self.state.use = np.zeros((2, self.templates))

    def measure(self, rows: Floats, windows: Floats, starts: Floats) -> Floats:
        state, weights = self.state, self.weigh(rows)
        fits = shapes.match(windows, weights, self.rule, state.templates, state.norms, state.use)
        return np.concatenate((rows, fits), axis=1)


class WavePeak(WindowPeak):
    """Like `window_peak`, for a raw signal: each window is first smoothed, and levelled.

    That costs far less than filtering the whole signal at a high rate. A window that is flat or
    missing has its peak at the event.
    """

    example = "marks: {use: wave_peak, in: {signal: ecg, at: beats}, pick: largest, move: true}"
    smoothing = Duration("The width of the moving average.", "20 ms")
    baseline = Duration("The width of a longer one that is taken off.", "160 ms", above=0)

    def measure(self, rows: Floats, windows: Floats, starts: Floats) -> Floats:
        short, long = self.samples(self.smoothing / 2, least=0), self.samples(self.baseline / 2)
        shapes.band_pass(windows, short, long, min(max(self.lead, 0), self.width - 1))
        return super().measure(rows, windows, starts)
