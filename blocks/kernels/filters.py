"""Linear filters, running sums and medians."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from flowgraph.compiling.numba_kernel import kernel
from flowgraph.model.results import Floats

Ints = NDArray[np.int64]

TAPS_PER_PASS = 4
STRIP = 1024  # outputs worked on together: they and their inputs stay in the first-level cache

# The slots of a filter's gap record.
HELD, MISSING, UNSETTLED = range(3)


@kernel
def unbroken(x: Floats, record: Floats) -> bool:
    """Whether `x` has no gap and none is near. If so, note its last sample."""
    missing = 0
    for i in range(len(x)):
        missing += not abs(x[i]) < np.inf  # an overflow further up is a gap too
    if missing or record[UNSETTLED]:
        return False
    record[HELD] = x[-1]
    return True


@kernel
def weighted_sums(y: Floats, source: Floats, starts: Ints, weights: Floats) -> None:
    """y[j] = Σ weights[k] · source[starts[k] + j], for a multiple of four weights.

    Each sum is taken in the order of k, so it has the same bits as a plain loop would give. The
    inner loop runs across outputs, which the compiler can do several at a time.
    """
    for k in range(0, len(weights), TAPS_PER_PASS):
        w0, w1, w2, w3 = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        # Unsigned, or the check for negative indices would keep the loop from being vectorized.
        s0, s1 = np.uint64(starts[k]), np.uint64(starts[k + 1])
        s2, s3 = np.uint64(starts[k + 2]), np.uint64(starts[k + 3])
        for i in range(len(y)):
            j = np.uint64(i)
            total = (y[j] if k else 0.0) + w0 * source[s0 + j] + w1 * source[s1 + j]
            y[j] = total + w2 * source[s2 + j] + w3 * source[s3 + j]


def fir_layout(weights: Floats) -> tuple[Ints, Floats]:
    """The starts and weights for `fir`, given a weight for each lag.

    The time goes into loading samples, so zeros are left out, and in a long run of equal weights
    four samples are loaded as one sum.
    """
    depth = len(weights) - 1
    singles: list[int] = []
    quads: list[int] = []
    lag = 0
    while lag <= depth:
        is_quad = (
            lag + 3 <= depth and weights[lag] and np.all(weights[lag : lag + 4] == weights[lag])
        )
        if weights[lag]:
            (quads if is_quad else singles).append(lag)
        lag += 4 if is_quad else 1
    if len(quads) < 3:  # too few to pay for the sums
        singles, quads = np.flatnonzero(weights).tolist(), []
    starts = [depth - lag for lag in singles] + [2 * depth + STRIP - lag for lag in quads]
    padding = -len(starts) % TAPS_PER_PASS if starts else TAPS_PER_PASS
    return np.array([depth] * padding + starts, np.int64), np.pad(
        weights[singles + quads], (padding, 0)
    )


@kernel
def fir(x: Floats, starts: Ints, weights: Floats, past: Floats, record: Floats, y: Floats) -> bool:
    """A weighted sum of the latest samples, if `x` is `unbroken`. `past` is oldest first."""
    if record[UNSETTLED]:
        return False
    # A strip of x after the samples before it. Then the sum of each of these and the three before.
    depth = len(past)
    work, quads = np.empty(2 * (depth + STRIP)), np.uint64(depth + STRIP)
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    for start in range(0, len(x), STRIP):
        count, known = min(STRIP, len(x) - start), max(depth - start, 0)
        for i in range(known):
            work[i] = past[start + i]
        missing = 0
        for i in range(known, depth + count):
            value = work[np.uint64(i)] = x[np.uint64(start - depth + i)]
            missing += not abs(value) < np.inf
        if missing:
            return False
        if starts[-1] > depth:
            for i in range(depth + count - 3):
                j = np.uint64(i)
                work[quads + j + three] = (work[j] + work[j + one]) + (
                    work[j + two] + work[j + three]
                )
        weighted_sums(y[start : start + count], work, starts, weights)
    remember(x, past)
    record[HELD] = x[-1]
    return True


@kernel
def remember(x: Floats, past: Floats) -> None:
    """Shift `x` into the end of `past`."""
    count, depth = len(x), len(past)
    for i in range(depth):
        past[i] = past[i + count] if i + count < depth else x[i + count - depth]


@kernel
def iir(y: Floats, b: Floats, a: Floats, z: Floats) -> None:
    """Filter `y` in place by one section, in transposed direct form II. `z` is as long as `b`."""
    if len(b) == 3:  # the usual case, with its state in registers
        b0, b1, b2, a1, a2, z0, z1 = b[0], b[1], b[2], a[1], a[2], z[0], z[1]
        for n in range(len(y)):
            x = y[n]
            out = _no_denormal(b0 * x + z0)
            z0 = z1 + b1 * x - a1 * out
            z1 = b2 * x - a2 * out
            y[n] = out
        z[0], z[1] = z0, z1
        return
    for n in range(len(y)):
        x = y[n]
        out = _no_denormal(b[0] * x + z[0])
        for k in range(1, len(b)):
            z[k - 1] = z[k] + b[k] * x - a[k] * out
        y[n] = out


@kernel
def _no_denormal(value: float) -> float:
    # On a flat line the output decays into numbers so small that arithmetic on them crawls.
    return 0.0 if abs(value) < 1e-140 else value


@kernel
def running_mean(x: Floats, row: Floats, tails: Floats, place: Floats, y: Floats) -> None:
    """The mean of the last len(row) samples, in constant time and without drift.

    The signal is cut into rows as long as the window. A window is the head of this row plus the
    tail of the row before, so nothing is ever subtracted. `place` is the head's length and sum.
    """
    width, filled, head = len(row), int(place[0]), place[1]
    for n in range(len(x)):
        row[filled] = x[n]
        head += x[n]
        filled += 1
        y[n] = (head + tails[filled]) / width
        if filled == width:
            for k in range(width - 1, -1, -1):
                tails[k] = tails[k + 1] + row[k]
            filled, head = 0, 0.0
    place[0], place[1] = filled, head


@kernel
def running_median(x: Floats, past: Floats, ordered: Floats, y: Floats) -> None:
    """`past` holds the window in order of time, and `ordered` the same values in order of size."""
    width = len(past)
    for n in range(len(x)):
        leaving = past[n] if n < width else x[n - width]
        at, above = 0, width - 1
        while at < above:
            middle = (at + above) // 2
            at, above = (middle + 1, above) if ordered[middle] < leaving else (at, middle)
        while at + 1 < width and ordered[at + 1] < x[n]:
            ordered[at] = ordered[at + 1]
            at += 1
        while at > 0 and ordered[at - 1] > x[n]:
            ordered[at] = ordered[at - 1]
            at -= 1
        ordered[at] = x[n]
        y[n] = (ordered[(width - 1) // 2] + ordered[width // 2]) / 2
    remember(x, past)


@kernel
def typical(values: Floats, count: int, median: bool) -> float:
    """The mean or the median of the first `count` values, of which there are few."""
    total, lower, upper = 0.0, -np.inf, -np.inf
    for k in range(count):
        value, rank = values[k], 0
        total += value
        # Counting has no branches to mispredict, so for a few values it is faster than sorting.
        for other in range(count if median else 0):
            rank += values[other] < value
        lower = max(lower, value if rank <= (count - 1) // 2 else -np.inf)
        upper = max(upper, value if rank <= count // 2 else -np.inf)
    return (lower + upper) / 2 if median else total / count


@kernel
def typical_of_latest(x: Floats, ring: Floats, seen: int, median: bool, y: Floats) -> int:
    """For each value, the mean or median of the latest that are not NaN. Returns their count."""
    for n in range(len(x)):
        if x[n] == x[n]:
            ring[seen % len(ring)] = x[n]
            seen += 1
        y[n] = typical(ring, min(seen, len(ring)), median) if seen else np.nan
    return seen


@kernel
def correlation(x: Floats, template: Floats, y: Floats) -> None:
    """y[n] is Pearson's r of x[n:] with a template of zero mean and unit norm; 0 if x is flat."""
    width = len(template)
    for n in range(len(y)):
        total = squares = product = 0.0
        for k in range(width):
            value = x[n + k] - x[n]  # so that an offset costs no precision
            total += value
            squares += value * value
            product += value * template[k]
        spread = squares - total * total / width
        y[n] = product / np.sqrt(spread) if spread > 0 else 0.0
