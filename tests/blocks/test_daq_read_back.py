"""What the daq block learns of the settings that a device really took."""

import warnings

import daq_models as models
import numpy as np
import pytest
from daq_bench import Bench
from daq_models import USB_6008
from daq_stand_in import StandIn


def model(facts):
    return {"Dev1": models.DEVICES["Dev1"] | facts}


def test_clipping_goes_by_the_range_that_the_device_chose():
    def signal(channel, n, rate):
        return np.full(len(n), [0.0, 3.0, 5.0][channel])

    settings = {"channels": "Dev1/ai0:2", "range": ["0 V", "2 V"]}
    with StandIn(signal, speed=20) as device, Bench(device, **settings) as bench:
        bench.pull_until(500)
    (note,) = bench.daq.notes()
    assert note.startswith("Dev1/ai2: the signal reaches the end of the range, -5 to 5 V")


@pytest.mark.parametrize(
    ("devices", "channels", "terminal", "said"),
    [
        (USB_6008, "Dev1/ai0,Dev1/ai4", "default", "gives Dev1/ai0 minus Dev1/ai4"),
        (USB_6008, "dev1/AI1", "default", "Dev1/ai1 is measured against Dev1/ai5. Set"),
        (USB_6008, "Dev1/ai0,Dev1/ai4", "rse", None),
        (USB_6008, "Dev1/ai0:3", "differential", None),
        (USB_6008, "Dev1/ai4:7", "default", None),
        (model({models.PAIRS: 8}), "Dev1/ai2,Dev1/ai10", "default", "Dev1/ai2 minus Dev1/ai10"),
        (model({models.PAIRS: 8}), "Dev1/ai0,Dev1/ai4", "default", "against Dev1/ai8, and so on"),
        (model({models.PAIRS: 16}), "Dev1/ai0,Dev1/ai8", "default", None),  # each has two pins
    ],
)
def test_the_real_terminal_setting_is_told(devices, channels, terminal, said):
    settings = {"channels": channels, "terminal": terminal}
    with StandIn(devices=devices) as device, Bench(device, **settings) as bench:
        assert [said in note for note in bench.daq.notes()] == [True] * bool(said)


@pytest.mark.parametrize(
    ("channels", "rate", "most"),
    [("ai0", 100, "14 Hz"), ("ai0:3", 10, "3.5 Hz"), ("ai0", 14, None)],
)
def test_a_slow_module_that_would_repeat_samples(channels, rate, most):
    slow = model({models.PRODUCT: "NI 9211", models.MAX_RATE: 14, models.SHARED_RATE: 14})
    with (
        StandIn(devices=slow) as device,
        Bench(device, channels=f"Dev1/{channels}", rate=rate) as b,
    ):
        said = f"(NI 9211) converts at most at {most}"
        assert [said in note for note in b.daq.notes()] == [True] * bool(most)


def test_a_drivers_warning_is_told_once_and_others_are_left_alone(recwarn):
    with StandIn(speed=20, warning=200036) as device, Bench(device) as bench:
        bench.pull_until(1000)
        bench.drain()
        warnings.warn("someone else's", stacklevel=1)
    bench.assert_intact(device.delivered)
    assert bench.daq.notes() == [
        "Dev1/ai0: the driver warns (NI warning 200036): The stand-in was told to fail."
    ]
    assert [str(warning.message) for warning in recwarn] == ["someone else's"]
