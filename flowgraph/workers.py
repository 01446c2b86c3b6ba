"""Runs one job for each of many records: here, on every core, or on a Dask cluster."""

from __future__ import annotations

import logging
import os
import signal
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from .graph import Graph
from .loading import library
from .loading.description import INPUT_BLOCK, Description, describe
from .model.errors import FlowgraphError, InputError
from .planning.plan import Plan

T = TypeVar("T")
CONNECT_SECONDS = 10

_Text = tuple[str, str, str]  # of a graph file, then its name and its folder


@dataclass(frozen=True)
class Parcel:
    """A graph with all it needs, as plain values, for a worker that cannot see the user's files."""

    main: _Text
    subgraphs: dict[str, _Text]
    settings: dict[str, Any]
    plugins: dict[str, bytes]

    @classmethod
    def of(cls, graph: Graph) -> Parcel:
        def text(description: Description) -> _Text:
            return description.text, description.file, description.folder.as_posix()

        return cls(
            text(graph.description),
            {key: text(inner) for key, inner in graph.netlist.subgraphs.items()},
            {name: written.value for name, written in graph.overrides.items()},
            library.plugins(),
        )

    def open(self) -> Graph:
        def described(text: str, file: str, folder: str) -> Description:
            return describe(text, file, Path(folder))

        for file, source in self.plugins.items():
            library.run_plugin(file, source)
        subgraphs = {key: described(*text) for key, text in self.subgraphs.items()}
        graph = Graph(described(*self.main), Path(self.main[1]), {}, subgraphs)
        return graph.with_params(self.settings)


@dataclass(frozen=True)
class Outcome(Generic[T]):
    """What a job returned, or why it failed."""

    value: T | None = None
    error: str = ""
    exit_status: int = 0


_DIED: Outcome[Any] = Outcome(error="The process that worked on it died.", exit_status=1)
_Job = tuple[Any, ...]


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None  # by default, one for each core
    cluster: str | None = None
    progress: Callable[[float], None] = lambda fraction: None

    def map(self, function: Callable[..., T], jobs: Sequence[_Job]) -> list[Outcome[T]]:
        """`function(*job)` for each job, in their order. One that fails does not stop the rest."""
        processes = min(self.jobs or _cores(), len(jobs))
        if self.cluster:
            done = _on_cluster(self.cluster, function, jobs)
        elif processes > 1:
            done = _in_processes(processes, function, jobs)
        else:
            done = ((index, _attempt(function, job)) for index, job in enumerate(jobs))
        outcomes = {}
        for index, outcome in done:
            outcomes[index] = outcome
            self.progress(len(outcomes) / len(jobs))
        return [outcomes[index] for index in range(len(jobs))]


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return usable or 1


def _attempt(function: Callable[..., T], job: _Job) -> Outcome[T]:
    try:
        return Outcome(function(*job))
    except FlowgraphError as error:
        return Outcome(error=str(error), exit_status=error.exit_status)


def _in_processes(
    count: int, function: Callable[..., T], jobs: Sequence[_Job]
) -> Iterator[tuple[int, Outcome[T]]]:
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    waiting = list(range(len(jobs)))
    while waiting:
        # Spawned, as on Windows, which also allows no more than 61. Ctrl-C is for the parent.
        pool = ProcessPoolExecutor(
            min(count, 61),
            multiprocessing.get_context("spawn"),
            initializer=_start_worker,
        )
        try:
            futures = {index: pool.submit(_attempt, function, jobs[index]) for index in waiting}
            waiting = []
            for index, future in futures.items():
                try:
                    yield index, future.result()
                except BrokenExecutor:
                    waiting.append(index)
        finally:
            pool.shutdown(cancel_futures=True)
        # A process died. With only one at work, the first job left is the one that killed it.
        if waiting and count == 1:
            yield waiting.pop(0), _DIED
        count = 1


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.getLogger("flowgraph").setLevel(logging.ERROR)


def _on_cluster(
    address: str, function: Callable[..., T], jobs: Sequence[_Job]
) -> Iterator[tuple[int, Outcome[T]]]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError(
            "--cluster needs Dask. Install flowgraph with its extra [cluster]."
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        if not client.nthreads():
            logging.getLogger("flowgraph").warning(f"Waiting for a worker to join {address}.")
        futures = [client.submit(_attempt, function, job, pure=False) for job in jobs]
        index_of = {future.key: index for index, future in enumerate(futures)}
        for future in as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = _DIED
            except Exception as error:  # such as a worker that lacks flowgraph
                outcome = Outcome(error=f"On the cluster: {error!r}", exit_status=1)
            yield index_of[future.key], outcome


def check_for_recordings(graph: Graph, reading: Mapping[str, Any]) -> Plan:
    """Report a mistake in the graph once, and not for each record."""
    graph.with_input("a recording", **reading)
    own = {k: v for k, v in graph.overrides.items() if not k.startswith(f"{INPUT_BLOCK}.")}
    return Graph(graph.description, graph.path, own).plan()
