"""Score `robust` on its tuning and its checking records, and rewrite the tables in docs/robust.md.

python benchmarks/robust_parts.py
"""

from collections import defaultdict

import numpy as np
from common import row, write_section
from robust_records import TUNING, read

import flowgraph
from flowgraph.scoring.matching import compare, total

PAGE = "docs/robust.md"
CONFIDENCES = (0, 0.5, 0.9, 0.99, 1)


def header(*names, texts=1):
    return [row(*names), row(*["---"] * texts, *["---:"] * (len(names) - texts))]


def run(graph, record, leads):
    results = graph.run(dict(zip(graph.inputs[:leads], record.leads, strict=False)), record.rate)
    marks = results["beats"].sample
    return results, compare(record.name, marks, record.labels, list(record.symbols), record.rate)


def cells(scores):
    f = total(scores).figures()
    return f"{f['errors']:,} ({f['fp']:,} + {f['fn']:,})", f"{f['ventricular_sensitivity']:.2f}"


def confidence_table(runs):
    confidence = np.concatenate([results["beats"].confidence for results, _ in runs])
    false = np.concatenate([np.isin(r["beats"].time, score.false) for r, score in runs])
    marks, wrong = (np.histogram(c, CONFIDENCES)[0] for c in (confidence, confidence[false]))
    return header("Confidence", "Marks", "True, %") + [
        row(
            f"{CONFIDENCES[n]} to {CONFIDENCES[n + 1]}",
            f"{count:,}",
            f"{100 - 100 * wrong[n] / count:.2f}",
        )
        for n, count in enumerate(marks)
    ]


def quality_table(runs):
    """An error belongs to the first report after it."""
    lines = header("Records", "Time called unreadable, %", "Errors that fall in it, %")
    for database, some in runs.items():
        seconds, errors = [], []
        for results, score in some:
            quality = results["quality"]
            reports = np.searchsorted(
                quality.time[:-1], np.concatenate((score.false, score.missed))
            )
            seconds.append(quality.readable)
            errors.append(quality.readable[reports])
        shares = (100 - 100 * np.concatenate(readable).mean() for readable in (seconds, errors))
        lines.append(row(database, *(f"{share:.1f}" for share in shares)))
    return lines


def main():
    graph, checked = flowgraph.load("robust"), defaultdict(list)
    lines = header(
        "Database", "Part", "Beats", "Errors, one lead", "Ventricular Se %",
        "Errors, two leads", "Ventricular Se %", texts=2,
    )  # fmt: skip
    for database in TUNING:
        for part in ("tuning", "checking"):
            records = read(database, tuning=part == "tuning").values()
            one, two = ([run(graph, record, leads) for record in records] for leads in (1, 2))
            checked[database] += one * (part == "checking")
            one, two = ([score for _, score in runs] for runs in (one, two))
            beats = total(one).figures()["beats"]
            lines.append(row(database, part, f"{beats:,}", *cells(one), *cells(two)))
    write_section(PAGE, "parts", lines)
    write_section(PAGE, "confidence", confidence_table(sum(checked.values(), [])))
    write_section(PAGE, "quality", quality_table(checked))


if __name__ == "__main__":
    main()
