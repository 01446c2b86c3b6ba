"""What the daq block does when the device, the server or the graph lets it down."""

import numpy as np
import pytest
from daq_bench import Bench
from daq_models import UNPLUGGED
from daq_stand_in import StandIn, wait_until
from flowgraph.blocks.devices import daq_acquisition, daq_task

from flowgraph.devices import driver
from flowgraph.model.errors import RunError

# Samples at 1 kHz. The block cannot tell when, during the call to start, the device's clock began.
GAP_TOLERANCE = 150


def said(bench, words):
    return any(words in note for note in bench.daq.notes())


def assert_one_gap_of_the_right_length(bench):
    """The ramp tells each sample's true number, so it shows whether time was kept."""
    x = bench.samples[0]
    gap = np.flatnonzero(np.isnan(x))
    assert len(gap) == gap[-1] - gap[0] + 1 > GAP_TOLERANCE
    assert np.isnan(bench.samples[:, gap]).all()
    slip = np.round(x * 1e6) - np.arange(len(x))
    assert not slip[: gap[0]].any()
    (after,) = set(slip[gap[-1] + 1 :])
    assert abs(after) < GAP_TOLERANCE
    assert said(bench, f"(sample {gap[0]}); trying again") and said(bench, f"({len(gap)} samples)")


def pull_past_the_gap(bench):
    wait_until(lambda: said(bench, "acquiring again"))
    bench.pull_until(bench.count + bench.daq.backlog() + 100)


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (-200279, "the driver's buffer overflowed"),
        (-200361, "the device's own memory overflowed"),
        (-200010, "the device's own memory overflowed"),
        (-201388, "not reserved for this computer"),
        (-201390, "connection to the network chassis was lost"),
        (-200045, "unplugged"),
        (-88709, "unplugged"),
        (-50405, "unplugged"),
        (-50202, "the driver failed.*The stand-in was told to fail"),
    ],
)
def test_a_failure_comes_after_every_sample_before_it(code, cause):
    with StandIn(speed=20, last_sample=1234, then=code) as device:
        with Bench(device, channels="Dev1/ai0:2") as bench:
            wait_until(lambda: not device.tasks)  # the device is free before the graph has read
            with pytest.raises(RunError, match=rf"at 1.23 s \(sample 1234\).*{cause}") as caught:
                bench.pull_to_the_end()
        assert device.calls["ClearTask"] == 1
    assert f"NI error {code}" in str(caught.value)
    bench.assert_intact(1234)


def test_a_device_that_falls_silent_has_failed(monkeypatch):
    monkeypatch.setattr(daq_task, "SILENT_SECONDS", 0.1)
    with (
        StandIn(speed=20, last_sample=250) as device,
        Bench(device) as bench,
        pytest.raises(RunError, match=r"sends no samples \(NI error -200284\)"),
    ):
        bench.pull_to_the_end()
    bench.assert_intact(250)


@pytest.mark.parametrize(("fault", "cause"), [("down", "be reached"), ("hung", "did not answer")])
def test_losing_the_server_in_mid_run(fault, cause, monkeypatch):
    monkeypatch.setattr(driver, "ANSWER_SECONDS", 1.0)
    with StandIn() as device, Bench(device) as bench:
        bench.pull_until(100)
        setattr(device, fault, True)
        with pytest.raises(RunError, match=f"{device.address} .*{cause}"):
            bench.pull_to_the_end()
    bench.assert_intact(device.delivered)
    assert said(bench, "the task could not be closed")


def test_the_queue_is_bounded_and_its_overflow_is_reported(monkeypatch):
    monkeypatch.setattr(daq_acquisition, "QUEUE_SECONDS", 1.0)
    monkeypatch.setattr(daq_task, "DRIVER_SECONDS", 0.5)
    with StandIn(speed=20) as device, Bench(device) as bench:
        wait_until(lambda: device.acquired() > 22_000)
        held = device.delivered
        assert 1000 <= held <= 11_000  # at worst, one read of the driver's whole buffer more
        assert said(bench, "behind the device")
        with pytest.raises(RunError, match=rf"sample {held}\).*overflowed.*-200279"):
            bench.pull_to_the_end()
    bench.assert_intact(held)


def test_a_full_queue_loses_nothing_while_the_driver_has_room(monkeypatch):
    monkeypatch.setattr(daq_acquisition, "QUEUE_SECONDS", 0.1)
    with StandIn() as device, Bench(device) as bench:
        wait_until(lambda: bench.daq.backlog() > device.delivered + 300)
        bench.pull_until(500)
        wait_until(lambda: bench.daq.backlog() > 300)
        acquired = device.acquired()
        bench.drain()
    assert bench.count >= acquired
    bench.assert_intact(device.delivered)


def test_reconnect_after_unplugging():
    with StandIn() as device, Bench(device, channels="Dev1/ai0:1", reconnect=True) as bench:
        bench.pull_until(200)
        device.plugged = False
        bench.pull_until(900)  # time goes on meanwhile
        device.plugged = True
        pull_past_the_gap(bench)
    assert_one_gap_of_the_right_length(bench)
    assert said(bench, "NI error -88709")
    assert device.calls["ClearTask"] == device.calls["CreateTask"] and not device.tasks


def test_reconnect_after_an_overflow_counts_what_the_driver_lost(monkeypatch):
    monkeypatch.setattr(daq_acquisition, "QUEUE_SECONDS", 0.1)
    monkeypatch.setattr(daq_task, "DRIVER_SECONDS", 0.5)
    with StandIn() as device, Bench(device, reconnect=True) as bench:
        wait_until(lambda: device.acquired() > 1200)
        bench.pull()
        pull_past_the_gap(bench)
    assert_one_gap_of_the_right_length(bench)
    assert said(bench, "NI error -200279")


def test_reconnect_clears_the_task_that_a_cut_network_left_on_the_server():
    with StandIn() as device, Bench(device, reconnect=True) as bench:
        bench.pull_until(200)
        device.down = True
        wait_until(lambda: said(bench, "Still trying"))
        assert len(device.tasks) == 1
        device.down = False
        pull_past_the_gap(bench)
    assert_one_gap_of_the_right_length(bench)
    assert not device.tasks


def test_stopping_during_a_gap_ends_cleanly():
    with StandIn() as device, Bench(device, reconnect=True) as bench:
        device.plugged = False
        wait_until(lambda: said(bench, "Still trying"))
        bench.drain()
    assert np.isnan(bench.samples[0, device.delivered :]).all() and bench.count > device.delivered
    assert said(bench, "stopped at") and not device.tasks


def test_a_device_that_comes_back_at_another_rate_is_refused():
    with StandIn() as device, Bench(device, reconnect=True) as bench:
        device.coerce = lambda rate: 1024.0
        device.then, device.last_sample = UNPLUGGED, 0
        with pytest.raises(RunError, match="came back at 1024 Hz, not 1000 Hz"):
            bench.pull_to_the_end()
        assert not device.tasks
