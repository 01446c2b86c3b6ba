"""The text of a file, which may be gzipped, a block at a time."""

from __future__ import annotations

import gzip
import zlib
from collections.abc import Callable, Iterator
from io import BufferedReader
from itertools import chain

from ...model.errors import InputError
from .lines import decoded

BLOCK_BYTES = 1 << 18

_GZIP = b"\x1f\x8b"


def texts_of(file: BufferedReader, name: str, note: Callable[[str], None]) -> Iterator[str]:
    if not file.peek(2).startswith(_GZIP):
        return decoded(iter(lambda: file.read(BLOCK_BYTES), b""), name)
    blocks = _unpacked(file, name, note)
    start = next(blocks)
    try:
        next(decoded([start], name))
        is_text = start[257:262] != b"ustar"  # a tar archive
    except InputError:
        is_text = False
    if not is_text:
        raise InputError(f"{name} is gzipped, but what it holds is not text. Unpack it first.")
    return decoded(chain([start], blocks), name)


def _unpacked(file: BufferedReader, name: str, note: Callable[[str], None]) -> Iterator[bytes]:
    held = b""
    with gzip.open(file) as packed:
        try:
            while part := packed.read1(BLOCK_BYTES - len(held)):
                held += part
                if len(held) == BLOCK_BYTES:
                    # Whole lines where there are any, since the rest of the last may never come.
                    end = held.rfind(b"\n") + 1 or len(held)
                    yield held[:end]
                    held = held[end:]
        except EOFError:
            note("the gzipped data is cut short; it is read up to its last whole line.")
            held = held[: held.rfind(b"\n") + 1]
        except (gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"{name} is damaged ({error}). Pack or copy it again.") from error
    yield held
