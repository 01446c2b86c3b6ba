"""flowgraph run, for several recordings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import click

from ..graph import Graph
from ..sessions.batch import run_each
from ..sessions.endings import ending_like_ctrl_c
from ..sessions.session import Options
from ..workers import Workers
from .progress import progress_bar
from .tables import exit_for


def run_many(
    graph: Graph,
    sources: Sequence[str],
    reading: Mapping[str, Any],
    options: Options,
    extension: str | None,
    jobs: int | None,
    cluster: str | None,
) -> None:
    with ending_like_ctrl_c(), progress_bar(graph.name) as show:
        workers = Workers(jobs, cluster, show)
        outcomes = run_each(graph, sources, reading, options, extension or "csv", workers)
    for record, outcome in outcomes.items():
        if not outcome.error:
            click.echo(f"{record}: {outcome.value}", err=True)
    exit_for((record, o.error, o.exit_status) for record, o in outcomes.items() if o.error)
