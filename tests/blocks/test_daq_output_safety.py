"""However a run ends, each output is left at its safe value; and only a run drives one."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from command import annotated_records, command
from daq_bench import LATENCY, text_on
from daq_models import UNDERFLOW, UNPLUGGED, USB_6008
from daq_stand_in import StandIn, wait_until

import flowgraph
from flowgraph.model.errors import RunError
from flowgraph.panel.rehearsal import rehearse
from flowgraph.testing import check_graph

AO0, LINE = "Dev1/ao0", "Dev1/port0/line0"
SAFE = 0.5
ANALOG = f"a: {{use: analog_out, in: x, channels: {AO0}, range: 5 V, safe: {SAFE} V, OUT}}"
DIGITAL = f"d: {{use: digital_out, in: x, channels: {LINE}, OUT}}"
STEADY = "x: {use: generator, shape: step, amplitude: 0, offset: 2, rate: 100}"
ACQUIRED = (
    "input: {use: daq, channels: Dev1/ai0, unit: V, HERE}",
    "x: {use: scale, in: input.ch0}",
)


def two_volts(channel, n, rate):
    return np.full(len(n), 2.0)


def driving(device, *sources):
    return text_on(device, *sources, ANALOG, DIGITAL, outputs="{x: x}")


def pull_until_driven(run, device):
    wait_until(lambda: run.pull() is not None and (device.level(AO0), device.level(LINE)) == (2, 1))


def assert_safe(device):
    assert (device.level(AO0), device.level(LINE)) == (SAFE, 0) and not device.tasks


def test_an_underflow_is_an_error_and_no_buffer_is_repeated():
    with StandIn() as device:
        graph = flowgraph.loads(driving(device, STEADY))
        with pytest.raises(RunError, match="underflow.*-200290"), graph.start() as run:
            pull_until_driven(run, device)
            device.hung = True
            resumed = run.time + LATENCY + 0.2
            wait_until(lambda: run.pull() is not None and run.time > resumed)
            device.hung = False
            wait_until(lambda: run.pull() is None)
    assert_safe(device)


def test_a_failed_output_costs_no_data(tmp_path):
    def failing(channel, n, rate):
        device.output_error = UNDERFLOW if 300 in n else device.output_error
        return two_volts(channel, n, rate)

    graph, results, raw = (tmp_path / name for name in ("it.yaml", "x.csv", "raw.csv"))
    with StandIn(failing) as device:
        graph.write_text(driving(device, *ACQUIRED), encoding="utf-8")
        told = command("run", graph, "-o", results, "--record", raw, status=1).stderr
    assert told.count("underflow") == 1
    for file in (results, raw):
        assert len(file.read_text(encoding="utf-8").splitlines()) > 300
    assert_safe(device)


def test_a_failure_after_the_last_segment_is_raised_once_the_results_are_out():
    with StandIn() as device:
        graph = flowgraph.loads(text_on(device, ANALOG, inputs="{x: {}}", outputs="{x: x}"))
        with pytest.raises(RunError, match="underflow"), graph.start(100) as run:
            device.output_error = UNDERFLOW
            results = run.finish([1, 2, 3])
    assert results["x"].values.tolist() == [1, 2, 3] and device.level(AO0) == SAFE


def test_a_failed_input():
    with StandIn(two_volts) as device:
        graph = flowgraph.loads(driving(device, *ACQUIRED))
        with pytest.raises(RunError, match="acquisition failed"), graph.start() as run:
            pull_until_driven(run, device)
            device.then, device.last_sample = UNPLUGGED, 0
            wait_until(lambda: run.pull() is None)
    assert_safe(device)


def test_the_gap_of_a_reconnecting_input_is_safe_and_the_output_goes_on():
    with StandIn(two_volts) as device:
        graph = flowgraph.loads(driving(device, *ACQUIRED), **{"input.reconnect": True})
        with graph.start() as run:
            pull_until_driven(run, device)
            device.then, device.last_sample = UNPLUGGED, 0
            wait_until(lambda: run.pull() is not None and len(device.changes(AO0)[1]) > 3)
    assert device.changes(AO0)[1].tolist() == [SAFE, 2, SAFE, 2, SAFE]
    assert_safe(device)


def test_a_graph_that_stalls_leaves_no_stale_value():
    with StandIn() as device, flowgraph.loads(driving(device, STEADY)).start() as run:
        wait_until(lambda: run.pull() is not None and run.time > 0.2)
        wait_until(lambda: device.changes(AO0)[1].tolist() == [SAFE, 2, SAFE])


def test_an_output_that_cannot_be_made_safe_says_so():
    with StandIn() as device:
        graph = flowgraph.loads(text_on(device, STEADY, ANALOG))
        with pytest.raises(RunError, match="may still be driven.*no such device"), graph.start():
            device.plugged = False


@pytest.mark.skipif(os.name == "nt", reason="it sends a POSIX signal")
def test_ctrl_c_does_not_wait_for_the_latency(tmp_path):
    with StandIn(two_volts) as device:
        (graph := tmp_path / "it.yaml").write_text(driving(device, *ACQUIRED), encoding="utf-8")
        arguments = ["run", graph, "-o", tmp_path / "x.csv", "--set", "d.latency=60s"]
        with subprocess.Popen([sys.executable, "-m", "flowgraph", *arguments]) as process:
            wait_until(lambda: process.poll() is not None or device.level(AO0) == 2)
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0 and device.changes(LINE)[1].tolist() == [0]
    assert_safe(device)


@pytest.mark.parametrize(
    ("settings", "faults", "status", "words"),
    [
        (["a.channels=Dev1/ao7"], {}, 2, "Choose from: Dev1/ao0:1."),
        (["a.channels=Dev1/ai0"], {}, 2, "of the wrong kind"),
        (["d.channels=Dev1/port1/line0"], {}, 2, "Choose from: Dev1/port0/line0:7."),
        (["a.rate=900kHz"], {}, 2, "Maximum Value: 250000"),
        ([], {"devices": USB_6008}, 2, "Minimum Value: 0"),
        ([], {"busy": True}, 1, "in use"),
    ],
)
def test_an_output_that_cannot_start(settings, faults, status, words, tmp_path):
    with StandIn(**faults) as device:
        (graph := tmp_path / "it.yaml").write_text(driving(device, STEADY), encoding="utf-8")
        assert (
            words in command("run", graph, *(f"--set={s}" for s in settings), status=status).stderr
        )
    assert not device.tasks and set(device.changes(AO0)[1]) <= {SAFE}


def test_two_blocks_cannot_share_a_clock_but_can_write_on_demand():
    second = "b: {use: analog_out, in: x, channels: Dev1/ao1, range: 5 V, OUT}"
    with StandIn() as device:
        graph = flowgraph.loads(text_on(device, STEADY, ANALOG, second))
        with pytest.raises(RunError, match="in use.*in one block"):
            graph.start()
        assert not device.tasks
        graph.with_params({"a.on_demand": True, "b.on_demand": True}).start().close()


def test_only_a_run_drives_anything(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    records = annotated_records(tmp_path / "records", count=1)
    with StandIn() as device:
        pulse = f"d: {{use: digital_out, in: heart.beats, channels: {LINE}, OUT}}"
        blocks = "x: {use: scale, in: ecg}", "heart: {use: wisconsin, in: x}", ANALOG, pulse
        text = text_on(device, *blocks, inputs="{ecg: {}}", outputs="{beats: heart.beats}")
        (graph := tmp_path / "it.yaml").write_text(text, encoding="utf-8")
        command("check", graph)
        command("draw", graph, "sim:ecg", "-o", "it.svg")
        command("response", graph, "--rate", 360, "-o", "it.png")
        command("export", graph, "--rate", 360, "-o", "c")
        command("score", graph, records, "--jobs", 1)
        command("sweep", graph, records, "--jobs", 1, "--vary", "d.bypass=true,false")
        assert "side by side" in command("run", graph, records, "-o", "out", status=2).stderr
        rehearse(flowgraph.load(graph).with_input("daq:Dev1/ai0"))
        check_graph(flowgraph.loads(driving(device, STEADY)))
    assert not device.calls
