"""Runs one job for each of many records: here, on every core, or on a Dask cluster."""

from __future__ import annotations

import contextvars
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from .graph import Graph
from .loading import library
from .loading.description import INPUT_BLOCK, Description, describe
from .model.errors import FlowgraphError, InputError, RunError
from .planning.plan import Plan

T = TypeVar("T")
CONNECT_SECONDS = 10
CLEAR_UP_SECONDS = 3.0  # for a worker that is told to end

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
        """For a job of `Workers`, with which the blocks of its plugins go away."""

        def described(text: str, file: str, folder: str) -> Description:
            return describe(text, file, Path(folder))

        library.use_for_job(self.plugins)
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
        with closing(done):
            for index, outcome in done:
                outcomes[index] = outcome
                self.progress(len(outcomes) / len(jobs))
        return [outcomes[index] for index in range(len(jobs))]


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return usable or 1


def _attempt(function: Callable[..., T], job: _Job) -> Outcome[T]:
    try:
        return Outcome(contextvars.copy_context().run(function, *job))
    except FlowgraphError as error:
        return Outcome(error=str(error), exit_status=error.exit_status)


def _in_processes(
    count: int, function: Callable[..., T], jobs: Sequence[_Job]
) -> Generator[tuple[int, Outcome[T]], None, None]:
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    waiting = list(range(len(jobs)))
    while waiting:
        # Spawned, as on Windows, which also allows no more than 61. Ctrl-C is for the parent.
        context = multiprocessing.get_context("spawn")
        lifeline, our_end = context.Pipe(duplex=False)
        pool = ProcessPoolExecutor(min(count, 61), context, _start_worker, (lifeline,))
        try:
            futures = {index: pool.submit(_work, function, jobs[index]) for index in waiting}
            waiting = []
            for index, future in futures.items():
                try:
                    yield index, future.result()
                except BrokenExecutor:
                    waiting.append(index)
        except BaseException:
            our_end.close()
            raise
        finally:
            pool.shutdown(cancel_futures=True)
            our_end.close()
            lifeline.close()
        # A process died. With only one at work, the first job left is the one that killed it.
        if waiting and count == 1:
            yield waiting.pop(0), _DIED
        count = 1


def _start_worker(lifeline: Any) -> None:
    """It ends once the parent has closed the other end of `lifeline`, or has died."""

    def leave(*_: object) -> None:
        signal.signal(signal.SIGTERM, lambda *_: None)
        sys.exit(1)  # an exception, so that the job removes its unfinished files

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        signal.raise_signal(signal.SIGTERM)
        time.sleep(CLEAR_UP_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGTERM, leave)
    for name in ("SIGINT", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    threading.Thread(target=watch, name="lifeline", daemon=True).start()
    logging.getLogger("flowgraph").setLevel(logging.ERROR)


def _work(function: Callable[..., T], job: _Job) -> Outcome[T]:
    try:
        return _attempt(function, job)
    except SystemExit:  # the pool would catch it, and go on to the next job
        os._exit(1)


def _on_cluster(
    address: str, function: Callable[..., T], jobs: Sequence[_Job]
) -> Generator[tuple[int, Outcome[T]], None, None]:
    from concurrent.futures import CancelledError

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
    with _dask_silenced(), client:
        try:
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
                    if future.cancelled() or client.status != "running":
                        raise
                    outcome = Outcome(error=f"On the cluster: {error!r}", exit_status=1)
                yield index_of[future.key], outcome
        except Exception as error:  # which one depends on the moment
            if client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise RunError(
                f"The Dask scheduler at {address} went away, or cancelled the work. Start anew."
            ) from error


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """It logs a traceback for what we tell in a line."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = [each.level for each in loggers]
    for each in loggers:
        each.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for each, level in zip(loggers, levels, strict=True):
            each.setLevel(level)


def check_for_recordings(graph: Graph, reading: Mapping[str, Any]) -> Plan:
    """Report a mistake in the graph once, and not for each record."""
    graph.with_input("a recording", **reading)
    own = {k: v for k, v in graph.overrides.items() if not k.startswith(f"{INPUT_BLOCK}.")}
    return Graph(graph.description, graph.path, own).plan()
