"""A parameter with a row for each field that a block adds."""

from __future__ import annotations

from typing import TypeVar

from flowgraph.params import NewField, Param

T = TypeVar("T")


class NewFields(Param[dict[str, T]]):
    """A subclass supplies `takes` and `row`."""

    json_types = ("object",)

    def row(self, written: object) -> T:
        raise NotImplementedError

    def parse(self, written: object) -> dict[str, T]:
        if not isinstance(written, dict) or not written:
            raise self.refuse(written)
        return {NewField("").parse(name): self.row(value) for name, value in written.items()}
