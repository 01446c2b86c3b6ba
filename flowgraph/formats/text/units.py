"""Units that a general text states elsewhere than over their columns."""

from __future__ import annotations

import re
from collections.abc import Generator, Iterable, Sequence

from ...model.errors import InputError
from .. import labels
from . import cells
from .layout import Column, Layout
from .lines import Lines, occurrences

_UNITS = "units?|einheit(?:en)?|unit[ée]s?|unidad|unità|eenheid"
_OF_SIGNALS = r"vertical|y(?:[ _-]axis)?|signal|data|values?|amplitude|voltage|physical|e[ck]g"
_FACT = re.compile(
    rf"\W*(?:(?P<of>{_OF_SIGNALS})[ _-]?)?(?:{_UNITS})(?:[ _]label)?"
    r"""["']?\s*[:=,;|\t](?P<value>.+)""",
    re.I,
)
_PROSE = re.compile(
    rf"(?<![a-z])(?P<of>{_OF_SIGNALS}|samples)s?\s+(?:(?:is|are|given)\s+)*(?:in|en)\s+"
    r"(?P<value>[mµμu]?V|(?:milli|micro)?volts?)\b",
    re.I,
)
_PADDING = " \"',;|\t"
_SAMPLED = 200  # rows


def states_a_unit(line: str) -> bool:
    """`Units,s,mV` does, but `unit,value,time` names columns."""
    found = _FACT.fullmatch(line[:300])
    words = re.findall(r"[^\t,;|]+", found["value"].strip(_PADDING)) if found else []
    return len(words) == 1 or any(labels.is_unit(w.split(":")[-1].strip(_PADDING)) for w in words)


def take_stated_unit(line: str, layout: Layout) -> bool:
    """Give columns the units of a line such as `Unit: mV`. Returns whether it was such a line."""
    found = _FACT.fullmatch(line[:300]) if states_a_unit(line) else _PROSE.search(line[:300])
    if not found:
        return False
    columns = [c for c in layout.columns if c.kind in ("number", "clock")]
    signals = _signals(layout)
    if labels.is_ecg(found["of"] or "") and any(labels.is_ecg(c.name) for c in signals):
        signals = [column for column in signals if labels.is_ecg(column.name)]
    text = found["value"].strip(_PADDING)
    words = [word.strip(" \"'") for word in re.split(r"[,;|\t]", text)]
    if len(words) == 1 and all(map(labels.is_unit, text.split())):
        words = text.split()
    if by_name := dict(re.findall(r"(\w+) ?[:=] ?([^\s,;|]+)", text)):  # CH1:V CH2:mV
        pairs = [(c, by_name[c.name]) for c in columns if c.name in by_name]
        if not pairs and len(by_name) == len(signals):
            pairs = list(zip(signals, by_name.values(), strict=True))
    elif len(words) == 1:
        pairs = [] if labels.time_unit(text) else [(column, text) for column in signals]
    else:
        fitting = next((some for some in (columns, signals) if len(some) == len(words)), [])
        pairs = list(zip(fitting, words, strict=False))
    for column, unit in pairs:
        column.unit = column.unit or labels.normal_unit(unit)
    return bool(pairs)


def note_lost_unit(lines: Sequence[str], numbers: Iterable[int], layout: Layout) -> None:
    """A voltage unit that stands by itself, in lines that were skipped, may be the signal's."""
    for number in [] if any(column.unit for column in _signals(layout)) else numbers:
        words = re.split(r"[\t,;|:=()\[\]]", lines[number - 1][:300])
        if unit := next(filter(labels.is_voltage, (word.strip(" \"'") for word in words)), ""):
            advice = f"If it is the signal's unit, give --unit {labels.normal_unit(unit)}"
            layout.notes.append(f"line {number} mentions {unit}. {advice}.")
            return


def _signals(layout: Layout) -> list[Column]:
    """The first of several columns without names is taken for the time."""
    numbers = (c for c in layout.columns if c.kind == "number")
    signals = [c for c in numbers if not labels.is_clock(c.name) and not labels.is_counter(c.name)]
    first = layout.columns[0]
    return signals[1:] if signals[1:] and not first.name and signals[0] is first else signals


def find_unit_column(lines: Sequence[str], layout: Layout) -> None:
    """As in `time,value,unit`, where each row names the unit of its value."""
    if layout.unfold or layout.labels:
        return
    below = lines[layout.start + layout.spoilt :][:_SAMPLED]
    for n, column in enumerate(layout.columns):
        if column.kind == "text" and _unit_owner(n, layout):
            words = {cell for line in below if (cell := _cell(line, n, layout))}
            if words and (
                re.fullmatch(_UNITS, column.name, re.I)
                and any(map(labels.is_unit, words))
                or all(map(labels.is_voltage, words))
            ):
                layout.unit_column = n
                take_unit_column(below, layout)


def take_unit_column(rows: Sequence[str], layout: Layout) -> None:
    if (n := layout.unit_column) is not None and (column := _unit_owner(n, layout)):
        column.unit = next(filter(None, (_cell(line, n, layout) for line in rows)), "")


def _unit_owner(n: int, layout: Layout) -> Column | None:
    signals = _signals(layout)
    if len(signals) == 1:
        return signals[0]
    before = layout.columns[n - 1]
    return before if n and any(column is before for column in signals) else None


def _cell(line: str, n: int, layout: Layout) -> str:
    """Empty, unless the line is a row with a value."""
    cell = "".join(layout.row_of(line)[n : n + 1])
    return cell.removesuffix(" DC") if cells.kind(cell) == "text" else ""


def in_one_unit(
    blocks: Iterable[Lines], layout: Layout, name: str, word: str
) -> Generator[Lines, None, None]:
    """A meter that picks its range by itself changes the unit from row to row."""
    n = layout.unit_column
    assert n is not None
    separator, first = layout.separator or " ", (_unit_owner(n, layout) or Column()).unit
    cell = separator + first + ("\n" if n == len(layout.columns) - 1 else separator)
    for block in blocks:
        rows = block.below(layout.start + layout.spoilt)
        if first and occurrences(cell, rows.text) != rows.count:
            units = rows.cells_at(n, layout.separator)
            for index in (index for index, unit in enumerate(units) if unit != first):
                unit, number = _cell(rows.lines[index], n, layout), rows.numbers[index]
                if unit and labels.normal_unit(unit) != labels.normal_unit(first):
                    raise InputError(
                        f"{name}: {word} {number}: the unit changes from {labels.clean(first)} to "
                        f"{labels.clean(unit)}. Save all the values in one unit."
                    )
        yield block
