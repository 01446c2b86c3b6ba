"""The decision rules of the classic QRS detectors."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from flowgraph.model.block import Block
from flowgraph.model.errors import SettingError
from flowgraph.model.history import Stamper
from flowgraph.model.results import Floats
from flowgraph.model.wires import EVENTS, TICK, TIME, Batch, EventType, SignalType
from flowgraph.params import Choice, Duration, Field, Integer, Level, ListOf, Maybe, Number

from ..kernels import qrs, slopes

_AVERAGES = {"median": qrs.MEDIAN, "mean": qrs.MEAN, "exponential": qrs.EXPONENTIAL}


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
        most=qrs.MOST_FIELDS,
    )
    threshold = Number("Its place from the noise level to the QRS level.", 0.189, least=0, most=1)
    average = Choice("How the levels follow the peaks.", "median", of=_AVERAGES)
    memory = Integer(
        "How many peaks or intervals an average spans.", 8, least=1, most=qrs.LONGEST_MEMORY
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
        self.columns = [events.column(name) for name in self.fields]
        rules = self.rules = np.zeros(1, qrs.RULES)
        for name in set(qrs.RULES.names or ()) & self.params.keys() - {
            "average",
            "fields",
            "slope",
        }:
            rules[name] = getattr(self, name) or 0
        rules["regular_low"], rules["regular_high"] = self.regular or (0, 0)
        rules["average"], rules["fields"] = _AVERAGES[self.average], len(self.columns)
        rules["columns"][0, : len(self.columns)] = self.columns
        rules["slope"] = events.column(self.slope) if self.slope else 0
        if not self.slope:
            rules["t_wave"] = rules["t_share"] = 0
        unit = events.fields[self.fields[0]]
        beats = replace(events.adding({"late": ""}), spacing=self.refractory)
        levels = EventType(
            events.rate, dict.fromkeys(("threshold", "qrs_level", "noise_level"), unit)
        )
        self.no_beats, self.no_levels = beats.no_rows(), levels.no_rows()
        return beats, levels

    def start(self) -> None:
        memory = self.state.memory = np.zeros(1, qrs.MEMORY)
        memory["beat_time"] = memory["bin_number"] = -math.inf
        memory["rr"] = self.first_rr
        # While it learns, `held` has every candidate so far. After that, those in reserve.
        self.state.held, self.state.learning = self.wired["in"].no_rows(), True
        self.state.overdue = math.inf

    def process(self, candidates: Batch) -> tuple[Batch, Batch]:
        state, horizon = self.state, candidates.horizon
        beats, levels = self.no_beats, self.no_levels
        if len(candidates.rows) or horizon > state.overdue:
            rows = (
                np.concatenate((state.held, candidates.rows))
                if len(state.held)
                else candidates.rows
            )
            if state.learning and not self._learn(rows, horizon):
                state.held = rows
            else:
                in_reserve, state.learning = 0 if state.learning else len(state.held), False
                beats, state.held, levels, state.overdue = qrs.decide(
                    rows, in_reserve, min(horizon, self.end), self.rules, state.memory
                )
        undecided = float(state.held[0, TIME]) if len(state.held) else horizon
        return Batch(beats, undecided), Batch(levels, undecided if state.learning else horizon)

    def _learn(self, rows: Floats, horizon: float) -> bool:
        """Set the first levels, if the learning time is over. It starts at the first candidate."""
        self.state.overdue = until = rows[0, TIME] + self.learn + TICK
        # In data shorter than the refractory time, the largest ripple would pass for a beat.
        if horizon <= until or self.end < self.refractory:
            return False
        memory = self.state.memory
        memory["waiting_since"] = memory["silent_since"] = rows[0, TIME]
        for field, column in enumerate(self.columns):
            largest = np.fmax.reduce(rows[rows[:, TIME] <= until, column], initial=0.0)
            memory["level"][0, qrs.QRS, field] = memory["peaks"][0, qrs.QRS, field] = largest
        return True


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
        times = map(self.samples, (self.period, self.quiet, self.artifact_quiet))
        self.rule = np.array([self.threshold, self.threshold * self.ceiling, *times])
        return EventType(f.rate), EventType(f.rate), EventType(f.rate, {"threshold": f.unit})

    def start(self) -> None:
        memory = self.state.memory = np.zeros(slopes.SLOTS)
        memory[slopes.CRITERION] = self.rule[1]
        self.state.stamper = Stamper(self, "in")

    def process(self, f: Floats) -> tuple[Batch, ...]:
        memory = self.state.memory
        found = np.empty((len(f) // 2 + 2, 3))
        starts, is_beat, criteria = found[: slopes.count_slopes(f, self.rule, memory, found)].T
        stamped = self.state.stamper.stamp(f, starts, criteria, is_beat)
        undecided = 0 < memory[slopes.SLOPES] < slopes.TOO_MANY
        horizon = stamped.horizon - undecided * memory[slopes.AGE] / self.input_rate - TICK
        moments, is_beat = stamped.rows[:, :2], stamped.rows[:, 3]
        parts = moments[is_beat == 1], moments[is_beat == 0], stamped.rows[:, :3]
        return tuple(Batch(np.ascontiguousarray(rows), horizon) for rows in parts)

    def finish(self) -> tuple[Batch, ...]:
        return self.process(np.zeros(int(self.rule[3]) + 2))
