"""Does the most urgent piece of work in a thread, and drops it as soon as another is more so."""

from __future__ import annotations

import asyncio
import logging
import threading
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any

from ..model.errors import FlowgraphError, RunError
from .takes import Watcher

BREATH = 0.005  # seconds between jobs, in which the news goes out with no thread in its way


@dataclass(frozen=True)
class Job:
    key: Hashable  # the same for two jobs that would do the same
    work: Callable[[Watcher], Any]  # in the thread
    accept: Callable[[Any], None]  # afterwards: the result, or else a FlowgraphError


class _Dropped(Exception):
    pass


class Agenda:
    def __init__(self, due: Callable[[], Iterator[Job]], tell: Callable[[], None]) -> None:
        """`due` gives what is left to do, the most urgent first. `tell` is called after each."""
        self._due, self._tell = due, tell
        self._task: asyncio.Task[None] | None = None
        self._drop = threading.Event()
        self.job: Job | None = None
        self.progress: float | None = None

    def review(self) -> None:
        """Call this after any change that may bear on what is due."""
        first = next(self._due(), None)
        if self._task is None or self._task.done():
            self.job, self._task = first, asyncio.create_task(self._work())
        elif self.job and (first is None or first.key != self.job.key):
            self._drop.set()

    async def finish(self) -> None:
        while self._task and not self._task.done():
            await self._task

    def stop(self) -> None:
        self._due = lambda: iter(())
        self._drop.set()

    async def _work(self) -> None:
        while job := next(self._due(), None):
            self.job, self.progress = job, None
            self._drop.clear()
            outcome = await asyncio.to_thread(self._outcome_of, job)
            if not self._drop.is_set():
                job.accept(outcome)
                self.job = next(self._due(), None)
                self._tell()
                await asyncio.sleep(BREATH)
        self.job = None
        self._tell()

    def _outcome_of(self, job: Job) -> Any:
        try:
            return job.work(self._watch)
        except (FlowgraphError, _Dropped) as error:
            return error
        except Exception as error:  # the user's text must outlive any fault
            logging.getLogger("flowgraph").debug("A job failed.", exc_info=True)
            return RunError(f"{type(error).__name__}: {error}")

    def _watch(self, progress: float | None) -> None:
        self.progress = progress
        if self._drop.is_set():
            raise _Dropped
