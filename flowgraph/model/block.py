"""The classes that blocks derive from. docs/writing-blocks.md is the guide."""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, ClassVar

from .errors import RunError, SettingError
from .params import Flag, Param
from .results import Floats
from .state import State
from .wires import SIGNAL, EventType, Kind, SignalType, WireType

# As the only input port, this lets a graph wire any number of inputs, under names of its choice.
MANY = "*"

# These keys of a block's entry in a graph file belong to the engine.
RESERVED_KEYS = ("use", "in", "about", "bypass", "delay")

# In the path of a file that is written, this stands for the name of the recording that is read.
INPUT_NAME = "{input}"

MAX_SAMPLES_HELD = 20_000_000


class Block:
    """A step of a diagram. The docstring of a subclass is its help text."""

    name: ClassVar[str]  # what `use:` says; by default the class name in snake_case
    example: ClassVar[str] = ""  # lines for a graph's `blocks:`, of which the last uses this block
    inputs: ClassVar[Mapping[str, Kind]] = {"in": SIGNAL}
    outputs: ClassVar[Mapping[str, Kind]] = {"out": SIGNAL}
    optional: ClassVar[tuple[str, ...]] = ()  # inputs that may be left out, and then arrive as None
    lockstep: ClassVar[bool] = True  # its signal inputs share one rate and come in equal lengths
    changes_rate: ClassVar[bool] = False
    finishes_peaks: ClassVar[bool] = False  # it gives events, and still gets the padding at the end
    params: ClassVar[dict[str, Param[Any]]] = {}
    abstract: ClassVar[bool] = True

    def __init_subclass__(cls, abstract: bool = False) -> None:
        cls.abstract = abstract
        if "name" not in vars(cls):
            cls.name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower()
        cls.params = {
            name: value
            for base in reversed(cls.__mro__)
            for name, value in vars(base).items()
            if isinstance(value, Param)
        }
        if taken := set(cls.params) & {*RESERVED_KEYS, *vars(Block), *Block.__annotations__}:
            raise TypeError(f"{cls.__name__}: a parameter cannot be called '{taken.pop()}'")

    # Set by the engine before `plan`.
    wired: dict[str, Any]  # the type of the wire at each input port
    input_rate: float  # of the first input
    warnings: list[str]  # `plan` may add to these

    # Set by the engine before `start`.
    state: State
    clock_rate: float  # of the source in whose samples its results are counted
    start_time: float  # 0, unless the block joins a run that is under way
    first: dict[str, int]  # the number of the first sample it will get at each signal input
    end: float = math.inf  # when the data ended, once it has: samples after that are padding

    @classmethod
    def output_ports(cls, settings: Mapping[str, Any]) -> Mapping[str, Kind]:
        """The outputs, for a block whose parameters, as written, decide how many it has."""
        return cls.outputs

    @classmethod
    def help_text(cls) -> str:
        return inspect.cleandoc(cls.__doc__ or "")

    # `**_` tells a type checker that a subclass may name and type its inputs as it likes.
    def plan(self, *inputs: Any, **_: Any) -> WireType | tuple[WireType, ...]:
        """Check the settings against the inputs' types, and return the type of each output."""
        return inputs[0]  # type: ignore[no-any-return]

    def start(self) -> None:
        """Fill `self.state` with all that the block must remember between segments."""

    def process(self, *inputs: Any, **_: Any) -> Any:
        """Take one segment of each input and return one for each output.

        A block that has a kernel `step` in place of this is compiled, and can be exported.
        """
        raise NotImplementedError(f"{type(self).__name__} has no step or process method")

    def finish(self) -> Any:
        """Return, as `process` would, whatever is still held back when the data has ended."""

    def reads_padding(self, signal: SignalType) -> bool:
        """For a block that gives events: whether this input goes on into the padding."""
        events = (wire for wire in self.wired.values() if isinstance(wire, EventType))
        return self.finishes_peaks or any(wire.are_finished_by(signal) for wire in events)

    def inherit_state(self, old: Any) -> bool:
        """In mid-run, go on from a block of this type whose state has other shapes, if it can."""
        return False

    def samples(self, seconds: float, least: int = 1) -> int:
        """The nearest whole number of samples at the rate of the first input."""
        count = seconds * self.input_rate
        if count > MAX_SAMPLES_HELD:
            raise SettingError(
                f"{seconds:g} s is {count:.3g} samples; a block holds at most {MAX_SAMPLES_HELD:,}."
            )
        return max(least, math.floor(count + 0.5 + 1e-9))


class Endpoint(Block, abstract=True):
    """A block that touches the world outside the graph. Checking or drawing never opens it."""

    # What happens when its settings change in mid-run. Those listed here are changed in place.
    adjustable: ClassVar[tuple[str, ...]] = ()
    replaceable: ClassVar[bool] = True  # for others: may a new block be opened to take over?

    def open(self) -> None:
        """Claim the device, file or window."""

    def close(self) -> None:
        """Let go of it. Called once for each `open` that succeeded, after a failure too."""


class Source(Endpoint, abstract=True):
    """Where data comes from. In a run, `plan` comes after `open`, so it can state the true rate.

    It has at least one signal output. The first sets the pace, and the others share its rate.
    """

    inputs: ClassVar[Mapping[str, Kind]] = {}
    paced: ClassVar[bool] = False  # the data arrives in real time
    endless: bool = False
    unused_outputs: Collection[int] = ()  # the places of those that feed nothing; set by the engine

    def read(self, count: int) -> Any:
        """Return up to `count` new samples of each output, or None at the end of the data.

        It waits no longer than a moment, and may return empty segments.
        """
        raise NotImplementedError

    def backlog(self) -> int:
        """How many samples of each output have arrived and wait to be read."""
        return 0

    def stop(self) -> None:
        """End the acquisition. A source with a backlog hands that over, and then its data ends."""

    def files(self) -> list[Path]:
        """The files it reads, which no output may replace."""
        return []

    def channel_names(self) -> list[str]:
        """What to call its signals in a recording. By default, their ports' names."""
        return []

    def describe(self) -> str:
        """What is being read, for the user: channel, rate and unit."""
        return self.name

    def notes(self) -> list[str]:
        """All that the user should be told so far. The list only grows."""
        return []

    def progress(self) -> float | None:
        """The fraction read, if there is a known end."""
        return None


class Sink(Endpoint, abstract=True):
    """Where data goes. `process` gets `Signal` and `Events` results, and returns nothing.

    The first call comes before any data, with empty results. `finish` comes if the run ends well.
    """

    protected: list[Path]  # the files that the run reads; set by the engine

    outputs: ClassVar[Mapping[str, Kind]] = {}
    lockstep = False

    def plan(self, *inputs: Any, **_: Any) -> tuple[WireType, ...]:
        return ()

    def writes_rows(self) -> bool:
        """Whether it sets its signals side by side, and has a parameter `align` for that."""
        return False

    def files_written(self) -> list[Path]:
        """So that no two outputs of a run go to one file."""
        return []


class TimedSink(Sink, abstract=True):
    """Acts on the world in step with the input. running/real_time.py attends to it; not public.

    Its `finish` comes only if the data ran out by itself. It keeps a failure in `failure`, and
    does not raise it, so that the run can pass on its results first.
    """

    @property
    def failure(self) -> RunError | None:
        raise NotImplementedError

    def channels_driven(self) -> list[str]:
        """So that no two blocks drive one."""
        raise NotImplementedError

    def keep_time(self, arrived: float) -> None:
        """So many seconds of input have come by now. Called ahead of `process`."""
        raise NotImplementedError


class Aligning(Block, abstract=True):
    """Mixes signals sample by sample. The engine lines them up for it on request."""

    align = Flag(
        "Delay the earlier inputs to match the latest. Write false if their lag is meant.", False
    )


class Register(Block, abstract=True):
    """A delay that can close a feedback loop, since its next outputs are known in advance."""

    ahead: int  # how many; set by `plan`

    def peek(self, y: Floats) -> None:
        raise NotImplementedError

    def feed(self, x: Floats) -> None:
        raise NotImplementedError
