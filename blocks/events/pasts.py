"""The past of a signal, for blocks that look at it around events.

Most of a long segment is never looked at again, so it is not copied. A step calls `expect`, reads
what it needs with `part`, and ends with `keep_from`. Only then is the trail's own view whole.
"""

from __future__ import annotations

from flowgraph.kernels import Floats, Trail
from flowgraph.model.block import Block
from flowgraph.model.tapes import IN_BULK, copy
from flowgraph.model.wires import EventType, SignalType


def wait_for(signal: SignalType, at: EventType, after: float) -> float:
    """How much longer events wait than they would anyway, for the signal until `after` them."""
    return max(at.latency, signal.latency + after) - max(at.latency, signal.latency)


def trail_for(block: Block, port: str, at: EventType, before: float, after: float) -> Trail:
    """With room for the windows of events that come late."""
    signal = block.wired[port]
    return Trail(signal, block.first[port], before + max(at.latency - signal.delay, after))


def expect(past: Trail, x: Floats) -> None:
    if IN_BULK:
        past.more(len(x))
    else:
        past.extend(x)


def part(past: Trail, x: Floats, start: int, stop: int) -> Floats:
    """`past.view()[start:stop]`, of which the end may still be in `x`."""
    if IN_BULK:
        older = len(past) - len(x)
        if start >= older:
            return x[start - older : stop - older]
        if stop > older:
            copy(past.view()[older:stop], x)
    return past.view()[start:stop]


def keep_from(past: Trail, x: Floats, time: float) -> None:
    past.forget_before(time)
    if IN_BULK:
        count = min(len(past), len(x))
        copy(past.view()[len(past) - count :], x[len(x) - count :])
