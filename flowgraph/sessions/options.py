"""What a session is asked to do."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from .. import formats


@dataclass(frozen=True)
class Options:
    output: Path | None = None  # None is standard output
    outputs: tuple[str, ...] = ()
    probes: tuple[str, ...] = ()
    segment: int | None = None
    duration: float | None = None
    plot: Path | None = None
    record: Path | None = None
    overwrite: bool = False
    live: bool = False
    watch: bool = False
    more_outputs: tuple[Path, ...] = ()  # further files like `output`
    align: bool = False
    start: float | None = None

    def written_to(self, path: Path | None, of_graph: Iterable[str]) -> list[str]:
        """The outputs and probes that go to one file. `of_graph` has the main output first."""
        outputs = list(of_graph)
        if formats.takes_many(path):
            return list(dict.fromkeys([*(self.outputs or outputs[:1]), *self.probes]))
        if self.outputs:
            return list(self.outputs)
        if formats.is_annotation(path):
            return list(dict.fromkeys([*outputs[:1], *({"artifacts"} & {*outputs})]))
        # With no picture to show them in, the probes are what the user wants to see.
        return list(self.probes if not (self.plot or self.live) else ()) or outputs[:1]
