"""The options that several commands share, and the graph that they describe."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from ..model.errors import InputError
from ..model.units import to_hertz, to_seconds

if TYPE_CHECKING:
    from ..graph import Graph

F = TypeVar("F", bound=Callable[..., Any])
PATH = click.Path(path_type=Path, readable=False)


def seconds(context: click.Context, option: click.Parameter, text: str | None) -> float | None:
    return None if text is None else to_seconds(text, option.opts[0])


def file_option(*names: str, **settings: Any) -> Callable[[F], F]:
    """An option that names one file to write. Given twice, click would drop the first."""

    def only(context: click.Context, option: click.Parameter, files: Sequence[Path]) -> Path | None:
        if len(files) > 1:
            raise InputError(f"{option.opts[0]} takes one file, and is given {len(files)}.")
        return files[0] if files else None

    return click.option(*names, type=PATH, multiple=True, callback=only, **settings)


def _hertz(context: click.Context, option: click.Parameter, text: str | None) -> float | None:
    return None if text is None else to_hertz(text, option.opts[0])


def _load_plugins(context: click.Context, option: click.Parameter, files: Sequence[str]) -> None:
    for file in files:
        from ..loading.library import load_plugin

        load_plugin(file)


def assignments(texts: Sequence[str], flag: str) -> dict[str, str]:
    pairs = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not (name.strip() and equals and value.strip()):
            raise InputError(f"{flag} takes NAME=VALUE, as in threshold=0.2, not '{text}'.")
        pairs[name.strip()] = value
    return pairs


def _settings(
    context: click.Context, option: click.Parameter, texts: Sequence[str]
) -> dict[str, Any]:
    from ..loading.yaml_tree import parse_value

    return {name: parse_value(value) for name, value in assignments(texts, "--set").items()}


def _together(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


plugin_option = click.option(
    "--plugin", multiple=True, metavar="FILE.py", expose_value=False, callback=_load_plugins,
    help="Load the blocks that a Python file defines.",
)  # fmt: skip
rate_option = click.option("--rate", metavar="HZ", callback=_hertz, help="The input's sample rate.")
sheet_option = click.option(
    "--sheet", metavar="NAME_OR_INDEX", help="The sheet of a workbook, counted from 0."
)

# Gives a command `settings`.
graph_options = _together(
    click.option(
        "--set", "settings", multiple=True, metavar="NAME=VALUE", callback=_settings,
        help="Set a parameter at any depth, as in filter.smooth.window=150ms.",
    ),
    plugin_option,
)  # fmt: skip

# Gives a command `rate`, `channel`, `unit` and `sheet`, which `open_graph` takes as they are.
input_options = _together(
    rate_option,
    click.option(
        "--channel", multiple=True, metavar="NAME_OR_INDEX",
        help="The channel to read, counted from 0. Repeat it for a graph with several inputs. "
        "With all, the graph runs on each channel.",
    ),
    click.option("--unit", metavar="UNIT", help="The input's unit, such as mV."),
    sheet_option,
)  # fmt: skip

# Gives a command `jobs` and `cluster`.
worker_options = _together(
    click.option(
        "--jobs",
        type=click.IntRange(1),
        metavar="N",
        help="Processes to use; by default one for each core.",
    ),
    click.option("--cluster", metavar="ADDRESS", help="Use the Dask scheduler at this address."),
)


def open_graph(
    name: str, settings: dict[str, Any], source: str | None = None, **reading: Any
) -> Graph:
    """The graph of a command, with its INPUT if it has one. Not yet checked."""
    from ..graph import Graph

    graph = Graph.read(name).with_params(settings)
    return graph if source is None else graph.with_input(source, **reading)


# Gives a command `name`, `records`, `skip`, `reference`, `reference_unit`, and the groups above.
scoring_options = _together(
    click.argument("name", metavar="GRAPH"),
    click.argument("records", metavar="RECORD_OR_FOLDER...", nargs=-1, required=True),
    click.option(
        "--skip",
        metavar="TIME",
        default="0s",
        callback=seconds,
        help="Do not count the start of each record; the standard skips 5min.",
    ),
    click.option(
        "--reference",
        metavar="EXT_OR_FILE",
        default="atr",
        show_default=True,
        help="The reference marks, as WFDB annotations or CSV: an extension, a file, or a pattern "
        "such as '{input}_beats.csv'.",
    ),
    click.option(
        "--reference-unit",
        type=click.Choice(["s", "ms", "samples"]),
        help="What the numbers in a CSV reference count, if its header does not say.",
    ),
    input_options,
    graph_options,
    worker_options,
)
