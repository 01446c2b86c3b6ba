"""The sink for files. The formats themselves are in flowgraph.formats."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from flowgraph.model.block import INPUT_NAME, MANY, MAX_SAMPLES_HELD, Sink
from flowgraph.model.errors import InputError, SettingError
from flowgraph.model.results import Result
from flowgraph.model.wires import EITHER, EventType, SignalType, WireType
from flowgraph.params import Context, Duration, File, Flag, Maybe, Text

if TYPE_CHECKING:
    from flowgraph.formats import Writer
    from flowgraph.formats.series import Series


class _Target(File):
    def resolve(self, parsed: str, context: Context) -> Path:
        return super().resolve(
            parsed.replace(INPUT_NAME, context.input_name or INPUT_NAME), context
        )


class WriteFile(Sink):
    """Write its inputs to a file, in the format of its extension, as `flowgraph run -o` does.

    Each input is saved under its name in `in`, as in `{ecg: clean}`, or else as `in0`, `in1`.
    With `trigger` it writes a file for the stretch around each event, and with `every` one for
    each period. Each appears as soon as it is whole, and none replaces a file. In their name, {n}
    stands for a number and {time} for the time of the trigger or period; with neither, _{n} is
    added.
    """

    name = "write"
    example = "save: {use: write, in: {beats: detector}, path: beats.csv}"
    inputs = {MANY: EITHER}
    replaceable = False
    path = _Target(
        "The file. A single one appears, or is replaced, when the run has ended well. {input} "
        "in it stands for the name of the recording; put such a path in quotes."
    )
    align = Flag("Cut each signal's delay from its start, so that a row shows one moment.", False)
    trigger = Maybe(Text("The name of the input whose events each get a file. It is not saved."))
    before = Maybe(Duration("How much to save ahead of each trigger."))
    after = Maybe(Duration("How much to save after each trigger."))
    every = Maybe(Duration("Start a new file at each multiple of this time.", above=0))

    def plan(self, *inputs: WireType) -> tuple[()]:
        wires = dict(zip(self._names(), inputs, strict=True))
        if self.trigger is not None:
            self._check_trigger(self.trigger, wires)
        elif self.before is not None or self.after is not None:
            name = "after" if self.before is None else "before"
            raise SettingError(f"{name} needs trigger, the name of an input of events.", name)
        if self.every is not None and self.every * max(x.rate for x in inputs) < 1 - 1e-9:
            raise SettingError("every is shorter than one sample.", "every")
        return ()

    def _check_trigger(self, name: str, wires: dict[str, WireType]) -> None:
        if self.every is not None:
            raise SettingError("it takes trigger or every, not both. Use two blocks.", "every")
        if name not in wires:
            raise SettingError(
                f"trigger is '{name}', but its inputs are called {', '.join(wires)}. Name the "
                f"events in `in`, as in {{x: SIGNAL, {name}: EVENTS}}.",
                "trigger",
            )
        if not isinstance(trigger := wires.pop(name), EventType):
            raise SettingError(
                f"trigger must name events, but '{name}' is a signal. A crossings block makes "
                "events of it.",
                "trigger",
            )
        if not wires:
            raise SettingError(f"it has nothing to save: '{name}' is its only input.", "trigger")
        if not (self.before or self.after):
            raise SettingError("trigger needs before or after, to say how much to save.", "trigger")
        past = (self.before or 0.0) + trigger.latency
        for signal in (wire for wire in wires.values() if isinstance(wire, SignalType)):
            if past * signal.rate > MAX_SAMPLES_HELD:
                raise SettingError(
                    f"it would hold {past:g} s, which is {past * signal.rate:.3g} samples, for "
                    f"before and for the time that '{name}' takes to come. A block holds at most "
                    f"{MAX_SAMPLES_HELD:,}.",
                    "before",
                )

    @staticmethod
    def input_name(port: str) -> str:
        return f"in{port}" if port.isdigit() else port

    def _names(self) -> list[str]:
        return list(map(self.input_name, self.wired))

    def _is_series(self) -> bool:
        return self.trigger is not None or self.every is not None

    def files_written(self) -> list[Path]:
        from flowgraph.formats import files_of
        from flowgraph.formats.series_names import name_pattern

        return files_of(name_pattern(self.path) if self._is_series() else self.path)

    def writes_rows(self) -> bool:
        from flowgraph.formats import takes_many

        return not takes_many(self.path)

    def start(self) -> None:
        self.writer: Writer | Series | None = None

    def open(self) -> None:
        if INPUT_NAME in str(self.path):
            raise InputError(
                f"Cannot write {self.path.name}: the run does not read one recording, whose name "
                f"{INPUT_NAME} would stand for."
            )
        self.closing = ExitStack()

    def process(self, *results: Result) -> None:
        named = dict(zip(self._names(), results, strict=True))
        if self.writer is None:  # the first call has no data yet
            self.writer = self._open_series(named) if self._is_series() else self._open_file(named)
        self.writer.write(named)

    def _open_file(self, first: Mapping[str, Result]) -> Writer:
        from flowgraph.formats import open_writer

        late = bool(self.start_time)
        return self.closing.enter_context(
            open_writer(self.path, first, protect=self.protected, align=self.align, late=late)
        )

    def _open_series(self, first: Mapping[str, Result]) -> Series:
        from flowgraph.formats.series import Periods, Triggered
        from flowgraph.formats.writing import Alignment

        alignment = Alignment(first if self.align else {}, late=bool(self.start_time))
        if self.every is not None:
            return self.closing.enter_context(Periods(self.path, first, alignment, self.every))
        around = self.trigger or "", self.before or 0.0, self.after or 0.0
        return self.closing.enter_context(Triggered(self.path, first, alignment, *around))

    def finish(self) -> None:
        self.closing.close()

    def close(self) -> None:
        # Leaving by an exception discards the draft. After `finish` there is none.
        self.closing.__exit__(InterruptedError, InterruptedError(), None)
