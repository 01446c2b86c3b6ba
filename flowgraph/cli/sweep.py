"""flowgraph sweep"""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..model.errors import InputError
from .options import assignments, file_option, open_graph, scoring_options
from .progress import progress_bar
from .tables import FIGURES, exit_for, figure_cells, print_table

if TYPE_CHECKING:
    from ..scoring.sweeps import Trial


@click.command("sweep")
@scoring_options
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=A,B,C",
    help="The values to try for a parameter. Repeat it for others.",
)
@file_option("-o", "output", metavar="FILE.csv", help="Also write the table as CSV.")
@file_option("--plot", metavar="FILE", help="Plot sensitivity against predictivity.")
def command(
    name: str,
    records: tuple[str, ...],
    settings: dict[str, Any],
    skip: float,
    reference: str,
    reference_unit: str | None,
    jobs: int | None,
    cluster: str | None,
    vary: tuple[str, ...],
    output: Path | None,
    plot: Path | None,
    **reading: Any,
) -> None:
    """Score every combination of parameter values, and rank them by errors."""
    from ..diagrams.figures import FIGURE_FORMATS
    from ..formats.targets import WholeFile
    from ..model.params import show
    from ..plots.sweep_plot import sweep_plot
    from ..scoring.records import Method
    from ..scoring.references import with_references
    from ..scoring.sweeps import sweep
    from ..sessions.endings import ending_like_ctrl_c
    from ..workers import Workers

    values = {key: _values(key, text) for key, text in assignments(vary, "--vary").items()}
    if len(values) < len(vary):
        raise InputError("Give all the values of a parameter in one --vary.")
    graph = open_graph(name, settings)
    pairs = with_references(records, reference)
    protect = [*graph.netlist.files, *(file for pair in pairs for file in pair)]
    table = output and WholeFile(output, ["csv"], protect)
    picture = plot and WholeFile(plot, FIGURE_FORMATS, protect)
    with ending_like_ctrl_c(), progress_bar("Sweeping") as progress:
        method = Method(reading, reference, skip, reference_unit)
        trials, failed = sweep(graph, values, records, method, Workers(jobs, cluster, progress))
    if trials[0].figures["beats"] or not failed:
        rows = [
            [str(rank), *map(show, trial.settings.values()), *figure_cells(trial.figures)]
            for rank, trial in enumerate(trials, start=1)
        ]
        print_table([["rank", *values, *FIGURES.values()], *rows], left=1 + len(values))
        if table:
            table.write(_as_csv(trials))
        if picture:
            picture.write(sweep_plot(graph.name, values, trials, picture.format))
    exit_for((one.record, one.error, one.exit_status) for one in failed)


def _values(name: str, text: str) -> list[Any]:
    from ..loading.yaml_tree import parse_value

    values = parse_value(f"[{text}]")
    if not isinstance(values, list) or not values:
        raise InputError(f"--vary {name} takes values with commas between, such as 0.1,0.2,0.3.")
    return values


def _as_csv(trials: Sequence[Trial]) -> bytes:
    from ..model.params import show

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*trials[0].settings, *trials[0].figures])
    writer.writerows([*map(show, t.settings.values()), *t.figures.values()] for t in trials)
    return text.getvalue().encode()
