"""The shape of a signal around each event."""

from __future__ import annotations

import math

import numpy as np

from flowgraph.kernels import Floats, Rows, table
from flowgraph.model.errors import SettingError
from flowgraph.model.tapes import fill
from flowgraph.model.wires import (
    EventType,
    SignalType,
)
from flowgraph.params import (
    Duration,
    Integer,
    Maybe,
    Number,
)

from ..events.trends import LEAST_WEIGHT
from ..events.windows import Around, WindowPeak
from ..maths.formulas import FormulaParam

FAMILIARITY, MISFIT, SIZE = range(-3, 0)
LAGS_PER_PASS = 5  # sums that run side by side, since one alone waits on its own additions
LEAST_MISFIT = 0.02  # fits closer than this are all equally good
REGULAR_USE = 0.05  # a template with this share of the events is fully trusted
NEWCOMER = 3.0  # a new shape may replace a template with up to this many times its weight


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
        self.weigher = self.weight.on_events(self, at)
        return at.adding(dict.fromkeys(("familiarity", "misfit", "size"), ""))

    def start(self) -> None:
        super().start()
        self.state.templates = np.zeros((self.templates, self.length))
        self.state.norms, self.state.use = np.zeros(self.templates), np.zeros(self.templates)
        lags = self.width - self.length + 1
        self.x, self.fits = np.zeros(self.width + LAGS_PER_PASS), np.zeros(lags + LAGS_PER_PASS)
        self.sizes, self.scales = np.zeros(lags), np.zeros(lags)
        self.best_lag = 0

    def measure(self, event: Floats, window: Floats, start: float, out: Rows) -> None:
        state, use = self.state, self.state.use
        is_whole = self.load(window)
        row = out.add_copy(event)
        row[FAMILIARITY] = row[MISFIT] = row[SIZE] = math.nan
        total = 0.0
        for each in use:
            total += each
        familiarity, best, nearest, nearest_lag, similarity = 0.5, 0.0, -1, 0, 0.0
        for k in range(len(use)):
            if use[k] == 0:
                continue
            top = self.slide(state.templates[k])
            correlation = min(top / state.norms[k], 1.0)
            size = self.sizes[self.best_lag] / state.norms[k]
            fit = correlation * 2 * size / (1 + size * size)
            closeness, share = 1 / (1 + LEAST_MISFIT - fit) ** 2, use[k] / total
            row[FAMILIARITY] = familiarity = familiarity + share * closeness
            if min(share, REGULAR_USE) * closeness > best:
                best = min(share, REGULAR_USE) * closeness
                row[MISFIT], row[SIZE] = 1 + LEAST_MISFIT - correlation, size
            if fit > similarity:
                nearest, nearest_lag, similarity = k, self.best_lag, fit
        weight = self.weigher.of(event)
        if is_whole and weight >= LEAST_WEIGHT:
            self.learn(nearest if similarity > self.alike else -1, nearest_lag, min(weight, 1.0))

    def load(self, window: Floats) -> bool:
        """Copy a window to x, with 0 for NaN, and find its norm at each lag. Is it whole?"""
        x, is_whole, energy = self.x, True, 0.0
        for n, value in enumerate(window):
            is_whole &= not math.isnan(value)
            x[n] = 0.0 if math.isnan(value) else value
        for value in x[: self.length - 1]:
            energy += value**2
        for lag in range(len(self.sizes)):
            energy += x[lag + self.length - 1] ** 2
            self.sizes[lag] = math.sqrt(max(energy, 0.0))
            self.scales[lag] = 1 / self.sizes[lag] if energy > 0 else 0.0
            energy -= x[lag] ** 2
        return is_whole

    def slide(self, template: Floats) -> float:
        """Set `best_lag`, and return the correlation there times the template's norm."""
        x, r, lags = self.x, self.fits, len(self.scales)
        for lag in range(0, lags, LAGS_PER_PASS):
            s0 = s1 = s2 = s3 = s4 = 0.0
            part = x[lag:]
            for n, t in enumerate(template):
                s0, s1, s2 = s0 + t * part[n], s1 + t * part[n + 1], s2 + t * part[n + 2]
                s3, s4 = s3 + t * part[n + 3], s4 + t * part[n + 4]
            r[lag], r[lag + 1], r[lag + 2], r[lag + 3], r[lag + 4] = s0, s1, s2, s3, s4
        best, top = 0, 0.0
        for lag in range(lags):
            r[lag] *= self.scales[lag]
            if r[lag] > top:
                best, top = lag, r[lag]
        self.best_lag = best
        if 0 < best < lags - 1:  # a parabola gives the top between two samples
            top += (r[best + 1] - r[best - 1]) ** 2 / (8 * (2 * top - r[best - 1] - r[best + 1]))
        return top

    def learn(self, k: int, lag: int, weight: float) -> None:
        """Move template k toward the window. With -1, the least used may be replaced."""
        use, least_used = self.state.use, 0
        for n in range(len(use)):
            least_used = n if use[n] < use[least_used] else least_used
        for n in range(len(use)):
            use[n] *= 1 - weight / self.memory
        if k >= 0:
            use[k] += weight
            step = max(weight / use[k], self.follow * weight)
        elif use[least_used] > NEWCOMER * weight:
            return
        else:
            k, lag, step = least_used, len(self.sizes) // 2, 1.0
            use[k] = weight
        template, energy = self.state.templates[k], 0.0
        for n in range(len(template)):
            template[n] = (1 - step) * template[n] + step * self.x[lag + n]
            energy += template[n] ** 2
        self.state.norms[k] = math.sqrt(energy)
        if not 0 < energy < math.inf:
            fill(template, 0.0)
            use[k] = 0.0


class WavePeak(WindowPeak):
    """Like `window_peak`, for a raw signal: each window is first smoothed, and levelled.

    That costs far less than filtering the whole signal at a high rate. A window that is flat or
    missing has its peak at the event.
    """

    example = "marks: {use: wave_peak, in: {signal: ecg, at: beats}, pick: largest, move: true}"
    smoothing = Duration("The width of the moving average.", "20 ms")
    baseline = Duration("The width of a longer one that is taken off.", "160 ms", above=0)
    focus = Maybe(Duration("A wave this far from the event counts half, in `into` too.", above=0))

    def start(self) -> None:
        super().start()
        self.near, self.wide = (
            self.samples(self.smoothing / 2, least=0),
            self.samples(self.baseline / 2),
        )
        places = np.arange(self.width)
        far = (places - self.lead) / self.input_rate / (self.focus or math.inf)
        counts = 1 / (1 + far**4)
        self.near_share, self.wide_share = (
            table(counts / (np.minimum(places, reach) + 1 + np.minimum(places[::-1], reach)))
            for reach in (self.near, self.wide)
        )
        # Running sums that stay level past both ends, so that no mean needs a test of its bounds.
        self.margin = max(self.near, self.wide)
        self.sums, self.wave = np.zeros(self.width + 2 * self.margin + 1), np.zeros(self.width)

    def measure(self, event: Floats, window: Floats, start: float, out: Rows) -> None:
        sums, first = self.sums, 0
        while first < len(window) - 1 and math.isnan(window[first]):
            first += 1
        origin, value, total, varies = window[first], 0.0, 0.0, False
        for k, sample in enumerate(window):
            value = value if math.isnan(sample) else sample - origin  # a gap counts as level
            total, varies = total + value, varies | (value != 0)
            sums[self.margin + 1 + k] = total
        fill(sums[self.margin + 1 + len(window) :], total)
        near_to, near_from = sums[self.margin + self.near + 1 :], sums[self.margin - self.near :]
        wide_to, wide_from = sums[self.margin + self.wide + 1 :], sums[self.margin - self.wide :]
        for k in range(len(window)):
            near = (near_to[k] - near_from[k]) * self.near_share[k]
            wide = (wide_to[k] - wide_from[k]) * self.wide_share[k]
            self.wave[k] = near - wide if varies and not math.isnan(window[k]) else math.nan
        if not varies:
            self.wave[min(max(self.lead, 0), len(window) - 1)] = 0.0
        self.find(event, self.wave, start, out)
