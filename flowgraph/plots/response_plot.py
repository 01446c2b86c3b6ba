"""`flowgraph response`: a row of plots for each stage."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..diagrams.diagram import plain
from ..diagrams.draw import files_of
from ..diagrams.figures import FIGURE_FORMATS, add_heading, new_figure, rendered
from ..diagrams.shapes import EVENT_COLOUR, FAINT, MUTED, SIGNAL_COLOUR, shorten
from ..formats.targets import WholeFile
from ..graph import Graph
from ..model.errors import InputError
from ..model.results import Floats
from ..model.units import show_rate, show_time
from .response import Response, Stage, measure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ALONE, CUMULATIVE = SIGNAL_COLOUR, EVENT_COLOUR
MOST_STAGES = 60
MOST_STEMS = 70
MOST_BANDS = 4
RANGE_DB = 70
# In inches.
_WIDTH, _HEAD, _ROW, _PLOT, _NOTE = 13.0, 0.7, 2.15, 1.2, 0.42
_COLUMNS = ((0.7, 2.3), (3.7, 2.3), (6.7, 3.2), (10.55, 2.2))  # left edge and width


def plot_responses(graph: Graph, path: Path, rate: float | None) -> list[str]:
    """Returns what the user should be told."""
    plan = graph.plan(rate)
    file = WholeFile(path, FIGURE_FORMATS, files_of(plan))
    stages = measure(plan)
    notes = [f"{s.name} ({s.use}) {s.fault}, so it has no response." for s in stages if s.fault]
    if len(notes) == len(stages):
        raise InputError(" ".join([f"{graph.name} has no linear stage to plot.", *notes]))
    if len(stages) > MOST_STAGES:
        raise InputError(
            f"{graph.name} has {len(stages)} stages, and a picture holds {MOST_STAGES}. "
            "Plot its subgraphs one by one."
        )
    subtitle = "impulse and frequency response of each stage"
    if graph.inputs:
        subtitle += f", for an input at {show_rate(plan.types[graph.inputs[0]].rate)}"
    height = _HEAD + sum(_NOTE if stage.fault else _ROW for stage in stages)
    with new_figure(_WIDTH, height) as figure:
        add_heading(figure, plain(graph.name), subtitle)
        top = _HEAD
        for stage in stages:
            _draw_stage(figure, stage, top)
            top += _NOTE if stage.fault else _ROW
        file.write(rendered(figure, file.format, 110))
    return notes


def _draw_stage(figure: Figure, stage: Stage, top: float) -> None:
    detail = f"{stage.use} {stage.fault}, so it has no response." if stage.fault else _facts(stage)
    add_heading(figure, stage.name, detail, top + 0.1, 11)
    if not stage.cumulative:
        return
    height = figure.get_figheight()
    alone, cumulative, gain, phase = (
        figure.add_axes((x / _WIDTH, 1 - (top + 0.42 + _PLOT) / height, w / _WIDTH, _PLOT / height))
        for x, w in _COLUMNS
    )
    curves = [(stage.alone, ALONE, "alone")] if stage.alone else []
    if stage.alone:
        _draw_impulse(alone, stage.alone, ALONE, "impulse response, alone")
    else:
        _leave_empty(alone, "It has several inputs,\nso it has no response alone.")
    if stage.cumulative is stage.alone:
        origin = shorten(stage.origin, 190, 9)  # on a line of its own
        _leave_empty(cumulative, f"Cumulative is the same:\nit is the first stage after\n{origin}.")
    else:
        curves.append((stage.cumulative, CUMULATIVE, "cumulative"))
        title = shorten(f"cumulative, from {stage.origin}", 190, 9)
        _draw_impulse(cumulative, stage.cumulative, CUMULATIVE, title)
    if curves := [curve for curve in curves if curve[0].bands]:
        _draw_frequencies(gain, phase, curves)
    else:
        why = "does not die away" if stage.cumulative.impulse.any() else "is zero"
        _leave_empty(gain, f"The impulse response {why},\nso there is no frequency response.")
        phase.set_axis_off()


def _facts(stage: Stage) -> str:
    facts = [stage.use]
    curves = {"alone": stage.alone}
    if stage.cumulative is not stage.alone:
        curves["cumulative"] = stage.cumulative
    for word, response in curves.items():
        if response and (bands := response.bands):
            said = [" to ".join(f"{float(f'{edge:.3g}'):g}" for edge in band) for band in bands]
            passes = f"-3 dB band {', '.join(said[:MOST_BANDS])} Hz"
            passes += f" and {len(said) - MOST_BANDS} more" if len(said) > MOST_BANDS else ""
            delay = "" if stage.use == "feedback loop" else f", delay {show_time(response.delay)}"
            facts.append(f"{word}: {passes}{delay}")
    return "     ".join(facts)


def _label(axes: Axes, title: str, colour: str = MUTED) -> None:
    axes.set_title(title, size=9, weight="normal", color=colour, pad=4)
    axes.tick_params(labelsize=8)


def _leave_empty(axes: Axes, why: str) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, why, color=MUTED, ha="center", va="center", transform=axes.transAxes)


def _draw_impulse(axes: Axes, response: Response, colour: str, title: str) -> None:
    size = np.abs(response.impulse)
    large = np.flatnonzero(size >= 2e-3 * size.max())
    first = min(large[0], int(np.searchsorted(response.time, -1e-9)))
    shown = slice(max(first - 1, 0), large[-1] + 3 + (large[-1] - first) // 10)
    time, values = response.time[shown], response.impulse[shown]
    unit, scale = ("s", 1) if time[-1] > 2 else ("ms", 1e3)
    axes.axhline(0, color=FAINT, linewidth=0.8)
    if len(time) <= MOST_STEMS and np.ptp(np.diff(time)) < 1e-9:
        axes.vlines(time * scale, 0, values, color=colour, linewidth=0.8)
        axes.plot(time * scale, values, "o", color=colour, markersize=2.5)
    else:
        axes.plot(time * scale, values, color=colour, linewidth=1.2)
    axes.set_xlabel(unit, labelpad=1, size=8, loc="right")
    axes.yaxis.set_major_formatter("{x:.3g}")
    _label(axes, title, colour)


def _draw_frequencies(gain: Axes, phase: Axes, curves: list[tuple[Response, str, str]]) -> None:
    peaks = []
    for response, colour, label in curves:
        decibels = _decibels(response)
        weight = 2.2 if colour == ALONE else 1.1  # so that both show where they agree
        peaks.append(decibels.max())
        gain.plot(response.frequency, decibels, color=colour, linewidth=weight, label=label)
        degrees = (np.degrees(np.angle(response.gain)) + 179) % 360 - 179  # -180 is 180
        degrees[decibels < decibels.max() - 40] = np.nan  # there it means little
        degrees[1:][np.abs(np.diff(degrees)) > 90] = np.nan  # a jump is not a line
        phase.plot(response.frequency, degrees, color=colour, linewidth=weight)
    highest = max(response.frequency[-1] for response, _, _ in curves)
    edges = [edge for response, _, _ in curves for edge in response.bands[0] if edge]
    for axes in (gain, phase):
        # An edge near 0 Hz shows only on a logarithmic axis.
        if edges and min(edges) < highest / 50:
            axes.set_xscale("log")
            axes.set_xlim(min(edges) / 10, highest)
            axes.xaxis.set_major_formatter("{x:g}")
            axes.minorticks_off()
        else:
            axes.set_xlim(0, highest)
        axes.set_xlabel("Hz", labelpad=1, size=8, loc="right")
    gain.set_ylim(min(peaks) - RANGE_DB, max(peaks) + 6)
    phase.set(ylim=(-195, 195), yticks=range(-180, 181, 90))
    _label(gain, "gain (dB)")
    _label(phase, "phase (°), with the delay taken out")
    gain.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, fontsize=8)


def _decibels(response: Response) -> Floats:
    return 20 * np.log10(np.maximum(np.abs(response.gain), 1e-300))
