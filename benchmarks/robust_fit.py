"""Fit the networks of graphs/robust_lead.yaml to the lessons, and write their weights beside it.

    python benchmarks/robust_fit.py [guess] [verdict]

To try another measure, add it to the graph and fit again. The verdict reads what the guess gives,
so it must be fitted after it.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import yaml
from common import ROOT
from robust.lessons import lessons
from robust.records import Recording
from robust.training import Layers, fit

import flowgraph

LEAD = ROOT / "graphs" / "robust_lead.yaml"
HIDDEN = {"guess": (48, 24), "verdict": (48, 24)}
STEPS = {"guess": 100_000, "verdict": 70_000}
SEED = 0
SHIFT_UNIT = 0.1  # seconds, so that the shift is of the size of the other outputs
# Wide and odd beats are rare, and the ones that matter most.
ODD_SYMBOLS, ODD_WEIGHT = list("VEFa"), 2.5

# Of orderly rhythms, of which the lessons have fewer than life has, and of the rest.
ORDER_WEIGHTS = 0.6, 0.25

Lesson = tuple[np.ndarray, np.ndarray]  # for each event and output: what is wanted, and its weight


def nearest_beats(
    record: Recording, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each time: how much later the beat is, its weight, and whether that is known."""
    beats = np.concatenate(([-9], record.beats / record.rate, [1e9]))
    nearest = beats[np.searchsorted((beats[1:] + beats[:-1]) / 2, times)]
    is_odd = np.isin(nearest, record.labels[np.isin(record.symbols, ODD_SYMBOLS)] / record.rate)
    weight = np.where(is_odd & (record.kind != "made up"), ODD_WEIGHT, 1)
    return nearest - times, weight, record.is_labelled(times) & ~record.is_chaotic(times)


def for_guess(record: Recording, times: np.ndarray) -> Lesson:
    shift, weight, known = nearest_beats(record, times)
    near, far, orderly = np.abs(shift) < 0.12, np.abs(shift) > 0.15, record.is_orderly(times)
    wanted = near, np.clip(shift / SHIFT_UNIT, -2, 2), orderly
    counts = (
        known * (near * weight + far),
        2 * known * ~far * weight,
        np.where(orderly, *ORDER_WEIGHTS),
    )
    return np.column_stack(wanted), np.column_stack(counts)


def for_verdict(record: Recording, times: np.ndarray) -> Lesson:
    shift, weight, known = nearest_beats(record, times)
    near, far = np.abs(shift) < 0.07, np.abs(shift) > 0.1
    orderly = record.is_orderly(times)
    counts = known * (near * weight + far), np.where(orderly, *ORDER_WEIGHTS)
    return np.column_stack((near, orderly)), np.column_stack(counts)


TEACHERS: dict[str, Callable[[Recording, np.ndarray], Lesson]] = {
    "guess": for_guess,
    "verdict": for_verdict,
}


def write(path: Path, layers: Layers) -> None:
    def row(numbers: np.ndarray) -> str:
        return f"[{','.join(f'{number:.4g}' for number in numbers)}]"

    texts = (
        f'{{"biases": {row(biases)}, "weights": [\n' + ",\n".join(map(row, weights)) + "]}"
        for weights, biases in layers
    )
    text = '{"flowgraph network": 1, "layers": [\n' + ",\n".join(texts) + "]}\n"
    path.write_text(text, encoding="utf-8", newline="\n")


def up_to(name: str, folder: Path) -> tuple[flowgraph.Graph, list[str]]:
    """The graph as far as this network, which here only passes its inputs on, as these fields."""
    graph = yaml.safe_load(LEAD.read_text(encoding="utf-8"))
    for later in list(graph["blocks"])[list(graph["blocks"]).index(name) + 1 :]:
        del graph["blocks"][later]
    block = graph["blocks"][name]
    fields = [f"x{n}" for n in range(len(block["measures"]) + 3 * block["slices"])]
    write(folder / "same.json", [(np.eye(len(fields)), np.zeros(len(fields)))])
    block |= {"weights": str(folder / "same.json"), "into": dict.fromkeys(fields, "value")}
    return flowgraph.loads(json.dumps(graph | {"outputs": {"seen": name}})), fields


def gather(name: str, records: Sequence[Recording]) -> list[np.ndarray]:
    parts = []
    with TemporaryDirectory() as folder:
        graph, fields = up_to(name, Path(folder))
        for record in records:
            seen = graph.run(record.leads[0], record.rate)["seen"]
            inputs = np.column_stack([seen[field] for field in fields])
            parts.append(
                [x.astype(np.float32) for x in (inputs, *TEACHERS[name](record, seen.time))]
            )
    inputs, wanted, counts = map(np.concatenate, zip(*parts, strict=True))
    return [x[counts.any(axis=1)] for x in (inputs, wanted, counts)]


def refit(name: str, gathered: Sequence[np.ndarray]) -> None:
    block = yaml.safe_load(LEAD.read_text(encoding="utf-8"))["blocks"][name]
    is_odds = [kind != "value" for kind in block["into"].values()]
    layers = fit(*gathered, is_odds, HIDDEN[name], STEPS[name])
    for numbers in layers[-1]:
        numbers *= np.where(is_odds, 1, SHIFT_UNIT).astype(np.float32)
    write(LEAD.with_name(block["weights"]), layers)


if __name__ == "__main__":
    records = [replace(each, leads=each.leads[:1].astype(np.float32)) for each in lessons(SEED)]
    for name in sys.argv[1:] or TEACHERS:
        refit(name, gather(name, records))
