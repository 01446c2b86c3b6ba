"""flowgraph export"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ..model.errors import InputError
from .options import file_option, graph_options, open_graph, rate_option


@click.command("export")
@click.argument("graph_name", metavar="GRAPH")
@file_option("-o", "folder", metavar="FOLDER", required=True, help="Write the C files here.")
@rate_option
@click.option("--unit", default="", metavar="UNIT", help="The input's unit, such as mV.")
@click.option(
    "--input", "optional", multiple=True, metavar="NAME", help="Take this optional input too."
)
@click.option("--name", help="What the files and functions are called. By default, as the graph.")
@graph_options
def command(
    graph_name: str,
    folder: Path,
    rate: float | None,
    unit: str,
    optional: tuple[str, ...],
    name: str | None,
    settings: dict[str, Any],
) -> None:
    """Write a graph as C for a microcontroller."""
    graph = open_graph(graph_name, settings)
    if graph.inputs and rate is None and graph.declared_rate() is None:
        raise InputError("The C is made for one sample rate. Give it, as in --rate 360.")
    entries = graph.description.inputs
    graph.require_inputs([*graph.inputs, *optional])
    inputs = [each for each in graph.inputs if each in optional or not entries[each].optional]
    click.echo(graph.export(folder, rate, unit=unit, inputs=inputs, name=name))
