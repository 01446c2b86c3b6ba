"""flowgraph draw"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ..model.errors import InputError
from .options import file_option, graph_options, input_options, open_graph, seconds


@click.command("draw")
@click.argument("name", metavar="GRAPH")
@click.argument("source", metavar="[INPUT]", required=False)
@file_option(
    "-o",
    "output",
    metavar="FILE",
    required=True,
    help="The picture: .svg, .png, .pdf, .html, .dot or .mmd (Mermaid).",
)
@click.option("--expand", is_flag=True, help="Draw subgraphs open.")
@click.option("--width", type=int, metavar="PIXELS", help="Start a new row at about this width.")
@click.option(
    "--start", metavar="TIME", callback=seconds, help="Where the plots begin, as in 2min."
)
@click.option(
    "--duration", metavar="TIME", callback=seconds, help="How much they show; 5s by default."
)
@input_options
@graph_options
def command(
    name: str,
    source: str | None,
    output: Path,
    settings: dict[str, Any],
    rate: float | None,
    channel: tuple[str, ...],
    unit: str | None,
    sheet: str | None,
    **chosen: Any,
) -> None:
    """Draw a graph as a block diagram.

    With an INPUT (a recording or sim:ecg), each block shows a plot of what flowed out of it. For
    a graph that holds its own sources, --duration does that.
    """
    from ..diagrams.draw import draw

    graph = open_graph(name, settings, source, rate=rate, channel=channel, unit=unit, sheet=sheet)
    if source is None and (channel or unit or sheet):
        raise InputError("--channel, --unit and --sheet describe an INPUT, and none is given.")
    draw(graph, output, rate=rate if graph.inputs else None, **chosen)
    click.echo(f"Drew {graph.name} in {output}.", err=True)
