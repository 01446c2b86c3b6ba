"""The source block for a board on a serial port. docs/serial.md is its manual."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

from flowgraph.model.wires import SignalType
from flowgraph.params import Flag, Integer, Text

from ..files import files

if TYPE_CHECKING:
    from flowgraph.formats import Recording

    from .serial_port import Port


class Serial(files.Stdin):
    """Read the lines of numbers that a board prints. On a command line it is `serial:COM3`.

    A line is a number, several in columns, or `ECG:512` as for the Arduino plotter. One that is
    `!` or garbled is a missing sample. Connect a person only through an isolated medical amplifier.
    """

    name = "serial"
    example = "board: {use: serial, port: COM3, baud: 115200, rate: 250 Hz}"
    endless = True

    port = Text("Such as COM3 or /dev/ttyACM0.")
    baud = Integer("What the sketch gives to Serial.begin.", 115200, least=50, most=100_000_000)
    reconnect = Flag("If the board is unplugged, wait, and mark the lost time as a gap.", False)

    _port: Port | None = None

    def open(self) -> None:
        from .serial_port import Port

        self._port = Port(self.port, self.baud, self.reconnect)
        super().open()

    @functools.cached_property
    def recording(self) -> Recording:
        from .serial_port import BoardRecording

        assert self._port
        recording = BoardRecording(self._port, self.rate)
        self._port.notes = recording.notes
        return recording

    def plan(self) -> tuple[SignalType, ...]:
        types = super().plan()
        if self._port:
            self._port.rate = types[0].rate
        return types

    def stop(self) -> None:
        if self._port:
            self._port.stop()

    def close(self) -> None:
        if self._port:
            self._port.close()
        super().close()
