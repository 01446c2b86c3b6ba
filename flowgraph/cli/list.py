"""flowgraph list"""

from __future__ import annotations

import click

from .options import plugin_option


@click.command("list")
@click.argument("name", required=False)
@plugin_option
def command(name: str | None) -> None:
    """List the graphs and blocks, or explain one."""
    from ..manual import pages as manual

    click.echo(manual.overview() if name is None else manual.page(name).as_text())
