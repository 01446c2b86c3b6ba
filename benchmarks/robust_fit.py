"""Fit the two scorecards of graphs/robust_lead.yaml to the tuning records, and write them there.

    python benchmarks/robust_fit.py

It is a logistic regression with one broken line for each row. To try another measure, add a row
such as `low / high: {1: 0}` and fit again.
"""

from __future__ import annotations

import math
import re
from pathlib import Path

import numpy as np
from common import ROOT
from robust_records import Recording, lessons
from scipy.linalg import block_diag
from scipy.special import expit

import flowgraph
from flowgraph.scoring.matching import BEAT_SYMBOLS, WINDOW

LEAD = ROOT / "graphs" / "robust_lead.yaml"
CARDS = {"guess": "candidates", "verdict": "matched"}  # each scorecard, and the wire it reads
KNOTS = 5
SMOOTHING = 3.0  # the penalty on the square of each step between knots
WEIGHTS = {"second lead": 0.3, "nstdb": 0.25, "noisy": 0.25, "varied": 0.5, "standstill": 0.3}
# Wide and odd beats are rare, and the ones that matter most. Heavy noise hides them in any case.
ODD_SYMBOLS, ODD_WEIGHT, ODD_KINDS = list("VEFa"), 6.0, ("mitdb", "svdb", "varied")
FLUTTER_WAVE = "!"  # not scored, so not learned from

Rows = list[dict[float, float]]  # for each row of a card, its points by value


def label(
    record: Recording, times: np.ndarray, heights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Which candidates are beats, and how much each counts."""
    is_wave = np.isin(record.symbols, [*BEAT_SYMBOLS, FLUTTER_WAVE])
    beats, symbols = record.labels[is_wave] / record.rate, record.symbols[is_wave]
    nearest = np.searchsorted((beats[1:] + beats[:-1]) / 2, times)
    away = np.abs(times - beats[nearest])
    # A beat is its tallest close candidate, or else its nearest. Its other humps count neither way.
    merit = np.where(away < WINDOW / 2, heights, -away)
    best = np.full(len(beats), -WINDOW)
    np.maximum.at(best, nearest, merit)
    real = merit == best[nearest]
    counts = (real | (away > 0.13)) & (symbols[nearest] != FLUTTER_WAVE)
    odd = real & np.isin(symbols[nearest], ODD_SYMBOLS) & (record.kind in ODD_KINDS)
    return real, WEIGHTS.get(record.kind, 1.0) * counts * np.where(odd, ODD_WEIGHT, 1)


def gather(lead: Path, card: str, records: list[Recording]) -> list[np.ndarray]:
    """For all candidates: the value of each row of the card, whether it is real, and its weight."""
    graph, parts = flowgraph.load(lead), []
    rows = graph.plan(360).blocks[card].points
    for record in records:
        found = graph.run(record.leads[0], record.rate, probes=[CARDS[card]])[CARDS[card]]
        with np.errstate(all="ignore"):
            values = np.array(
                [
                    math.prod(found[n] for n in r.over) / math.prod(found[n] for n in r.under)
                    for r in rows
                ]
            )
        parts.append((values.T, *label(record, found.time, found["amplitude"])))
    return [np.concatenate(columns) for columns in zip(*parts, strict=True)]


def regress(
    design: np.ndarray, real: np.ndarray, weights: np.ndarray, penalty: np.ndarray
) -> np.ndarray:
    """Penalized logistic regression, by Newton's method."""
    points = np.zeros(design.shape[1])
    for _ in range(30):
        chance = expit(design @ points)
        scaled = design * np.sqrt(weights * chance * (1 - chance))[:, None]
        slope = design.T @ (weights * (real - chance)) - penalty @ points
        step = np.linalg.solve(scaled.T @ scaled + penalty, slope)
        points += step
        if np.abs(step).max() < 0.01:
            return points
    raise SystemExit("The fit did not settle. Is one row a copy of another?")


def fit(values: np.ndarray, real: np.ndarray, weights: np.ndarray) -> tuple[float, Rows]:
    """A rough fit finds the hard cases. The knots go among those, and a few stand for the rest."""
    *_, chance = fit_lines(values, real, weights, np.arange(len(real)) % 20 == 0)
    share = np.clip(40 * np.abs(real - chance), 0.03, 1)
    chosen = np.random.default_rng(0).random(len(real)) < share
    return fit_lines(values, real, weights / share, chosen)[:2]


def fit_lines(
    values: np.ndarray, real: np.ndarray, weights: np.ndarray, chosen: np.ndarray
) -> tuple[float, Rows, np.ndarray]:
    """Fit to the chosen candidates. Returns the base, the rows, and each candidate's chance."""
    spread = np.nanquantile(values[chosen], np.linspace(0.01, 0.99, KNOTS), axis=0).T
    knots = [sorted({float(f"{value:.2g}") for value in row}) for row in spread]
    logs = np.log(np.maximum(values.T, 1e-30))

    def line(column: np.ndarray, at: list[float], points: np.ndarray) -> np.ndarray:
        return np.nan_to_num(np.interp(column, np.log(at), points))

    pairs = zip(logs[:, chosen], knots, strict=True)
    ramps = [line(column, at, one) for column, at in pairs for one in np.eye(len(at))]
    design = np.column_stack([np.ones(chosen.sum()), *ramps])
    steps = [np.diff(np.eye(len(at)), axis=0) for at in knots]
    penalty = block_diag(0.01, *(SMOOTHING * d.T @ d + 0.05 * np.eye(d.shape[1]) for d in steps))
    fitted = regress(design, real[chosen], weights[chosen], penalty)
    base, points = fitted[0], np.split(fitted[1:], np.cumsum([len(at) for at in knots])[:-1])
    rows = [dict(zip(*row, strict=True)) for row in zip(knots, points, strict=True)]
    return base, rows, expit(base + sum(map(line, logs, knots, points)))


def rewrite(text: str, card: str, base: float, rows: Rows) -> str:
    def written(row: dict[float, float]) -> str:
        return "{" + ", ".join(f"{at:g}: {round(p, 1) + 0:g}" for at, p in row.items()) + "}"

    def replaced(entry: re.Match[str]) -> str:
        new = iter(rows)
        lines = re.sub(r"\{.*\}", lambda _: written(next(new)), entry[0])
        return re.sub(r"base: .*", f"base: {base:.1f}", lines)

    return re.sub(rf"(?m)^  {card}:\n(    .*\n)+", replaced, text)


def refit(lead: Path, records: list[Recording]) -> None:
    for card in CARDS:  # in order: what the second reads depends on the first
        base, rows = fit(*gather(lead, card, records))
        lead.write_text(rewrite(lead.read_text("utf-8"), card, base, rows), "utf-8")


if __name__ == "__main__":
    refit(LEAD, list(lessons()))
