"""Headers among the rows of a general text: the same table starts anew, or another one does."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from .. import labels
from . import cells
from .header import headings_in, is_a_name
from .layout import COMMENT, Layout
from .rates import stated_rate

LONGEST_PAGE = 100  # lines. A header that comes back sooner only heads a printed page.

_BLOCK = re.compile(
    r"\W*(?:trial|block|sweep|run|segment|session|epoch|record(?:ing)?|measurement|messung)"
    r"\W{0,3}\d+\W*",
    re.I,
)
# Lines that say which signal follows, and in what unit.
_IDENTITY = re.compile(
    r"\W*(name|signal|variable|source|(?:\w+ )?units?|ch|channel|kanal|lead|sensor)"
    r"(?:[\"' ]*[:=,;\t]\W*(?:lead |channel )?\S+|[ _#]*\d+)\W*",
    re.I,
)


class Headers:
    """Compares lines among the rows with the header `above` them."""

    def __init__(self, layout: Layout, above: Sequence[str]) -> None:
        self._layout, self._above = layout, set(map(_plain, above))
        self._headings = set(map(_plain, layout.headings))
        self._forms = set(map(_form, above))
        self._stated = {found[1].lower() for line in above if (found := _IDENTITY.fullmatch(line))}
        self._rate = next((column.rate for column in layout.columns if column.rate), None)

    def heads_another(self, line: str) -> bool:
        """Whether the rows below this line are of another signal, unit or rate."""
        layout = self._layout
        if layout.maker or layout.labels or layout.unfold or _plain(line) in self._above:
            return False
        if (found := _IDENTITY.fullmatch(line)) and found[1].lower() in self._stated:
            return True
        rate = self._rate and stated_rate([line], layout.columns[-1].mark)
        if rate and not math.isclose(rate, self._rate or 0, rel_tol=0.02):
            return _form(line) in self._forms or "sampl" in line.lower()  # and not a heart's
        names = headings_in(line, layout)
        if len(names) < layout.filled or any(map(cells.is_value, names)):
            return False
        if not COMMENT.match(line):
            return any(is_a_name(n) or len(names) > 1 and labels.is_clock(n) for n in names)
        if len(names) != len(layout.columns) or not any(map(COMMENT.match, layout.headings)):
            return False
        first = labels.split_label(names[0])[0]
        return first == layout.columns[0].name if names[1:] else is_a_name(names[0])

    def starts_anew(self, lines: Sequence[str]) -> bool:
        """Whether these lines, which stand between two rows, are a header at all."""
        titles = (x for x in lines if not COMMENT.match(x) or _form(x) in self._forms)
        is_header = any(map(_BLOCK.fullmatch, titles)) or self._headings & set(map(_plain, lines))
        return bool(is_header) and not self._layout.maker

    def is_like_the_first(self, line: str) -> bool:
        """Whether the first header has such a line, but for its numbers, such as a date."""
        if COMMENT.match(line) and not any(map(COMMENT.match, self._above)):
            return True  # a remark, with nothing to differ from
        return _form(line) in self._forms or bool(_BLOCK.fullmatch(line))


def _plain(line: str) -> str:
    return re.sub(r'[ "\ufeff]', "", line).strip("\t,;|").casefold()


def _form(line: str) -> str:
    return re.sub(r"\d+", "0", _plain(line[:300]))
