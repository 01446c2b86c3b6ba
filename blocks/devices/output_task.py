"""An NI-DAQmx task of analog outputs or of digital lines."""

from __future__ import annotations

import math
import uuid
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowgraph.devices import driver, faults
from flowgraph.model.errors import FlowgraphError, RunError
from flowgraph.model.results import Floats

RESERVE = 1.0  # the most seconds that are written ahead, beyond the buffer that was asked for
WRITE_VALUES = 2**18  # in one write; a request to a server is capped at 4 MB
WRITE_SECONDS = 2.0  # there is always room, so a write that waits this long has failed

_NEEDS_EXTERNAL_CLOCK, _LINES_ARE_STATIC, _BAD_VALUE = -200303, -201062, -200077


@dataclass(frozen=True)
class OutputRequest:
    channels: list[str]
    label: str  # the channels as the user wrote them
    volts: tuple[float, float] | None  # None for digital lines, whose values are 0 and 1
    safe: Floats  # for each channel
    rate: float
    buffer: float | None  # seconds; None for writing on demand
    server: str | None


class OutputTask:
    """Claims the channels and makes them safe. Only one thread may use it at a time."""

    def __init__(self, request: OutputRequest, tell: Callable[[str], None]) -> None:
        self.request, self._tell = request, tell
        self.rate = request.rate  # as the device chose it
        self.is_clocked = False
        self._name = f"flowgraph-{uuid.uuid4().hex[:12]}"
        self._task: Any = None
        with ExitStack() as held:
            self._options = held.enter_context(driver.connection(request.server, self._name))
            held.callback(self._clear)
            with self._plain_errors():
                self._rest()
                if request.buffer is not None:
                    self.is_clocked = self._claim_clock(request.buffer)
                    if not self.is_clocked:
                        self._rest()
            self._held = held.pop_all()

    def start(self, samples: int) -> None:
        """Start the clock, with so many safe samples in the buffer."""
        self.write(np.full((len(self.request.channels), samples), np.nan))
        with self._plain_errors():
            self._task.start()

    def write(self, values: Floats) -> None:
        """A row for each channel, with NaN for the safe value."""
        with self._plain_errors():
            self._write(values)

    def generated(self) -> int:
        """How many samples of each channel have left the device."""
        with self._plain_errors():
            return int(self._task.out_stream.total_samp_per_chan_generated)

    def close(self) -> None:
        """A task that stops leaves its last value standing, so a new one writes the safe one."""
        with self._held:
            try:
                with self._plain_errors():
                    self._rest()
            except FlowgraphError as error:
                raise RunError(
                    f"{self.request.label} could not be set to the safe value, and may still be "
                    f"driven. {error}"
                ) from error

    def _rest(self) -> None:
        self._make_task()
        self._task.start()
        self._write(self.request.safe[:, None])

    def _claim_clock(self, buffer: float) -> bool:
        """Returns whether these channels have one."""
        from nidaqmx.constants import AcquisitionType, RegenerationMode, TaskMode
        from nidaqmx.errors import DaqError

        self._make_task()
        task = self._task
        try:
            task.timing.cfg_samp_clk_timing(self.rate, sample_mode=AcquisitionType.CONTINUOUS)
            task.out_stream.regen_mode = RegenerationMode.DONT_ALLOW_REGENERATION
            rate = float(task.timing.samp_clk_rate)
            task.out_stream.output_buf_size = 2 * math.ceil(rate * (buffer + RESERVE))
            task.control(TaskMode.TASK_COMMIT)
        except DaqError as error:
            has_none = error.error_code == _BAD_VALUE and "SampTimingType" in str(error)
            if has_none or error.error_code in (_NEEDS_EXTERNAL_CLOCK, _LINES_ARE_STATIC):
                return False
            raise
        self.rate = rate
        return True

    def _make_task(self) -> None:
        import nidaqmx
        from nidaqmx.constants import LineGrouping
        from nidaqmx.stream_writers import AnalogMultiChannelWriter, DigitalMultiChannelWriter

        self._clear()
        self._task = task = nidaqmx.Task(self._name, grpc_options=self._options)
        names, volts = ",".join(self.request.channels), self.request.volts
        if volts:
            task.ao_channels.add_ao_voltage_chan(names, min_val=volts[0], max_val=volts[1])
        else:
            task.do_channels.add_do_chan(names, line_grouping=LineGrouping.CHAN_PER_LINE)
        writer = AnalogMultiChannelWriter if volts else DigitalMultiChannelWriter
        self._writer: Any = writer(task.out_stream, auto_start=False)
        self._writer.verify_array_shape = False  # which would cost a call for each write

    def _write(self, values: Floats) -> None:
        request = self.request
        values = np.where(np.isnan(values), request.safe[:, None], values)
        step = WRITE_VALUES // len(values)
        for first in range(0, values.shape[1], step):
            part = np.ascontiguousarray(values[:, first : first + step])
            if request.volts:
                self._writer.write_many_sample(part, WRITE_SECONDS)
            else:  # each line's value goes in that line's bit of its port
                bits = [[1 << int(name.lower().rpartition("line")[2])] for name in request.channels]
                words = (part * bits).astype(np.uint32)
                self._writer.write_many_sample_port_uint32(words, WRITE_SECONDS)

    def _clear(self) -> None:
        from nidaqmx.errors import DaqError, RpcError

        task, self._task = self._task, None
        try:
            # A task that has failed may repeat its error here, and is gone all the same.
            with suppress(DaqError):
                if task is not None:
                    task.close()
        except RpcError:
            self._tell(
                "the task could not be closed. If the device stays busy, restart the server."
            )

    def _plain_errors(self) -> AbstractContextManager[None]:
        return faults.plain_errors(self.request.server, self.request.label, self._tell)
