"""flowgraph edit"""

from __future__ import annotations

from importlib.util import find_spec
from typing import Any

import click

from ..model.errors import InputError
from . import score
from .options import graph_options, input_options

_AS_IN_SCORE = [
    p for p in score.command.params if p.name in ("skip", "reference", "reference_unit")
]


@click.command("edit", params=list(_AS_IN_SCORE))
@click.argument("name", metavar="GRAPH")
@click.argument("recordings", metavar="[RECORDING]...", nargs=-1)
@input_options
@graph_options
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="The port on 127.0.0.1; by default a free one.",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(
    name: str,
    recordings: tuple[str, ...],
    settings: dict[str, Any],
    skip: float,
    reference: str,
    reference_unit: str | None,
    port: int,
    no_browser: bool,
    **reading: Any,
) -> None:
    """Edit a graph in the browser, beside its diagram, its signals and its score.

    A RECORDING may be a folder. With none, sim:ecg is used. A shipped graph opens as a copy. No
    device is opened, and no sink runs.
    """
    if find_spec("nicegui") is None:
        raise InputError(
            "The workbench needs NiceGUI. Install flowgraph with its extra [edit], or: "
            'pip install "nicegui>=4.2"'
        )
    from ..scoring.records import Method
    from ..workbench.bench import Bench
    from ..workbench.server import serve

    def announce(address: str) -> None:
        click.echo(address)
        click.echo("The workbench is at this address. Ctrl+C ends it.", err=True)

    bench = Bench(name, recordings, settings, Method(reading, reference, skip, reference_unit))
    serve(bench, port, not no_browser, announce)
