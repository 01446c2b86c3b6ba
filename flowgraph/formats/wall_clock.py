"""The time of day at which a live run began, for the formats that have a place for it.

Offline runs have none, so that the same input always gives the same file.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime, timedelta

_time_zero: ContextVar[Callable[[], datetime] | None] = ContextVar("time_zero", default=None)


@contextmanager
def following(acquired: Callable[[], float], earliest: datetime) -> Iterator[None]:
    """`acquired` gives the seconds of input so far. It is asked once, by the first `at`."""
    zero: list[datetime] = []

    def time_zero() -> datetime:
        if not zero:
            zero.append(max(datetime.now(UTC) - timedelta(seconds=acquired()), earliest))
        return zero[0]

    token = _time_zero.set(time_zero)
    try:
        yield
    finally:
        _time_zero.reset(token)


def at(seconds: float) -> datetime | None:
    """When the run was so far, in local time. Ask only once data has come."""
    time_zero = _time_zero.get()
    return (time_zero() + timedelta(seconds=seconds)).astimezone() if time_zero else None
