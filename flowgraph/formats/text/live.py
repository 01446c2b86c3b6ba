"""Lines of numbers that are passed on as they arrive. One that cannot be read is a gap."""

from __future__ import annotations

import logging
import math
import re
import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from pathlib import Path

from ...model.errors import FlowgraphError
from ..table import Rows
from .arrivals import PAUSE, Arrivals
from .guess import sniff
from .labelled import sniff_labelled
from .lines import decoded
from .reader import SNIFFED_CHARACTERS, TextRecording

WATCH = 1.0  # seconds for which several columns are watched, to find a clock and its rate
_LONG_WAIT = 3.0  # seconds without a row, after which the user is told what is going on
_LONGEST_HEADER = 100  # lines; past these, the rows must start with a word
_HEAD_CHARACTERS = 1 << 22
_ROW = re.compile(r"^[ -/:-@\[\t]*(?:\d|nan)[^\0-\x08\x0e-\x1f\ufffd\n]*\n", re.M | re.I)


class LiveRecording(TextRecording):
    _forgiving = True
    _encoding: str | None = None
    _least_watch = PAUSE  # seconds for which even one column is watched
    _may_be_stored = True  # whether it may be a file, sent as fast as it will go

    def __init__(self, name: str, source: Iterable[bytes], rate: float | None) -> None:
        self._called, self._arrivals = name, Arrivals(source)
        super().__init__(Path(name), rate)

    def _open(self) -> None:
        self._name, self.files = self._called, []
        self._incoming = decoded(self._arrivals, self._name, self._encoding)
        self._reading = False
        self._failure: FlowgraphError | None = None
        self._head = self._await_head()
        super()._open()

    def _await_head(self) -> str:
        """Enough of the input to tell its layout."""
        head, deadline, began = "", math.inf, time.monotonic()
        look, told = began, False
        for text in self._until_failure():
            head, now = head + text, time.monotonic()
            if deadline == math.inf and now >= look:
                deadline = now + self._patience(head[:SNIFFED_CHARACTERS])
                look = now + 4 * (time.monotonic() - now)
                if deadline == math.inf:
                    self._still_waiting(head, now - began)
                    if not told and head and now > began + _LONG_WAIT:
                        told = True
                        logging.getLogger("flowgraph").info(f"Waiting for numbers on {self._name}.")
            if len(head) > _HEAD_CHARACTERS or now > deadline:
                self._live = "\n" in head[-100_000:]  # else all the values are on one line
                return head
        if self._failure and not _ROW.search(head) and not sniff_labelled(head.split("\n")):
            raise self._failure
        if not head.strip():
            raise self._error("nothing arrived. Send it numbers, one row to a line.")
        return head

    def _until_failure(self) -> Iterator[str]:
        """A failure is kept until the rows that came before it have been read."""
        try:
            for text in self._incoming:  # noqa: UP028 - `yield from` would close it
                yield text
        except FlowgraphError as error:
            self._failure = error

    def _still_waiting(self, head: str, seconds: float) -> None:
        """Raise an error, if there is no hope of rows after so long."""

    def _patience(self, head: str) -> float:
        """How much longer to wait for the lines after `head`, in seconds."""
        lines = head.split("\n")[:-1]
        if sniff_labelled(lines[-_LONGEST_HEADER:]):
            return WATCH
        if not (row := _ROW.search(head)):
            wordy = len(lines) > _LONGEST_HEADER and len(set(lines[-20:])) > 1
            return WATCH if wordy and sniff(lines[-20:], self._name, live=True) else math.inf
        if not re.search(r"\S[\s,;|]+\S", row[0]):
            return self._least_watch
        # Under a header, a rate needs two rows of the clock, however slowly they come.
        alone = row.start() and not _ROW.search(head, row.end())
        return math.inf if alone and self._given_rate is None else WATCH

    def _texts(self) -> Generator[str, None, None]:
        if self._reading:
            yield self._head
            yield from self._incoming
            if self._failure:
                raise self._failure
        elif self._live:  # the rest of the last line is still to come
            yield self._head[: self._head.rfind("\n") + 1]
        else:
            yield self._head

    def _rows(self, columns: Sequence[int]) -> Iterator[Rows]:
        if self._reading:
            raise self._error("it can be read only once. Save it to a file to read it again.")
        self._reading = True
        stated = self.channels[0].rate
        meter = RateMeter() if stated and self._live else None
        for places, values in super()._rows(columns):
            if meter and stated and (true := meter.add(len(places), self._arrivals.latest)):
                stored = self._may_be_stored and (self._arrivals.held_up or true > 50 * stated)
                if not stored and abs(true / stated - 1) > RateMeter.TOLERANCE:
                    meter = None
                    self._note(
                        f"about {float(f'{true:.3g}'):g} rows arrive each second, but they are "
                        f"read as {stated:g} Hz, which makes the times and rates in the results "
                        "wrong. Correct --rate, or the sender."
                    )
            yield places, values


class RateMeter:
    """The rate at which rows arrive, if two stretches running agree. A stall spoils one."""

    TOLERANCE = 0.05
    SECONDS = 1.5
    ROWS = 20

    def __init__(self) -> None:
        self._since, self._rows, self._last = math.nan, 0, math.nan

    def add(self, rows: int, moment: float) -> float | None:
        if not rows:
            return None
        if math.isnan(self._since):
            self._since = moment
            return None
        self._rows += rows
        if moment - self._since < self.SECONDS or self._rows < self.ROWS:
            return None
        before, self._last = self._last, self._rows / (moment - self._since)
        self._since, self._rows = moment, 0
        agree = abs(self._last / before - 1) < self.TOLERANCE
        return (before + self._last) / 2 if agree else None
