"""What the lines above the numbers say, if no maker is known: names, units and the rate."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import chain, repeat

from .. import labels
from . import cells
from .guess import commas_twice
from .layout import COMMENT, Column, Layout
from .rates import stated_rate, why_no_rate
from .tally import listed
from .units import find_unit_column, note_lost_unit, states_a_unit, take_stated_unit

_LEAD = re.compile(
    r"\W*(?:lead|ableitung|d[ée]rivation|derivaci[óo]n)"
    r"""["']?\s*[:=,;|\t][\s"']*(?P<value>[^"',;|\t]+)[\s"',;|]*""",
    re.I,
)
_REMARKS = re.compile(r"comment|remark|note|event|mark|annot|label|bemerk|kommentar", re.I)
_DATE = re.compile(r"\d{4}([-/.])\d+\1\d+|\d+([-/.])\d+\2\d{2,4}|\d:\d\d")
_MOST_SPOILT = 3  # more leading rows than this, of another shape, are another table


def read_header(lines: Sequence[str], layout: Layout, name: str, live: bool) -> None:
    """Describe the columns of `layout` from the `lines` above its data, and note all the rest."""
    if _take_in_spoilt_rows(lines, layout) > _MOST_SPOILT and not live:
        end = layout.start + layout.spoilt
        layout.doubt = f"lines {layout.start + 1} to {end} are unlike the rows below them"
    above = [line if len(line) < 100_000 else "..." for line in lines[: layout.start]]
    used = set() if layout.labels else _name_columns(above, lines[layout.start :], layout, name)
    mark = next((column.mark for column in layout.columns if column.mark), None)
    rate = stated_rate(above, mark)
    layout.why_no_rate = "" if rate else why_no_rate(["" if x in used else x for x in above], mark)
    for column in layout.columns:
        column.rate = rate
    signals = [c for c in layout.columns if c.kind == "number" and not labels.is_clock(c.name)]
    for line in above:
        if (found := _LEAD.fullmatch(line[:300])) and len(signals) == 1:
            signals[0].name = signals[0].name or found["value"].strip()
            used.add(line)
        elif take_stated_unit(line, layout) or (rate and stated_rate([line], mark)):
            used.add(line)
    find_unit_column(lines, layout)
    unused = (n for n, line in enumerate(above, 1) if line not in used)
    if skipped := [n for n in unused if above[n - 1].strip(' \t,;|"\ufeff')]:
        first = labels.clean(above[skipped[0] - 1])[:40]
        layout.notes.append(f"skipped {listed(skipped)} above the table, from '{first}'.")
        note_lost_unit(above, skipped, layout)


def _take_in_spoilt_rows(lines: Sequence[str], layout: Layout) -> int:
    """Rows above the first good one keep their place in time. Returns how many are misshapen."""
    first, misshapen = layout.start, 0
    for n in reversed(range(0 if layout.unfold or first == len(lines) else first)):
        line = lines[n]
        if not line.strip() or COMMENT.match(line):
            continue
        # A message in place of each sample, such as "leads off", is not a heading.
        repeated = line in lines[max(n - 1, 0) : n] or line == lines[n + 1]
        if line in layout.headings or _states_a_fact(line):
            break
        if _is_spoilt_row(line, layout):
            misshapen += 1
        elif line.strip(" \t,;|") != cells.LEAD_OFF and not (
            repeated and re.search(r"\w", line) and not cells.separator_in(line)
        ):
            break
        layout.start = n
    layout.spoilt = first - layout.start
    return misshapen


def _is_spoilt_row(line: str, layout: Layout) -> bool:
    """Whether a line just above the data is more like a damaged row than like a header."""
    if cells.is_noise(line):
        return not re.search("[a-z]{3}", line, re.I)
    if layout.labels:
        return bool(re.fullmatch(r"\S*\d", line)) and not _DATE.search(line)
    row = cells.trimmed(cells.split(line, layout.separator))
    rest = [cell for cell, c in zip(row[1:], layout.columns[1:], strict=False) if c.kind != "text"]
    rest_fits = len(row) >= layout.filled > 1 and all(map(cells.is_value, rest))
    if rest_fits and re.search(r"\s[-+]?[\d.,]+$", row[0]):
        return True
    if not row or len(row) > 1 and not re.match(r"[-+.\[]?\d", row[0]):
        return False
    if len(row) >= layout.filled > 1:
        is_title = layout.columns[0].kind == "number" and _DATE.fullmatch(row[0])
        return any(map(cells.is_value, row)) and not is_title
    if len(row) == 1 and line[0].isalpha():  # a name, such as V5
        return False
    return bool(re.search(r"\d", line)) and not re.search(rf"[^\W\d]{{2}}|{_DATE.pattern}", line)


def _name_columns(
    above: Sequence[str], below: Sequence[str], layout: Layout, name: str
) -> set[str]:
    """Climb from the data to the line of names, past a line of units, comments and facts."""
    names: list[str] = []
    units: list[str] = []
    numbered, layout.headings = layout.headings, set()  # 0,1 may be a row further down
    worded = [(n, line) for n, line in enumerate(above, 1) if re.search(r"\w", line)]
    if _ends_with_remarks([line for _, line in worded[-3:]], layout):
        worded.pop()
        units = headings_in(worded[-1][1], layout)
        layout.headings.add(worded.pop()[1])
    for number, line in reversed(worded[-20:]):
        row = headings_in(line, layout)
        if layout.filled == 1 and _LEAD.fullmatch(line[:300]):
            break
        if _states_a_fact(line) or line in numbered:
            continue
        if not units and _are_units(row, layout):
            units = row
            layout.headings.add(line)
        elif _are_names(row, line, layout):
            earlier = [other for n, other in worded if n < number]
            names = _told_apart(row, earlier[-1], layout) if earlier else row
            layout.headings.add(line)
            if not _may_be_left_off(row[len(layout.columns) :], below, layout):
                _doubt_pairing(row, number, layout)
            break
        elif not COMMENT.match(line):
            _check_unpaired(row, number, layout, name)
            break
    pairs = [labels.split_label(cell) for cell in names or units]
    stated = (labels.normal_unit(re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell)) for cell in units)
    own_units = chain(stated if names else (), repeat(""))
    layout.columns += [Column(kind="text") for _ in pairs[len(layout.columns) :]]
    for column, (label, own), unit in zip(layout.columns, pairs, own_units, strict=False):
        column.name, column.unit = label, unit or own
    return set(layout.headings)


def _ends_with_remarks(lines: Sequence[str], layout: Layout) -> bool:
    """Whether these are names, units, and a row of remarks such as Origin and Campbell add."""
    if len(lines) < 3 or layout.filled < 2 or any(map(_states_a_fact, lines)):
        return False
    names, units, remarks = (headings_in(line, layout) for line in lines)
    are_units = any(map(labels.is_voltage, units)) and max(map(len, units)) < 10
    are_names = len(names) == len(units) and _starts_with_time(names)
    return are_names and are_units and not "".join(remarks[:1]) and len(remarks) <= len(names)


def _told_apart(names: list[str], line_above: str, layout: Layout) -> list[str]:
    """Names that repeat, such as Shimmer's RAW and CAL, are completed by the row above them."""
    upper = headings_in(line_above, layout)
    if len(upper) != len(names) or upper == names or any(map(cells.is_value, upper)):
        return names
    if 2 * sum(names.count(name) > 1 or name in ("RAW", "CAL") for name in names) <= len(names):
        return names
    if any(map(labels.is_ecg, names)) or _starts_with_time(names):
        return names
    layout.headings.add(line_above)
    return [f"{first} {second}".strip() for first, second in zip(upper, names, strict=True)]


def _may_be_left_off(names: Sequence[str], below: Sequence[str], layout: Layout) -> bool:
    """Whether these last names are of columns that only some rows have, such as `hr,rr,marker`."""
    if all(map(_REMARKS.search, names)):
        return True
    rows = (cells.trimmed(cells.split(line, layout.separator)) for line in below)
    return sum(0 < len(row) - len(layout.columns) <= len(names) for row in rows) > 1


def headings_in(line: str, layout: Layout) -> list[str]:
    line = re.sub(r"^\s*(#(?!\s*[,;\t])|%|//)\s*", "", line)
    if layout.separator or "'" in line or '"' in line:
        return cells.trimmed(cells.split(line, layout.separator))
    # Between spaces, a name may have spaces of its own: `time (s)  lead II`.
    ways = [re.split(gap, line.strip()) for gap in (r"\s{2,}|\t", r"\s+(?![(\[])", r"\s*,\s*")]
    return next((row for row in ways if len(row) == len(layout.columns)), [line.strip()])


def _states_a_fact(line: str) -> bool:
    return bool(states_a_unit(line) or stated_rate([line], "."))


def _are_units(row: Sequence[str], layout: Layout) -> bool:
    words = [cell.strip("()[]").lstrip("0123456789., ") for cell in row]
    known = [labels.is_unit(word) or ":mm" in word or word in ("", "-") for word in words]
    if len(row) > len(layout.columns) or any(cells.kind(cell) == "number" for cell in row):
        return False
    # In `time,mV` or `ms,ecg`, the other word shows that these are names.
    named = any(labels.is_ecg(w) or labels.is_clock(w) and not labels.is_unit(w) for w in words)
    return any(map(labels.is_unit, words)) and 2 * sum(known) >= len(row) and not named


def _are_names(row: Sequence[str], line: str, layout: Layout) -> bool:
    if len(layout.columns) == 1 or layout.filled == 1 and len(row) == 1:
        return len(row) == 1 and not re.search(
            r"[:=,;`\t]|^\d|\d\.\d|^\s*#.* .* ", line.strip(",;\t ")
        )
    numbers = sum(map(cells.is_value, row))
    # A channel may be called 1 or 2, but then a time column tells that these are names.
    named = not numbers or _starts_with_time(row) and len(row[0]) < 9
    return named and len(row) >= layout.filled and not row[0].endswith((":", "="))


def _starts_with_time(row: Sequence[str]) -> bool:
    return labels.is_clock(labels.split_label(row[0])[0])


def _check_unpaired(row: Sequence[str], number: int, layout: Layout, name: str) -> None:
    """The line above the data does not name its columns. It is a title, unless it tries to."""
    if len(row) == 1 and layout.filled > 1 and is_a_name(row[0]):
        _doubt_pairing(row, number, layout)
        return
    if len(row) == 1:  # perhaps with another separator than the rows have
        row = cells.trimmed(cells.split(row[0], cells.separator_in(row[0])))
        known = any(map(labels.is_ecg, row))
        if len(row) < 2 or not (_starts_with_time(row) or known and len(row) <= layout.filled):
            return
    if len(row) < 2 or row[0].endswith((":", "=")) or any(map(cells.is_value, row)):
        return
    whole = layout.separator == "," and not any(column.mark for column in layout.columns)
    if whole and len(row) < layout.filled <= 2 * len(row):
        raise commas_twice(name, layout.start + 1)
    _doubt_pairing(row, number, layout)


def is_a_name(text: str) -> bool:
    name, unit = labels.split_label(text)
    return (
        len(name.split()) == 1
        and not cells.separator_in(name)
        and bool(unit or labels.is_ecg(name))
    )


def _doubt_pairing(names: Sequence[str], number: int, layout: Layout) -> None:
    layout.doubt = (
        f"names and columns do not pair up: line {number} has {len(names)}, and the rows below "
        f"it have {layout.filled}"
    )
