"""flowgraph schema"""

from __future__ import annotations

import json

import click

from .options import plugin_option


@click.command("schema")
@plugin_option
def command() -> None:
    """Print a JSON Schema of graph files, for completion in an editor."""
    from ..manual.schema import graph_schema

    click.echo(json.dumps(graph_schema(), indent=1))
