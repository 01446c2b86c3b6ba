"""Walks the steps in their fixed order, once for each segment."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from ..loading.netlist import ABSENT
from ..model.errors import FlowgraphError, RunError
from ..model.wires import NO_SAMPLES, Batch, Segment, followed_by


@dataclass(slots=True)
class Step:
    """`process` and `finish` return one segment, or a tuple if there are several `writes`."""

    name: str
    process: Callable[..., Any]
    finish: Callable[[], Any]
    reads: tuple[str, ...]
    writes: tuple[str, ...]
    needs_samples: bool = False  # its sole input is a signal: no samples, no work


class Scheduler:
    def __init__(self, steps: Sequence[Step], wires: Mapping[str, Segment]) -> None:
        """`wires` has an empty segment for each wire that the steps write."""
        self.steps = steps
        self.wires: dict[str, Any] = {ABSENT: None, **wires}
        # Unpacked once, because with a single live sample, walking is much of the work.
        self._route = [
            (
                step,
                step.process,
                itemgetter(*step.reads),
                len(step.reads) > 1,
                step.needs_samples,
                step.writes[0] if len(step.writes) == 1 else None,
            )
            for step in steps
        ]
        self._all_after = _bottlenecks(steps)

    def walk(self, fed: Mapping[str, Segment]) -> dict[str, Any]:
        """Move one segment of each input through every step. Returns what is on each wire."""
        wires = self.wires
        wires.update(fed)
        try:
            for step, process, read, reads_many, needs_samples, only_output in self._route:
                inputs = read(wires)
                if reads_many:
                    result = process(*inputs)
                elif not needs_samples or len(inputs):
                    result = process(inputs)
                else:
                    # No samples, no work. If all the rest hang on this wire, none has any.
                    rest = self._all_after.get(step.name)
                    for name in rest or step.writes:
                        wires[name] = nothing_new(wires[name])
                    if rest:
                        break
                    continue
                if only_output:
                    wires[only_output] = result
                else:
                    wires.update(zip(step.writes, result))  # noqa: B905 (a keyword costs time)
        except FlowgraphError:
            raise
        except Exception as error:
            raise failure(step.name, error) from error
        return wires

    def flush(self, fed: Mapping[str, Segment]) -> dict[str, Any]:
        """The last walk. Each step hands over all it holds before the next one is asked."""
        wires = self.wires
        wires.update(fed)
        for step in self.steps:
            inputs = {name: wires[name] for name in (*step.reads, *step.writes)}
            last = Scheduler([step], inputs).walk({})
            try:
                held = step.finish()
            except Exception as error:
                raise failure(step.name, error) from error
            for index, name in enumerate(step.writes):
                wires[name] = last[name]
                if held is not None:
                    tail = held if len(step.writes) == 1 else held[index]
                    wires[name] = followed_by(last[name], tail)
                if isinstance(wires[name], Batch):
                    wires[name] = Batch(wires[name].rows, math.inf)
        return wires


def _bottlenecks(steps: Sequence[Step]) -> dict[str, list[str]]:
    """The first step whose input feeds all later ones, as behind a resampler; their outputs."""
    needed: set[str] = set()
    first = None
    for index in reversed(range(len(steps))):
        needed.difference_update(steps[index].writes)
        needed.update(name for name in steps[index].reads if name != ABSENT)
        if index and len(needed) == 1:
            first = index
    if first is None:
        return {}
    return {steps[first].name: [name for step in steps[first:] for name in step.writes]}


def nothing_new(previous: Segment) -> Segment:
    if type(previous) is not Batch:
        return NO_SAMPLES
    return Batch(previous.rows[:0], previous.horizon) if len(previous.rows) else previous


def failure(path: str, error: Exception) -> FlowgraphError:
    if isinstance(error, FlowgraphError):
        return error
    return RunError(f"Block '{path}' failed: {type(error).__name__}: {error}")
