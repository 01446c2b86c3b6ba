"""The file that holds a network's weights. docs/networks.md describes it."""

from __future__ import annotations

import functools
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from flowgraph.kernels import Floats
from flowgraph.loading.library import shipped_folder
from flowgraph.model.errors import SettingError
from flowgraph.params import Context, File

VERSION = 1
MOST_BYTES = 20_000_000


@dataclass(frozen=True)
class Layer:
    weights: Floats  # a row for each input
    biases: Floats


class WeightsFile(File):
    """A bare name that is not beside the graph may be a shipped file, so that copies still run."""

    def resolve(self, parsed: str, context: Context) -> Path:
        path = super().resolve(parsed, context)
        shipped = shipped_folder() / path.name
        return shipped if parsed == path.name and shipped.exists() and not path.exists() else path


def read_layers(path: Path) -> list[Layer]:
    try:
        if not path.is_file() or path.stat().st_size > MOST_BYTES:
            raise ValueError("there is no such file" if not path.is_file() else "it is over 20 MB")
        return _layers(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        cause = getattr(error, "strerror", error)
        raise SettingError(f"cannot take weights from {path}: {cause}.", "weights") from None


@functools.lru_cache(8)
def _layers(text: bytes) -> list[Layer]:
    try:
        content = json.loads(text)
    except ValueError as error:
        raise ValueError(f"it is not JSON ({error})") from None
    match content:
        case {"flowgraph network": int(version)} if version > VERSION:
            raise ValueError(f"it is in format {version}. Upgrade flowgraph")
        case {"flowgraph network": 1, "layers": [_, *_] as written}:
            layers = [_layer(number, layer) for number, layer in enumerate(written, 1)]
        case _:
            raise ValueError('it must have "flowgraph network": 1, and a list of "layers"')
    for number, layer in enumerate(layers[1:], 2):
        if len(layer.weights) != (given := len(layers[number - 2].biases)):
            raise ValueError(f"layer {number} has {len(layer.weights)} inputs, and gets {given}")
    return layers


def _layer(number: int, written: dict[str, object]) -> Layer:
    try:
        weights, biases = (np.array(written[key], float) for key in ("weights", "biases"))
        is_whole = weights.ndim == 2 and weights.size and weights.shape[1:] == biases.shape
    except (KeyError, TypeError, ValueError, OverflowError):
        is_whole = False
    if not (is_whole and np.isfinite(weights).all() and np.isfinite(biases).all()):
        raise ValueError(
            f'layer {number} must have "biases", a list of numbers, and "weights", with a list as '
            "long for each input"
        )
    return Layer(weights, biases)
