"""Score `robust` on its tuning and its checking records, and rewrite the tables in docs/robust.md.

python benchmarks/robust_parts.py
"""

import numpy as np
from common import row, write_section
from robust.records import TUNING, noise, read

import flowgraph
from flowgraph.scoring.matching import compare, total

PAGE = "docs/robust.md"
CONFIDENCES = (0, 0.5, 0.9, 0.99, 1)


def header(*names, texts=1):
    return [row(*names), row(*["---"] * texts, *["---:"] * (len(names) - texts))]


def run(graph, record, leads):
    results = graph.run(dict(zip(graph.inputs[:leads], record.leads, strict=False)), record.rate)
    marks = results["beats"].sample
    score = compare(record.name, marks, record.labels, list(record.symbols), record.rate)
    score.false = score.false[record.is_labelled(score.false)]
    score.missed = score.missed[record.is_labelled(score.missed)]
    return results, score


def cells(scores):
    f = total(scores).figures()
    share = f["ventricular_sensitivity"]
    return f"{f['errors']:,} ({f['fp']:,} + {f['fn']:,})", f"{share:.2f}" if share else ""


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


def wrong_rates(graph, records):
    """The share of chaotic seconds that are readable with 3 to 6 beats in the last 4 s."""
    wrong = []
    for record in records:
        results = graph.run(record.leads[0], record.rate)
        beats, quality = results["beats"].time, results["quality"]
        bpm = 15 * (np.searchsorted(beats, quality.time) - np.searchsorted(beats, quality.time - 4))
        vouched = (quality.readable > 0) & (bpm >= 45) & (bpm <= 100)
        wrong.append(vouched[record.is_chaotic(quality.time)])
    return np.concatenate(wrong).mean()


def vouching_table(graph):
    names = {"em": "Electrode motion", "ma": "Muscle noise", "bw": "Baseline wander"}
    label = "Tachycardia, flutter and fibrillation in vfdb, at 45 to 100 bpm"
    shares = {label: [wrong_rates(graph, read("vfdb", tuning)) for tuning in (True, False)]}
    for kind, name in names.items():
        runs = (graph.run(noise(tuning)[kind], 360) for tuning in (True, False))
        shares[f"{name} alone"] = [results["quality"].readable.mean() for results in runs]
    return header("Seconds called readable, %", "Tuning", "Checking") + [
        row(name, *(f"{100 * share:.1f}" for share in pair)) for name, pair in shares.items()
    ]


def main():
    graph, checked = flowgraph.load("robust"), {}
    lines = header(
        "Database", "Part", "Beats", "Errors, one lead", "Ventricular Se %",
        "Errors, two leads", "Ventricular Se %", texts=2,
    )  # fmt: skip
    for database in (name for name in TUNING if name != "vfdb"):
        for part in ("tuning", "checking"):
            records = read(database, tuning=part == "tuning")
            runs, two = [run(graph, record, 1) for record in records], ("", "")
            if len(records[0].leads) > 1:
                checked[database] = runs
                two = cells([run(graph, record, 2)[1] for record in records])
            beats = sum(record.is_labelled(record.beats / record.rate).sum() for record in records)
            lines.append(row(database, part, f"{beats:,}", *cells([s for _, s in runs]), *two))
    write_section(PAGE, "parts", lines)
    write_section(PAGE, "confidence", confidence_table(sum(checked.values(), [])))
    write_section(PAGE, "quality", quality_table(checked))
    write_section(PAGE, "vouching", vouching_table(graph))


if __name__ == "__main__":
    main()
