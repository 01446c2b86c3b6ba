"""flowgraph check"""

from __future__ import annotations

from typing import Any

import click

from ..model.errors import FlowgraphError
from .options import graph_options, open_graph, rate_option


@click.command("check")
@click.argument("names", metavar="GRAPH...", nargs=-1, required=True)
@rate_option
@graph_options
def command(names: tuple[str, ...], rate: float | None, settings: dict[str, Any]) -> None:
    """Report every mistake in graphs, without running them.

    Without --rate, an input that states no rate is taken to have one that suits the graph.
    """
    failed = False
    for name in names:
        try:
            for warning in open_graph(name, settings).check(rate):
                click.echo(warning, err=True)
            click.echo(f"{name}: ok")
        except FlowgraphError as error:
            click.echo(error, err=True)
            failed = True
    if failed:
        raise click.exceptions.Exit(2)
