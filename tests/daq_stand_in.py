"""A stand-in for NI's gRPC device server on 127.0.0.1, for the real nidaqmx client to talk to.

    with StandIn(signal=ecg) as device:
        graph.with_input("daq:Dev1/ai0").with_params({"input.server": device.address})

Its outputs are in daq_stand_in_outputs.py, and its models of device in daq_models.py.
Run as a script, it prints its address and serves an ECG until its standard input ends.
"""

import math
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import daq_models as models
import grpc
import numpy as np
from daq_models import BAD_VALUE, BUSY, MAX_VOLTS, OVERFLOW, TIMEOUT, UNPLUGGED, fail
from daq_stand_in_outputs import Outputs, OutputTask
from nidaqmx._stubs import nidaqmx_pb2 as messages
from nidaqmx._stubs import nidaqmx_pb2_grpc as service
from nidaqmx.constants import AcquisitionType, ChannelType, TerminalConfiguration
from session_pb2 import Session


def ramp(channel, n, rate):
    """Volts that tell their channel and sample number: 0.1 V for each, and 1 µV for each."""
    return channel / 10 + n % 1_000_000 * 1e-6


def ecg_period(channel):
    return 60 / (72 + 6 * channel)


def ecg(channel, n, rate):
    """An ECG after a gain of 1000, at 72 bpm plus 6 for each channel. R waves come in mid-beat.

    Its noise is a function of the sample number, so a lost or repeated sample shows.
    """
    period = ecg_period(channel)
    t = n / rate % period - period / 2
    waves = [(-0.16, 0.12, 0.025), (-0.025, -0.1, 0.008), (0, 1, 0.01), (0.025, -0.2, 0.008)]
    beat = sum(v * np.exp(-(((t - at) / s) ** 2) / 2) for at, v, s in [*waves, (0.17, 0.25, 0.03)])
    noise = (n * 2654435761 + channel * 40503) % 65521 / 65521 - 0.5
    return np.round((beat + 0.01 * noise) * 2**15) / 2**15


def wait_until(condition):
    deadline = time.perf_counter() + 120
    while not condition():
        assert time.perf_counter() < deadline, "it never happened"
        time.sleep(0.005)


@dataclass
class Task:
    channels: list = field(default_factory=list)
    names: list = field(default_factory=list)
    volts: float = 0.0  # the range that it chose is ± this
    terminal: int = 0
    rate: float = 0.0
    buffer: int = 0
    started: float | None = None
    first: int = 0  # the number of its first sample, counted from the start of the first task
    delivered: int = 0
    error: int = 0


class StandIn(Outputs, service.NiDAQmxServicer):
    """`signal(channel, sample_numbers, rate)` gives volts. `speed` makes its clock run fast.

    The attributes below may be set at any time, or given as keywords.
    """

    coerce = staticmethod(float)  # from the rate asked for to the rate chosen
    busy = False  # another program has the device
    plugged = True
    hung = False  # no call is answered
    down = False  # every call fails, as when the network is cut; tasks live on
    last_sample = math.inf  # the device falls silent after this many,
    then = 0  # or, given an error code, the read that goes past them fails with it, once
    most_per_read = math.inf  # a read for more times out with this many
    drops_partial_reads = False  # report a timeout as an error, without its samples
    warning = 0  # every read comes with this code
    devices = models.DEVICES

    def __init__(self, signal=ramp, speed=1.0, **faults):
        super().__init__()
        self.signal, self.speed = signal, speed
        for name, value in faults.items():
            getattr(self, name)
            setattr(self, name, value)
        self.tasks = {}  # those not yet cleared, by name
        self.calls = Counter()
        self.requests = {}  # the latest of each kind
        self.delivered = 0  # samples of each channel, over all tasks
        self._epoch = None
        self._leaving = threading.Event()

    def __enter__(self):
        self._server = grpc.server(ThreadPoolExecutor(8))
        service.add_NiDAQmxServicer_to_server(self, self._server)
        self.address = f"127.0.0.1:{self._server.add_insecure_port('127.0.0.1:0')}"
        self._server.start()
        return self

    def __exit__(self, *exception):
        self._leaving.set()
        self._server.stop(None).wait()

    def acquired(self):
        """The number of the sample that the device is at."""
        return max(task.first + self._acquired(task) for task in self._input_tasks())

    def CreateTask(self, request, context):
        self._receive(request, context)
        name = request.session_name or f"_unnamedTask<{self.calls['CreateTask']}>"
        new = name not in self.tasks
        self.tasks.setdefault(name, Task())
        return messages.CreateTaskResponse(task=Session(name=name), new_session_initialized=new)

    def ClearTask(self, request, context):
        if isinstance(task := self._task(request, context), OutputTask):
            self._advance(task)
        del self.tasks[request.task.name]
        return messages.ClearTaskResponse()

    def GetTaskAttributeString(self, request, context):
        names = getattr(self._task(request, context), "names", [])
        owners = dict.fromkeys(name.partition("/")[0] for name in names)
        value = {0x1276: [request.task.name], 0x1273: names, 0x230E: owners}[request.attribute_raw]
        return messages.GetTaskAttributeStringResponse(value=", ".join(value))

    def CreateAIVoltageChan(self, request, context):
        task = self._task(request, context)
        task.names, device = self._find(request.physical_channel, models.INPUTS, context)
        task.channels = [int(name.rpartition("ai")[2]) for name in task.names]
        if (asked := max(request.max_val, -request.min_val)) > MAX_VOLTS:
            fail(context, BAD_VALUE, f"Property: DAQmx_AI_Max\nMaximum Value: {MAX_VOLTS}")
        task.volts = min(volts for volts in device[models.RANGES] if volts >= asked)
        task.terminal = request.terminal_config_raw
        return messages.CreateAIVoltageChanResponse()

    def GetChanAttributeDouble(self, request, context):
        volts = self._task(request, context).volts
        value = {0x17DD: volts, 0x17DE: -volts}[request.attribute_raw]
        return messages.GetChanAttributeDoubleResponse(value=value)

    def GetChanAttributeInt32(self, request, context):
        terminal = TerminalConfiguration(self._task(request, context).terminal)
        if terminal is TerminalConfiguration.DEFAULT:
            terminal = TerminalConfiguration["DIFF" if self._is_paired(request.channel) else "RSE"]
        value = {0x187F: ChannelType.ANALOG_INPUT, 0x1097: terminal}[request.attribute_raw]
        return messages.GetChanAttributeInt32Response(value_raw=value.value)

    def GetPhysicalChanAttributeInt32(self, request, context):
        self._receive(request, context)
        terminals = 0b101 if self._is_paired(request.physical_channel) else 0b001  # DIFF, NRSE, RSE
        return messages.GetPhysicalChanAttributeInt32Response(value_raw=terminals)

    def CfgSampClkTiming(self, request, context):
        task = self._task(request, context)
        assert request.sample_mode_raw == AcquisitionType.CONTINUOUS.value
        if isinstance(task, OutputTask):
            self._time_output(task, request.rate, context)
            return messages.CfgSampClkTimingResponse()
        if request.rate > (most := models.CHASSIS_RATE / len(task.channels)):
            fail(context, BAD_VALUE, f"Property: DAQmx_SampClk_Rate\nMaximum Value: {most}")
        task.rate = self.coerce(request.rate)
        task.buffer = int(request.samps_per_chan * self.speed)  # it lasts as long at any speed
        return messages.CfgSampClkTimingResponse()

    def GetTimingAttributeDouble(self, request, context):
        return messages.GetTimingAttributeDoubleResponse(value=self._task(request, context).rate)

    def StartTask(self, request, context):
        task = self._task(request, context)
        if isinstance(task, OutputTask):
            self._start_output(task, context)
            return messages.StartTaskResponse()
        if self.busy or any(other.started for other in self._input_tasks()):
            fail(context, BUSY)
        task.started = time.perf_counter()
        self._epoch = self._epoch or task.started
        task.first = round((task.started - self._epoch) * task.rate * self.speed)
        return messages.StartTaskResponse()

    def GetReadAttributeUInt32(self, request, context):
        task = self._task(request, context)
        waiting = min(self._acquired(task) - task.delivered, task.buffer)
        value = {0x217B: len(task.channels), 0x1223: waiting}[request.attribute_raw]
        return messages.GetReadAttributeUInt32Response(value=value)

    def ReadAnalogF64(self, request, context):
        task, wanted = self._task(request, context), request.num_samps_per_chan
        if self._acquired(task) - task.delivered > task.buffer:
            task.error = OVERFLOW
        if not self.plugged:
            task.error = UNPLUGGED
        if task.error:
            fail(context, task.error)
        count = min(wanted, self.most_per_read)
        due = task.started + (task.delivered + count + 0.5) / task.rate / self.speed
        beyond = task.first + task.delivered + count > self.last_sample
        wait = request.timeout / self.speed if beyond else due - time.perf_counter()
        self._leaving.wait(min(wait, request.timeout))
        count = min(count, self._acquired(task) - task.delivered)
        n = task.first + task.delivered + np.arange(count)
        task.delivered += count
        self.delivered += count
        if beyond and self.then:
            task.error, self.then, self.last_sample = self.then, 0, math.inf
        elif count < wanted and self.drops_partial_reads:
            fail(context, TIMEOUT, samples_read=count)
        # As the driver does: the rows of a partial read are packed at the front of the array.
        values = np.zeros(request.array_size_in_samps)
        rows = np.ravel([self.signal(channel, n, task.rate) for channel in task.channels])
        values[: rows.size] = np.clip(rows, -MAX_VOLTS, MAX_VOLTS)
        return messages.ReadAnalogF64Response(
            status=task.error or (TIMEOUT if count < wanted else self.warning),
            read_array=values.tolist(),
            samps_per_chan_read=count,
        )

    def GetErrorString(self, request, context):
        return messages.GetErrorStringResponse(error_string="The stand-in was told to fail.")

    def GetSystemInfoAttributeUInt32(self, request, context):
        self._receive(request, context)
        return messages.GetSystemInfoAttributeUInt32Response(value=25)  # the driver's version

    def GetSystemInfoAttributeString(self, request, context):
        self._receive(request, context)
        return messages.GetSystemInfoAttributeStringResponse(value=", ".join(self.devices))

    def _device_attribute(self, request, context):
        kind = self._receive(request, context)
        if (value := self.devices[request.device_name].get(request.attribute_raw)) is None:
            fail(context, models.NO_PROPERTY)
        return getattr(messages, f"{kind}Response")(value=value)

    GetDeviceAttributeString = GetDeviceAttributeBool = _device_attribute
    GetDeviceAttributeDouble = GetDeviceAttributeDoubleArray = _device_attribute

    def _receive(self, request, context):
        while self.hung and not self._leaving.wait(0.01):
            if not context.is_active():
                context.abort(grpc.StatusCode.CANCELLED, "The client gave up.")
        if self.down:
            context.abort(grpc.StatusCode.UNAVAILABLE, "The network is cut.")
        kind = type(request).__name__.removesuffix("Request")
        self.calls[kind] += 1
        self.requests[kind] = request
        return kind

    def _task(self, request, context):
        self._receive(request, context)
        if request.task.name not in self.tasks:
            fail(context, models.NO_TASK)
        return self.tasks[request.task.name]

    def _find(self, written, kind, context):
        """The channels' own names, and their device."""
        found = []
        for name in written.lower().split(","):
            owners = [d for key, d in self.devices.items() if name.startswith(f"{key.lower()}/")]
            if not (self.plugged and owners):
                fail(context, models.NO_DEVICE)
            known = {
                own.lower(): (own, its_kind)
                for its_kind in (models.INPUTS, models.OUTPUTS, models.LINES)
                for own in owners[0].get(its_kind, "").split(", ")
            }
            if name not in known or known[name][1] != kind:
                fail(context, models.WRONG_KIND if name in known else models.NO_CHANNEL)
            found.append(known[name][0])
        return found, owners[0]

    def _is_paired(self, name):
        device, _, number = name.partition("/ai")
        return int(number) < self.devices[device].get(models.PAIRS, 0)

    def _input_tasks(self):
        return [task for task in list(self.tasks.values()) if isinstance(task, Task)]

    def _acquired(self, task):
        by_clock = (
            (time.perf_counter() - task.started) * task.rate * self.speed if task.started else 0
        )
        return int(max(task.delivered, min(by_clock, self.last_sample - task.first)))


if __name__ == "__main__":
    with StandIn(signal=ecg) as device:
        print(device.address, flush=True)
        sys.stdin.read()
