"""Recordings that were stopped and started again, and so come in blocks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from ..recording import MAX_GAP
from .variables import Column, Stretch

SEAM = Stretch(1)  # a missing sample, so that no interval is measured from block to block


def joined(blocks: Sequence[Sequence[Column]]) -> list[Column]:
    """Each channel through all the blocks. It has a gap where a block lacks it.

    A channel that changes its rate or unit becomes one for each, with the blocks in its name.
    """
    # A channel is known by its name, and by how many of that name came before it.
    channels: dict[tuple[str, int], dict[int, Column]] = defaultdict(dict)
    for number, block in enumerate(blocks):
        seen: dict[str, int] = defaultdict(int)
        for part in block:
            seen[part.name] += 1
            channels[part.name, seen[part.name]][number] = part
    filled = [n for n, block in enumerate(blocks) if any(part.length for part in block)]
    columns = []
    for (name, _), parts in channels.items():
        kinds: dict[tuple[str, float | None], list[int]] = defaultdict(list)
        for number, part in parts.items():
            if part.length:
                kinds[part.unit, part.rate].append(number)
        if not kinds:
            columns.append(Column(name, "", None, []))
        for (unit, rate), numbers in kinds.items():
            stretches = []
            for n in filled:
                own = parts[n].stretches if n in numbers else []
                rest = _length(blocks[n], rate) - sum(stretch.length for stretch in own)
                stretches += [SEAM, *own, *([Stretch(rest)] if rest > 0 else [])]
            which = f" in block {', '.join(str(n + 1) for n in numbers)}" * (len(kinds) > 1)
            columns.append(Column(name + which, unit, rate, stretches[1:], partial=bool(which)))
    return columns


def _length(block: Sequence[Column], rate: float | None) -> int:
    """How many samples at `rate` it lasts."""
    if lengths := [part.length for part in block if part.length and part.rate == rate]:
        return max(lengths)
    seconds = max((part.length / part.rate for part in block if part.rate), default=0.0)
    if not 0 <= seconds * (rate or 0.0) <= MAX_GAP:
        raise ValueError("its channels' rates do not fit together")
    return round(seconds * (rate or 0.0))
