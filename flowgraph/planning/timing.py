"""Follows time along the wires: whose samples count, what padding can touch, what lags what."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

from ..model.block import Block
from ..model.units import show_time
from ..model.wires import EventType, SignalType, WireType

MOST_PAIRS = 6  # named in one warning
RECTIFIERS = ("square", "absolute")


def at_source(wire: WireType, clock: float) -> WireType:
    if isinstance(wire, SignalType):
        return replace(wire, clock=clock)
    return replace(wire, clock=clock, latency=1 / clock, density=wire.density or wire.rate / 2)


def traced(block: Block, output: WireType, inputs: list[WireType]) -> WireType:
    """The type of an output, with what follows from the block's inputs."""
    signals = [wire for wire in inputs if isinstance(wire, SignalType)]
    events = [wire for wire in inputs if isinstance(wire, EventType)]
    if isinstance(output, SignalType):
        output = _traced_signal(output, signals, max(wire.clock for wire in inputs))
        is_mean_of_sizes = bool(output.smoothness) and all(x.rectified for x in signals)
        return replace(output, rectified=block.name in RECTIFIERS or is_mean_of_sizes)
    output = replace(
        output,
        clock=max(output.clock, *(wire.clock for wire in events or inputs)),
        hold=0.0,
        latency=output.hold + max(wire.latency for wire in inputs),
        density=output.density or sum(wire.density for wire in events) or output.rate,
        burst=max(output.burst, *(w.burst for w in events), *(w.burst + 1 for w in signals)),
    )
    if events:
        blind = max(wire.blind for wire in (output, *events))
        return replace(output, blind=blind, fine=any(wire.fine for wire in events))
    foresight = max(wire.foresight for wire in signals)
    if block.finishes_peaks:
        return replace(output, foresight=foresight)
    return replace(output, blind=foresight)


def _traced_signal(output: SignalType, signals: list[SignalType], clock: float) -> SignalType:
    bursts = [
        x.burst if x.rate == output.rate else math.ceil(x.burst * output.rate / x.rate - 1e-9)
        for x in signals
    ]
    # One that falls behind needs room to catch up.
    late = output.arrears > max((x.arrears for x in signals), default=0.0)
    same = len(signals) == 1 and output.smoothness == signals[0].smoothness
    output = replace(
        output,
        burst=max(bursts, default=output.burst) + late,
        arrears=max(wire.arrears for wire in (output, *signals)),
        smoothness=0.0 if same or len(signals) > 1 else output.smoothness,
    )
    if not signals or (output.clock and len(signals) == 1):  # made from its input's, so it knows
        return replace(output, clock=clock)
    wait, slack = max(x.wait for x in signals), min(x.slack for x in signals)
    return replace(output, clock=clock, wait=wait, slack=slack)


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
