"""What `channel: all` reads of a recording."""

from __future__ import annotations

from collections import Counter

from . import labels
from .recording import Channel, Recording


def all_channels(recording: Recording) -> list[int]:
    """The signals at the rate that most of them have. A note names all that are left out."""
    channels = recording.channels
    (main,) = recording.choose([recording.likeliest()])
    left_out = {n: why for n, c in enumerate(channels) if n != main and (why := _no_signal(c))}
    signals = [n for n in range(len(channels)) if n not in left_out]
    counts = Counter(channels[n].rate for n in (main, *signals) if channels[n].rate)
    counts[channels[main].rate] -= 1  # it was put first to win a tie
    ((rate, _),) = counts.most_common(1)
    for n in signals:
        if (own := channels[n].rate) != rate:
            left_out[n] = f"{own:g} Hz" if own else "no rate"
    if left_out:
        names = ", ".join(f"'{channels[n].name}' ({left_out[n]})" for n in sorted(left_out))
        note = f"'all' is the signals at {rate:g} Hz. It leaves out {names}."
        if note not in recording.notes:
            recording.notes.append(note)
    return [n for n in signals if n not in left_out]


def _no_signal(channel: Channel) -> str:
    if channel.length == 0:
        return "empty"
    if labels.is_clock(channel.name):
        return "a clock"
    return (
        "a counter" if labels.is_counter(channel.name) and not labels.is_ecg(channel.name) else ""
    )
