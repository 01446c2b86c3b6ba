"""The panel where there is no screen: one line on standard error."""

from __future__ import annotations

import shutil
import sys
import time

from ..model.units import show_rate
from .lamps import in_words
from .views import Frame, Lamp

ON_TERMINAL_SECONDS, IN_LOG_SECONDS = 0.25, 5.0
_FIRST_SECONDS = 1.0


def stopwatch(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


class StatusLine:
    """A terminal's line is rewritten in place. A log gets a new one now and then."""

    def __init__(self) -> None:
        self._in_place = sys.stderr.isatty()
        self._due = time.monotonic() + (0 if self._in_place else _FIRST_SECONDS)
        self._shown = ""
        self._lamps: dict[str, Lamp] = {}  # as of the line before

    def show(self, frame: Frame) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + (ON_TERMINAL_SECONDS if self._in_place else IN_LOG_SECONDS)
        parts = [
            stopwatch(frame.time) + (" REC" if frame.recording else ""),
            show_rate(frame.rate),
            f"backlog {frame.backlog}",
            *(in_words(lamp, self._lamps.get(lamp.name)) for lamp in frame.lamps),
            *(f"{r.title} {r.text} {r.unit}".strip() for r in frame.readouts),
        ]
        self._lamps = {lamp.name: lamp for lamp in frame.lamps}
        text = " | ".join(parts)
        if self._in_place:
            text = text[: shutil.get_terminal_size().columns - 1]
            print(text.ljust(len(self._shown)), end="\r", file=sys.stderr, flush=True)
            self._shown = text
        else:
            print(text, file=sys.stderr, flush=True)

    def clear(self) -> None:
        """Make way for other text. Spaces, since an old Windows console knows no escape codes."""
        if self._shown:
            print(" " * len(self._shown), end="\r", file=sys.stderr, flush=True)
            self._shown, self._due = "", 0.0
