"""flowgraph response"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from .options import file_option, graph_options, open_graph, rate_option


@click.command("response")
@click.argument("name", metavar="GRAPH")
@file_option(
    "-o",
    "output",
    metavar="FILE",
    required=True,
    help="The picture: .png, .svg or .pdf.",
)
@rate_option
@graph_options
def command(name: str, output: Path, rate: float | None, settings: dict[str, Any]) -> None:
    """Plot each stage's impulse and frequency response, alone and cumulative.

    They are measured on the real blocks. Stages that are not linear have none, and are named.
    """
    from ..plots.response_plot import plot_responses

    graph = open_graph(name, settings)
    for line in plot_responses(graph, output, rate):
        click.echo(line, err=True)
    click.echo(f"Drew the responses of {graph.name} in {output}.", err=True)
