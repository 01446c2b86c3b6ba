"""Choosing, among doubtful events, the series that makes the best rhythm."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from flowgraph.kernels import Floats, Queue, Rows
from flowgraph.model.wires import (
    GAP,
    TICK,
    TIME,
    EventType,
)
from flowgraph.params import (
    Duration,
    Field,
    Number,
)

from ..events.fields import OnEvents

# The histogram of intervals has bins of 3 %, from the refractory time to 18 times that.
BINS, BIN_WIDTH = 96, 0.03
EARLY_SHARE, EARLY_COST = 0.6, 4.0  # the cost is in log odds for each factor of e too early
# Doubt is the sum of p(1 - p) over the candidates of about 15 refractory times. With this much,
# the weight of rhythm is halfway between calm and noisy.
DOUBT_SPAN, HALF_DOUBT = 15.0, 0.3
FEW_INTERVALS = 8.0  # a histogram of this many is half believed
MOST_ODDS = 1e12
TEMPER = 0.6  # odds and rhythm are not independent evidence, so their product overstates
REPEAT_WIDTH = 0.15  # an interval within about this share of the one before repeats it

# The notes beside each waiting candidate: its odds, their logarithm, the weight of rhythm, and the
# score and the previous member of the best chain that ends with it. -1 is the last event kept.
ODDS, OWN, WEIGHT, SCORE, LINK = range(-5, 0)


class BestChain(OnEvents):
    """Keep the chain of candidates that best fits both their own odds and the rhythm so far.

    A chain's score is the sum of its members' log odds, plus a term for each interval: how common
    that interval has been. So a steady rhythm steers the choice, bigeminy is expected to go on, and
    an irregular rhythm has little say. Rhythm weighs more while the candidates are doubtful.

    A candidate with `clear` odds is kept at once, which settles all before it. Any other waits
    for the `look_ahead`. Each event kept gets a `confidence` from 0 to 1.
    """

    example = "beats: {use: best_chain, in: candidates, odds: amplitude, refractory: 200 ms}"
    odds = Field("The odds that a candidate is real, rhythm aside.", "odds")
    favour = Number("A factor on those odds. More finds more, both true and false.", 3, above=0)
    clear = Number("Odds that need no look-ahead.", 400, above=0)
    look_ahead = Duration("The longest that a candidate waits.", "1.3 s", most=30)
    refractory = Duration("No event follows another sooner than this.", "200 ms", above=0)
    early = Duration(
        "Intervals under this, and under 60 % of the mean, are doubted, unless they repeat.",
        "330 ms",
    )
    calm_rhythm = Number(
        "The weight of rhythm when every candidate is plainly real or not.", 0.25, least=0
    )
    noisy_rhythm = Number("The weight that it rises to as they become doubtful.", 2, least=0)
    surprise = Number(
        "How common a new interval is taken to be. A steady one reaches about 6.", 0.2, above=0
    )
    repeat = Number("What is added to that if it repeats the one before, as in a run.", 1, least=0)
    jitter = Number(
        "Intervals within about this share of each other are alike.", "5 %", least=0.01, most=1
    )
    memory = Number("How many intervals the rhythm is learned from.", 64, least=2)

    def plan(self, events: EventType) -> EventType:
        self.column = events.column(self.odds)
        self.most = math.floor(self.look_ahead / self.refractory) + 2  # kept at one stroke
        kept = replace(events.adding({"confidence": ""}), spacing=self.refractory)
        kept = replace(kept, burst=max(kept.burst, self.most + 1))
        return kept.held(self.look_ahead).at_most_every(self.refractory)

    def start(self) -> None:
        state = self.state
        state.waiting, state.seen = Queue(self.wired["in"], self.look_ahead, extra=5), 0
        state.last_time, state.last_interval, state.last_chance = -math.inf, 0.0, 0.0
        state.histogram, state.count, state.mean = np.zeros(BINS), 0.0, 0.0
        state.doubt, state.doubt_time = 0.0, -math.inf
        self.linked = 0  # of the `seen` rows

    def step(self, candidates: Rows, out: Rows) -> None:
        """A Viterbi search."""
        state, waiting = self.state, self.state.waiting
        waiting.add_all(candidates)
        while len(waiting) and out.has_room(self.most):
            self.link_all()
            is_new = state.seen < len(waiting)
            now = waiting[state.seen][TIME] if is_new else candidates.horizon
            if state.seen and waiting[0][TIME] + self.look_ahead < now:
                if self.best_start() == 0:
                    self.keep(waiting[0], out)
                self.settle(1)
            elif is_new:
                self.take(waiting[state.seen], out)
            else:
                break
        out.horizon = waiting.earliest(candidates.horizon)

    def take(self, row: Floats, out: Rows) -> None:
        state = self.state
        odds = min(row[self.column], MOST_ODDS) if row[self.column] > 0 else 0.0
        row[ODDS], row[OWN] = odds, math.log(odds * self.favour) if odds else -math.inf
        state.doubt *= math.exp((state.doubt_time - row[TIME]) / (DOUBT_SPAN * self.refractory))
        state.doubt, state.doubt_time = state.doubt + odds / (1 + odds) ** 2, row[TIME]
        noisy = state.doubt / (state.doubt + HALF_DOUBT)
        row[WEIGHT] = self.calm_rhythm + (self.noisy_rhythm - self.calm_rhythm) * noisy
        state.seen += 1
        self.link_all()
        if odds >= self.clear and row[SCORE] > -math.inf:
            member = state.seen - 1
            while member >= 0:
                state.waiting[member][SCORE] = math.inf  # marks the members of its chain
                member = int(state.waiting[member][LINK])
            for k in range(state.seen):
                if state.waiting[k][SCORE] == math.inf:
                    self.keep(state.waiting[k], out)
            self.settle(state.seen)

    def settle(self, count: int) -> None:
        self.state.waiting.drop(count)
        self.state.seen, self.linked = self.state.seen - count, 0

    def link_all(self) -> None:
        """Find the best chain that ends at each row."""
        state, rows = self.state, self.state.waiting
        for i in range(self.linked, state.seen):
            row = rows[i]
            best, link = self.score(state.last_interval, state.last_time, row), -1
            for k in range(i):
                other = rows[k]
                since = rows[int(other[LINK])][TIME] if other[LINK] >= 0 else state.last_time
                score = other[SCORE] + self.score(other[TIME] - since, other[TIME], row)
                if score > best:
                    best, link = score, k
            row[SCORE], row[LINK] = best + row[OWN], link
        self.linked = state.seen

    def score(self, before: float, since: float, row: Floats) -> float:
        """For the interval from `since` to the row, which follows one of length `before`."""
        state, interval = self.state, row[TIME] - since
        if interval < self.refractory - TICK:
            return -math.inf
        if since <= row[GAP]:  # so too for the first event of all
            return 0.0
        place = int(min(math.log(interval / self.refractory) / BIN_WIDTH, BINS - 1))
        same = 1 / (1 + ((interval / before - 1) / REPEAT_WIDTH) ** 2) ** 2
        learned = state.histogram[max(place, 0)] / (state.count + FEW_INTERVALS)
        score: float = row[WEIGHT] * math.log(self.surprise + self.repeat * same + learned)
        early = min(self.early, EARLY_SHARE * state.mean)
        if interval < early:
            score -= (1 - same) * EARLY_COST * math.log(early / interval)
        return score

    def best_start(self) -> int:
        """The first member of the best chain, or -1 if it is best to keep none."""
        rows, best, member = self.state.waiting, 0.0, -1
        for k in range(self.state.seen):
            if rows[k][SCORE] > best:
                best, member = rows[k][SCORE], k
        while member >= 0 and rows[member][LINK] >= 0:
            member = int(rows[member][LINK])
        return member

    def keep(self, row: Floats, out: Rows) -> None:
        """Make a row the last event kept, and learn from its interval."""
        state, odds = self.state, row[ODDS]
        score = self.score(state.last_interval, state.last_time, row)
        kept = out.add_copy(row)
        kept[-1] = 1 / (1 + (odds * self.favour * math.exp(score)) ** -TEMPER)
        chance, state.last_interval = odds / (1 + odds), row[TIME] - state.last_time
        if state.last_time > row[GAP]:
            self.learn(state.last_interval, min(chance, state.last_chance))
        state.last_time, state.last_chance = row[TIME], chance

    def learn(self, interval: float, trust: float) -> None:
        state, fade = self.state, 1 - trust / self.memory
        place = math.log(interval / self.refractory) / BIN_WIDTH - 0.5
        # A bell with heavy tails and an area of 1, over the logarithm of the interval.
        height, scale = trust / (math.pi * self.jitter), (BIN_WIDTH / self.jitter) ** 2 / 4
        for k in range(BINS):
            bell = height / (1 + scale * (k - place) ** 2) ** 2
            state.histogram[k] = state.histogram[k] * fade + bell
        state.count = state.count * fade + trust
        interval = min(interval, 10 * self.refractory)
        state.mean += (interval - state.mean) * (trust / 8 if state.mean else 1.0)
