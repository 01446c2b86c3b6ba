"""The thread that empties a device into a queue, so that it never waits for drawing or disk."""

from __future__ import annotations

import atexit
import math
import threading
import time

import numpy as np

from flowgraph.model.errors import FlowgraphError, RunError
from flowgraph.model.results import Floats
from flowgraph.model.units import show_clock, show_rate, show_time

from .daq_queue import SampleQueue
from .daq_task import DaqTask, Request

QUEUE_SECONDS = 60.0  # enough for a graph to compile its kernels, several times over,
QUEUE_VALUES = 2**26  # unless that is more than this (512 MB), over all channels
RETRY_SECONDS = 0.25
CLOCK_DRIFT = 5e-4  # the most by which the device's clock is taken to lag the computer's
CLOSE_SECONDS = 30.0  # a driver that hangs must not keep the program from ending
NEAR_THE_LIMIT = 0.0005  # of the range's width


class Acquisition:
    """Starts at once. From then on only its thread touches the task, and closes it in the end."""

    _origin: float  # the time of sample 0, by the computer's clock
    _looked: float  # when that was last worked out

    def __init__(self, request: Request, updates: float, reconnect: bool) -> None:
        self._request, self._reconnect = request, reconnect
        self.notes: list[str] = []
        self._task = DaqTask(request, self._note)
        self._task.start()
        self.rate = self._task.rate
        width = len(request.channels)
        self.queue = SampleQueue(width, int(min(self.rate * QUEUE_SECONDS, QUEUE_VALUES / width)))
        self._step = max(1, round(self.rate / updates))
        self._in_driver = 0
        self._set_origin()
        if not math.isclose(self.rate, request.rate):
            self._note(
                f"the device cannot sample at {request.rate:.10g} Hz and chose "
                f"{self.rate:.10g} Hz. The graph runs at that rate."
            )
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._work, name="daq", daemon=True)
        self._thread.start()
        atexit.register(self.close)  # a server would keep the task, and the device, for ever

    def backlog(self) -> int:
        return self.queue.waiting + self._in_driver

    def stop(self) -> None:
        self._stopping.set()

    def close(self) -> None:
        atexit.unregister(self.close)
        self.stop()
        self._thread.join(CLOSE_SECONDS)

    def _work(self) -> None:
        failure = None
        try:
            while (failure := self._acquire()) and self._reconnect:
                if not self._restart(failure):
                    failure = None
                    break
        except FlowgraphError as error:
            failure = error
        except Exception as error:  # whatever it is, the graph must not wait for ever
            failure = RunError(f"{self._request.label}: {type(error).__name__}: {error}")
        if self._task.left_on_server:
            self._note(
                "the task could not be closed. If the device stays busy, restart the server."
            )
        self.queue.end(failure and RunError(f"The acquisition failed {self._when()}. {failure}"))

    def _acquire(self) -> FlowgraphError | None:
        """Until it is stopped or fails. Either way the task is closed."""
        try:
            while not self._stopping.is_set():
                if self.queue.full:  # the driver's buffer is the reserve, and reports an overflow
                    self._stopping.wait(self._step / self.rate)
                else:
                    self._read(max(self._step, self._in_driver))
                self._look_at_driver()
            self._look_at_driver()
            while self._in_driver > 0:
                self._read(self._in_driver)
        except FlowgraphError as error:
            return error
        finally:
            self._in_driver = 0
            self._task.close()
        return None

    def _read(self, count: int) -> None:
        for volts in self._task.read(count):
            self._inspect(volts)
            self._in_driver = max(0, self._in_driver - volts.shape[1])
            self.queue.put(volts)

    def _look_at_driver(self) -> None:
        self._in_driver = self._task.waiting()
        # A count may be stale, but never early, so the earliest origin is the best one.
        now, acquired = time.monotonic(), self.queue.total + self._in_driver
        drifted = self._origin + CLOCK_DRIFT * (now - self._looked)
        self._origin, self._looked = min(drifted, now - acquired / self.rate), now
        if self.backlog() > self.queue.capacity / 2:
            behind = show_clock(self.queue.capacity / 2 / self.rate)
            self._note(
                f"the graph is over {behind} behind the device. Nothing is lost by that yet, but "
                "if it goes on, the buffer will overflow. Lower the rate or lighten the graph."
            )

    def _inspect(self, volts: Floats) -> None:
        if missing := int(np.isnan(volts).any(axis=0).sum()):
            self._note(f"the server lost {missing} samples {self._when()}. They are a gap.")
        low, high = np.hsplit(self._task.ranges, 2)
        margin = (high - low) * NEAR_THE_LIMIT
        for row in np.flatnonzero(((volts <= low + margin) | (volts >= high - margin)).any(axis=1)):
            self._note(
                f"the signal reaches the end of the range, {low[row, 0]:g} to {high[row, 0]:g} V, "
                "and may be clipped. Widen the range or turn the amplifier down.",
                self._request.channels[row],
            )

    def _restart(self, failure: FlowgraphError) -> bool:
        """Try until it works or is stopped. Meanwhile the gap grows, so that time goes on."""
        first = self.queue.total
        self.notes.append(f"The acquisition broke off {self._when()}; trying again. {failure}")
        self.queue.put_gap(1)
        started = False
        while not started and not self._stopping.wait(RETRY_SECONDS):
            self._extend_gap(time.monotonic())
            try:
                self._task.start()
                started = True
            except FlowgraphError as error:
                self._note(str(error), "Still trying")
        if started and self._task.rate != self.rate:
            self._task.close()
            raise RunError(
                f"{self._request.label}: the device came back at {show_rate(self._task.rate)}, "
                f"not {show_rate(self.rate)}. Start anew."
            )
        self._extend_gap(self._task.started if started else time.monotonic())
        self._set_origin()
        lost = self.queue.total - first
        self._note(
            f"{'acquiring again' if started else 'stopped'} {self._when()}, after a gap of "
            f"{show_time(lost / self.rate)} ({lost} samples)."
        )
        return started

    def _set_origin(self) -> None:
        """For a task that has just started."""
        self._looked = self._task.started
        self._origin = self._task.started - self.queue.total / self.rate

    def _extend_gap(self, moment: float) -> None:
        """By the computer's clock, since the device's is lost with its task."""
        due = round((moment - self._origin) * self.rate)
        if due > self.queue.total:
            self.queue.put_gap(due - self.queue.total)

    def _when(self) -> str:
        return f"at {show_clock(self.queue.total / self.rate)} (sample {self.queue.total})"

    def _note(self, text: str, subject: str = "") -> None:
        if (note := f"{subject or self._request.label}: {text}") not in self.notes:
            self.notes.append(note)
