"""flowgraph devices"""

from __future__ import annotations

import click

from ..devices import NO_INPUTS, Device, list_devices, short_channels
from ..model.units import show_rate


@click.command("devices")
@click.option("--server", metavar="HOST:PORT", help="Ask NI's gRPC device server at this address.")
def command(server: str | None) -> None:
    """List NI-DAQmx devices, with their channels, ranges and rates."""
    devices = list_devices(server)
    for device in devices:
        click.echo(_entry(device))
    if channels := [channel for device in devices for channel in device.channels]:
        remote = f" --set input.server={server}" if server else ""
        click.echo(f"Try: flowgraph run wisconsin daq:{channels[0]}{remote} --live", err=True)
    else:
        click.echo(NO_INPUTS, err=True)


def _entry(device: Device) -> str:
    title = f"{device.name}: {device.product}{' (simulated)' if device.simulated else ''}"
    if not device.channels:
        return f"{title}\n  no analog inputs\n"
    ranges = (
        f"±{high:g} V" if low == -high else f"{low:g} to {high:g} V" for low, high in device.ranges
    )
    rows = {
        "channels": short_channels(device),
        "ranges": ", ".join(ranges),
        "rates": _rates(device),
    }
    return f"{title}\n" + "".join(f"  {k:9} {v or 'not stated'}\n" for k, v in rows.items())


def _rates(device: Device) -> str:
    if not device.max_rate:
        return ""
    lowest = show_rate(device.min_rate) if device.min_rate else "up"
    shared = device.shared_rate and f"; several channels share {show_rate(device.shared_rate)}"
    return f"{lowest} to {show_rate(device.max_rate)}{shared or ''}"
