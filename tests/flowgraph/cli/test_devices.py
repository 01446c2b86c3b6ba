import sys
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from daq_bench import without_driver
from daq_models import DEVICES, USB_6008
from daq_stand_in import StandIn
from serial.tools.list_ports_common import ListPortInfo

from flowgraph.cli import flowgraph
from flowgraph.devices import Device, list_devices
from flowgraph.devices.driver import server_address


def devices(*arguments):
    return CliRunner().invoke(flowgraph, ["devices", *arguments], catch_exceptions=False)


def test_list_devices():
    with StandIn() as device:
        usb, chassis = list_devices(device.address)
    assert usb.channels == tuple(f"Dev1/ai{n}" for n in range(16))
    assert usb.ranges == ((-0.2, 0.2), (-1, 1), (-5, 5), (-10, 10))
    assert (usb.name, usb.product, usb.min_rate, usb.max_rate) == ("Dev1", "USB-6341", 0.1, 250_000)
    assert (usb.outputs, usb.output_ranges) == (("Dev1/ao0", "Dev1/ao1"), ((-10, 10),))
    assert chassis == Device("cDAQ1", "cDAQ-9174", (), (), None, None, None, False)


def test_the_command_lists_channels_ranges_and_rates():
    module = {0x0631: "NI 9999", 0x231E: "Mod1/ai0, Mod1/ai2", 0x2990: [0, 5]}
    module |= {0x298C: 51_200, 0x298D: 51_200, 0x298F: True}
    with StandIn(devices=DEVICES | {"Mod1": module}) as device:
        result = devices("--server", device.address)
    assert result.exit_code == 0
    assert result.stdout.strip().splitlines() == [
        "Dev1: USB-6341 (simulated)",
        "  channels  Dev1/ai0:15",
        "  ranges    ±0.2 V, ±1 V, ±5 V, ±10 V",
        "  rates     0.1 Hz to 250 kHz; several channels share 250 kHz",
        "  outputs   Dev1/ao0:1; ±10 V; up to 250 kHz",
        "  lines     Dev1/port0/line0:7; up to 1000 kHz",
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


def test_outputs_with_no_clock():
    with StandIn(devices=USB_6008) as device:
        assert devices("--server", device.address).stdout.strip().splitlines()[-2:] == [
            "  outputs   Dev1/ao0:1; 0 to 5 V; on demand only",
            "  lines     Dev1/port0/line0:7, Dev1/port1/line0:3; on demand only",
        ]


def port(device, **facts):
    found = ListPortInfo(device, skip_link_detection=True)
    vars(found).update(facts)
    return found


def plug_in(monkeypatch, ports):
    listing = SimpleNamespace(comports=lambda: ports)
    monkeypatch.setitem(sys.modules, "serial.tools.list_ports", listing)


def test_a_system_whose_serial_ports_cannot_be_listed(monkeypatch):
    monkeypatch.setitem(sys.modules, "serial.tools.list_ports", None)
    assert "Serial ports cannot be listed" in devices().stderr


@without_driver
def test_a_missing_driver_and_no_serial_port(monkeypatch):
    plug_in(monkeypatch, [port("/dev/ttyS7")])
    result = devices()
    assert result.exit_code == 1 and not result.stdout
    assert "no serial port" in result.stderr and "driver" in result.stderr


@without_driver
def test_serial_ports_need_no_driver(monkeypatch):
    ports = [port("COM1"), port("COM3", description="Arduino Uno (COM3)", vid=0x2341)]
    plug_in(monkeypatch, ports)
    result = devices()
    assert result.exit_code == 0
    assert result.stdout.splitlines() == ["COM3: serial port, Arduino Uno", "COM1: serial port"]
    assert "flowgraph run robust serial:COM3 --rate 250" in result.stderr
    assert "NI devices are not listed" in result.stderr and "driver" in result.stderr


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
