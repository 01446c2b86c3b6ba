"""Draws traces as strips, one over the other."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from ..diagrams import meaning
from ..diagrams.figures import add_heading, new_figure, rendered
from ..diagrams.shapes import (
    EVENT_COLOUR,
    FAINT,
    FEEDBACK_COLOUR,
    LEVEL_COLOUR,
    MUTED,
    SIGNAL_COLOUR,
)
from ..diagrams.traces import Points, Trace
from ..model.units import show_clock

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_MARKS = 300  # more would hide the signal
_MARKS = (("o", EVENT_COLOUR), ("x", FEEDBACK_COLOUR), ("^", LEVEL_COLOUR), ("+", MUTED))
_ENVELOPE = "#7fadd8"  # paler than a signal, so that lines show on it
_LEVELS = ((LEVEL_COLOUR, "solid"), (MUTED, "dashed"), (MUTED, "dotted"))
# In inches.
_WIDTH, _STRIP, _BETWEEN, _HEAD, _FOOT, _LEFT, _RIGHT = 12.0, 1.45, 0.6, 0.85, 0.55, 0.9, 0.25


@dataclass
class Strip:
    title: str
    trace: Trace | None  # a signal, or events
    fields: list[str]  # of those events, to plot
    over: dict[str, Trace] = field(default_factory=dict)  # marks and levels on that signal
    is_heart_rate: bool = False
    is_regular: bool = False  # its events come by the clock

    @property
    def is_table(self) -> bool:
        return bool(self.trace and self.trace.tables)

    @property
    def is_empty(self) -> bool:
        return bool(self.trace and self.trace.is_events and not self.trace.count)


def draw_strips(
    title: str,
    subtitle: str,
    columns: list[tuple[list[Strip], float]],
    format: str,
    start: float = 0.0,
) -> bytes:
    """Each column has its strips and the time at which they end. The first is the whole run."""
    from matplotlib.gridspec import GridSpec

    whole = columns[0][0]
    timed = [strip for strip in whole if not strip.is_table]
    tables = [strip for strip in whole if strip.is_table]
    count = max(len(whole), 1)
    height = _HEAD + count * _STRIP + (count - 1) * _BETWEEN + _FOOT + 0.25 * bool(tables)
    with new_figure(_WIDTH, height) as figure:
        add_heading(figure, title, subtitle)
        grid = GridSpec(
            count, len(columns), figure, _LEFT / _WIDTH, _FOOT / height, 1 - _RIGHT / _WIDTH,
            1 - _HEAD / height, 0.14, (_BETWEEN + 0.2 * bool(tables)) / _STRIP,
            [2, 1][: len(columns)],
        )  # fmt: skip
        for column, (strips, end) in enumerate(columns):
            seconds = end - start
            unit, scale = _time_unit(seconds)
            rows = dict(enumerate([s for s in strips if not s.is_table][: len(timed)]))
            rows = {row: strip for row, strip in rows.items() if not (column and strip.is_empty)}
            for row, strip in rows.items():
                axes = figure.add_subplot(grid[row, column])
                _draw_in_time(axes, strip, scale, explain=column == 0)
                axes.set_xlim(start / scale, (end if seconds else start + 1) / scale)
                axes.ticklabel_format(axis="x", useOffset=False)
                if column and row == min(rows):
                    axes.set_title(f"the first {show_clock(seconds)}", color=MUTED)
                if row == max(rows):
                    axes.set_xlabel(f"time of the input ({unit})")
        for row, strip in enumerate(tables, len(timed)):
            _draw_table(figure.add_subplot(grid[row, :]), strip)
        return rendered(figure, format)


def _time_unit(seconds: float) -> tuple[str, float]:
    return ("h", 3600) if seconds > 3 * 3600 else ("min", 60) if seconds > 300 else ("s", 1)


def _draw_in_time(axes: Axes, strip: Strip, scale: float, explain: bool) -> None:
    trace, unit, signal = strip.trace, "", None
    if trace and trace.is_events:
        unit = _draw_fields(axes, trace, strip, scale)
    elif trace:
        signal, unit = trace["value"], trace.units["value"]
        _draw_signal(axes, signal, scale)
    marks = cycle(_MARKS)
    for name, events in strip.over.items():
        if levels := meaning.levels_of(events.fields):
            unit = unit or events.units[levels[0]]
            for level, (colour, style) in zip(levels, cycle(_LEVELS)):
                # Each level is the one that held up to its event.
                points, label = events[level], level.replace("_", " ")
                shown = slice(None if level == levels[0] or events.count <= MOST_MARKS else 0)
                time, values = points.time[shown] / scale, points.mean[shown]
                axes.step(time, values, color=colour, linestyle=style, label=label)
        elif signal:
            marker, colour = next(marks)
            times, label = events["time"].time, f"{name} ({events.count:,})"
            if events.count > MOST_MARKS:
                times, label = times[:0], f"{name} ({events.count:,}, too many to mark)"
            axes.plot(
                times / scale, signal.at(times), marker, color=colour, markersize=5, zorder=3,
                fillstyle="none", markeredgewidth=1.3, label=label,
            )  # fmt: skip
    axes.margins(y=0.1)
    if explain:
        axes.set_title(strip.title)
        axes.set_ylabel(unit)
        if count := len(axes.get_legend_handles_labels()[0]):
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=count, borderaxespad=0)


def _draw_signal(axes: Axes, points: Points, scale: float) -> None:
    if points.exact:
        axes.plot(points.time / scale, points.mean, color=SIGNAL_COLOUR, linewidth=0.9)
    else:
        axes.fill_between(points.time / scale, points.low, points.high, color=_ENVELOPE, lw=0.4)


def _draw_fields(axes: Axes, events: Trace, strip: Strip, scale: float) -> str:
    """They share one unit, which is returned. With none, it draws just the times."""
    fields, is_heart = strip.fields, strip.is_heart_rate
    if not fields:
        axes.vlines(events["time"].time / scale, 0, 1, color=EVENT_COLOUR, linewidth=0.8)
        axes.set_yticks([])
        return ""
    unit, is_rate = events.units[fields[0]], fields == [meaning.HEART_RATE]
    for name, (_, colour) in zip(fields, _MARKS, strict=False):
        points, label = events[name], name
        if is_rate and (bpm := events.heart_rate()):
            label = f"mean {bpm:.1f} {'bpm' if is_heart else 'a minute'}"
        time, few = points.time / scale, events.count <= MOST_MARKS
        if not points.exact:
            axes.fill_between(time, points.low, points.high, color=colour, alpha=0.25, linewidth=0)
        line = "-" if (is_rate and few) or strip.is_regular or not points.exact else ""
        dots = "o" if points.exact else ""
        axes.plot(
            time, points.mean, line + dots, color=colour, ms=3.5 if few else 1, label=label,
            clip_on=not strip.is_regular,  # the last row is at the very edge
        )  # fmt: skip
    if is_heart:
        low, high = axes.get_ylim()
        spare = max(0, 10 - (high - low)) / 2  # a steady heart should look steady
        axes.set_ylim(low - spare, high + spare)
    return "beats a minute" if is_heart else unit


def _draw_table(axes: Axes, strip: Strip) -> None:
    assert strip.trace
    trace, (*earlier, latest) = strip.trace, strip.trace.tables
    for index, table in enumerate(earlier):
        label = f"the {len(earlier)} before it" if index == 0 else None
        axes.plot(*table, color=FAINT, linewidth=0.7, label=label)
    axes.plot(*latest, color=EVENT_COLOUR, linewidth=1.4, label="latest")
    x, y = (f"{n} ({trace.units[n]})".removesuffix(" ()") for n in trace.fields[:2])
    axes.set(title=strip.title, xlabel=x, ylabel=y, xlim=(latest[0][0], latest[0][-1]))
    if latest[1].min() >= 0 and latest[1].max() > 100 * np.median(latest[1]) > 0:  # a spectrum
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    if earlier:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
