"""What a device really made of an input task's settings. A `task` here is nidaqmx's."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from flowgraph.devices.listing import Device, describe, stated
from flowgraph.model.results import Floats
from flowgraph.model.units import show_rate


def ranges(task: Any, asked: tuple[float, float]) -> Floats:
    """The lowest and highest volts, in a row for each channel."""
    found = [(stated(each, "ai_min"), stated(each, "ai_max")) for each in task.ai_channels]
    return np.array([asked if None in limits else limits for limits in found])


def surprises(task: Any, rate: float, terminal_is_default: bool) -> Iterator[str]:
    terminals = {each.name.lower(): stated(each, "ai_term_cfg") for each in task.ai_channels}
    for owner in task.devices:
        device = describe(owner)
        used = [name for name in device.channels if name.lower() in terminals]
        yield from _too_fast(device, len(used), rate)
        paired = [name for name in used if _is_differential(terminals[name.lower()])]
        pairs = _negative_pins(owner, device, paired)
        for name, pin in pairs.items():
            if pin in used:
                yield (
                    f"{name} is differential, with {pin} as its negative pin, so it gives "
                    f"{name} minus {pin}. For two signals against ground, set terminal to rse."
                )
        if terminal_is_default and (
            rest := [pair for pair in pairs.items() if pair[1] not in used]
        ):
            name, pin = rest[0]
            yield (
                f"the device's default is differential: {name} is measured against {pin}"
                f"{', and so on' * (len(rest) > 1)}. Set terminal to differential if it is wired "
                "so, or to rse to measure against ground."
            )


def _too_fast(device: Device, count: int, rate: float) -> Iterator[str]:
    """A slow module in a chassis accepts the chassis's rate all the same."""
    shared = device.shared_rate / count if device.shared_rate and count > 1 else None
    most = min(filter(None, (device.max_rate, shared)), default=rate)
    if count and rate > most * 1.001:
        yield (
            f"{device.name} ({device.product}) converts at most at {show_rate(most)} on each of "
            f"these channels, so at {show_rate(rate)} it repeats samples. Lower the rate."
        )


def _negative_pins(owner: Any, device: Device, names: list[str]) -> dict[str, str]:
    """Of those channels whose negative pin is an input too: 4 further on of 8, else 8 further."""
    step = 4 if len(device.channels) == 8 else 8
    further = dict(zip(device.channels, device.channels[step:], strict=False))

    def is_single_ended(pin: str) -> bool:
        settings = stated(owner.ai_physical_chans[device.channels.index(pin)], "ai_term_cfgs")
        return bool(settings) and not any(map(_is_differential, settings))

    return {n: further[n] for n in names if n in further and is_single_ended(further[n])}


def _is_differential(setting: Any) -> bool:
    return setting is not None and bool(setting.name == "DIFF")
