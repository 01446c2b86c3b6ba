"""Runs a graph in every way that must not change its results."""

from __future__ import annotations

import math
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..graph import Graph, load
from ..loading import library
from ..manual.examples import example_graph
from ..model.block import Block, Endpoint, TimedSink
from ..model.results import Events, Floats, Signal, join
from ..model.state import snapshot
from ..model.wires import EVENTS, TICK
from ..running.run import Results, Run
from .exported import SANITIZED, STRICT, Exported, assert_agrees, compilers

_SECONDS = 12
_GAP = (5.0, 5.5)  # and one lone NaN, and one infinity


def check_block(block: type[Block] | str, *, rate: float = 360.0, **params: Any) -> None:
    """Put a block, as its `example` uses it, through `check_graph`. `params` change that use."""
    block = library.blocks()[block] if isinstance(block, str) else library.register(block)
    graph, name = example_graph(block)
    check_graph(
        graph.with_params({f"{name}.{key}": value for key, value in params.items()}), rate=rate
    )


def check_graph(graph: Graph | str | Path, *, rate: float = 360.0) -> None:
    """Raises AssertionError unless all of these hold, on a pulse train with and without gaps:

    - One sample at a time, random sizes and empty segments give the same bits as the whole.
    - Two runs that take turns do not disturb each other.
    - A run that is saved and resumed gives the same bits.
    - Events come in order, and never before a horizon already given.
    - Gaps give no events, and signals recover from them.
    - State does not grow, and horizons advance, on a flat line and on noise.

    For a graph that holds its own sources, the first four are checked on what those give. No
    analog or digital output is driven.
    """
    graph = graph if isinstance(graph, Graph) else load(graph)
    jig = _Jig(graph, graph.declared_rate() or rate)
    jig.check_segments(jig.data(_pulses))
    if graph.inputs:
        gapped = jig.data(_pulses_with_gaps)
        jig.check_segments(gapped)
        jig.check_gaps(gapped)
        jig.check_bounds()


def check_export(subject: type[Block] | Graph | str | Path, *, rate: float = 360.0) -> None:
    """Raises AssertionError unless a block's example or a graph gives the same in C as in Python.

    It is compiled with all warnings by each of gcc and clang that is there, the last with the
    sanitizers, and run on pulses, gaps, a flat line and noise. No event may be later than stated.
    """
    if isinstance(subject, type):
        subject = example_graph(library.register(subject))[0]
    graph = subject if isinstance(subject, Graph) else load(subject)
    assert compilers(), "there is no C compiler: neither gcc nor clang is on the PATH"
    jig = _Jig(graph, graph.declared_rate() or rate)
    with tempfile.TemporaryDirectory() as folder:
        exported = Exported(graph, jig.rate, Path(folder), graph.inputs)
        *plain, last = compilers()
        programs = [exported.build(name, "-O2") for name in plain]
        programs.append(exported.build(last, *SANITIZED * (sys.platform == "linux")))
        exported.call(last, *STRICT, "-fsyntax-only", "main.c")
        exported.call(last, *STRICT[1:], "-fsyntax-only", "-x", "c++", "tried.h")
        exactly = not exported.program.functions.uses_libm
        for make in (_pulses, _pulses_with_gaps, _flat, _noise):
            data = jig.data(make)
            expected = jig.whole(data)
            for program in programs:
                found = exported.run(data, jig.length, program)
                assert_agrees(found, expected, exactly, f"{program.stem} on {make.__name__[1:]}")
            for output in exported.program.outputs:
                late = exported.lateness.get(output.name, 0.0)
                assert late <= output.kind.latency + 0.05, f"{output.name} is {late:g} s late"


def assert_same(found: Results, expected: Results, when: str = "") -> None:
    """Compare the results of two runs bit for bit."""
    assert found.keys() == expected.keys(), f"{when}: the outputs differ"
    for name, result in expected.items():
        pairs = (
            {"values": (found[name].values, result.values)}
            if isinstance(result, Signal)
            else {column: (found[name][column], result[column]) for column in result.columns}
        )
        for column, (left, right) in pairs.items():
            np.testing.assert_array_equal(left, right, f"{when}: {name}.{column} differs")


def _pulses(time: Floats, seed: int) -> Floats:
    """Uneven, roughly ECG-like beats, on an offset and a little noise."""
    random = np.random.default_rng(seed)
    x = 0.2 + 0.01 * random.standard_normal(len(time))
    for at in np.cumsum(random.uniform(0.55, 0.95, 2 * _SECONDS)):
        for lag, height, width in ((0, 1.2, 0.012), (0.035, -0.3, 0.012), (0.25, 0.25, 0.05)):
            x += random.uniform(0.6, 1.2) * height * np.exp(-0.5 * ((time - at - lag) / width) ** 2)
    return x


def _pulses_with_gaps(time: Floats, seed: int) -> Floats:
    x = _pulses(time, seed)
    x[(time >= _GAP[0]) & (time < _GAP[1])] = np.nan
    x[0], x[len(x) // 4], x[len(x) // 3] = np.nan, np.nan, np.inf
    return x


def _flat(time: Floats, seed: int) -> Floats:
    return np.where(time < 4, _pulses(time, seed), 0.3)


def _noise(time: Floats, seed: int) -> Floats:
    return np.random.default_rng(seed).standard_normal(len(time))


class _Jig:
    def __init__(self, graph: Graph, rate: float) -> None:
        self.graph, self.rate = graph.without_sinks(TimedSink), rate
        with self.start() as run:
            self.rate = run.rate
        self.length = round(_SECONDS * self.rate)

    def start(self, state: Path | None = None) -> Run:
        if not self.graph.inputs:
            return self.graph.start(state=state)
        return self.graph.start(self.rate, unit="mV", inputs=self.graph.inputs, state=state)

    def data(self, make: Any, seconds: float = _SECONDS) -> dict[str, Any]:
        time = np.arange(round(seconds * self.rate)) / self.rate
        data = {}
        for seed, name in enumerate(self.graph.inputs):
            entry, x = self.graph.description.inputs[name], make(time, seed)
            if entry.kind is EVENTS:
                at = np.flatnonzero((x[1:-1] > x[:-2]) & (x[1:-1] > x[2:]) & (x[1:-1] > 0.4)) + 1
                at = at[np.isfinite(x[at])]
                columns = {"time": time[at], **dict.fromkeys(entry.fields, x[at])}
                gaps = np.maximum.accumulate(np.where(np.isfinite(x), -np.inf, time))
                x = Events(columns, {}, self.rate, math.inf, gaps[at])
            data[name] = x
        return data

    def feed(self, run: Run, data: Mapping[str, Any], edges: Sequence[int]) -> Iterator[Results]:
        for start, stop in pairwise(edges):
            if data:
                segments = {name: self.cut(x, start, stop) for name, x in data.items()}
                results = run.push(segments)
                for x in segments.values():  # a caller may use its buffer again
                    if not isinstance(x, Events):
                        x.fill(-1)
                yield results
            while not data and (count := stop - round(run.time * run.rate)):
                if (pulled := run.pull(count)) is None:
                    return
                yield pulled

    def cut(self, x: Any, start: int, stop: int) -> Any:
        if not isinstance(x, Events):
            return x[start:stop].copy()
        inside = slice(*np.searchsorted(x.time, (start / self.rate, stop / self.rate)))
        columns = {name: x[name][inside] for name in x.columns}
        return Events(columns, {}, x.rate, stop / self.rate, x.gaps[inside])

    def whole(self, data: Mapping[str, Any]) -> Results:
        run = self.start()
        return join([*self.feed(run, data, (0, self.length)), run.finish()])

    def check_segments(self, data: Mapping[str, Any]) -> None:
        expected = self.whole(data)
        random = np.random.default_rng(1)
        cuts = sorted([0, 0, *random.integers(0, self.length, 60).tolist() * 2, self.length])

        run = self.start()
        parts = [*self.feed(run, data, range(self.length + 1)), run.finish()]
        assert_same(join(parts), expected, "one sample at a time")
        _check_horizons(parts)

        run, other = self.start(), self.start()
        others = self.feed(other, self.data(lambda time, seed: -3 * _pulses(time, seed + 9)), cuts)
        parts = []
        for part in self.feed(run, data, cuts):
            parts.append(part)
            next(others, None)
        other.close()
        assert_same(join([*parts, run.finish()]), expected, "random segments, beside another run")

        with tempfile.TemporaryDirectory() as folder:
            state, run, parts = Path(folder, "state.npz"), self.start(), []
            for edges in pairwise([0, 0, *cuts[2:-1:17], self.length]):
                parts += self.feed(run, data, edges)
                run.save(state)
                run.close()
                run = self.start(state)
            when = "saved and resumed (is all that changes kept in self.state?)"
            assert_same(join([*parts, run.finish()]), expected, when)

    def check_gaps(self, gapped: Mapping[str, Any]) -> None:
        clean = self.whole(self.data(_pulses))
        for name, result in self.whole(gapped).items():
            if isinstance(result, Signal):
                assert len(result) == len(clean[name]), f"gaps change the length of {name}"
                last = slice(-round(result.rate), None)
                spoilt = np.isfinite(clean[name].values[last]) & ~np.isfinite(result.values[last])
                assert not spoilt.any(), f"{name} does not recover from a gap"
            else:
                inside = (result.time > _GAP[0] + 0.1) & (result.time < _GAP[1] - 0.1)
                assert not inside.any(), f"{name} has events in a gap"
                later = [np.any(events.time > _GAP[1] + 2) for events in (clean[name], result)]
                assert later[1] or not later[0], f"{name} has no events after a gap"
                if "rr" in result.columns:
                    across = (result.time > _GAP[1]) & (result.time - result.rr < _GAP[0])
                    assert not across.any(), f"{name} has an interval across a gap"

    def check_bounds(self) -> None:
        for make in (_flat, _noise):
            run, sizes = self.start(), []
            edges = range(0, 10 * self.length + 1, self.length // 2)
            for results in self.feed(run, self.data(make, 10 * _SECONDS + 1), edges):
                run.read_back()
                blocks = [b for b in run.plan.blocks.values() if not isinstance(b, Endpoint)]
                sizes.append(sum(a.nbytes for b in blocks for a in snapshot(b.state).values()))
                for name, result in results.items():
                    if isinstance(result, Events) and run.time > 30:
                        assert result.horizon > run.time - 30, (
                            f"{name} stalls on {make.__name__[1:]}"
                        )
            run.close()
            assert sizes[-1] <= 1.5 * max(sizes[:6]) + 2000, (
                f"the state grows on {make.__name__[1:]}"
            )


def _check_horizons(parts: Sequence[Results]) -> None:
    for name, first in parts[0].items():
        promised = -math.inf
        for events in (part[name] for part in parts if isinstance(first, Events)):
            times = [promised - TICK, *events.time]
            assert times == sorted(times), f"{name} has an event out of order or behind its horizon"
            promised = max(promised, events.horizon, times[-1])
