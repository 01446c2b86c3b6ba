"""The sink for files. The formats themselves are in flowgraph.formats."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from flowgraph.model.block import INPUT_NAME, MANY, Sink
from flowgraph.model.errors import InputError
from flowgraph.model.results import Result
from flowgraph.model.wires import EITHER
from flowgraph.params import Context, File, Flag

if TYPE_CHECKING:
    from flowgraph.formats import Writer


class _Target(File):
    def resolve(self, parsed: str, context: Context) -> Path:
        return super().resolve(
            parsed.replace(INPUT_NAME, context.input_name or INPUT_NAME), context
        )


class WriteFile(Sink):
    """Write its inputs to a file, in the format of its extension, as `flowgraph run -o` does."""

    name = "write"
    example = "save: {use: write, in: {beats: detector}, path: beats.csv}"
    inputs = {MANY: EITHER}
    replaceable = False
    path = _Target(
        "The file. It appears, or is replaced, when the run has ended well. {input} in it stands "
        "for the name of the recording; put such a path in quotes."
    )
    align = Flag("Cut each signal's delay from its start, so that a row shows one moment.", False)

    def files_written(self) -> list[Path]:
        from flowgraph.formats import files_of

        return files_of(self.path)

    def writes_rows(self) -> bool:
        from flowgraph.formats import takes_many

        return not takes_many(self.path)

    def start(self) -> None:
        self.writer: Writer | None = None

    def open(self) -> None:
        if INPUT_NAME in str(self.path):
            raise InputError(
                f"Cannot write {self.path.name}: the run does not read one recording, whose name "
                f"{INPUT_NAME} would stand for."
            )
        self.closing = ExitStack()

    def process(self, *results: Result) -> None:
        from flowgraph.formats import open_writer

        names = [f"in{port}" if port.isdigit() else port for port in self.wired]
        named = dict(zip(names, results, strict=True))
        if self.writer is None:  # the first call has no data yet
            late = bool(self.start_time)
            self.writer = self.closing.enter_context(
                open_writer(self.path, named, protect=self.protected, align=self.align, late=late)
            )
        self.writer.write(named)

    def finish(self) -> None:
        self.closing.close()

    def close(self) -> None:
        # Leaving by an exception discards the draft. After `finish` there is none.
        self.closing.__exit__(InterruptedError, InterruptedError(), None)
