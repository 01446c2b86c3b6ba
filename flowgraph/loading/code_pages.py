"""Tells which Windows code page a graph file was saved in, as far as its bytes show.

A few bytes such as those of °C are too few for statistics, so each reading is judged by whether
its characters are ones that people write.
"""

from __future__ import annotations

import codecs
import locale
import re
from contextlib import suppress

_NAMES = {"cp1252": "Windows-1252", "cp932": "Shift-JIS", "cp949": "CP949", "gbk": "GBK"}

_SYMBOLS = "°℃℉µμΩΩ±×÷²³·–—‘’“”…％（），：、。　"
_COMMON = {
    # Accents come singly or in pairs. Other code pages turn into runs of them, or rare signs.
    "cp1252": re.compile(
        rb"[\x80\x84\x85\x8a\x8c\x8e\x91-\x97\x99-\xa0\xa7\xa9\xab\xae\xb0-\xb7\xbb-\xff]"
    ),
    "cp932": re.compile(rb"[\x82\x83\x88-\x98].|\x81[\x40-\x5b]", re.S),  # kana, common kanji
    "cp949": re.compile(rb"[\xb0-\xc8][\xa1-\xfe]"),  # common hangul
    "gbk": re.compile(rb"[\xb0-\xd7][\xa1-\xfe]"),  # common hanzi
}


def guess(raw: bytes) -> tuple[str, str] | None:
    """The text of bytes that are not UTF-8, and what it was taken as. None if it is no text."""
    page = _likeliest(raw)
    if page == "cp1252" and re.search(rb"[\xc2\xc3\xce][\x80-\xbf]|^\xef\xbb\xbf", raw):
        text = raw.decode("utf-8-sig", "surrogateescape")  # edited in two programs
        mixed = re.sub("[\udc80-\udcff]", lambda m: bytes([ord(m[0]) & 255]).decode(page), text)
        return mixed, f"a mix of UTF-8 and {_NAMES[page]}"
    return (raw.decode(page), _NAMES[page]) if page else None


def _likeliest(raw: bytes) -> str | None:
    scores = {}
    for page in sorted(_NAMES, key=lambda page: page != _own()):  # this computer's wins a tie
        with suppress(UnicodeDecodeError):
            scores[page] = _likeness(raw.decode(page), page)
    best = max(scores, key=scores.__getitem__, default=None)
    if best and scores[best] > 0.9:
        return best
    return next((page for page in ("cp1252", "cp932", "gbk", "cp949") if page in scores), None)


def _own() -> str:
    with suppress(LookupError):
        return codecs.lookup(locale.getencoding()).name
    return ""


def _likeness(text: str, page: str) -> float:
    """The share of its characters beyond ASCII that are usual in that code page's languages."""
    runs = re.findall(r"[^\0-\x7f]+", text.replace("\N{NO-BREAK SPACE}", " "))
    usual = sum(
        letter in _SYMBOLS or bool(_COMMON[page].fullmatch(letter.encode(page, "replace")))
        for run in runs
        if page != "cp1252" or len(run) <= 3
        for letter in run
    )
    return usual / sum(map(len, runs)) if runs else 1.0
