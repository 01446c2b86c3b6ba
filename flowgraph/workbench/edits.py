"""What each action in a diagram does to a graph file, read as plain dicts and lists."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from ..model.errors import InputError
from .rewriting import rewrite
from .yaml_spans import values_of

UNSET: Any = object()


@dataclass(frozen=True)
class Reader:
    """Where a wire ends: at a port of a block, or with no block at an output of the graph."""

    block: str
    port: str  # a number, if the block's inputs have no names
    ports: tuple[str, ...] = ()  # all of the block's, in order

    def __str__(self) -> str:
        if not self.block:
            return f"output {self.port}"
        return f"{self.block} ({self.port})" if len(self.ports) > 1 else self.block


class Edit:
    """Make changes, and then take the `text`. Raises GraphError if the text is not YAML."""

    def __init__(self, text: str) -> None:
        self._text, self._graph = text, _unshared(values_of(text))

    @property
    def text(self) -> str:
        return rewrite(self._text, self._graph)

    def set(self, block: str, key: str, value: Any) -> None:
        """With UNSET, the parameter is back at its default."""
        if value is UNSET:
            self._block(block).pop(key, None)
        else:
            self._block(block)[key] = value

    def set_default(self, param: str, value: Any) -> None:
        params = self._graph["params"]
        if value is UNSET:
            raise InputError(f"The parameter '{param}' needs a value.")
        if isinstance(params[param], dict):
            params[param] = {"default": value} | params[param] | {"default": value}
        else:
            params[param] = value

    def connect(self, wire: str, reader: Reader) -> None:
        if not reader.block:
            self._section("outputs")[reader.port] = wire
            return
        block, ports = self._block(reader.block), reader.ports
        wires = block.get("in")
        listed = wires if isinstance(wires, list) else [] if wires is None else [wires]
        place = ports.index(reader.port)
        if isinstance(wires, dict):
            wires = wires | {reader.port: wire}
        elif place > len(listed):  # a list cannot skip a port
            wires = dict(zip(ports, listed, strict=False)) | {reader.port: wire}
        else:
            listed[place : place + 1] = [wire]
            wires = listed if isinstance(wires, list) or place else wire
        _put(block, "in", wires, after="use")

    def insert(self, entry: dict[str, Any], after: str, readers: Sequence[Reader]) -> str:
        """Add a block, and let it feed `readers`. Returns its name."""
        blocks = self._graph["blocks"] = self._section("blocks")
        taken = {*blocks, *self._section("inputs")}
        names = (f"{entry['use']}_{n}" if n > 1 else entry["use"] for n in count(1))
        name: str = next(name for name in names if name not in taken)
        _put(blocks, name, entry, after)
        for reader in readers:
            self.connect(name, reader)
        return name

    def delete(self, name: str, output: str = "out", port: str = "in") -> None:
        """Whatever read its `output` gets what went into its `port`. Both are its first."""
        block = self._block(name)
        slots = _slots(block)
        feeding = [holder[key] for holder, key in slots if key == port] or [
            holder[key] for holder, key in slots
        ]
        del self._graph["blocks"][name]
        for holder, key in self._wire_slots() if feeding else ():
            if holder[key] in (name, f"{name}.{output}"):
                holder[key] = feeding[0]

    def _wire_slots(self) -> Iterator[tuple[Any, Any]]:
        for block in self._section("blocks").values():
            yield from _slots(block) if isinstance(block, dict) else ()
        outputs = self._section("outputs")
        yield from ((outputs, name) for name in outputs)

    def _section(self, name: str) -> dict[str, Any]:
        section = self._graph.get(name) if isinstance(self._graph, dict) else None
        return section if isinstance(section, dict) else {}

    def _block(self, name: str) -> dict[str, Any]:
        if not isinstance(block := self._section("blocks").get(name), dict):
            raise InputError(f"The text has no block '{name}' now.")
        return block


def _slots(block: dict[str, Any]) -> list[tuple[Any, Any]]:
    """What holds each wire that goes into a block, and under which key."""
    wires = block.get("in")
    if isinstance(wires, dict | list):
        return [(wires, k) for k in (wires if isinstance(wires, dict) else range(len(wires)))]
    return [] if wires is None else [(block, "in")]


def _put(mapping: dict[str, Any], key: str, value: Any, after: str) -> None:
    """A new key follows `after`, or else comes first."""
    keys = list(mapping)
    later = [] if key in mapping else keys[keys.index(after) + 1 if after in mapping else 0 :]
    mapping[key] = value
    for other in later:
        mapping[other] = mapping.pop(other)


def _unshared(value: Any) -> Any:
    """A copy in which an alias is no longer the same object as its anchor."""
    if isinstance(value, dict):
        return {key: _unshared(item) for key, item in value.items()}
    return [_unshared(item) for item in value] if isinstance(value, list) else value
