"""What the blocks for NI-DAQmx share: their channels, range and server."""

from __future__ import annotations

import re
from collections.abc import Sequence

from flowgraph.devices.driver import server_address
from flowgraph.model.errors import InputError, SettingError
from flowgraph.params import Param

MOST_CHANNELS = 1024
MILLIVOLTS = 1000  # in a volt
SERVER = "host:port of NI's gRPC device server, for a device on another computer."
INPUTS_LIKE = "Dev1/ai0, Dev1/ai0:7 or Dev1/ai0,Dev1/ai2"

_ONE = re.compile(r"/?[\w-]+(?:/[\w-]+)+")
_SEVERAL = re.compile(r"(.*\D)([0-9]{1,6}):(?:\1|ai|ao|line)?([0-9]{1,6})", re.IGNORECASE)


def expand_channels(text: str, like: str = INPUTS_LIKE) -> list[str]:
    """NI's lists and ranges, read here because checking a graph must not load nidaqmx."""
    names: list[str] = []
    for item in map(str.strip, text.split(",")):
        if match := _SEVERAL.fullmatch(item):
            first, last = int(match[2]), int(match[3])
            step = 1 if last >= first else -1
            names += [
                f"{match[1]}{n}" for n in range(first, last + step, step)[: MOST_CHANNELS + 1]
            ]
        else:
            names.append(item)
        if not _ONE.fullmatch(names[-1]):
            raise SettingError(
                f"must be written like {like}, not '{item}'. 'flowgraph devices' lists them."
            )
    if len(names) > MOST_CHANNELS:
        raise SettingError(f"takes at most {MOST_CHANNELS} channels.")
    if len({name.lower() for name in names}) < len(names):
        raise SettingError(f"names a channel twice in '{text}'.")
    return names


class Channels(Param[str]):
    takes = "channels in NI's notation, or a list of them"
    json_types = ("string", "array")

    def __init__(self, about: str, like: str = INPUTS_LIKE) -> None:
        super().__init__(about)
        self._like = like

    def parse(self, written: object) -> str:
        text = ",".join(map(str, written if isinstance(written, list | tuple) else [written]))
        expand_channels(text, self._like)
        return text


def range_in_volts(millivolts: Sequence[float]) -> tuple[float, float]:
    high = millivolts[-1] / MILLIVOLTS
    low = millivolts[0] / MILLIVOLTS if len(millivolts) == 2 else -high
    if low >= high:
        raise SettingError("range must be like 5 V, or like [0 V, 5 V]: low, high.", "range")
    return low, high


def checked_server(written: str | None) -> str | None:
    try:
        return None if written is None else server_address(written)
    except InputError as error:
        raise SettingError(str(error), "server") from None
