"""Follows time along the wires: whose samples count, what padding can touch, what lags what."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

from ..model.block import Block
from ..model.units import show_time
from ..model.wires import EventType, SignalType, WireType

MOST_PAIRS = 6  # named in one warning


def at_source(wire: WireType, clock: float) -> WireType:
    return replace(wire, clock=clock)


def traced(block: Block, output: WireType, inputs: list[WireType]) -> WireType:
    """The type of an output, with what follows from the block's inputs."""
    signals = [wire for wire in inputs if isinstance(wire, SignalType)]
    events = [wire for wire in inputs if isinstance(wire, EventType)]
    if isinstance(output, SignalType):
        if output.clock and len(inputs) == 1:  # made from its input's type, so it knows
            return output
        return replace(
            output,
            clock=max(wire.clock for wire in inputs),
            wait=max((wire.wait for wire in signals), default=0.0),
            slack=min((wire.slack for wire in signals), default=0.0),
        )
    clock = max(output.clock, *(wire.clock for wire in events or inputs))
    if events:
        return replace(output, clock=clock, blind=max(wire.blind for wire in (output, *events)))
    foresight = max(wire.foresight for wire in signals)
    if block.finishes_peaks:
        return replace(output, clock=clock, foresight=foresight)
    return replace(output, clock=clock, blind=foresight)


def lags(signals: Mapping[str, SignalType]) -> dict[str, int]:
    """By how many samples each must be delayed to match the latest."""
    latest = max(wire.delay for wire in signals.values())
    return {port: round((latest - wire.delay) * wire.rate) for port, wire in signals.items()}


def mismatches(signals: Mapping[str, SignalType]) -> str:
    """Names each pair whose delays differ by more than a sample, the nearest pair first."""
    by_delay = sorted(signals.items(), key=lambda item: item[1].delay)
    pairs = sorted(
        (late.delay - early.delay, late.rate, late_name, early_name)
        for (early_name, early), (late_name, late) in combinations(by_delay, 2)
        if (late.delay - early.delay) * late.rate > 1 + 1e-6
    )
    said = [
        f"'{late}' lags '{early}' by {show_time(skew)} ({skew * rate:.4g} samples)"
        for skew, rate, late, early in pairs[:MOST_PAIRS]
    ]
    rest = [f"and so on for {len(pairs) - MOST_PAIRS} more pairs"] * (len(pairs) > MOST_PAIRS)
    return ", ".join(said + rest)
