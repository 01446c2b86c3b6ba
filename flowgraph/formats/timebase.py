"""The rate and the dropped rows that a column of times reveals."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model.results import Floats
from .labels import SECONDS

# Steps of an unlabelled clock that make a likely rate (over 20 Hz) in only one unit.
PLAIN_SECONDS = (1e-6, 0.05)
_UNIT_BY_STEP = {"s": PLAIN_SECONDS, "ms": (1.01, 50.5), "µs": (199, 50_500), "ns": (199e3, 505e5)}
_UNIT_BY_EPOCH = {"s": 1e9, "ms": 1e12, "µs": 1e15, "ns": 1e18}  # Unix time from 2001 on

# Where clocks start again from zero: the hour, noon, midnight; a 32-bit timer such as micros().
DAY_WRAPS = (3600.0, 43200.0, 86400.0)
TIMER_WRAPS = (2.0**32,)


@dataclass(frozen=True)
class Timebase:
    """How a clock ticks, in its own unit."""

    step: float  # the mean from row to row, leaving out gaps
    longest: float  # a longer step is a gap
    doubt: float  # relative error of `step`
    uneven: bool
    wraps: tuple[float, ...]
    modulus: float | None = None  # after how much a counter starts again, if it does

    def steps(self, times: Floats) -> Floats:
        """From each of these times to the next, as if the clock never overflowed."""
        steps = _unwrapped(np.diff(times), self.wraps)
        return steps % self.modulus if self.modulus else steps

    def likely_unit(self, first: float) -> str | None:
        for unit, epoch in _UNIT_BY_EPOCH.items():
            # A 32-bit timer reaches 1e9 too, but its steps are then far longer than a second.
            if epoch <= first < 4 * epoch and self.step * SECONDS[unit] <= 1:
                return unit
        return next((u for u, (low, high) in _UNIT_BY_STEP.items() if low < self.step < high), None)

    def rate(self, seconds: float, times: Floats) -> float:
        """The simplest rate that agrees with the clock, whose unit lasts `seconds`."""
        rate = 1 / (self.step * seconds)
        roundings = [round(rate, decimals) for decimals in range(22)]
        fitting = [r for r in roundings if abs(r - rate) <= rate * self.doubt]
        rounded = np.array_equal(times.round(9), times)
        if seconds == 1 and self.doubt < 1e-9 and times[-1] > times[0] and not rounded:
            # Times written with every digit, as ours are, give back their rate to the last bit.
            rate = (len(times) - 1) / float(times[-1] - times[0])
            neighbours = [rate + n * math.ulp(rate) for n in sorted(range(-16, 17), key=abs)]
            for exact in filter(None, fitting + neighbours):
                if np.array_equal(np.arange(len(times)) / exact + times[0], times):
                    return exact
        return fitting[0] if fitting else rate


def learn(times: Floats, wraps: tuple[float, ...], restarts: bool) -> Timebase | None:
    """The timebase of the first `times` of a column, or None if they do not run like a clock."""
    rows = np.flatnonzero(np.isfinite(times))
    steps = _unwrapped(np.diff(times[rows]), wraps) / np.diff(rows)
    steps = steps[steps >= 0] if restarts else steps
    moving = np.flatnonzero(steps > 0)
    backward = np.count_nonzero(steps < 0)
    if len(moving) <= backward or backward > max(1, len(moving) // 100):
        return None
    if len(moving) > 1 and np.count_nonzero(steps == 0) > len(steps) // 10:
        steps = steps[moving[0] + 1 : moving[-1] + 1]  # a coarse clock: count whole ticks only
    forward = steps[steps > 0]
    usual = float(np.quantile(forward, 0.9, method="lower"))
    pauses = forward[forward > 3 * usual]
    if len(pauses) >= 10 and np.sort(pauses)[: len(pauses) * 9 // 10].sum() > 0.5 * forward.sum():
        usual = float(np.quantile(pauses, 0.9, method="lower"))  # stamped on arrival, in bursts
    if len(forward) < 20 and np.mean(np.abs(forward / np.median(forward) - 1) < 0.25) < 0.5:
        usual = float(forward.max())  # too few and too wild to tell a gap from the rest
    step = float(steps[np.abs(steps) <= 1.5 * usual].mean())
    if step <= 0:
        return None
    longest = usual + max(step / 2, min(3 * (usual - step), usual))
    gaps, _ = _gaps(steps, step, longest)
    regular = (gaps == 0) & (steps >= -longest)
    kept = steps[regular]
    if kept.sum() <= 0:
        return None
    # Each unbroken run of rows is timed to within the jitter of its two ends.
    jitter = float(np.ptp(kept)) + 2 * math.ulp(float(np.abs(times[rows]).max()))
    doubt = jitter * math.sqrt(len(steps) - len(kept) + 1) / float(kept.sum())
    step = math.fsum(kept.tolist()) / len(kept)
    return Timebase(step, longest, min(doubt, 0.01) + 1e-15, usual > 1.55 * step, wraps)


def learn_counter(values: Floats, any_step: bool) -> Timebase | None:
    """The timebase of a column that numbers the rows, as 0, 1, 2, or as 0 to 255 over and over."""
    with np.errstate(invalid="ignore"):
        steps = np.diff(values)
    finite = steps[np.isfinite(steps)]
    step = float(np.median(finite)) if any_step and len(finite) > 20 else 1.0
    if step < 1 or step % 1 or np.mean(steps == step) <= 0.7:
        return None
    values = values[np.isfinite(values)]
    modulus = float(np.ptp(values)) + step
    turns = np.count_nonzero(steps == step - modulus)
    # One return may be a new start, unless it is where a binary counter overflows.
    wraps = turns > 1 or (turns == 1 and math.log2(modulus) % 4 == 0)
    return Timebase(step, 1.5 * step, 0.0, False, (), modulus if wraps else None)


class GapFinder:
    """Follows a clock from block to block."""

    def __init__(self, base: Timebase) -> None:
        self._base = base
        self._last = math.nan
        self._span = 0.0
        self._rows = 0

    def settled(self, times: Floats) -> int:
        """How many of these rows can be judged. After a jump, late rows may still rush in."""
        base = self._base
        if (
            len(times) > 1
            and 0.7 * base.step <= float(times[-1]) - float(times[-2]) <= base.longest
        ):
            return len(times)  # the last step mostly settles it
        with np.errstate(invalid="ignore"):
            steps = np.diff(times, prepend=self._last)
        calm = np.flatnonzero(~((steps >= 0) & (steps < 0.7 * base.step)))
        return int(calm[-1]) if len(calm) and steps[calm[-1]] > base.longest else len(times)

    def follow(self, times: Floats) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """For each row: how many rows were dropped before it, and whether the clock went back."""
        base = self._base
        if self._is_plain(times):
            self._span += float(times[-1]) - self._last
            self._rows, self._last = self._rows + len(times), float(times[-1])
            return np.zeros(len(times), np.int64), np.zeros(len(times), bool)
        times = np.concatenate([[self._last], times])
        rows = np.flatnonzero(np.isfinite(times))
        steps = np.full(len(times) - 1, base.step)
        if len(rows):
            timeless = np.diff(rows) - 1  # rows without a time are taken to be in step
            steps[rows[1:] - 1] = (
                _unwrapped(np.diff(times[rows]), base.wraps) - timeless * base.step
            )
            self._last = float(times[rows[-1]]) + (len(times) - 1 - rows[-1]) * base.step
        if base.modulus:
            steps %= base.modulus
        gaps, back = _gaps(steps, base.step, base.longest)
        self._span += float(steps[~back].sum())
        self._rows += int(np.count_nonzero(~back) + gaps.sum())
        return gaps, back

    def _is_plain(self, times: Floats) -> bool:
        """Whether each row is just one step on, which takes far less time to see."""
        if not len(times) or not 0 <= float(times[0]) - self._last <= self._base.longest:
            return False
        with np.errstate(invalid="ignore"):
            steps = np.diff(times)
        return bool(steps.min(initial=0) >= 0 and steps.max(initial=0) <= self._base.longest)

    def changed_pace(self) -> bool:
        """Whether the rows since the last answer came at another rate than the first ones."""
        expected = self._rows * self._base.step
        if expected < 1000 * self._base.longest:
            return False
        span, self._span, self._rows = self._span, 0.0, 0
        return abs(span - expected) > 0.05 * expected


def _unwrapped(steps: Floats, wraps: tuple[float, ...]) -> Floats:
    for wrap in wraps:
        steps = np.where((steps >= -wrap) & (steps < -0.95 * wrap), steps + wrap, steps)
    return steps


def _gaps(
    steps: Floats, step: float, longest: float
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    gaps = np.zeros(len(steps), np.int64)
    for row in np.flatnonzero(steps > longest).tolist():
        # Rows that were only held up arrive in a rush afterwards, and none is missing.
        late, after = float(steps[row]) - step, row + 1
        while after < len(steps) and 0 <= steps[after] < 0.7 * step:
            late, after = late + float(steps[after]) - step, after + 1
        gaps[row] = max(0, round(min(late / step, 1e12)))
    return gaps, steps < -longest
