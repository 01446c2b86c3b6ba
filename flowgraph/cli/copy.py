"""flowgraph copy"""

from __future__ import annotations

from pathlib import Path

import click

from ..model.errors import InputError
from .options import PATH


@click.command("copy")
@click.argument("name", metavar="GRAPH")
@click.argument("file", type=PATH)
def command(name: str, file: Path) -> None:
    """Copy a graph, with its comments, to a new file of your own."""
    from ..formats.targets import refusing
    from ..graph import Graph
    from ..loading.library import is_path, shipped_graphs

    graph = Graph.read(name)
    file = file / f"{graph.name}.yaml" if file.is_dir() else file
    if file.exists():
        raise InputError(f"{file} exists already. Choose another name, or delete it first.")
    with refusing(file), file.open("x", encoding="utf-8") as copy:
        copy.write(graph.description.text)
    typed = f'"{file}"' if " " in str(file) else file
    click.echo(f"Wrote {file}. Edit it, then: flowgraph check {typed}", err=True)
    uses = {entry.use.value for entry in graph.description.blocks.values() if entry.use}
    for use in sorted(uses):
        if use in shipped_graphs():
            click.echo(f"To edit its {use} too, copy that and write 'use: ./FILE.yaml'.", err=True)
        elif is_path(use) and file.absolute().parent != graph.description.folder:
            click.echo(f"It uses {use}, which is now sought from {file.parent}.", err=True)
