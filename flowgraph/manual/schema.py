"""A JSON Schema of graph files, made from the declarations of the blocks and shipped graphs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from ..graph import Graph
from ..loading import library
from ..loading.description import FORMAT_VERSION
from ..loading.flatten import BYPASS, DELAY
from ..model.block import MANY, Block
from ..model.params import REQUIRED, Param

Schema = dict[str, Any]

_TEXT: Schema = {"type": "string"}
_WIRE: Schema = {"type": "string", "description": "An input, a block, block.output or source.*."}
_FROM_PARAMS: Schema = {"type": "string", "pattern": r"\$"}


def graph_schema() -> Schema:
    uses = {name: _block(block) for name, block in sorted(library.blocks().items())}
    uses |= {name: _shipped(name) for name in library.shipped_graphs()}
    a_file: Schema = {"type": "string", "pattern": r"[/\\]|\.[yY][aA]?[mM][lL]$"}
    entry = {
        "type": "object",
        "required": ["use"],
        "properties": {"use": {"anyOf": [{"enum": list(uses)}, a_file, _FROM_PARAMS]}},
        "allOf": [
            {"if": {"properties": {"use": {"const": name}}, "required": ["use"]}, "then": schema}
            for name, schema in uses.items()
        ],
    }
    an_input = _table(
        {
            "about": _TEXT,
            "rate": {"type": ["string", "number"], "description": "Any other rate is an error."},
            "min_rate": {"type": ["string", "number"], "description": "A lower rate is warned of."},
            "optional": {"type": "boolean"},
            "kind": {"enum": ["signal", "events"]},
            "fields": {"type": "array", "items": _TEXT},
        }
    )
    a_param = {"anyOf": [_table({"default": {}, "about": _TEXT}), {"not": {"type": "object"}}]}
    sections = {
        "flowgraph": {"const": FORMAT_VERSION, "description": "The version of the file format."},
        "about": _TEXT,
        "params": _each(a_param, "Values that blocks take as $name, and that users can set."),
        "speed": {"type": ["string", "number"], "description": "Scales all times and frequencies."},
        "inputs": _each({"anyOf": [an_input, {"type": "null"}]}, "The graph's inputs."),
        "blocks": _each(entry, "The blocks, in any order."),
        "outputs": _each(_WIRE, "The first is the main output."),
    }
    header = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "A flowgraph graph"}
    return header | _table(sections, ["flowgraph"])


def _table(properties: Mapping[str, Schema], required: Iterable[str] = ()) -> Schema:
    return {
        "type": "object",
        "properties": dict(properties),
        "required": list(required),
        "additionalProperties": False,
    }


def _each(value: Schema, about: str) -> Schema:
    return {"type": ["object", "null"], "additionalProperties": value, "description": about}


def _param(param: Param[Any]) -> Schema:
    default = {} if param.default is REQUIRED else {"default": param.default}
    about = f"{param.about} Takes {param.takes}."
    return {"anyOf": [param.schema(), _FROM_PARAMS], "description": about, **default}


def _entry(about: str, ports: list[str], params: Mapping[str, Schema]) -> Schema:
    by_port = _each(_WIRE, "") if ports == [MANY] else _table(dict.fromkeys(ports, _WIRE))
    wiring = {"in": {"anyOf": [_WIRE, {"type": "array", "items": _WIRE}, by_port]}} if ports else {}
    common = {"use": {"description": about}, "about": _TEXT, "bypass": _param(BYPASS)}
    required = [name for name, schema in params.items() if "default" not in schema]
    return _table({**common, **wiring, **params}, [*wiring, *required])


def _block(block: type[Block]) -> Schema:
    params = {name: _param(param) for name, param in block.params.items()}
    schema = _entry(block.help_text(), list(block.inputs), params)
    schema["properties"]["delay"] = _param(DELAY)
    return schema


def _shipped(name: str) -> Schema:
    graph = Graph.read(name).description
    params = {
        param: {"description": entry.about}
        | ({} if entry.default.value is REQUIRED else {"default": entry.default.value})
        for param, entry in graph.params.items()
    }
    return _entry(graph.about, list(graph.inputs), params)
