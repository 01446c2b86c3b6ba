"""Fitting a small network, by Adam."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.special import expit

BATCH, STEP, DECAY = 512, 4e-3, 0.03
Layers = list[tuple[np.ndarray, np.ndarray]]  # the weights, inputs by outputs, and the biases


def forward(layers: Layers, x: np.ndarray) -> list[np.ndarray]:
    """The input, and what each layer makes of it."""
    values = [x]
    for n, (weights, biases) in enumerate(layers, 1):
        sums = values[-1] @ weights + biases
        values.append(np.maximum(sums, 0) if n < len(layers) else sums)
    return values


def fit(
    x: np.ndarray,
    wanted: np.ndarray,
    counts: np.ndarray,
    is_odds: Sequence[bool],
    hidden: Sequence[int],
    steps: int,
    seed: int = 0,
) -> Layers:
    """`wanted` and `counts` have a column for each output: log odds, or else a plain value."""
    random = np.random.default_rng(seed)
    mean, spread = x[::10].mean(axis=0), x[::10].std(axis=0) + 1e-6
    sizes = list(pairwise([x.shape[1], *hidden, wanted.shape[1]]))
    # One array holds all the layers, so that a step is a few operations on it.
    flat, slope, drift, noise = np.zeros((4, sum(a * b + b for a, b in sizes)), np.float32)
    layers, slopes = _views(flat, sizes), _views(slope, sizes)
    for weights, _ in layers:
        weights[:] = random.normal(0, len(weights) ** -0.5, weights.shape)
    chance = counts.max(axis=1).astype(float)
    for step in range(steps):
        if step % 1000 == 0:
            if step in (steps // 4000 * 1000, steps // 2000 * 1000, steps * 3 // 4000 * 1000):
                # Most cases are plain. From here on, a few of those stand for the rest.
                parts = np.array_split(np.arange(len(x)), len(x) // 8192)
                found = np.concatenate([forward(layers, (x[p] - mean) / spread)[-1] for p in parts])
                errors = (np.abs(_errors(found, wanted, is_odds)) * counts).sum(axis=1)
                chance = errors + 0.03 * counts.max(axis=1)
            ladder = np.cumsum(chance, dtype=float)
            batches = np.searchsorted(ladder, np.sort(random.uniform(0, ladder[-1], 1000 * BATCH)))
            batches = random.permutation(batches).reshape(-1, BATCH)
        rows = batches[step % 1000]
        values = forward(layers, (x[rows] - mean) / spread)
        shares = counts[rows] * (ladder[-1] / len(x) / BATCH / chance[rows, None]).astype("f4")
        error = _errors(values[-1], wanted[rows], is_odds) * shares
        for n in reversed(range(len(layers))):
            slopes[n][0][:], slopes[n][1][:] = values[n].T @ error, error.sum(axis=0)
            error = (error @ layers[n][0].T) * (values[n] > 0) if n else error
        drift += 0.1 * (slope - drift)
        noise += max(0.005, 1 / (step + 1)) * (slope**2 - noise)
        size = STEP * min(step / 200, 1 - step / steps)
        flat -= size * (drift / (np.sqrt(noise) + 1e-8) + DECAY * flat)
    weights, biases = layers[0]
    return [(weights / spread[:, None], biases - mean / spread @ weights), *layers[1:]]


def _errors(found: np.ndarray, wanted: np.ndarray, is_odds: Sequence[bool]) -> np.ndarray:
    """The slope of the logistic loss, or of Huber's."""
    return np.where(is_odds, expit(found) - wanted, np.clip(found - wanted, -0.25, 0.25))


def _views(flat: np.ndarray, sizes: Sequence[tuple[int, int]]) -> Layers:
    parts = np.split(flat, np.cumsum([n for a, b in sizes for n in (a * b, b)])[:-1])
    return [(parts[2 * n].reshape(size), parts[2 * n + 1]) for n, size in enumerate(sizes)]
