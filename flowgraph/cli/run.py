"""flowgraph run"""

from __future__ import annotations

import functools
import signal
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..model.errors import InputError
from .options import (
    PATH,
    file_option,
    graph_options,
    input_options,
    open_graph,
    seconds,
    worker_options,
)
from .progress import progress_bar

if TYPE_CHECKING:
    from ..sessions.session import Session


@click.command("run")
@click.argument("name", metavar="GRAPH")
@click.argument("sources", metavar="[INPUT]...", nargs=-1)
@click.option(
    "-o",
    "files",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="Write here, in the format of the extension; repeatable. For several inputs, a folder.",
)
@click.option("--align", is_flag=True, help="Take each signal's delay off, so that rows line up.")
@input_options
@graph_options
@click.option(
    "--segment",
    type=click.IntRange(1),
    metavar="N",
    help="Samples at a time. It never changes the result.",
)
@click.option(
    "--start",
    metavar="TIME",
    callback=seconds,
    help="Begin this far into a recording, as in 10min. Times stay those of the recording.",
)
@click.option(
    "--duration", metavar="TIME", callback=seconds, help="Stop after this much input, as in 10s."
)
@click.option(
    "--output",
    "outputs",
    multiple=True,
    metavar="NAME",
    help="Write this output or wire, not the main one.",
)
@click.option(
    "--probe",
    "probes",
    multiple=True,
    metavar="WIRE",
    help="Plot or write a wire at any depth, as in filter.energy.",
)
@file_option("--plot", metavar="FILE", help="Draw the input, its marks and the probes.")
@click.option(
    "--live/--no-live",
    default=None,
    help="Show a front panel; files then play at real speed. The default if the graph has one.",
)
@click.option("--watch", is_flag=True, help="Take up changes to the graph's files while it runs.")
@file_option(
    "--record",
    metavar="FILE",
    help="Save the raw input as it arrives: .csv, .tdms or .hea.",
)
@click.option("--overwrite", is_flag=True, help="Let --record replace a file.")
@click.option(
    "--format",
    "extension",
    metavar="EXT",
    help="The format of the files in an output folder; csv by default.",
)
@worker_options
def command(
    name: str,
    sources: tuple[str, ...],
    settings: dict[str, Any],
    rate: float | None,
    channel: tuple[str, ...],
    unit: str | None,
    sheet: str | None,
    extension: str | None,
    jobs: int | None,
    cluster: str | None,
    live: bool | None,
    files: tuple[Path, ...],
    **chosen: Any,
) -> None:
    """Run a graph, and write its main output as CSV.

    INPUT is a recording, - (numbers on standard input), sim:ecg, daq:Dev1/ai0 or serial:COM3.
    For a graph
    that takes events, it is a CSV file of them or WFDB annotations. Several recordings, or a
    folder of them, are run side by side into the folder named by -o.
    """
    from ..panel.contents import has_panel
    from ..sessions.session import Options, Session

    options = Options(next(iter(files), None), more_outputs=files[1:], live=bool(live), **chosen)
    reading: dict[str, Any] = {"rate": rate, "channel": channel, "unit": unit, "sheet": sheet}
    to_folder = extension or cluster or (options.output and options.output.is_dir())
    if len(sources) > 1 or (sources and (to_folder or Path(sources[0]).is_dir())):
        from .batch import run_many

        run_many(open_graph(name, settings), sources, reading, options, extension, jobs, cluster)
        return
    read = functools.partial(open_graph, name, settings, *sources, **reading)
    graph = read()
    if graph.inputs:
        graph.check()
        raise InputError(
            f"{name} needs an input: a recording, sim:ecg, daq:Dev1/ai0, serial:COM3 or -."
        )
    if not sources and any(reading.values()):
        raise InputError(
            f"--sheet, --rate, --channel and --unit describe an INPUT, and {name} has none. "
            "Use --set."
        )
    if live is None:
        options = replace(options, live=has_panel(graph.netlist))
    session = Session(graph, options, read)
    rows_on_screen = options.output is None and sys.stdout.isatty()
    _see_to_the_end(session)
    with progress_bar(graph.name) as show:
        if sys.stderr.isatty() and not (rows_on_screen or options.live):
            session.observers.append(lambda _: show(session.progress()))
        session.execute()
    click.echo(session.summary(), err=True)


def _see_to_the_end(session: Session) -> None:
    """The first Ctrl-C or other signal asks for a clean end. A second Ctrl-C does not wait for it.

    This lasts until the command's last word, which may be an error, has been written.
    """
    from ..panel.rehearsal import is_live
    from ..sessions.console import Console
    from ..sessions.endings import on_ending

    console = Console(session.stop.set, session.may_wait)
    session.on_real_time = console.detach
    signals: list[int] = []

    def handle(number: int) -> None:
        signals.append(number)
        if len(signals) > 1:
            if number == signal.SIGINT:
                raise KeyboardInterrupt
        elif session.started:
            session.stop.set()
        else:  # it may be waiting for a first line that never comes
            click.echo("Stopped before any data came.", err=True)
            sys.exit(0 if is_live(session.graph) else 1)

    def close_console() -> None:
        # After one Ctrl-C the user is there, and may still want to read it all.
        if not console.close(hurried=lambda: signals not in ([], [signal.SIGINT])):
            raise click.exceptions.Exit(1)

    whole_command = click.get_current_context().find_root()
    whole_command.with_resource(on_ending(handle))
    whole_command.call_on_close(close_console)
