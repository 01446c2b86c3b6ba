"""The diagram that `draw` makes, with names for all that can be clicked or dragged."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..diagrams.diagram import Box, Diagram, Port, Role, Wire, diagram_of
from ..diagrams.painting import paint_with_handles
from ..diagrams.sampling import Sample
from ..diagrams.svg import to_svg
from ..loading.bundles import label
from ..model.wires import Kind
from ..planning.plan import Plan
from .actions import Level
from .edits import Reader

MOST_ROWS = 8
FOLD_ROOM = 200  # pixels, since a row ends only between two columns


class Drawing:
    def __init__(self, plan: Plan, source: str = "") -> None:
        self.plan, self._diagram = plan, diagram_of(plan, "")
        top = plan.netlist.top
        self._input = self._diagram.boxes[0] if top.graph.fed else None
        if self._input:  # its channels go by the names that the text has for them
            self._input.use, self._input.settings = source, []
            names = {plan.netlist.driver(name): name for name in top.graph.inputs}
            self._input.outputs = [port for port in self._input.outputs if port.driver in names]
            for port in self._input.outputs:
                port.name = names[port.driver]
        boxes = (box for level in self._diagram.levels() for box in level.boxes)
        self.outlets = {self.name_of(port): port for box in boxes for port in box.outputs}

    def at(self, level: Level) -> Diagram | None:
        diagram: Diagram | None = self._diagram
        for name in level:
            boxes = diagram.boxes if diagram else []
            diagram = next((box.inner for box in boxes if box.name == name and box.inner), None)
        return diagram

    def name_of(self, outlet: Port) -> str:
        """A name for an output that is its own among all levels."""
        if outlet.box is self._input:
            return outlet.name
        return outlet.box.path + f".{outlet.name}" * (len(outlet.box.outputs) > 1)

    def written(self, outlet: Port) -> str:
        """What the text of its level calls it."""
        box = outlet.box
        if box is self._input or box.role is Role.INPUT:
            return outlet.name
        port, _, channel = outlet.name.partition(" of ")
        name = f"{box.name}_{label(channel)}" if channel else box.name
        is_main = outlet is box.outputs[0] and (box.role is Role.BLOCK or len(box.outputs) == 1)
        return name if is_main and port != "*" else f"{name}.{port}"

    def wire_from(self, outlet: Port) -> Wire | None:
        return next((wire for wire in self._wires() if wire.source is outlet), None)

    def kind_of(self, name: str) -> Kind | None:
        wire = self.plan.types.get(self.outlets[name].driver) if name in self.outlets else None
        return wire.kind if wire else None

    def nearest_wires(self, level: Level, name: str) -> dict[Kind, str]:
        """This outlet as it is written, and the last of each other kind that comes before it."""
        boxes = diagram.boxes if (diagram := self.at(level)) else []
        outlets = [port for box in boxes for port in box.outputs[:1]]
        box = self.outlets[name].box
        later = [port for port in outlets if boxes.index(port.box) > boxes.index(box)]
        outlets = [*reversed(later), *(p for p in outlets if p not in later), self.outlets[name]]
        kinds = (self.kind_of(self.name_of(port)) for port in outlets)
        return {kind: self.written(port) for kind, port in zip(kinds, outlets, strict=True) if kind}

    @property
    def channels(self) -> list[str]:
        """Of the bundles, if there are any."""
        return list(next(iter(self.plan.netlist.top.bundles.values()), ()))

    def results(self) -> list[str]:
        """The outlets that feed the graph's outputs, in their order."""
        ends = (box for box in self._diagram.boxes if box.role is Role.OUTPUT)
        wires = self._diagram.wires
        return [self.name_of(w.source) for box in ends for w in wires if box.inputs[0] in w.targets]

    def svg(self, level: Level, shape: tuple[float, float], sample: Sample | None) -> str:
        """In as many rows as let it be largest in a pane of this shape."""
        if (diagram := self.at(level)) is None:
            return ""
        page = paint_with_handles(diagram, math.inf, sample)

        def scale(rows: int) -> float:
            return min(shape[0] * rows / page.width, shape[1] / (rows * page.height), 1)

        if (rows := max(range(1, MOST_ROWS + 1), key=scale)) > 1:
            page = paint_with_handles(diagram, page.width / rows + FOLD_ROOM, sample)
        return to_svg(page, self._tag)

    def _wires(self) -> Iterator[Wire]:
        return (wire for level in self._diagram.levels() for wire in level.wires)

    def _tag(self, subject: Box | Wire | Port) -> dict[str, object]:
        if isinstance(subject, Wire):
            return {"data-wire": self.name_of(subject.source), "tabindex": "0"}
        if isinstance(subject, Box) and (subject.is_terminal or subject is self._input):
            return {"data-terminal": subject.name}
        if isinstance(subject, Box):
            return {"data-box": subject.name, "data-opens": bool(subject.inner), "tabindex": "0"}
        if subject in subject.box.outputs:
            return {"data-outlet": self.name_of(subject)}
        reader = reader_at(subject)
        return {"data-block": reader.block, "data-inlet": reader.port}


def reader_at(inlet: Port) -> Reader:
    if inlet.box.role is Role.OUTPUT:
        return Reader("", inlet.name)
    ports = tuple(port.name.removeprefix("in ") for port in inlet.box.inputs)
    return Reader(inlet.box.name, inlet.name.removeprefix("in "), ports)
