"""A daq block on the stand-in device, with all that it gives kept for a test to look at."""

from ctypes.util import find_library

import numpy as np
import pytest
from daq_stand_in import ramp, wait_until

import flowgraph

without_driver = pytest.mark.skipif(
    any(map(find_library, ["nidaqmx", "nicaiu"])), reason="this computer has NI-DAQmx"
)

ONE_DAQ = """
flowgraph: 1
blocks:
  leads: {use: daq, channels: Dev1/ai0, gain: 1000}
outputs:
  ch0: leads.ch0
"""


def graph_of(**settings):
    """At its gain of 1000, the output's millivolts equal the stand-in's volts."""
    return flowgraph.loads(ONE_DAQ).with_params({f"leads.{k}": v for k, v in settings.items()})


# With room to spare for a busy computer.
LATENCY, BUFFER = 1.5, 0.8
TIMING = f"latency: {LATENCY} s, buffer: {BUFFER} s"


def text_on(device, *blocks, inputs="{}", outputs="{}"):
    """A graph of these blocks. In them, HERE stands for the device and OUT for an output on it."""
    here = f"server: '{device.address}'"
    lines = "\n  ".join(blocks).replace("OUT", f"HERE, {TIMING}").replace("HERE", here)
    return f"flowgraph: 1\ninputs: {inputs}\nblocks:\n  {lines}\noutputs: {outputs}\n"


class Bench:
    def __init__(self, device, **settings):
        graph = graph_of(server=device.address, **settings)
        self._wires = [f"leads.{port}" for port in graph.netlist.nodes["leads"].outputs]
        self.run = graph.start(probes=self._wires)
        self.daq = self.run.sources["leads"]
        self.samples = np.empty((len(self._wires), 0))

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.run.close()

    @property
    def count(self):
        return self.samples.shape[1]

    def pull(self, segment=65_536):
        """Returns whether the data goes on."""
        if (results := self.run.pull(segment)) is not None:
            self.samples = np.hstack((self.samples, [results[w].values for w in self._wires]))
        return results is not None

    def pull_until(self, count, segment=65_536):
        while self.count < count:
            assert self.pull(segment)

    def pull_to_the_end(self):
        wait_until(lambda: not self.pull())

    def drain(self):
        self.daq.stop()
        self.pull_to_the_end()

    def assert_intact(self, count):
        """It gave the first `count` samples of the stand-in's ramp, and nothing else."""
        sent = [ramp(channel, np.arange(count), 0) for channel in range(len(self._wires))]
        np.testing.assert_array_equal(self.samples, sent)
