import numpy as np
import pytest
from daq_bench import graph_of
from daq_stand_in import StandIn, ramp, wait_until
from panel_bench import playing

import flowgraph
from flowgraph.panel.setup_form import SetupForm


class Acquiring:
    def __init__(self, device):
        self.run = graph_of(server=device.address, updates=50).start()
        self.player, self.changes = playing(self.run)
        self.setup = SetupForm(self.run, self.changes)

    def apply(self, answers):
        """Returns the samples from the start until well after the change."""
        samples, applied = [], False
        with self.run:
            for results in self.player:
                samples += results["ch0"].values.tolist()
                if len(samples) >= 60 and not applied:
                    self.setup.apply(answers)
                    applied = len(samples)
                gaps = np.flatnonzero(np.isnan(samples))
                if applied and len(samples) > max([applied, *gaps]) + 100:
                    self.player.stop.set()
        return np.array(samples)


def test_setup_moves_to_another_channel_across_a_gap_and_loses_nothing():
    with StandIn() as device:
        x = Acquiring(device).apply({"Channel": "ai3", "Updates a second": "20"})
        assert not device.tasks and np.isfinite(x).sum() == device.delivered
    gap = np.flatnonzero(np.isnan(x))
    np.testing.assert_array_equal(x[: gap[0]], ramp(0, np.arange(gap[0]), 0))
    assert np.all(np.diff(gap) == 1)
    assert np.diff(x[gap[-1] + 1 :]) == pytest.approx(1e-6) and round(x[-1], 1) == 0.3


def test_setup_changes_the_gain_without_a_break():
    with StandIn() as device:
        x = Acquiring(device).apply({"Amplifier gain": "500", "Channel": "ai0"})
        assert device.calls["StartTask"] == 1
    factors = x[1:] / ramp(0, np.arange(1, len(x)), 0)
    assert factors[[0, -1]] == pytest.approx([1, 2]) and np.isfinite(x).all()


@pytest.mark.parametrize(
    ("answers", "cause"), [({"Device": "Dev9"}, "no such device"), ({"Channel": "?"}, "Dev1/ai0")]
)
def test_a_wrong_name_in_setup_goes_back_to_the_old_channel(told, answers, cause):
    with StandIn() as device:
        x = Acquiring(device).apply(answers)
        assert not device.tasks
    assert cause in told.text and 0 < x[-1] < 0.1


def test_setup_does_not_restart_a_device_that_is_being_recorded(told):
    with StandIn() as device:
        acquiring = Acquiring(device)
        acquiring.changes.recording = True
        x = acquiring.apply({"Channel": "ai3"})
    np.testing.assert_array_equal(x, ramp(0, np.arange(len(x)), 0))
    assert "while recording" in told.text


def test_setup_offers_the_devices_that_have_inputs():
    with StandIn() as device, (acquiring := Acquiring(device)).run:
        acquiring.setup.look_for_devices()
        wait_until(lambda: acquiring.setup.entries()[0].options)
        assert acquiring.setup.entries()[0].options == ("Dev1",)
        assert acquiring.setup.entries()[1].options[:2] == ("ai0", "ai1")


def test_setup_changes_a_simulated_heart():
    run = flowgraph.load("wisconsin").with_input("sim:ecg").start()
    run.pull(3600)
    SetupForm(run, playing(run)[1]).apply({"Beats a minute": "120"})
    assert run.pull(3600)["beats"].bpm[-10:] == pytest.approx([120] * 10, abs=4)
