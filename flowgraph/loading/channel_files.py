"""What many channels mean for the blocks that write files."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any

from ..model.block import Block, Sink
from .bundles import label
from .description import BlockEntry, Strand, Written
from .netlist import Node


def _writes_files(block: type[Block] | None) -> bool:
    """Such a sink has `path` and `trigger`. Its `input_name` says what `trigger` calls a port."""
    return hasattr(block, "input_name")


def trigger_wire(block: Any, entry: BlockEntry, trigger: object) -> Written | None:
    if not _writes_files(block):
        return None
    named = {block.input_name(str(key)): wire for key, wire in entry.wiring.items()}
    return named.get(str(trigger))


def keep_files_apart(nodes: Iterable[Node]) -> None:
    """Where the copies of a block would share a file, each adds its channel to the name."""
    copies = [
        (node, path)
        for node in nodes
        if node.channel and _writes_files(node.block)
        if (path := node.parsed.get("path")) and PurePath(path).name
    ]
    sharing = Counter((node.title, path) for node, path in copies)
    for node, path in copies:
        if sharing[node.title, path] > 1:
            file = PurePath(path)
            node.parsed["path"] = str(file.with_stem(f"{file.stem}_{label(node.channel)}"))


def mixes_marks(node: Node) -> bool:
    """Whether it writes several channels to an annotation file, where none could be told apart."""
    strands = [wire for wire in node.entry.wiring.values() if isinstance(wire, Strand)]
    if len(strands) < 2 or node.entry.copy_of or not issubclass(node.block, Sink):
        return False
    from ..formats import is_annotation  # not at the top, so that `check` starts sooner

    return isinstance(path := node.parsed.get("path"), str) and is_annotation(path)
