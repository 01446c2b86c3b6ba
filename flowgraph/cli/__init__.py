"""The `flowgraph` command. Each subcommand is the `command` of the module named after it.

Those modules import little at the top, so that `--help` is quick.
"""

from __future__ import annotations

import atexit
import gc
import importlib
import io
import logging
import os
import sys

import click

from ..model.errors import FlowgraphError

COMMANDS = (
    "demo",
    "info",
    "run",
    "edit",
    "check",
    "list",
    "copy",
    "draw",
    "response",
    "score",
    "sweep",
    "export",
    "devices",
    "schema",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return importlib.import_module(f"{__name__}.{cmd_name}").command  # type: ignore[no-any-return]

    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
        except FlowgraphError as error:
            if os.environ.get("FLOWGRAPH_TRACEBACK"):
                raise
            click.echo(error, err=True)
            ctx.exit(error.exit_status)
        except BrokenPipeError:
            # Python flushes standard output once more on its way out.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time, because a progress bar redirects it.
        print(record.getMessage(), file=sys.stderr, flush=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="flowgraph-vi", prog_name="flowgraph")
def flowgraph() -> None:
    """Run YAML block diagrams over sampled signals, live or offline. Start with: flowgraph demo"""
    log = logging.getLogger("flowgraph")
    log.handlers = [_ToStandardError()]
    log.setLevel(logging.INFO)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows has a legacy code page, which may lack µ or ².
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # Importing numpy and numba makes many lasting objects, which the collector would go through
    # again and again, and once more at exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    flowgraph(prog_name="flowgraph")
