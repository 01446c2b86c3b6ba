"""What devices there are, and what each can do."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .driver import connection
from .faults import plain_errors

NO_INPUTS = "No device has analog inputs. Plug one in, or make a simulated one in NI MAX."

Ranges = tuple[tuple[float, float], ...]  # lowest and highest volts


@dataclass(frozen=True)
class Device:
    """Its analog inputs, and then its outputs. A rate is None where the device states none."""

    name: str
    product: str
    channels: tuple[str, ...]  # in full, as in Dev1/ai0
    ranges: Ranges
    min_rate: float | None
    max_rate: float | None  # for one channel
    shared_rate: float | None  # for all channels together, if they take turns on one converter
    simulated: bool
    outputs: tuple[str, ...] = ()  # analog
    output_ranges: Ranges = ()
    output_rate: float | None = None  # the highest; None if they have no clock
    lines: tuple[str, ...] = ()  # digital outputs
    line_rate: float | None = None


def list_devices(server: str | None = None) -> list[Device]:
    """The devices of this computer, or of the NI gRPC device server at `host:port`."""
    with connection(server) as options, plain_errors(server):
        from nidaqmx.system import System

        system = System.remote(options) if options else System.local()
        return [describe(device) for device in system.devices]


def stated(owner: Any, name: str) -> Any:
    """A property of one of nidaqmx's objects, or None if this model of device has no such one."""
    from nidaqmx.errors import DaqError

    try:
        return getattr(owner, name)
    except DaqError:
        return None


def describe(device: Any) -> Device:
    """`device` is nidaqmx's."""

    def names(channels: Any) -> tuple[str, ...]:
        return tuple(stated(channels, "channel_names") or ())

    def ranges(name: str) -> Ranges:
        limits = stated(device, name) or []
        return tuple(zip(limits[::2], limits[1::2], strict=True))

    takes_turns = not stated(device, "ai_simultaneous_sampling_supported")
    has_clock = stated(device, "ao_samp_clk_supported")
    return Device(
        name=device.name,
        product=stated(device, "product_type") or "",
        channels=names(device.ai_physical_chans),
        ranges=ranges("ai_voltage_rngs"),
        min_rate=stated(device, "ai_min_rate"),
        max_rate=stated(device, "ai_max_single_chan_rate"),
        shared_rate=stated(device, "ai_max_multi_chan_rate") if takes_turns else None,
        simulated=bool(stated(device, "is_simulated")),
        outputs=names(device.ao_physical_chans),
        output_ranges=ranges("ao_voltage_rngs"),
        output_rate=stated(device, "ao_max_rate") if has_clock else None,
        lines=names(device.do_lines),
        line_rate=stated(device, "do_max_rate") or None,
    )


def short_channels(names: Sequence[str]) -> str:
    """As the blocks take them, with neighbours joined: Dev1/ai0:15."""
    runs: list[list[str]] = []
    for name in names:
        last = re.fullmatch(r"(.*?)([0-9]+)", runs[-1][-1]) if runs else None
        if last and name == f"{last[1]}{int(last[2]) + 1}":
            runs[-1].append(name)
        else:
            runs.append([name])
    return ", ".join(
        run[0] + f":{re.split('[^0-9]', run[-1])[-1]}" * (len(run) > 1) for run in runs
    )
