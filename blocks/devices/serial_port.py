"""The whole lines that a board sends to a serial port, through unplugging and resets."""

from __future__ import annotations

import errno
import re
import threading
import time
from collections.abc import Iterator
from typing import Any

from flowgraph.formats.text.cells import LEAD_OFF
from flowgraph.formats.text.live import WATCH, LiveRecording
from flowgraph.model.errors import InputError, RunError
from flowgraph.model.units import show_time

POLL_SECONDS = 0.005
RETRY_SECONDS = 0.25
QUIET_SECONDS = 0.3  # of silence after opening. The line that follows is whole.
BOOT_SECONDS = 3.0  # within which an Arduino, which opening resets, has started again
PATIENCE = 10.0  # seconds to wait for the first legible line
SILENCE = 3.0  # seconds without a byte that are worth a note
CLOSE_SECONDS = 5.0
_LONGEST_LINE = 1 << 16  # bytes
_ENDS_IN_A_VALUE = re.compile(rb"(?:^|[\s,;:=|])[-+.,\deE]*\d[\s,;]*$")


class Port:
    """Open from the start. Once `lines` runs, only its thread touches the port."""

    def __init__(self, name: str, baud: int, reconnect: bool) -> None:
        self.name, self.baud, self._reconnect = name, baud, reconnect
        self.rate: float | None = None  # once it is known; a gap is counted by it
        self.notes: list[str] = []
        self.received = 0  # bytes
        self._stopping, self._idle = threading.Event(), threading.Event()
        self._idle.set()
        self._heard = time.monotonic()  # when the last line came, or was due in a gap
        self._left = self._heard  # when the last line before a gap came
        try:
            self._port = self._opened()
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot open the serial port {name}: {_explained(error)}") from error

    def lines(self) -> Iterator[bytes]:
        """While the board is away, they are lead-off lines, one for each sample that was due."""
        self._idle.clear()
        try:
            lost = False
            while not self._stopping.is_set():
                try:
                    yield from self._listen(lost)
                except OSError as error:
                    if not (self._reconnect and self.rate):
                        raise RunError(
                            f"{self.name} broke off: the board was unplugged, or another program "
                            "took the port. With reconnect set, a run waits for it."
                        ) from error
                    self._note("the board is gone; trying again. The lost time is a gap.")
                    lost = True
                    yield from self._reopen()
        finally:
            self._port.close()
            self._idle.set()

    def stop(self) -> None:
        self._stopping.set()

    def close(self) -> None:
        self.stop()
        self._idle.wait(CLOSE_SECONDS)
        self._port.close()

    def _opened(self) -> Any:
        import serial

        port = serial.Serial(self.name, self.baud, timeout=0.05, exclusive=True)
        if hasattr(port, "set_buffer_size"):  # Windows keeps only 4 KiB otherwise
            port.set_buffer_size(rx_size=1 << 20)
        return port

    def _listen(self, lost: bool) -> Iterator[bytes]:
        opened = last_byte = time.monotonic()
        rest, is_whole, last_look = b"", False, False
        while not last_look:
            last_look = self._stopping.wait(POLL_SECONDS)
            data, now = self._port.read(self._port.in_waiting or 1), time.monotonic()
            if not data and now - last_byte > QUIET_SECONDS and now - opened < BOOT_SECONDS:
                rest, is_whole = b"", True  # a reset cuts the last line from before it
            if data:
                if self.rate and not lost and now - last_byte > max(SILENCE, 10 / self.rate):
                    self._note(
                        f"nothing came for {show_time(round(now - last_byte))}. The samples on "
                        "either side are joined, with one missing between them."
                    )
                    yield f"{LEAD_OFF}\n".encode() * (not rest)
                last_byte = now
            self.received += len(data)
            rest += data
            end = max(rest.rfind(b"\n"), rest.rfind(b"\r", 0, -1)) + 1
            whole, rest = rest[:end], rest[end:][:_LONGEST_LINE]
            if whole and not is_whole:
                first, *others = whole.splitlines(keepends=True)
                whole, is_whole = (
                    b"".join(others) if _ENDS_IN_A_VALUE.search(first) else whole,
                    True,
                )
            if lost:
                yield from self._gap(now, ahead=whole.count(b"\n"))
                if whole:
                    lost = False
                    self._note(f"the board is back, after {show_time(round(now - self._left, 1))}.")
            if whole:
                self._heard = now
                yield whole

    def _reopen(self) -> Iterator[bytes]:
        self._port.close()
        self._left = self._heard
        yield f"{LEAD_OFF}\n".encode()  # however short it was, it parts what came before
        while not self._stopping.wait(RETRY_SECONDS):
            yield from self._gap(time.monotonic())
            try:
                self._port = self._opened()
                return
            except (OSError, ValueError):
                continue

    def _gap(self, now: float, ahead: int = 0) -> Iterator[bytes]:
        """By the computer's clock, up to the `ahead` lines that have just come."""
        assert self.rate
        if (count := int((now - self._heard) * self.rate) - ahead) > 0:
            self._heard += count / self.rate
            yield f"{LEAD_OFF}\n".encode() * count

    def _note(self, text: str) -> None:
        self.notes.append(f"{self.name}: {text}")


class BoardRecording(LiveRecording):
    _encoding = "utf-8"
    _least_watch = WATCH  # the first lines may be noise from the reset
    _may_be_stored = False
    _may_restart = True  # a board's clock starts anew when it is reset

    def __init__(self, port: Port, rate: float | None) -> None:
        self._port = port
        super().__init__(port.name, port.lines(), rate)

    def _still_waiting(self, head: str, seconds: float) -> None:
        legible = any(line.isascii() and line.isprintable() for line in head.split("\n")[-5:-1])
        if seconds > PATIENCE and not (legible and "\ufffd" not in head[-200:]):
            what = "nothing legible" if self._port.received else "nothing"
            raise self._error(
                f"{what} arrived in {PATIENCE:g} s at {self._port.baud} baud. The sketch must "
                "print a line for each sample, and baud must be what it gives to Serial.begin: "
                "on a command line, add --set input.baud=9600, say."
            )


def _explained(error: Exception) -> str:
    """pyserial has the cause as a number on POSIX, and only in its message on Windows."""
    code, text = getattr(error, "errno", None), str(error)
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return "there is none of that name. 'flowgraph devices' lists them."
    if code == errno.EACCES:
        return "permission is denied. On Linux, join the group dialout, and log in again."
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return "another program has it open. Close the Serial Monitor or Plotter."
    return f"{text.rstrip('.')}."
