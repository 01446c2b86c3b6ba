"""flowgraph devices"""

from __future__ import annotations

import re
from typing import Any

import click

from ..devices.listing import NO_INPUTS, Device, Ranges, list_devices, short_channels
from ..model.errors import FlowgraphError
from ..model.units import show_rate


@click.command("devices")
@click.option("--server", metavar="HOST:PORT", help="Ask NI's gRPC device server at this address.")
def command(server: str | None) -> None:
    """List NI-DAQmx devices, with their inputs and outputs, and serial ports."""
    ports = _serial_ports() if server is None else []
    for port in ports:
        about = port.description.removesuffix(f" ({port.device})")  # as Windows writes it
        click.echo(f"{port.device}: serial port{f', {about}' * (about not in ('n/a', port.name))}")
    if ports:
        click.echo(f"Try: flowgraph run robust serial:{ports[0].device} --rate 250\n", err=True)
    try:
        devices = list_devices(server)
    except FlowgraphError as error:
        if not ports:
            raise
        click.echo(f"NI devices are not listed. {error}", err=True)
        return
    for device in devices:
        click.echo(_entry(device))
    if channels := [channel for device in devices for channel in device.channels]:
        remote = f" --set input.server={server}" if server else ""
        click.echo(f"Try: flowgraph run wisconsin daq:{channels[0]}{remote} --live", err=True)
    else:
        click.echo(NO_INPUTS, err=True)


def _serial_ports() -> list[Any]:
    """Those on USB first, since that is where a board is."""
    try:
        from serial.tools.list_ports import comports

        found = comports()
    except (ImportError, AttributeError, OSError) as error:  # the system lacks what pyserial calls
        click.echo(f"Serial ports cannot be listed here: {error}", err=True)
        return []
    # Linux has up to 32 of these names with no hardware behind them.
    ports = [p for p in found if not (re.fullmatch(r"ttyS\d+", p.name) and p.hwid == "n/a")]
    if not ports:
        click.echo("There is no serial port.", err=True)
    return sorted(ports, key=lambda port: (port.vid is None, port))


def _entry(device: Device) -> str:
    title = f"{device.name}: {device.product}{' (simulated)' if device.simulated else ''}"
    rows = {}
    if device.channels:
        rows["channels"] = short_channels(device.channels)
        rows["ranges"], rows["rates"] = _ranges(device.ranges), _rates(device)
    if device.outputs:
        facts = short_channels(device.outputs), _ranges(device.output_ranges)
        rows["outputs"] = "; ".join(filter(None, [*facts, _clock(device.output_rate)]))
    if device.lines:
        rows["lines"] = f"{short_channels(device.lines)}; {_clock(device.line_rate)}"
    lines = [title, *["no analog inputs"] * (not device.channels)]
    return "\n  ".join(lines + [f"{k:9} {v or 'not stated'}" for k, v in rows.items()]) + "\n"


def _ranges(ranges: Ranges) -> str:
    return ", ".join(
        f"±{high:g} V" if low == -high else f"{low:g} to {high:g} V" for low, high in ranges
    )


def _clock(rate: float | None) -> str:
    return f"up to {show_rate(rate)}" if rate else "on demand only"


def _rates(device: Device) -> str:
    if not device.max_rate:
        return ""
    lowest = show_rate(device.min_rate) if device.min_rate else "up"
    shared = device.shared_rate and f"; several channels share {show_rate(device.shared_rate)}"
    return f"{lowest} to {show_rate(device.max_rate)}{shared or ''}"
