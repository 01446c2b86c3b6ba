"""Recordings that are columns of numbers, of which one may be a clock or a counter."""

from __future__ import annotations

import math
import re
from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..model.results import Floats
from . import labels
from .dullness import dullness, is_flag, rises
from .gaps import Rows as Rows
from .pacing import Pacer, Pacing
from .recording import Channel, Recording, check_channel_count
from .timebase import DAY_WRAPS, TIMER_WRAPS, Timebase, learn, learn_counter

HEAD_ROWS = 50_000  # a clock's rate is learnt from these

_ENOUGH_SIGNALS = 16  # to choose from by default; columns after these are not looked at


class TableRecording(Recording):
    _place = "row"  # what to call a row's number in a message
    _may_restart = False  # whether this format's clock is expected to go back
    _live = False  # whether the first rows are only a second or so, with more to come

    def __init__(self, path: Path, rate: float | None) -> None:
        self._doubts: dict[int, str] = {}  # why a channel is read only if the user names it
        self._headed: set[int] = set()  # rows below a later header, where a clock may start again
        super().__init__(path, rate)

    def choose(self, wanted: Sequence[str | int], count: int = 1) -> list[int]:
        if not wanted and (doubt := self._doubts.get(self.likeliest())):
            raise self._doubted(doubt)
        chosen = super().choose(wanted, count)
        for index in chosen:
            if index in self._doubts:
                self._note(f"{self._doubts[index]}.")
        return chosen

    @abstractmethod
    def _rows(self, columns: Sequence[int]) -> Iterator[Rows]:
        """The values of `columns`, from the start."""

    def _adopt(
        self,
        columns: Sequence[Channel],
        head: Callable[[int], Floats],
        *,
        ecg: Collection[int] = (),
        last_resort: Collection[int] = (),
    ) -> None:
        """Make channels of `columns`, and find their rate. `head` gives a column's first values.

        A column that the file names as its clock or counter is not a channel.
        """
        check_channel_count(len(columns) - 1, self._name)
        self._table = list(columns)
        pacers = [
            pacer
            for index in range(len(columns))
            if len(columns) > 1 and (pacer := self._as_pacer(index, head))
        ]
        self._pacer = min(
            pacers,
            key=lambda p: (p.counts, p.base.uneven, not labels.seconds_in(columns[p.column].unit)),
            default=None,
        )
        self._own_clocks = self._find_own_clocks([p for p in pacers if not p.counts], head)
        rates = {
            pacer: self._rate_of(pacer, head(pacer.column))
            for pacer in dict.fromkeys([self._pacer, *self._own_clocks.values()])
            if pacer and not pacer.counts
        }
        named = {pacer.column for pacer in pacers if _names_a_pacer(columns[pacer.column].name)}
        if self._pacer and len(named) == len(columns):
            named = {self._pacer.column}
        last_resort = {*last_resort, *(pacer.column for pacer in pacers)}
        # A clock under a name we do not know, or an unnamed one after a counter.
        unsure = [0, *([] if columns[1].name else [1])] if len(columns) > 1 else []
        last_resort |= {i for i in unsure if not columns[i].rate and rises(head(i))}
        self._columns = [index for index in range(len(columns)) if index not in named]
        for index, column in enumerate(self._columns):
            channel = columns[column]
            if (pacer := self._pacer_of(column)) and (rate := rates.get(pacer)):
                channel = replace(channel, rate=self._agreed(channel.rate, rate))
            self.channels.append(channel)
            if column in ecg:
                self._ecg.add(index)
            if column in last_resort:
                self._last_resort.add(index)
        if len(self.channels) > 1:
            self._pass_over_the_dull(lambda index: head(self._columns[index]))
            self._pass_over_counts()

    def _pass_over_counts(self) -> None:
        """A converter's counts yield to the same signal in volts."""
        before = self.likeliest()
        usable = [(n, c) for n, c in enumerate(self.channels) if n not in self._last_resort]
        scaled = {labels.stem(c.name) for _, c in usable if labels.is_voltage(c.unit)} - {""}
        twins = [(n, c) for n, c in usable if labels.stem(c.name) in scaled]
        self._flags.update(n for n, c in twins if not labels.is_voltage(c.unit))
        if before != self.likeliest():
            name = self.channels[before].name
            self._note(f"'{name}' is not calibrated, so another channel is the default.")

    def _pass_over_the_dull(self, head: Callable[[int], Floats]) -> None:
        """A constant or steadily rising column is never the default."""
        dull: dict[int, str] = {}
        signals: list[int] = []
        for index in sorted(range(len(self.channels)), key=self._rank):
            if len(signals) == _ENOUGH_SIGNALS or self._rank(index).no_signal:
                break
            if how := dullness(head(index)):
                dull[index] = how
            else:
                signals.append(index)
        if self._live:  # a second of rest, or with the leads off, tells little
            keep = [i for i in dull if not signals or not self._rank(i).no_ecg]
            dull = {i: how for i, how in dull.items() if i not in keep or "rises" in how}
        best = self.likeliest()
        if best in dull and not self._rank(best).no_ecg:
            said = f"'{self.channels[best].name}' {dull[best]}"
            if all(self._rank(index).no_ecg for index in signals):
                # Some other sensor is no stand-in for the ECG.
                self._doubts[best] = said
                self._last_resort.update(range(len(self.channels)))
            else:
                self._note(f"{said}, so another channel is the default.")
        self._last_resort.update(dull)
        self._pass_over_flags(signals, head)

    def _pass_over_flags(self, signals: Sequence[int], head: Callable[[int], Floats]) -> None:
        """They are the default only if there is nothing else."""
        for n, index in enumerate(signals):
            if self.channels[index].unit or not (self._rank(index).no_ecg and is_flag(head(index))):
                self._flags.update(signals[:n])
                if n:
                    name = self.channels[signals[0]].name or f"ch{signals[0]}"
                    self._note(f"'{name}' looks like a flag, so another channel is the default.")
                return

    def _as_pacer(self, index: int, head: Callable[[int], Floats]) -> Pacer | None:
        column = self._table[index]
        name, unit = column.name, column.unit
        # "ms" or "s" also heads a column of intervals, which the test of its values weeds out.
        siemens = bool(name) and unit in ("S", "mS", "uS", "µS", "μS")  # of skin conductance
        timed = labels.is_clock(name) or (labels.seconds_in(unit) is not None and not siemens)
        unnamed = index == 0 and (not name or labels.is_axis(name))
        if not (timed or labels.is_counter(name) or unnamed):
            return None
        values = head(index)
        base = learn(
            values, DAY_WRAPS if unit == labels.TIME_OF_DAY else TIMER_WRAPS, self._may_restart
        )
        if timed and base:
            return Pacer(index, base, counts=False)
        if index == 0 and timed and len(values) < 2:  # too short to tell a rate, yet no signal
            return Pacer(index, _COUNTING, counts=True)
        if timed:
            self._why_no_rate = f"has a column '{name}' that does not advance like a clock"
        if len(values) < (4 if unnamed else 2):
            return None
        if counter := learn_counter(values, any_step=labels.is_counter(name)):
            return Pacer(index, counter, counts=True)
        steady = base and not base.uneven and unnamed and rises(values)
        return Pacer(index, base, counts=False) if base and steady else None

    def _find_own_clocks(
        self, clocks: Sequence[Pacer], head: Callable[[int], Floats]
    ) -> dict[int, Pacer]:
        """Signals of several rates have a clock each: named after them, or to their left."""
        table, own = self._table, {}
        alike = [c for c in clocks if table[c.column].unit == table[clocks[0].column].unit]
        steps = [clock.base.step for clock in alike]
        # A thousand times is more likely the same clock, in a unit that is not stated.
        if len(alike) < 2 or not 1.02 < max(steps) / min(steps) < 900 or self._live:
            return {}
        for index in set(range(len(table))) - {clock.column for clock in clocks}:
            name = table[index].name.casefold()
            named = [
                c for c in alike if name in re.split(r"[\W_]", table[c.column].name.casefold())
            ]
            left = [c for c in alike if c.column < index and table[index].length is None]
            for clock in named[:1] if name and named else left[-1:]:
                times, values = head(clock.column), head(index)
                fits = len(times) == len(values) and np.isfinite(times[np.isfinite(values)]).all()
                if fits and rises(times):
                    own[index] = clock
        return own

    def _rate_of(self, pacer: Pacer, times: Floats) -> float | None:
        column, base = self._table[pacer.column], pacer.base
        called = f"'{column.name}'" if column.name else "the first column"
        seconds = labels.seconds_in(column.unit) or labels.seconds_in(column.name)
        if seconds is None:
            unit = base.likely_unit(float(times[np.isfinite(times)][0]))
            if stated := next((channel.rate for channel in self._table if channel.rate), None):
                # Whole steps may be the ticks of any timer, but small ones can only be seconds.
                is_plain = unit == "s" and labels.is_clock(column.name) and not column.unit
                fits = (abs(stated * base.step * s - 1) < 0.02 for s in labels.SECONDS.values())
                return base.rate(1.0, times) if is_plain and not any(fits) else None
            if unit is None or column.unit:
                self._why_no_rate = f"does not say in what unit {called} counts time"
                return None
            seconds = labels.SECONDS[unit]
            is_plain = unit == "s" and labels.is_clock(column.name) and "(" not in column.name
            if self._given_rate is None and not is_plain:
                self._note(f"{called} has no unit; from its steps, it is read as time in {unit}.")
        if base.uneven and not column.rate:
            self._note(f"the times in {called} are uneven; the samples are taken as evenly spaced.")
        return base.rate(seconds, times)

    def _agreed(self, stated: float | None, measured: float) -> float | None:
        if stated is None or math.isclose(stated, measured, rel_tol=0.02):
            return stated or measured
        self._why_no_rate = f"states {stated:g} Hz, but its time column runs at {measured:g} Hz"
        return None

    def _pacer_of(self, column: int) -> Pacer | None:
        """Variables of another length than the clock have nothing to do with it."""
        table, pacer = self._table, self._own_clocks.get(column, self._pacer)
        return pacer if pacer and table[column].length == table[pacer.column].length else None

    def _chunks(self, indices: Sequence[int]) -> Iterator[Floats]:
        columns = [self._columns[index] for index in indices]
        pacers = list(map(self._pacer_of, columns))
        if pacers[0] is None or not all(pacers):
            return (values for _, values in self._rows(columns))
        pacing = Pacing(
            pacers[0],
            self._note,
            self._error,
            self._place,
            self._headed,
            self._may_restart,
            self._live,
            self._given_rate is not None,
        )
        return pacing.chunks(self._rows([pacers[0].column, *columns]))


_COUNTING = Timebase(step=1.0, longest=1.5, doubt=0.0, uneven=False, wraps=())


def _names_a_pacer(name: str) -> bool:
    return bool(name) and not labels.is_axis(name)
