"""Lines that hold many samples of one signal. Each sample gets a line of its own."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from ...model.errors import InputError
from .. import labels
from .layout import Column, Layout
from .lines import in_lines

# A spreadsheet may have split a list at its commas, and saved it with tabs or semicolons.
_LIST = re.compile(r"""\W*([^\W\d][\w -]*?)["']?\s*[:=]\s*\[([-+.,;\w\t ]*)\][\s,;}]*""")
_BETWEEN = re.compile(r" *[,;\t] *| +")


def unfolded(texts: Iterable[str], skip: int, separator: str | None, name: str) -> Iterator[str]:
    """Give each value a line of its own, where all are on the one line after `skip` others."""
    ended = False
    for text in texts:
        while skip and text:
            _, line_break, text = text.partition("\n")
            skip -= len(line_break)
        values, line_break, rest = ("", "", text) if ended else text.partition("\n")
        ended = ended or bool(line_break)
        if rest.strip():
            raise rows_as_channels(name)
        values = values.replace("[", "").replace("]", "") + line_break
        yield (
            values.replace(separator, f"{separator}\n")
            if separator
            else re.sub(r"\s", "\n", values)
        )


def rows_as_channels(name: str) -> InputError:
    return InputError(
        f"{name} seems to have a channel on each line. Save it with a channel in each column."
    )


def sniff_lists(lines: Sequence[str], name: str) -> Layout | None:
    """Lines such as `ECG: [356, 357]`, in which a program has printed packet after packet."""
    content = [line for line in lines if line.strip()]
    lists = [found for line in content if (found := _LIST.fullmatch(line))]
    if 2 * len(lists) <= len(content):
        return None
    names = list(dict.fromkeys(found[1] for found in lists))
    ecg = names if len(names) == 1 else list(filter(labels.is_ecg, names))
    if len(ecg) != 1:
        raise InputError(
            f"{name} holds lists of {', '.join(names[:8])}, and only lists of one ECG are read. "
            "Keep the lines of one signal, or save a channel in each column."
        )
    start = lines.index(lists[0].string)
    column = Column(*labels.split_label(ecg[0]), mark=".")
    layout = Layout(",", start, [column], unfold=partial(_joined, ecg[0], start, name))
    others = ", ".join(other for other in names[:8] if other != ecg[0])
    skipped = f"; those of {others} are skipped" if others else ""
    layout.notes.append(f"the lists of {ecg[0]} are joined{skipped}.")
    return layout


def _joined(label: str, start: int, name: str, texts: Iterable[str]) -> Iterator[str]:
    for block in in_lines(texts, name):
        block, lists = block.below(start), []
        for number, line in zip(block.numbers, block.lines, strict=True):
            if found := _LIST.fullmatch(line):
                if found[1] == label and (values := found[2].strip()):
                    if "\t" in values or ";" in values:
                        values = values.replace(",", ".")
                    lists.append(_BETWEEN.sub("\n", values) + "\n")
            elif line.strip():  # there is no telling how many samples it stands for
                raise InputError(
                    f"{name}: line {number}: '{labels.clean(line)[:40]}' is not a whole list like "
                    "the others. Correct it, or delete it."
                )
        yield "".join(lists)
