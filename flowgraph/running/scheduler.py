"""Walks the steps in their fixed order, once for each segment."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from ..errors import FlowgraphError, RunError
from ..loading.netlist import ABSENT
from ..wires import NO_SAMPLES, Batch, Segment, followed_by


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
        self.quick = [
            (
                step,
                itemgetter(*step.reads),
                len(step.reads) > 1,
                len(step.writes) == 1 and step.writes[0],
            )
            for step in steps
        ]

    def walk(self, fed: Mapping[str, Segment]) -> dict[str, Any]:
        """Move one segment of each input through every step. Returns what is on each wire."""
        wires = self.wires
        wires.update(fed)
        try:
            for step, read, reads_many, only_output in self.quick:
                inputs = read(wires)
                if reads_many:
                    result = step.process(*inputs)
                elif not step.needs_samples or len(inputs):
                    result = step.process(inputs)
                else:
                    for name in step.writes:
                        wires[name] = nothing_new(wires[name])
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


def nothing_new(previous: Segment) -> Segment:
    if not isinstance(previous, Batch):
        return NO_SAMPLES
    return Batch(previous.rows[:0], previous.horizon) if len(previous.rows) else previous


def failure(path: str, error: Exception) -> FlowgraphError:
    if isinstance(error, FlowgraphError):
        return error
    return RunError(f"Block '{path}' failed: {type(error).__name__}: {error}")
