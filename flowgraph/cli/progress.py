"""A progress bar on standard error, if that is a terminal and the work takes a while."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

PATIENCE = 1.0  # seconds before a bar appears


@contextmanager
def progress_bar(label: str, wanted: bool = True) -> Iterator[Callable[[float | None], None]]:
    """Gives a function to call with the fraction done, or None where that is unknown."""
    due = time.monotonic() + PATIENCE if wanted and sys.stderr.isatty() else float("inf")
    bar: Any = None

    def show(fraction: float | None) -> None:
        nonlocal bar
        if fraction is None or time.monotonic() < due:
            return
        if bar is None:
            from rich.console import Console
            from rich.markup import escape
            from rich.progress import Progress

            console = Console(stderr=True)
            # Rich draws on an old Windows console by calls of its own, which a click would block.
            unsafe = console.legacy_windows and sys.stderr is not sys.__stderr__
            bar = Progress(console=console, transient=True, redirect_stdout=False, disable=unsafe)
            stack.enter_context(bar).add_task(escape(label), total=1.0)
        bar.update(bar.task_ids[0], completed=fraction)

    with ExitStack() as stack:
        yield show
