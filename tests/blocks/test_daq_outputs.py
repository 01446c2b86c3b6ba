"""What the output blocks put out, through the real nidaqmx client, on the stand-in's pins."""

import logging
import re
from pathlib import Path

import numpy as np
import pytest
from daq_bench import BUFFER, LATENCY, text_on
from daq_models import USB_6008
from daq_stand_in import StandIn, ecg, ecg_period, wait_until
from numpy.testing import assert_allclose

import flowgraph
from flowgraph.model.errors import GraphError, InputError
from flowgraph.panel.rehearsal import rehearse

EXAMPLES = Path(__file__).parent.parent.parent / "examples"
AO0, AO1, LINE = "Dev1/ao0", "Dev1/ao1", "Dev1/port0/line3"
X = "{x: {}}"

# Seconds. A busy computer reads the clocks late; test_daq_output_timing.py has the exact cases.
LEEWAY = 0.1


@pytest.fixture(autouse=True)
def all_that_is_told(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("flowgraph"), "propagate", True)
    caplog.set_level(logging.INFO, "flowgraph")


def rehearsed(graph):
    """So that the device does not wait for the compiler."""
    rehearse(graph)
    return graph


def test_a_pulse_for_each_beat(caplog):
    with StandIn(ecg) as device:
        graph = flowgraph.load(EXAMPLES / "beat_pulses.yaml", server=device.address)
        graph = graph.with_input("daq:Dev1/ai0").with_params(
            {"input.server": device.address, "input.gain": 1000},
            **{"latency": "1.75 s", "scope.buffer": "0.8 s"},
        )
        beats = rehearsed(graph).run(duration="7 s")["beats"].time
    assert_allclose(beats, (np.arange(8) + 0.5) * ecg_period(0), atol=0.002)
    starts, widths = device.pulses(AO1)
    late = len(beats) - len(starts)  # the detector reports its first beats after it has learnt
    assert 1 <= late <= 3 and f"in all, {late} of 8 events came too late" in caplog.text
    assert_allclose(starts - beats[late:], 1.75, atol=LEEWAY)
    assert np.median(np.abs(np.diff(starts) - np.diff(beats[late:]))) < 0.01
    assert_allclose(widths, 0.02, atol=0.0021)
    assert_allclose(device.level(AO0, starts), 3.5, atol=0.05)  # each is on the top of its R wave
    assert "timed by the device at 1000 Hz, 1.75 s after the input" in caplog.text
    assert device.level(AO0) == device.level(AO1) == 0 and not device.tasks


def test_the_manuals_graph():
    text = (EXAMPLES.parent / "docs" / "outputs.md").read_text(encoding="utf-8")
    assert flowgraph.loads(re.search(r"```yaml\n(.*?)```", text, re.DOTALL)[1]).check() == []


def test_a_pid_loop_through_a_plant():
    heat = [0.0]

    def plant(channel, n, rate):
        """It has a gain of 0.8 and a time constant of 0.1 s, and 0.5 V leak in."""
        for volts in np.nan_to_num(device.level(AO0, n / rate)):
            heat.append(heat[-1] + (0.5 + 0.8 * volts - heat[-1]) / rate / 0.1)
        return np.array(heat[len(heat) - len(n) :])

    with StandIn(plant) as device:
        settings = {"latency": "1 s", "heater.buffer": "0.7 s", "kp": 0.3, "ki": 0.65}
        graph = flowgraph.load(EXAMPLES / "pid_on_a_device.yaml", server=device.address)
        measured = rehearsed(graph).with_params(settings).run(duration="7 s")["measured"].values
    assert measured[150] == pytest.approx(0.5, abs=0.01)  # nothing comes before the latency
    assert np.median(measured[-300:]) == pytest.approx(2, abs=0.05)
    assert device.level(AO0) == 0


@pytest.mark.parametrize("fast", ["speed", "output_speed"])
def test_clocks_5_percent_apart_give_no_underflow_and_no_growing_lag(fast, caplog):
    with StandIn(lambda channel, n, rate: n // 250 % 2, **{fast: 1.05}) as device:
        text = text_on(
            device,
            "x: {use: daq, channels: Dev1/ai0, unit: V, HERE}",
            f"line: {{use: digital_out, in: x.ch0, channels: {LINE}, OUT}}",
        )
        rehearsed(flowgraph.loads(text)).run(duration="9 s")
    lags = device.pulses(LINE)[0] - (0.25 + np.arange(18) / 2) / device.speed
    assert_allclose(lags, LATENCY, atol=0.3)
    assert abs(lags[-1] - lags[-9]) < LEEWAY  # left alone, it would be 0.2 s
    assert "too late" not in caplog.text and "jumped" not in caplog.text


def test_data_that_sets_no_pace_is_played_at_real_speed_within_the_range(caplog):
    x = np.repeat([1000, 9000, np.nan, -500, np.inf, -9000, 2000], 5)
    with StandIn() as device:
        text = text_on(
            device,
            "a: {use: analog_out, in: [x, x], channels: Dev1/ao0:1, range: 3 V,"
            " safe: [0.25 V, 0 V], gain: [1, -0.1], offset: [0 V, 1 V], OUT}",
            f"d: {{use: digital_out, in: x, channels: {LINE}, safe: high, OUT}}",
            inputs=X,
            outputs="{x: x}",
        )
        assert len(flowgraph.loads(text).run(x, 50, unit="mV")["x"]) == len(x)
    times, volts = device.changes(AO0)
    assert volts.tolist() == [0.25, 1, 3, 0.25, -0.5, 0.25, -3, 2, 0.25]
    assert_allclose(np.diff(times[1:]), 0.1, atol=0.01)
    assert_allclose(device.changes(AO1)[1], [0, 0.9, 0.1, 0, 1.05, 0, 1.9, 0.8, 0])
    assert device.changes(LINE)[1].tolist() == [1, 0, 1, 0, 1]
    assert "Dev1/ao0: in all, 10 of 25 samples were held to the range" in caplog.text
    assert "Dev1/ao1: in all" not in caplog.text


@pytest.mark.parametrize(
    ("faults", "more", "said"),
    [
        ({"devices": USB_6008}, "", "it has no output clock, so it is written on demand"),
        ({}, "on_demand: true,", "Dev1/ao0: written on demand"),
    ],
)
def test_writing_on_demand(faults, more, said, caplog):
    with StandIn(**faults) as device:
        text = text_on(
            device,
            "x: {use: generator, shape: step, at: 0.4 s, offset: 1, rate: 100, duration: 0.8 s}",
            f"a: {{use: analog_out, in: x, channels: {AO0}, range: [0 V, 5 V], {more} OUT}}",
            "rises: {use: crossings, in: x, level: 1.5}",
            f"d: {{use: digital_out, in: rises, channels: {LINE}, width: 0.3 s, {more} OUT}}",
        )
        flowgraph.loads(text).run()
    assert said in caplog.text and device.changes(AO0)[1].tolist() == [0, 1, 2, 0]
    assert len(device.pulses(LINE)[0]) == 1 or "1 of 1 events came too late" in caplog.text
    assert device.level(LINE) == 0 and device.requests["WriteAnalogF64"].num_samps_per_chan == 1


@pytest.mark.parametrize("code", [-200303, -201062])
def test_lines_that_have_no_clock_of_their_own(code, caplog):
    with StandIn(devices=USB_6008, no_clock=(code,)) as device:
        text = text_on(device, f"d: {{use: digital_out, in: x, channels: {LINE}, OUT}}", inputs=X)
        flowgraph.loads(text).start(100).close()
    assert "has no output clock" in caplog.text and not device.tasks


def test_what_is_final_is_written_ahead_of_the_buffer():
    with StandIn() as device:
        text = text_on(
            device,
            "x: {use: generator, shape: step, at: 0.1 s, rate: 100}",
            "rises: {use: crossings, in: x, level: 0.5}",
            "d: {use: digital_out, in: [x, rises], channels: Dev1/port0/line0:1, OUT}",
        )
        with flowgraph.loads(text).start() as run:
            (task,) = device.tasks.values()
            wait_until(lambda: run.pull() is not None and len(task.waiting) > BUFFER * 1000 + 400)


def test_retuning_keeps_the_output_running():
    with StandIn() as device:
        text = text_on(
            device,
            "x: {use: generator, shape: step, amplitude: 0, offset: 1, rate: 100}",
            "smooth: {use: moving_average, in: x, window: 50 ms}",
            f"a: {{use: analog_out, in: smooth, channels: {AO0}, range: 5 V, OUT}}",
        )
        with flowgraph.loads(text).start() as run:
            wait_until(lambda: run.pull() is not None and run.time > 0.3)
            run.set({"a.gain": 2})
            with pytest.raises(GraphError, match="latency cannot change while it runs"):
                run.set({"a.latency": "3 s"})
            wait_until(lambda: run.pull() is not None and device.level(AO0) == 2)
            assert device.changes(AO0)[1].tolist() == [0, 1, 2]
            run.set({"a.bypass": True})
            assert device.level(AO0) == 0 and not device.tasks


def test_another_detector_can_be_switched_in():
    with StandIn() as device:
        text = text_on(
            device,
            "heart: {use: wisconsin, in: x}",
            f"d: {{use: digital_out, in: heart.beats, channels: {LINE}, OUT}}",
            inputs=X,
        )
        with flowgraph.loads(text).start(360) as run:
            made = device.calls["CreateTask"]
            run.swap(flowgraph.loads(text.replace("wisconsin", "nguyen")))
            assert device.calls["CreateTask"] == made


def test_data_pushed_faster_than_real_time_is_told_of(caplog):
    with StandIn() as device:
        text = text_on(device, f"d: {{use: digital_out, in: x, channels: {LINE}, OUT}}", inputs=X)
        flowgraph.loads(text).start(100).finish(np.ones(6000))
    late = int(re.search(r"in all, (\d+) of 6000 samples came too late", caplog.text)[1])
    assert late >= 6000 - (LATENCY - BUFFER) * 100 - 2 and device.level(LINE) == 0


def test_a_run_that_is_fed_only_events_has_no_clock():
    with StandIn() as device:
        block = f"d: {{use: digital_out, in: x, channels: {LINE}, OUT}}"
        with pytest.raises(InputError, match="fed only events"):
            flowgraph.loads(text_on(device, block, inputs="{x: {kind: events}}")).start(100)
        assert not device.tasks


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("use: analog_out, channels: Dev1/ao0:1, range: 5 V", "`in` has 1 and channels has 2"),
        ("use: analog_out, channels: ao0, range: 5 V", "written like Dev1/ao0"),
        ("use: analog_out, channels: Dev1/ao0", "range"),
        ("use: analog_out, channels: Dev1/ao0, range: [1 V, 5 V]", "safe is 0 V, outside"),
        ("use: analog_out, channels: Dev1/ao0, range: 5 V, height: 6 V", "height is 6 V, outside"),
        ("use: analog_out, channels: Dev1/ao0, range: 5 V, gain: [1, 2]", "gain takes one value"),
        ("use: analog_out, channels: Dev1/ao0, range: 5 V, latency: 0.2 s", "latency must be over"),
        ("use: digital_out, channels: Dev1/port0", "must be lines"),
        (f"use: digital_out, channels: {LINE.lower()}", "and so does 'first'"),
    ],
)
def test_bad_settings_are_found_by_the_check(settings, cause):
    blocks = f"first: {{use: digital_out, in: x, channels: {LINE}}}, it: {{in: x, {settings}}}"
    with pytest.raises(GraphError, match=cause):
        flowgraph.loads(f"flowgraph: 1\ninputs: {X}\nblocks: {{{blocks}}}")
