"""The daq block, through the real nidaqmx client, against the stand-in device."""

import subprocess
import sys

import numpy as np
import pytest
from daq_bench import Bench, graph_of
from daq_stand_in import StandIn, ramp, wait_until
from flowgraph.blocks.devices.daq_settings import expand_channels
from nidaqmx.constants import TerminalConfiguration
from numpy.testing import assert_array_equal

import flowgraph
from flowgraph.model.errors import GraphError


@pytest.mark.parametrize(
    ("written", "names"),
    [
        ("Dev1/ai0", ["Dev1/ai0"]),
        ("Dev1/ai9:11", ["Dev1/ai9", "Dev1/ai10", "Dev1/ai11"]),
        ("Dev1/ai1:0", ["Dev1/ai1", "Dev1/ai0"]),
        ("Dev1/ai0:Dev1/ai1", ["Dev1/ai0", "Dev1/ai1"]),
        ("Dev1/ai0:ai1", ["Dev1/ai0", "Dev1/ai1"]),
        ("cDAQ1Mod2/ai3, cDAQ1Mod1/ai0:1", ["cDAQ1Mod2/ai3", "cDAQ1Mod1/ai0", "cDAQ1Mod1/ai1"]),
        ("Dev1/_aignd_vs_aignd", ["Dev1/_aignd_vs_aignd"]),
    ],
)
def test_channel_notation(written, names):
    assert expand_channels(written) == names


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"channels": "Dev1"}, "written like Dev1/ai0"),
        ({"channels": ""}, "written like Dev1/ai0"),
        ({"channels": "Dev1/ai0:"}, "written like Dev1/ai0"),
        ({"channels": "Dev1/ai0:Dev2/ai3"}, "written like Dev1/ai0"),
        ({"channels": "Dev1/ai0:3,dev1/AI2"}, "a channel twice"),
        ({"channels": "Dev1/ai0:999999"}, "at most 1024"),
        ({"range": ["5 V", "1 V"]}, "low, high"),
        ({"range": "0 V"}, "low, high"),
        ({"range": 5}, "Give it a unit"),
        ({"terminal": "diferential"}, "Did you mean 'differential'"),
        ({"server": "http://127.0.0.1:1"}, "host:port"),
        ({"server": "127.0.0.1:70000"}, "host:port"),
    ],
)
def test_bad_settings_are_found_by_the_check(settings, cause):
    with pytest.raises(GraphError, match=cause) as caught:
        graph_of(**settings).check()
    assert len(caught.value.problems) == 1


def test_checking_does_not_load_nidaqmx():
    script = (
        "import sys, flowgraph\n"
        "flowgraph.load('wisconsin').with_input('daq:Dev1/ai0').check()\n"
        "sys.exit('nidaqmx' in sys.modules or 'grpc' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_settings_reach_the_device():
    settings = {"rate": "2 kHz", "range": ["0 V", "2 V"], "terminal": "differential", "updates": 50}
    with StandIn() as device, Bench(device, channels=["Dev1/ai3", "Dev1/ai1:2"], **settings) as b:
        b.pull_until(1)
    channels, clock = device.requests["CreateAIVoltageChan"], device.requests["CfgSampClkTiming"]
    assert channels.physical_channel == "Dev1/ai3,Dev1/ai1,Dev1/ai2"
    assert (channels.min_val, channels.max_val) == (0, 2)
    assert channels.terminal_config_raw == TerminalConfiguration.DIFF.value
    assert (clock.rate, clock.samps_per_chan) == (2000, 20_000)
    assert b.samples[:, 0].tolist() == [0.3, 0.1, 0.2]
    assert device.calls["ClearTask"] == 1 and not device.tasks


@pytest.mark.parametrize("segment", [7, 65_536])
def test_every_sample_arrives_on_its_channel(segment):
    with StandIn(speed=20) as device, Bench(device, channels="Dev1/ai0:7") as bench:
        bench.pull_until(2000, segment)
        bench.drain()
    bench.assert_intact(device.delivered)
    assert bench.daq.notes() == []


def test_output_is_millivolts_at_the_sensor():
    with StandIn(lambda channel, n, rate: np.full(len(n), 0.5), speed=20) as device:
        for settings, value, unit in [
            ({}, 500, "mV"),
            ({"gain": 250}, 2, "mV"),
            ({"gain": 250, "unit": "uV"}, 2000, "µV"),
        ]:
            graph = graph_of(server=device.address, **{"gain": 1} | settings)
            signal = graph.run(duration="0.1 s")["ch0"]
            assert signal.unit == unit
            assert signal.values.tolist() == pytest.approx([value] * 100)


def test_gain_changes_in_mid_run_and_the_rest_cannot():
    with StandIn(speed=20, coerce=lambda rate: 1024.0) as device, Bench(device) as bench:
        bench.pull_until(100)
        before = bench.count
        bench.run.set({"leads.gain": 500})
        with pytest.raises(GraphError, match="rate cannot change while it runs"):
            bench.run.set({"leads.rate": 500})
        bench.pull_until(before + 100)
    expected = ramp(0, np.arange(bench.count), 0)
    expected[before:] *= 2
    assert_array_equal(bench.samples[0], expected)
    assert bench.run.rate == 1024 and device.calls["StartTask"] == 1


def test_the_graph_runs_at_the_rate_that_the_device_chose():
    with StandIn(coerce=lambda rate: 51_200 / 31) as device, Bench(device, rate=360) as bench:
        assert bench.run.rate == 51_200 / 31
        assert "cannot sample at 360 Hz and chose 1651.612903 Hz" in bench.daq.notes()[0]
    assert device.requests["CfgSampClkTiming"].samps_per_chan == 16_517


def test_partial_reads_are_kept_and_not_mixed_up():
    # At real speed: at 20 times that, only 540 reads a second would keep up with the device.
    with StandIn(most_per_read=37) as device, Bench(device, channels="Dev1/ai0:2") as b:
        b.pull_until(500)
        b.drain()
    b.assert_intact(device.delivered)
    assert b.daq.notes() == []


def test_samples_that_a_server_drops_are_a_gap_and_are_told():
    with StandIn(most_per_read=37, drops_partial_reads=True) as device, Bench(device) as bench:
        bench.pull_until(1)
        device.most_per_read = np.inf
        bench.pull_until(500)
    lost = np.isnan(bench.samples[0])
    assert lost[:37].all() and not lost[-1]
    assert_array_equal(bench.samples[0, ~lost], ramp(0, np.flatnonzero(~lost), 0))
    assert "the server lost 37 samples at 0 s (sample 0)" in bench.daq.notes()[0]


def test_a_large_backlog_is_read_in_replies_that_grpc_accepts():
    with StandIn() as device, Bench(device, channels="Dev1/ai0:1", rate=100_000) as bench:
        device.hung = True
        for task in device.tasks.values():
            task.started -= 4  # 6.4 MB
        device.hung = False
        bench.drain()
    assert device.delivered >= 400_000
    bench.assert_intact(device.delivered)


def test_a_stalled_graph_loses_nothing_and_sees_its_backlog():
    with StandIn(speed=20, last_sample=25_000) as device, Bench(device) as bench:
        wait_until(lambda: bench.daq.backlog() >= 25_000)
        wait_until(lambda: device.delivered == 25_000)  # the device was read all along
        assert bench.daq.backlog() == 25_000
        bench.pull_until(5000, 5000)
        assert bench.daq.backlog() == 20_000
        bench.drain()
    bench.assert_intact(25_000)
    assert bench.daq.backlog() == 0


def test_stop_hands_over_all_that_was_acquired():
    with StandIn(speed=20) as device, Bench(device, updates=1) as bench:
        wait_until(lambda: device.delivered)
        acquired = device.acquired()
        bench.drain()
        assert bench.run.pull() is None
    assert bench.count >= acquired
    bench.assert_intact(device.delivered)
    assert device.calls["ClearTask"] == 1


def test_clipping_is_told_once_for_each_channel():
    def signal(channel, n, rate):
        return np.full(len(n), [0.9, -1.0][channel])

    with (
        StandIn(signal, speed=20) as device,
        Bench(device, channels="Dev1/ai0:1", range="1 V") as b,
    ):
        b.pull_until(500)
    (note,) = b.daq.notes()
    assert note.startswith("Dev1/ai1: the signal reaches the end of the range, -1 to 1 V")


def test_a_mistake_elsewhere_in_the_graph_never_claims_the_device():
    with StandIn() as device:
        graph = flowgraph.load("wisconsin").with_input("daq:Dev1/ai0")
        with pytest.raises(GraphError):
            graph.with_params({"input.server": device.address, "threshold": "high"}).start()
    assert not device.calls


def test_a_graphs_speed_leaves_the_devices_rate_alone():
    with StandIn() as device:
        graph = flowgraph.load("wisconsin", speed=8).with_input("daq:Dev1/ai0", rate=2000)
        with graph.with_params({"input.server": device.address}).start() as run:
            assert run.rate == device.requests["CfgSampClkTiming"].rate == 2000
