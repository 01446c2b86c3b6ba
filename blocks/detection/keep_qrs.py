"""The decision rules of the classic QRS detectors."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from flowgraph.kernels import Floats, Queue, Rows, table
from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.state import State
from flowgraph.model.tapes import copy, fill
from flowgraph.model.wires import (
    EVENTS,
    FIRST_FIELD,
    GAP,
    TICK,
    TIME,
    EventType,
)
from flowgraph.params import (
    Choice,
    Duration,
    Field,
    Integer,
    ListOf,
    Maybe,
    Number,
)

from ..filters.moving import typical

MOST_FIELDS, LONGEST_MEMORY, BINS = 4, 32, 8
REJECTED, RESERVE, BEAT = range(3)


class Levels(State):
    """The running level of one kind of peak, for each field, and a ring of its latest peaks."""

    def __init__(self, fields: int) -> None:
        self.level, self.peaks, self.seen = np.zeros(fields), np.zeros((fields, LONGEST_MEMORY)), 0

    def reset(self, field: int, level: float) -> None:
        self.level[field] = level
        fill(self.peaks[field], level)


class Latest(State):
    """A ring of intervals."""

    def __init__(self) -> None:
        self.ring, self.seen = np.zeros(LONGEST_MEMORY), 0

    def add(self, interval: float, memory: int) -> None:
        self.ring[self.seen % memory] = interval
        self.seen += 1

    def view(self, memory: int) -> Floats:
        return self.ring[: min(self.seen, memory)]


class KeepQrs(Block):
    """Keep the candidate peaks that are QRS complexes, by a threshold that follows the signal.

    threshold = noise level + `threshold` × (QRS level - noise level)

    The levels are running averages of the peaks kept and rejected. A candidate is a beat if it
    reaches the threshold, unless it is in the refractory time or is a T wave. One that reaches only
    the `reserve` share waits: when a beat is overdue, the largest of those becomes one, marked
    `late`. The output `levels` has the threshold and both levels at each candidate.
    """

    example = "qrs: {use: keep_qrs, in: candidates, threshold: 0.189, t_wave: 365 ms, slope: slope}"
    inputs = {"in": EVENTS}
    outputs = {"beats": EVENTS, "levels": EVENTS}

    fields = ListOf(
        Field(
            "The peak heights to judge. Each has its own levels, and a beat passes on all.",
            ["amplitude"],
        ),
        most=MOST_FIELDS,
    )
    threshold = Number("Its place from the noise level to the QRS level.", 0.189, least=0, most=1)
    average = Choice(
        "How the levels follow the peaks.", "median", of=("median", "mean", "exponential")
    )
    memory = Integer(
        "How many peaks or intervals an average spans.", 8, least=1, most=LONGEST_MEMORY
    )
    refractory = Duration("No beat follows another sooner than this.", "200 ms")
    slope = Maybe(
        Field("The steepest slope of each candidate. Without it there is no T-wave test.")
    )
    t_wave = Duration("Sooner than this after a beat, a candidate may be a T wave.", "365 ms")
    t_share = Number(
        "Or sooner than this share of the typical RR, if that is longer.", 0, least=0, most=1
    )
    t_slope = Number("It is one if its slope is under this share of that beat's.", 0.7, least=0)
    reserve = Number(
        "The share of the threshold that puts a candidate in reserve.", "1/2", least=0, most=1
    )
    search_back = Number(
        "A beat is overdue after this share of the typical RR.", "130 %", above=0, most=10
    )
    search_after = Duration("A reserve must be at least this long after the last beat.", "0 s")
    search_weight = Number(
        "The weight of a late beat in an exponential level.", "1/4", least=0, most=1
    )
    regular = Maybe(
        ListOf(
            Number("Take the typical RR only from intervals between these shares of it.", above=0),
            least=2,
            most=2,
        )
    )
    irregular = Number("A factor on the threshold while an RR is outside `regular`.", 1, above=0)
    first_rr = Duration("The typical RR until one has been measured.", "1 s", above=0)
    longest_rr = Duration("A longer RR counts as this long, which bounds the wait.", "3 s", above=0)
    learn = Duration("The first candidates wait this long, and set the QRS level.", "2 s", most=600)
    relearn = Maybe(
        Duration(
            "With nothing over the threshold for this long, the levels are set anew.",
            "8 s",
            above=0,
        )
    )

    def plan(self, events: EventType) -> tuple[EventType, EventType]:
        if self.regular and not self.regular[0] < 1 < self.regular[1]:
            raise SettingError("regular takes a share under 1 and one over 1.", "regular")
        self.columns = table([events.column(name) for name in self.fields], np.int64)
        self.by_median, self.by_decay = self.average == "median", self.average == "exponential"
        self.slope_column = events.column(self.slope) if self.slope else 0
        self.regular_low, self.regular_high = self.regular or (0.0, 0.0)
        self.longest_silence = self.relearn or math.inf
        self.longest_wait = self.search_back * max(self.longest_rr, self.first_rr)
        self.learning_wait = self.learn + events.time_to_pass(self.learn)
        beats = replace(events.adding({"late": ""}), spacing=self.refractory)
        unit = events.fields[self.fields[0]]
        levels = dict.fromkeys(("threshold", "qrs_level", "noise_level"), unit)
        return (
            beats.held(max(self.learning_wait, self.longest_wait)).at_most_every(self.refractory),
            EventType(events.rate, levels).held(self.learning_wait),
        )

    def start(self) -> None:
        state, events, fields = self.state, self.wired["in"], len(self.fields)
        state.waiting, state.reserves = (
            Queue(events, self.learning_wait),
            Queue(events, self.longest_wait),
        )
        state.learning, state.qrs, state.noise = True, Levels(fields), Levels(fields)
        state.beat_time, state.beat_slope = -math.inf, 0.0
        state.waiting_since = 0.0  # the last beat, or the end of a later gap
        state.rr, state.is_irregular = self.first_rr, False  # the typical interval
        state.intervals, state.regular_intervals = Latest(), Latest()
        # The largest peak of each eighth of a silence.
        state.silent_since = 0.0
        state.bin_numbers, state.bin_peaks = np.full(BINS, -math.inf), np.zeros((fields, BINS))
        self.recent_peaks = np.zeros(BINS)

    def step(self, candidates: Rows, beats: Rows, levels: Rows) -> None:
        state, waiting = self.state, self.state.waiting
        waiting.add_all(candidates)
        if state.learning and len(waiting):
            self.learn_levels(candidates.horizon)
        while not state.learning:
            now = waiting.earliest(min(candidates.horizon, self.end))
            overdue = state.waiting_since + self.search_back * state.rr + TICK
            stale = state.reserves.earliest(math.inf) + self.longest_wait + 2 * TICK
            if stale < min(now, overdue):  # one gap after another could put it off for ever
                state.reserves.drop(1)
            elif len(state.reserves) and now > overdue:
                if not beats.has_room():
                    break
                self.search(beats)
            elif len(waiting) and beats.has_room() and levels.has_room():
                self.take(waiting[0], beats, levels)
                waiting.drop(1)
            else:
                break
        levels.horizon = waiting.earliest(candidates.horizon)
        beats.horizon = state.reserves.earliest(levels.horizon)

    def learn_levels(self, horizon: float) -> None:
        """Set the first levels, if the learning time is over. It starts at the first candidate."""
        state, began = self.state, self.state.waiting[0][TIME]
        until = began + self.learn + TICK
        # In data shorter than the refractory time, the largest ripple would pass for a beat.
        if horizon <= until or self.end < self.refractory:
            return
        state.learning, state.waiting_since, state.silent_since = False, began, began
        for field, column in enumerate(self.columns):
            largest = 0.0
            for row in state.waiting:
                largest = max(largest, row[column] if row[TIME] <= until else 0.0)
            state.qrs.reset(field, largest)

    def take(self, row: Floats, beats: Rows, levels: Rows) -> None:
        state = self.state
        state.waiting_since = max(state.waiting_since, row[GAP])
        state.silent_since = max(state.silent_since, row[GAP])
        if self.longest_silence < math.inf:
            self.watch_silence(row)
        met = levels.add(row[TIME], row[GAP])
        met[FIRST_FIELD], met[-2], met[-1] = self.bar(0), state.qrs.level[0], state.noise.level[0]
        verdict = self.judge(row)
        if verdict == BEAT:
            state.reserves.clear()
            self.accept(row, False, beats)
            state.silent_since = row[TIME]
        elif row[TIME] - state.beat_time >= self.refractory - TICK:
            self.add_peak(state.noise, row, 1 / self.memory)
        if verdict == RESERVE:
            state.reserves.add_copy(row)

    def bar(self, field: int) -> float:
        """The threshold for one field."""
        qrs, noise = self.state.qrs.level[field], self.state.noise.level[field]
        threshold: float = noise + self.threshold * (qrs - noise)
        return threshold * (self.irregular if self.state.is_irregular else 1.0)

    def judge(self, row: Floats) -> int:
        state, since = self.state, row[TIME] - self.state.beat_time
        if since < self.refractory - TICK:
            return REJECTED
        is_soon = self.slope_column > 0 and since < max(self.t_wave, self.t_share * state.rr) - TICK
        if is_soon and row[self.slope_column] < self.t_slope * state.beat_slope:
            return REJECTED
        verdict = BEAT
        for field, column in enumerate(self.columns):
            peak, bar = row[column], self.bar(field)
            if not peak >= bar:
                if not peak >= bar * self.reserve or since < self.search_after - TICK:
                    return REJECTED
                verdict = RESERVE
        return verdict

    def search(self, beats: Rows) -> None:
        """Make a beat of the largest reserve. Later ones stay, unless that beat rules them out."""
        reserves, column, best, kept = self.state.reserves, self.columns[0], 0, 0
        for k, row in enumerate(reserves):
            best = k if row[column] > reserves[best][column] else best
        self.accept(reserves[best], True, beats)
        reserves.drop(best + 1)
        for row in reserves:
            if self.judge(row) != REJECTED:
                copy(reserves[kept], row)
                kept += 1
        reserves.keep(kept)

    def accept(self, row: Floats, late: bool, beats: Rows) -> None:
        state = self.state
        self.add_peak(state.qrs, row, self.search_weight if late else 1 / self.memory)
        if state.beat_time > row[GAP]:
            self.add_interval(min(row[TIME] - state.beat_time, self.longest_rr))
        state.beat_time, state.beat_slope = row[TIME], row[self.slope_column]
        state.waiting_since = max(state.waiting_since, row[TIME])
        beat = beats.add_copy(row)
        beat[-1] = late

    def add_peak(self, levels: Levels, row: Floats, weight: float) -> None:
        slot = levels.seen % self.memory
        levels.seen += 1
        for field, column in enumerate(self.columns):
            level, ring = levels.level[field], levels.peaks[field]
            ring[slot] = level if math.isnan(row[column]) else row[column]
            if self.by_decay:
                levels.level[field] = level + weight * (ring[slot] - level)
            else:
                levels.level[field] = typical(ring[: self.memory], self.by_median)

    def add_interval(self, interval: float) -> None:
        state, regular = self.state, self.state.regular_intervals
        state.intervals.add(interval, self.memory)
        latest = state.intervals.view(self.memory)
        recent = typical(latest, self.by_median)
        if not self.regular_high:
            state.rr = recent
            return
        state.is_irregular = False
        for each in latest:
            state.is_irregular |= not self.is_regular(each, recent)
        if not state.is_irregular:
            regular.seen = state.intervals.seen
            copy(regular.view(self.memory), latest)
        elif self.is_regular(interval, state.rr):
            regular.add(interval, self.memory)
        if regular.seen:
            state.rr = typical(regular.view(self.memory), self.by_median)

    def is_regular(self, interval: float, usual: float) -> bool:
        return self.regular_low * usual <= interval <= self.regular_high * usual

    def watch_silence(self, row: Floats) -> None:
        """Note the peak. After a long silence, take the QRS level from the peaks noted in it."""
        state, number = self.state, np.floor(row[TIME] / self.longest_silence * BINS)
        slot = int(number) % BINS
        for field, column in enumerate(self.columns):
            noted = state.bin_peaks[field, slot] if state.bin_numbers[slot] == number else 0.0
            state.bin_peaks[field, slot] = max(noted, row[column])
        state.bin_numbers[slot] = number
        if row[TIME] - state.silent_since < self.longest_silence:
            return
        for field in range(len(self.columns)):
            count = 0
            for k in range(BINS):
                if state.bin_numbers[k] > number - BINS:
                    self.recent_peaks[count] = state.bin_peaks[field, k]
                    count += 1
            if 2 * count < BINS:  # mostly a flat line, from which there is nothing to learn
                return
            # The median, since what caused the silence may itself be among these peaks.
            state.qrs.reset(field, typical(self.recent_peaks[:count], True))
            state.noise.reset(field, 0.0)
        state.silent_since = state.waiting_since = row[TIME]
