"""A stand-in for NI's gRPC device server on 127.0.0.1, for the real nidaqmx client to talk to.

    with StandIn(signal=ecg) as device:
        graph.with_input("daq:Dev1/ai0").with_params({"input.server": device.address})

Run as a script, it prints its address and serves an ECG until its standard input ends.
"""

import math
import re
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import grpc
import numpy as np
from nidaqmx._stubs import nidaqmx_pb2 as messages
from nidaqmx._stubs import nidaqmx_pb2_grpc as service
from nidaqmx.constants import AcquisitionType
from session_pb2 import Session

OVERFLOW, TIMEOUT, BUSY, UNPLUGGED = -200279, -200284, -50103, -88709
NO_DEVICE, NO_CHANNEL, BAD_VALUE, NO_TASK, NO_PROPERTY = -200220, -200170, -200077, -200088, -200197

CHANNELS, MAX_RATE, MAX_VOLTS = 16, 250_000.0, 10.0
# By NI's attribute number.
DEVICES = {
    "Dev1": {
        0x0631: "USB-6210",
        0x231E: ", ".join(f"Dev1/ai{n}" for n in range(CHANNELS)),
        0x2990: [-0.2, 0.2, -1, 1, -5, 5, -MAX_VOLTS, MAX_VOLTS],
        0x298E: 0.1,
        0x298C: MAX_RATE,
        0x298D: MAX_RATE,
        0x298F: False,
        0x22CA: True,
    },
    "cDAQ1": {0x0631: "cDAQ-9174", 0x231E: "", 0x22CA: False},
}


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
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


@dataclass
class Task:
    channels: list = field(default_factory=list)
    rate: float = 0.0
    buffer: int = 0
    started: float | None = None
    first: int = 0  # the number of its first sample, counted from the start of the first task
    delivered: int = 0
    error: int = 0


class StandIn(service.NiDAQmxServicer):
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
    devices = DEVICES

    def __init__(self, signal=ramp, speed=1.0, **faults):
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
        return max(task.first + self._acquired(task) for task in list(self.tasks.values()))

    def CreateTask(self, request, context):
        self._receive(request, context)
        name = request.session_name or f"_unnamedTask<{self.calls['CreateTask']}>"
        new = name not in self.tasks
        self.tasks.setdefault(name, Task())
        return messages.CreateTaskResponse(task=Session(name=name), new_session_initialized=new)

    def ClearTask(self, request, context):
        self._task(request, context)
        del self.tasks[request.task.name]
        return messages.ClearTaskResponse()

    def GetTaskAttributeString(self, request, context):
        self._task(request, context)
        return messages.GetTaskAttributeStringResponse(value=request.task.name)

    def CreateAIVoltageChan(self, request, context):
        task = self._task(request, context)
        for name in request.physical_channel.lower().split(","):
            if not (self.plugged and name.startswith("dev1/")):
                _fail(context, NO_DEVICE)
            if not (match := re.fullmatch(r"dev1/ai(\d+)", name)) or int(match[1]) >= CHANNELS:
                _fail(context, NO_CHANNEL)
            task.channels.append(int(match[1]))
        if request.max_val > MAX_VOLTS:
            _fail(context, BAD_VALUE, f"Property: DAQmx_AI_Max\nMaximum Value: {MAX_VOLTS}")
        return messages.CreateAIVoltageChanResponse()

    def CfgSampClkTiming(self, request, context):
        task = self._task(request, context)
        assert request.sample_mode_raw == AcquisitionType.CONTINUOUS.value
        if request.rate > (most := MAX_RATE / len(task.channels)):
            _fail(context, BAD_VALUE, f"Property: DAQmx_SampClk_Rate\nMaximum Value: {most}")
        task.rate = self.coerce(request.rate)
        task.buffer = int(request.samps_per_chan * self.speed)  # it lasts as long at any speed
        return messages.CfgSampClkTimingResponse()

    def GetTimingAttributeDouble(self, request, context):
        return messages.GetTimingAttributeDoubleResponse(value=self._task(request, context).rate)

    def StartTask(self, request, context):
        task = self._task(request, context)
        if self.busy or any(other.started for other in self.tasks.values()):
            _fail(context, BUSY)
        task.started = time.monotonic()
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
            _fail(context, task.error)
        count = min(wanted, self.most_per_read)
        due = task.started + (task.delivered + count + 0.5) / task.rate / self.speed
        beyond = task.first + task.delivered + count > self.last_sample
        wait = request.timeout / self.speed if beyond else due - time.monotonic()
        self._leaving.wait(min(wait, request.timeout))
        count = min(count, self._acquired(task) - task.delivered)
        n = task.first + task.delivered + np.arange(count)
        task.delivered += count
        self.delivered += count
        if beyond and self.then:
            task.error, self.then, self.last_sample = self.then, 0, math.inf
        elif count < wanted and self.drops_partial_reads:
            _fail(context, TIMEOUT, samples_read=count)
        # As the driver does: the rows of a partial read are packed at the front of the array.
        values = np.zeros(request.array_size_in_samps)
        rows = np.ravel([self.signal(channel, n, task.rate) for channel in task.channels])
        values[: rows.size] = np.clip(rows, -MAX_VOLTS, MAX_VOLTS)
        return messages.ReadAnalogF64Response(
            status=task.error or (TIMEOUT if count < wanted else 0),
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
            _fail(context, NO_PROPERTY)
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
            _fail(context, NO_TASK)
        return self.tasks[request.task.name]

    def _acquired(self, task):
        by_clock = (time.monotonic() - task.started) * task.rate * self.speed if task.started else 0
        return int(max(task.delivered, min(by_clock, self.last_sample - task.first)))


def _fail(context, code, text="The stand-in refuses.", samples_read=None):
    read = [] if samples_read is None else [("ni-samps-per-chan-read", str(samples_read))]
    context.set_trailing_metadata([("ni-error", str(code)), *read])
    context.abort(grpc.StatusCode.UNKNOWN, f"{text}\n\nStatus Code: {code}")


if __name__ == "__main__":
    with StandIn(signal=ecg) as device:
        print(device.address, flush=True)
        sys.stdin.read()
