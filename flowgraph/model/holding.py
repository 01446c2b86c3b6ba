"""For blocks that go by an event until the next, or until it is too old."""

from __future__ import annotations

from collections.abc import Collection

from .block import Block


class Holding(Block, abstract=True):
    """A default time that suits heartbeats must not lapse between rows that come each minute."""

    # Set by the engine before `plan`.
    input_period: float  # see Plan.period_of
    stated: Collection[str]  # the parameters that were not left to their defaults

    def lifetime(self, param: str) -> float | None:
        """The value of a parameter that says how long an event counts. None is for ever."""
        seconds: float | None = getattr(self, param)
        if seconds is None or param in self.stated:
            return seconds
        return max(seconds, self.input_period)
