"""Names for the files of a series. None is that of a file which is there already."""

from __future__ import annotations

import logging
import re
from itertools import count
from pathlib import Path

from .drafts import is_taken
from .targets import files_of, refusing

log = logging.getLogger("flowgraph")

NUMBER, TIME = "{n}", "{time}"


def name_pattern(path: Path) -> Path:
    """A name that says nothing of how its files differ gets a number."""
    if NUMBER in path.name or TIME in path.name:
        return path
    return path.with_name(f"{path.stem}_{NUMBER}{path.suffix}")


class SeriesNames:
    """`decimals` is the number of digits for the fraction of a second in a time."""

    def __init__(self, path: Path, decimals: int) -> None:
        self._pattern, self._decimals = name_pattern(path), decimals
        self._number = self._highest_number()
        self._has_warned = False
        if self._number:
            log.info(
                "Files like %s are there already, so the new ones count on from %d.",
                self._pattern.name,
                self._number + 1,
            )

    def sample(self) -> Path:
        """A free name like those to come. It uses up no number."""
        return _free(self._name(self._number + 1, 0.0))

    def next(self, time: float) -> Path:
        self._number += 1
        wanted = self._name(self._number, time)
        if (path := _free(wanted)) != wanted and not self._has_warned:
            self._has_warned = True
            log.warning("%s is taken, so the new file is %s, and so on.", wanted, path.name)
        return path

    def _name(self, number: int, time: float) -> Path:
        name = self._pattern.name.replace(NUMBER, f"{number:04}").replace(TIME, self._clock(time))
        return self._pattern.with_name(name)

    def _clock(self, time: float) -> str:
        """Such as 01h05m30s250, which every file system and WFDB allow, and which sorts."""
        seconds, fraction = divmod(round(abs(time) * 10**self._decimals), 10**self._decimals)
        sign = "-" if time < 0 and (seconds or fraction) else ""
        whole = f"{sign}{seconds // 3600:02}h{seconds // 60 % 60:02}m{seconds % 60:02}s"
        return whole + (f"{fraction:0{self._decimals}}" if self._decimals else "")

    def _highest_number(self) -> int:
        if NUMBER not in self._pattern.name or not self._pattern.parent.is_dir():
            return 0
        form = re.escape(self._pattern.name).replace(re.escape(NUMBER), r"(\d{4,})")
        form = form.replace(re.escape(TIME), r"-?\d+h\d\dm\d\ds\d*")
        with refusing(self._pattern):
            found = [re.fullmatch(form, file.name) for file in self._pattern.parent.iterdir()]
        return max((int(match[1]) for match in found if match), default=0)


def _free(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}-{n}") if n > 1 else path for n in count(1))
    with refusing(path):
        return next(name for name in names if not any(map(is_taken, files_of(name))))
