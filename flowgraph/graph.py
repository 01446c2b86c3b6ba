"""`load` and `Graph`: the way into flowgraph from Python."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .loading.description import describe
from .model.errors import GraphError, InputError
from .model.results import Signal, join
from .model.units import to_seconds
from .planning.blueprint import Blueprint

if TYPE_CHECKING:
    from .exporting.export import Summary
    from .running.run import Results, Run


def load(graph: str | PathLike[str], /, **params: Any) -> Graph:
    """A shipped graph by name, or a graph file. Raises GraphError with all its mistakes."""
    loaded = Graph.read(graph).with_params(params)
    loaded.check()
    return loaded


def loads(text: str, /, **params: Any) -> Graph:
    """Like `load`, for the text of a graph file."""
    loaded = Graph(describe(text, "<graph>", Path()), None, {}).with_params(params)
    loaded.check()
    return loaded


class Graph(Blueprint):
    """A diagram with its parameters. It holds no state, so it can start any number of runs."""

    @property
    def outputs(self) -> list[str]:
        """A bundle of channels has one for each, as in `clean_II`."""
        return list(self.netlist.top.results)

    def start(
        self,
        rate: float | None = None,
        *,
        unit: str = "",
        inputs: Sequence[str] | None = None,
        probes: Sequence[str] = (),
        state: str | PathLike[str] | None = None,
    ) -> Run:
        """Begin a run, to be fed segment by segment.

        `inputs` names the inputs that will be fed, if any optional ones are among them. `probes`
        names wires, at any depth, to return beside the outputs.
        """
        from .running.run import Run  # not at the top, so that `check` starts sooner

        given = self.given(rate, unit, inputs)
        names = [probes] if isinstance(probes, str) else probes or ()
        return Run(self, given, self.netlist.spread(names), state)

    def run(
        self,
        data: Any = None,
        rate: float | None = None,
        *,
        unit: str = "",
        probes: Sequence[str] = (),
        duration: str | float | None = None,
    ) -> Results:
        """Run over all of `data`: an array, a Signal, or a dict with one for each input.

        A graph that has its own sources takes no data, and runs until they end or for `duration`.
        One that drives analog or digital outputs runs at real speed.
        """
        if data is None:
            if self.inputs:
                raise InputError(f"The graph needs data for: {', '.join(self.inputs)}.")
            with self.start(rate, unit=unit, probes=probes) as run:
                return _told(run, join([*_drain(run, duration), run.finish()]))
        if isinstance(data, str | PathLike):
            raise InputError(f"To read a file, write graph.with_input({str(data)!r}).run().")
        if duration is not None:
            raise InputError("duration is for a graph's own sources. Cut the data instead.")
        for given in data.values() if isinstance(data, Mapping) else [data]:
            if isinstance(given, Signal):
                rate, unit = rate or given.rate, unit or given.unit
        inputs = list(data) if isinstance(data, Mapping) else None
        with self.start(rate, unit=unit, inputs=inputs, probes=probes) as run:
            return _told(run, run.play(data))

    def draw(
        self,
        path: str | PathLike[str] | None = None,
        *,
        expand: bool = False,
        width: float | None = None,
        data: Any = None,
        rate: float | None = None,
        start: str | float | None = None,
        duration: str | float | None = None,
    ) -> str | None:
        """Draw the diagram to a file. With no path, return SVG text, which a notebook shows.

        With `data` as for `run`, or after `with_input`, each block shows what flowed out of it.
        """
        from .diagrams.draw import draw

        return draw(
            self, path, expand=expand, width=width, data=data, rate=rate, start=start,
            duration=duration,
        )  # fmt: skip

    def export(
        self,
        folder: str | PathLike[str],
        rate: float | None = None,
        *,
        unit: str = "",
        inputs: Sequence[str] | None = None,
        name: str | None = None,
    ) -> Summary:
        """Write the graph as C for a microcontroller. The arguments are as for `start`.

        `name` starts the names of the files and functions. By default it is the graph's.
        """
        from .exporting.export import export

        return export(self, Path(folder), rate, unit, inputs, name)

    def _repr_svg_(self) -> str | None:
        from .diagrams.draw import draw

        try:
            return draw(self, None, signals=False)  # merely looking at a graph reads no data
        except (GraphError, InputError):
            return None  # the notebook falls back on __repr__

    def __repr__(self) -> str:
        return f"<graph {self.name}: {', '.join(self.inputs)} -> {', '.join(self.outputs)}>"


def _told(run: Run, results: Results) -> Results:
    for note in run.cuts:
        logging.getLogger("flowgraph").warning(note)
    return results


def _drain(run: Run, duration: str | float | None) -> Iterable[Results]:
    if duration is None and all(source.endless for source in run.sources.values()):
        raise InputError("The graph's source never ends. Give a duration, as in duration='10 s'.")
    if duration is not None:
        run.last_for(to_seconds(duration, "duration"))
    yield from iter(run.pull, None)
