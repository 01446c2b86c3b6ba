"""One failure must not hide another, nor cost the files that can still be saved."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, Self

from ..model.errors import FlowgraphError, RunError
from ..running.run import Results
from .files import Observer


class Failures:
    """Use it in `with`. On leaving, it raises all that went wrong as one error."""

    def __init__(self, stop: threading.Event) -> None:
        self.live = False  # the results cannot be had again, so a failure only ends the data
        self.cut_short = False
        self._stop = stop
        self._errors: dict[str, FlowgraphError] = {}
        self._of_a_file: FlowgraphError | None = None

    def note(self, error: FlowgraphError) -> None:
        self._errors.setdefault(str(error), error)

    def end_run(self, error: FlowgraphError) -> None:
        self.note(error)
        if not self.live:
            raise error
        self.cut_short = True
        self._stop.set()

    def apart(
        self, files: ExitStack, opening: Callable[[ExitStack], Observer], draft: object = None
    ) -> Observer:
        """Open a file that fails on its own. `draft` names it, if a failed run leaves none."""
        own, is_open = ExitStack(), True

        @files.push
        def close(kind: Any, error: BaseException | None, trace: Any) -> None:
            nonlocal is_open
            if draft and is_open and error and error is self._of_a_file:
                self.note(RunError(f"{draft} was not written either."))
            is_open = False
            try:
                own.__exit__(kind, error, trace)
            except FlowgraphError as failure:
                self.note(failure)

        observer = opening(own)

        def observe(results: Results) -> None:
            try:
                if is_open:
                    observer(results)
            except RunError as error:
                self.note(error)
                close(type(error), error, None)
                self._of_a_file = error
                self.end_run(error)

        return observe

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, FlowgraphError):
            self.note(error)
        elif error:
            for text in self._errors:
                logging.getLogger("flowgraph").error(text)
            return
        if len(self._errors) > 1:
            raise RunError("\n".join(self._errors)) from error
        if self._errors and not error:
            raise next(iter(self._errors.values()))
