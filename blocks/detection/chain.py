"""Choosing, among doubtful events, the series that makes the best rhythm."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from flowgraph.model.block import Block
from flowgraph.model.wires import EVENTS, TIME, Batch, EventType
from flowgraph.params import Duration, Field, Number

from ..kernels import chain


class BestChain(Block):
    """Keep the chain of candidates that best fits both their own odds and the rhythm so far.

    A chain's score is the sum of its members' log odds, plus a term for each interval: how common
    that interval has been. So a steady rhythm steers the choice, bigeminy is expected to go on, and
    an irregular rhythm has little say. Rhythm weighs more while the candidates are doubtful.

    A candidate with `clear` odds is kept at once, which settles all before it. Any other waits
    for the `look_ahead`. Each event kept gets a `confidence` from 0 to 1.
    """

    example = "beats: {use: best_chain, in: candidates, odds: amplitude, refractory: 200 ms}"
    inputs = {"in": EVENTS}
    outputs = {"out": EVENTS}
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
        self.rules = np.zeros(1, chain.RULES)
        for name in chain.RULES.names or ():
            self.rules[name] = getattr(self, name)
        result = replace(events.adding({"confidence": ""}), spacing=self.refractory)
        self.no_rows = result.no_rows()
        return result

    def start(self) -> None:
        memory = self.state.memory = np.zeros(1, chain.MEMORY)
        memory["last_time"] = memory["doubt_time"] = -math.inf
        self.state.waiting, self.state.weights = self.wired["in"].no_rows(), np.empty(0)

    def process(self, candidates: Batch) -> Batch:
        state, kept, horizon = self.state, self.no_rows, candidates.horizon
        held = len(state.waiting)
        if len(candidates.rows) or (held and state.waiting[0, TIME] + self.look_ahead < horizon):
            rows = np.concatenate((state.waiting, candidates.rows))
            weights = np.concatenate((state.weights, np.empty(len(candidates.rows))))
            confidence = np.full(len(rows), -1.0)
            done = chain.choose(
                rows, self.column, held, horizon, self.rules, state.memory, weights, confidence
            )
            kept = np.column_stack((rows, confidence))[confidence >= 0]
            state.waiting, state.weights = rows[done:], weights[done:]
        return Batch(kept, state.waiting[0, TIME] if len(state.waiting) else horizon)
