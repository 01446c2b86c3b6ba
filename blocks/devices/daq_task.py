"""One continuous, hardware-timed NI-DAQmx task."""

from __future__ import annotations

import math
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowgraph.devices import driver, faults
from flowgraph.model.results import Floats

from . import daq_read_back

# nidaqmx's name for each way to wire an input.
TERMINALS = {
    "default": "DEFAULT",
    "differential": "DIFF",
    "rse": "RSE",
    "nrse": "NRSE",
    "pseudodifferential": "PSEUDO_DIFF",
}

DRIVER_SECONDS = 10.0  # what the driver's buffer holds,
DRIVER_VALUES = 2**24  # unless that is more than this, over all channels
READ_VALUES = 2**18  # in one read; a server's reply is capped at 4 MB
LATE_SECONDS = 0.5  # how long past its time a read waits before it settles for less
SILENT_SECONDS = 5.0  # a device that sends nothing for this long has failed


@dataclass(frozen=True)
class Request:
    channels: list[str]
    label: str  # the channels as the user wrote them
    rate: float
    volts: tuple[float, float]
    terminal: str
    server: str | None


class DaqTask:
    """It can be started again after `close`. Only one thread may use it at a time."""

    rate: float  # as the device chose it
    ranges: Floats  # likewise: the lowest and highest volts, in a row for each channel
    started: float  # by time.monotonic

    def __init__(self, request: Request, tell: Callable[[str], None]) -> None:
        self.request, self._tell = request, tell
        self.left_on_server = False  # the server could not be told to clear the task
        self._name = f"flowgraph-{uuid.uuid4().hex[:12]}"
        self._held = ExitStack()

    def start(self) -> None:
        with ExitStack() as held:
            options = held.enter_context(driver.connection(self.request.server, self._name))
            import nidaqmx

            with self._plain_errors():
                if self.left_on_server:  # it holds the device still, and is found by its name
                    nidaqmx.Task(self._name, grpc_options=options).close()
                    self.left_on_server = False
                self._task = nidaqmx.Task(self._name, grpc_options=options)
                held.callback(self._clear)
                self._configure()
                self._task.start()
            self.started = self._heard = time.monotonic()
            self._held = held.pop_all()

    def close(self) -> None:
        self._held.close()

    def waiting(self) -> int:
        """How many samples of each channel are in the driver's buffer."""
        with self._plain_errors():
            return int(self._task.in_stream.avail_samp_per_chan)

    def read(self, count: int) -> Iterator[Floats]:
        """Yields up to `count` samples in volts, a row for each channel. It may fail after that.

        Samples that the driver gave out but a server did not pass on are NaN.
        """
        from nidaqmx.errors import DaqReadError

        width = len(self.request.channels)
        count = min(count, READ_VALUES // width)
        volts, failure = np.full((width, count), np.nan), None
        with self._plain_errors():
            try:
                got = self._reader.read_many_sample(volts, count, count / self.rate + LATE_SECONDS)
            except DaqReadError as error:
                got, failure = error.samps_per_chan_read, error
            silent = got <= 0 and time.monotonic() - self._heard > SILENT_SECONDS
            if got > 0:
                self._heard = time.monotonic()
                # The rows of a partial read are packed together at the front.
                yield volts.ravel()[: width * got].reshape(width, got).copy()
            if failure and (failure.error_code != faults.NO_SAMPLES_YET or silent):
                raise failure

    def _configure(self) -> None:
        from nidaqmx.constants import AcquisitionType, TerminalConfiguration
        from nidaqmx.stream_readers import AnalogMultiChannelReader

        task, request = self._task, self.request
        task.ai_channels.add_ai_voltage_chan(
            ",".join(request.channels),
            terminal_config=TerminalConfiguration[TERMINALS[request.terminal]],
            min_val=request.volts[0],
            max_val=request.volts[1],
        )

        def set_clock(expected_rate: float) -> float:
            room = min(expected_rate * DRIVER_SECONDS, DRIVER_VALUES / len(request.channels))
            task.timing.cfg_samp_clk_timing(
                request.rate, sample_mode=AcquisitionType.CONTINUOUS, samps_per_chan=math.ceil(room)
            )
            return float(task.timing.samp_clk_rate)

        self.rate = set_clock(request.rate)
        if self.rate > request.rate:
            set_clock(self.rate)
        self.ranges = daq_read_back.ranges(task, request.volts)
        for note in daq_read_back.surprises(task, self.rate, request.terminal == "default"):
            self._tell(note)
        self._reader: Any = AnalogMultiChannelReader(task.in_stream)

    def _clear(self) -> None:
        from nidaqmx.errors import DaqError, RpcError

        try:
            self._task.close()
        except RpcError:
            self.left_on_server = True
        except DaqError:
            pass  # a task that has failed may repeat its error here, and is gone all the same

    def _plain_errors(self) -> AbstractContextManager[None]:
        return faults.plain_errors(self.request.server, self.request.label, self._tell)
