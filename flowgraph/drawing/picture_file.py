"""Where a picture may go, and putting it there whole or not at all."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path

from ..errors import InputError
from ..formats.targets import Draft, checked_files, failing, refusing


class PictureFile:
    """Made before the work, so that a bad name costs no time."""

    def __init__(self, path: Path, formats: Collection[str], protect: Sequence[Path]) -> None:
        self.path, self.format = path, path.suffix.lower().removeprefix(".")
        if self.format not in formats:
            endings = ", ".join(f".{name}" for name in formats)
            raise InputError(f"Cannot draw to {path}: its name must end in one of {endings}.")
        checked_files(path, protect)
        with refusing(path):
            Draft(path).discard()

    def write(self, content: bytes) -> None:
        with failing(self.path):
            draft = Draft(self.path)
            try:
                draft.file.write(content)
                draft.commit()
            except BaseException:
                draft.discard()
                raise
