import sys

import pytest
from click.testing import CliRunner
from daq_bench import without_driver
from daq_stand_in import DEVICES, StandIn

from flowgraph.cli import flowgraph
from flowgraph.devices import Device, list_devices, server_address


def devices(*arguments):
    return CliRunner().invoke(flowgraph, ["devices", *arguments], catch_exceptions=False)


def test_list_devices():
    with StandIn() as device:
        usb, chassis = list_devices(device.address)
    assert usb.channels == tuple(f"Dev1/ai{n}" for n in range(16))
    assert usb.ranges == ((-0.2, 0.2), (-1, 1), (-5, 5), (-10, 10))
    assert (usb.name, usb.product, usb.min_rate, usb.max_rate) == ("Dev1", "USB-6210", 0.1, 250_000)
    assert chassis == Device("cDAQ1", "cDAQ-9174", (), (), None, None, None, False)


def test_the_command_lists_channels_ranges_and_rates():
    module = {0x0631: "NI 9999", 0x231E: "Mod1/ai0, Mod1/ai2", 0x2990: [0, 5]}
    module |= {0x298C: 51_200, 0x298D: 51_200, 0x298F: True}
    with StandIn(devices=DEVICES | {"Mod1": module}) as device:
        result = devices("--server", device.address)
    assert result.exit_code == 0
    assert result.stdout.strip().splitlines() == [
        "Dev1: USB-6210 (simulated)",
        "  channels  Dev1/ai0:15",
        "  ranges    ±0.2 V, ±1 V, ±5 V, ±10 V",
        "  rates     0.1 Hz to 250 kHz; several channels share 250 kHz",
        "",
        "cDAQ1: cDAQ-9174",
        "  no analog inputs",
        "",
        "Mod1: NI 9999",
        "  channels  Mod1/ai0, Mod1/ai2",
        "  ranges    0 to 5 V",
        "  rates     up to 51.2 kHz",
    ]
    assert f"daq:Dev1/ai0 --set input.server={device.address}" in result.stderr


def test_no_devices():
    with StandIn(devices={}) as device:
        result = devices("--server", device.address)
    assert result.exit_code == 0 and not result.stdout and "Plug one in" in result.stderr


def test_a_server_that_is_down():
    with StandIn(down=True) as device:
        result = devices("--server", device.address)
    assert result.exit_code == 1 and f"{device.address} cannot be reached" in result.stderr


@without_driver
def test_a_missing_driver():
    result = devices()
    assert result.exit_code == 1 and "driver" in result.stderr


def test_the_missing_grpc_extra(monkeypatch):
    with StandIn() as device, monkeypatch.context() as patch:
        patch.setitem(sys.modules, "grpc", None)
        result = devices("--server", device.address)
    assert result.exit_code == 2 and 'pip install "nidaqmx[grpc]"' in result.stderr


@pytest.mark.parametrize("written", ["", ":31763", "127.0.0.1:", "127.0.0.1:0", "127.0.0.1:port"])
def test_a_bad_address(written):
    result = devices("--server", written)
    assert result.exit_code == 2 and "host:port" in result.stderr


def test_the_port_is_nis_unless_given():
    assert server_address("localhost") == "localhost:31763"
    assert server_address("[::1]:5000") == "[::1]:5000"
