"""The stand-in device's analog outputs and digital lines. It keeps all that its pins did."""

import math
import threading
import time
from collections import defaultdict
from dataclasses import dataclass, field

import daq_models as models
import numpy as np
from daq_models import BAD_VALUE, BUSY, UNDERFLOW, UNPLUGGED, fail
from nidaqmx._stubs import nidaqmx_pb2 as messages
from nidaqmx.constants import LineGrouping, RegenerationMode

REGENERATION, BUFFER_SIZE, GENERATED = 0x1453, 0x186D, 0x192B
OUT_OF_RANGE, EMPTY_BUFFER, NO_ROOM, NOT_STARTED = -200561, -200462, -200292, -200846


@dataclass
class OutputTask:
    pins: list
    limits: tuple | None  # None for lines
    rate: float = 0.0  # on demand, unless it is set
    buffer: int = 0
    regenerates: bool = True
    reserved: bool = False
    started: float | None = None
    waiting: list = field(default_factory=list)  # a tuple of values for each sample
    generated: int = 0
    error: int = 0


class Outputs:
    """As on a real device, a pin keeps its last value when its task stops or fails."""

    output_speed = 1.0  # of the outputs' clock
    output_error = 0  # a running task fails with this code, once
    no_clock = (BAD_VALUE, "Property: DAQmx_SampTimingType\nYou Can Select: DAQmx_Val_OnDemand")

    def __init__(self):
        self._changes = defaultdict(list)  # by pin: when, and to what
        self._pins_lock = threading.RLock()

    def changes(self, pin):
        """When its value changed, in seconds since the input began, and to what."""
        with self._pins_lock:
            for task in self._output_tasks():
                self._advance(task)
            times, values = np.reshape(self._changes[pin], (-1, 2)).T
        return times - (self._epoch or 0.0), values

    def level(self, pin, times=math.inf):
        """NaN before it was first driven."""
        changed, values = self.changes(pin)
        return np.append(values, np.nan)[np.searchsorted(changed, times, "right") - 1]

    def pulses(self, pin):
        """The start and the length of each departure from the pin's first value."""
        times, values = self.changes(pin)
        away = values != values[0]
        starts, stops = times[1:][away[1:] & ~away[:-1]], times[1:][~away[1:]]
        return starts, stops - starts[: len(stops)]

    def CreateAOVoltageChan(self, request, context):
        self._task(request, context)
        pins, device = self._find(request.physical_channel, models.OUTPUTS, context)
        low, high = device[models.OUTPUT_RANGES]
        if request.min_val < low or request.max_val > high:
            fail(context, BAD_VALUE, f"Minimum Value: {low}\nMaximum Value: {high}")
        self.tasks[request.task.name] = OutputTask(pins, (request.min_val, request.max_val))
        return messages.CreateAOVoltageChanResponse()

    def CreateDOChan(self, request, context):
        self._task(request, context)
        assert request.line_grouping_raw == LineGrouping.CHAN_PER_LINE.value
        pins, _ = self._find(request.lines, models.LINES, context)
        self.tasks[request.task.name] = OutputTask(pins, None)
        return messages.CreateDOChanResponse()

    def SetWriteAttributeInt32(self, request, context):
        assert request.attribute_raw == REGENERATION
        allowed = request.value_raw == RegenerationMode.ALLOW_REGENERATION.value
        self._task(request, context).regenerates = allowed
        return messages.SetWriteAttributeInt32Response()

    def SetBufferAttributeUInt32(self, request, context):
        assert request.attribute_raw == BUFFER_SIZE
        self._task(request, context).buffer = request.value
        return messages.SetBufferAttributeUInt32Response()

    def TaskControl(self, request, context):
        self._reserve(self._task(request, context), context)
        return messages.TaskControlResponse()

    def GetWriteAttributeUInt64(self, request, context):
        assert request.attribute_raw == GENERATED
        task = self._working(request, context)
        return messages.GetWriteAttributeUInt64Response(value=task.generated)

    def WriteAnalogF64(self, request, context):
        task = self._working(request, context)
        rows = np.reshape(request.write_array, (len(task.pins), request.num_samps_per_chan))
        if not np.all((task.limits[0] <= rows) & (rows <= task.limits[1])):
            fail(context, OUT_OF_RANGE)
        return messages.WriteAnalogF64Response(
            samps_per_chan_written=self._put(task, rows, context)
        )

    def WriteDigitalU32(self, request, context):
        task = self._working(request, context)
        words = np.reshape(request.write_array, (len(task.pins), request.num_samps_per_chan))
        rows = words >> np.array([[int(pin.rpartition("line")[2])] for pin in task.pins]) & 1
        return messages.WriteDigitalU32Response(
            samps_per_chan_written=self._put(task, rows, context)
        )

    def _time_output(self, task, rate, context):
        device = self.devices[task.pins[0].partition("/")[0]]
        if not (most := device.get(models.OUTPUT_RATE if task.limits else models.LINE_RATE)):
            fail(context, *self.no_clock)
        if rate > most:
            fail(context, BAD_VALUE, f"Property: DAQmx_SampClk_Rate\nMaximum Value: {most}")
        task.rate = self.coerce(rate)

    def _start_output(self, task, context):
        self._reserve(task, context)
        if task.rate and len(task.waiting) < 2:
            fail(context, EMPTY_BUFFER)
        assert not (task.rate and task.regenerates), "it would repeat its buffer"
        task.started = time.perf_counter()

    def _reserve(self, task, context):
        """A pin serves one task, and so does the clock of each kind of output."""
        for other in self._output_tasks():
            same_clock = other.rate and task.rate and bool(other.limits) == bool(task.limits)
            if (
                other is not task
                and other.reserved
                and (same_clock or {*other.pins} & {*task.pins})
            ):
                fail(context, BUSY)
        if self.busy:
            fail(context, BUSY)
        task.reserved = True

    def _working(self, request, context):
        task = self._task(request, context)
        self._advance(task)
        if task.started and self.output_error:
            task.error, self.output_error = self.output_error, 0
        if error := (task.error if self.plugged else UNPLUGGED):
            fail(context, error)
        return task

    def _put(self, task, rows, context):
        samples = rows.T.tolist()
        with self._pins_lock:
            self._advance(task)
            if task.error:
                fail(context, task.error)
            if not task.rate:
                if not task.started:
                    fail(context, NOT_STARTED)
                self._show(task, time.perf_counter(), *samples)
            elif len(task.waiting) + len(samples) > task.buffer:
                fail(context, NO_ROOM)
            else:
                task.waiting += samples
        return len(samples)

    def _advance(self, task):
        """Put out what is due by now."""
        with self._pins_lock:
            if not (task.rate and task.started) or task.error:
                return
            rate = task.rate * self.output_speed
            due = int((time.perf_counter() - task.started) * rate) + 1 - task.generated
            task.error = UNDERFLOW if due > len(task.waiting) else 0
            for sample in task.waiting[:due]:
                self._show(task, task.started + task.generated / rate, sample)
                task.generated += 1
            del task.waiting[:due]

    def _show(self, task, moment, sample):
        for pin, value in zip(task.pins, sample, strict=True):
            changes = self._changes[pin]
            if not changes or changes[-1][1] != value:
                changes.append((moment, value))

    def _output_tasks(self):
        return [task for task in list(self.tasks.values()) if isinstance(task, OutputTask)]
