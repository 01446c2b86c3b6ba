"""What `channel: all` reads of a recording."""

from __future__ import annotations

from collections import Counter

from . import labels
from .recording import Recording


def all_channels(recording: Recording) -> list[int]:
    """The signals at the rate that most of them have. A note names all that are left out."""
    channels = recording.channels
    (main,) = recording.choose([recording.likeliest()])
    others = (n for n in range(len(channels)) if n != main)
    left_out = {n: why for n in others if (why := _no_signal(recording, n))}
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


def _no_signal(recording: Recording, index: int) -> str:
    name = recording.bare_name(index)
    if recording.channels[index].length == 0:
        return "empty"
    if labels.is_clock(name):
        return "a clock"
    return "a counter" if labels.is_counter(name) and not labels.is_ecg(name) else ""
