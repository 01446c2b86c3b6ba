"""Sensitivity against predictivity, for each trial of a sweep."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ..diagrams.figures import add_heading, new_figure, rendered
from ..diagrams.shapes import INK
from ..model.params import show
from ..scoring.sweeps import Trial

MOST_LINES = 10  # with more, neither the legend nor the labels could be read


def sweep_plot(
    name: str, values: Mapping[str, Sequence[Any]], trials: Sequence[Trial], format: str
) -> bytes:
    """A line runs through the first parameter's values, for each combination of the others."""
    first, *others = values
    lines: dict[str, list[Trial]] = {}
    for trial in sorted(trials, key=lambda trial: values[first].index(trial.settings[first])):
        if None not in _point(trial):
            lines.setdefault(_label(trial, others), []).append(trial)
    with new_figure(8, 6) as figure:
        best = (
            f"fewest errors: {trials[0].figures['errors']}, with {_label(trials[0], list(values))}"
        )
        add_heading(figure, name, best)
        axes = figure.add_axes((0.1, 0.1, 0.86, 0.79))
        axes.set(xlabel="positive predictivity (%)", ylabel="sensitivity (%)")
        axes.margins(0.1)
        for label, line in lines.items():
            axes.plot(*zip(*map(_point, line), strict=True), "o-", markersize=4, label=label)
        if lines:
            axes.plot(*_point(trials[0]), "o", markersize=12, fillstyle="none", color=INK)
            # One line's labels serve for all, and more would collide.
            labelled = lines.get(_label(trials[0], others), [])
            for trial in labelled[:: len(labelled) // MOST_LINES + 1]:
                text = (
                    _label(trial, [first]) if trial is labelled[0] else show(trial.settings[first])
                )
                axes.annotate(text, _point(trial), (7, 7), textcoords="offset points")
        if 1 < len(lines) <= MOST_LINES:
            axes.legend(loc="lower left")
        return rendered(figure, format)


def _point(trial: Trial) -> tuple[Any, Any]:
    return trial.figures["predictivity"], trial.figures["sensitivity"]


def _label(trial: Trial, names: Sequence[str]) -> str:
    return ", ".join(f"{name} {show(trial.settings[name])}" for name in names)
