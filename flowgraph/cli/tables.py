"""Plain tables, which read the same in a terminal, a pipe and a file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click

FIGURES = {
    "beats": "beats",
    "fp": "false",
    "fn": "missed",
    "errors": "errors",
    "sensitivity": "Se %",
    "predictivity": "+P %",
}


def figure_cells(figures: Mapping[str, Any]) -> list[str]:
    values = (figures[name] for name in FIGURES)
    return ["-" if v is None else f"{v:.2f}" if isinstance(v, float) else str(v) for v in values]


def print_table(rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns are aligned left, and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = enumerate(zip(row, widths, strict=True))
        click.echo(
            "  ".join(c.ljust(w) if n < left else c.rjust(w) for n, (c, w) in cells).rstrip()
        )


def exit_for(failures: Iterable[tuple[object, str, int]]) -> None:
    """Report each (record, error, exit status), and end with the highest status if there is any."""
    failures = list(dict.fromkeys(failures))
    for record, error, _ in failures:
        click.echo(f"{record} failed: {error}", err=True)
    if failures:
        raise click.exceptions.Exit(max(status for _, _, status in failures))
