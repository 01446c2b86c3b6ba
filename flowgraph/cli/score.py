"""flowgraph score"""

from __future__ import annotations

import json
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from .options import open_graph, scoring_options
from .progress import progress_bar
from .tables import FIGURES, exit_for, figure_cells, print_table

if TYPE_CHECKING:
    from ..scoring.matching import Score

_CHANGES = ("beats_gained", "beats_lost", "false_removed", "false_added")


@click.command("score")
@scoring_options
@click.option("--times", is_flag=True, help="List the false and missed beats, in seconds.")
@click.option(
    "--against",
    metavar="GRAPH",
    help="Show what GRAPH gains and loses against this one, which --set leaves alone.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    name: str,
    records: tuple[str, ...],
    settings: dict[str, Any],
    skip: float,
    reference: str,
    reference_unit: str | None,
    jobs: int | None,
    cluster: str | None,
    times: bool,
    against: str | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Count a detector's false and missed beats on recordings that have reference marks.

    A beat matches a reference beat within 150 ms, as in ANSI/AAMI EC57.
    """
    from ..scoring.records import Method, score
    from ..sessions.endings import ending_like_ctrl_c
    from ..workers import Workers

    graphs = [open_graph(name, settings)]
    if against:
        of_input = {key: value for key, value in settings.items() if key.startswith("input.")}
        graphs.append(open_graph(against, of_input))
    with ending_like_ctrl_c(), progress_bar("Scoring") as show:
        method = Method(reading, reference, skip, reference_unit)
        scores = score(graphs, records, method, Workers(jobs, cluster, show))
    report = _report(list(zip(*scores, strict=True)), times, compared=bool(against))
    if as_json:
        click.echo(json.dumps(report, indent=1))
    elif scored := [row for row in report["records"] if "error" not in row]:
        _print(scored, report["total"], against)
    exit_for((one.record, one.error, one.exit_status) for row in scores for one in row if one.error)


def _report(by_record: Sequence[Sequence[Score]], times: bool, compared: bool) -> dict[str, Any]:
    from ..scoring.matching import differences, total

    rows, scored = [], []
    for pair in by_record:
        row: dict[str, Any] = {"record": pair[0].record}
        rows.append(row)
        if error := pair[0].error or pair[-1].error:
            row["error"] = error
            continue
        scored.append(pair)
        row |= pair[0].figures()
        if times:
            row |= {"false": pair[0].false.tolist(), "missed": pair[0].missed.tolist()}
        if compared:
            row |= {"against": pair[1].figures(), **differences(pair[0], pair[1])}
    overall = total([pair[0] for pair in scored]).figures()
    if compared:
        overall["against"] = total([pair[1] for pair in scored]).figures()
        overall |= {key: sum(len(row.get(key, ())) for row in rows) for key in _CHANGES}
    return {"records": rows, "total": overall}


def _print(
    rows: Sequence[Mapping[str, Any]], overall: Mapping[str, Any], against: str | None
) -> None:
    header = ["record", *FIGURES.values()]
    header += ["other", "gained", "lost", "-false", "+false"] if against else []
    table = [header]
    for row in (*rows, {"record": "total", **overall}):
        table.append([row["record"], *figure_cells(row)])
        if against:
            counts = [row[key] if isinstance(row[key], int) else len(row[key]) for key in _CHANGES]
            table[-1] += map(str, [row["against"]["errors"], *counts])
    print_table(table)
    listed = [(row, key) for row in rows for key in ("false", "missed", *_CHANGES) if row.get(key)]
    if listed:
        click.echo("\nTimes in seconds:")
    for row, key in listed:
        text = f"{row['record']} {key.replace('_', ' ')}: {' '.join(f'{t:.3f}' for t in row[key])}"
        click.echo(textwrap.fill(text, 100, subsequent_indent="    "))
    if against:
        mine, other = overall["errors"], overall["against"]["errors"]
        click.echo(f"\n{mine} errors, against {other} for {against}: {mine - other:+}.")
