"""The geometry of every shipped graph, and of random ones: nothing overlaps or is cut off."""

import random
import sys
from itertools import combinations, pairwise
from pathlib import Path

import pytest

import flowgraph
from flowgraph.diagrams.diagram import Box, Wire, diagram_of
from flowgraph.diagrams.painting import paint
from flowgraph.diagrams.sampling import take_sample
from flowgraph.diagrams.shapes import Group, Line, Rect, Text
from flowgraph.loading.library import shipped_graphs

EXAMPLES = Path(__file__).parents[3] / "examples"
# Open, these have a wire that must pass another to reach the edge of its frame.
ONE_CROSSING = {"monitor", "pan_tompkins"}


class Geometry:
    """Areas are (left, top, right, bottom)."""

    def __init__(self, graph, expand=False, width=1200, sample=None):
        self.page = paint(diagram_of(graph.plan(), graph.name), expand, width, sample, [])
        self.boxes, self.frames, self.texts, self.wires = {}, {}, [], {}
        self.expand = expand
        self.collect(self.page.content, 0, 0, None)

    def collect(self, group, x, y, owner):
        x, y, owner = x + group.x, y + group.y, group.subject or owner
        for shape in group.shapes:
            if isinstance(shape, Group):
                self.collect(shape, x, y, owner)
            elif isinstance(shape, Text):
                left = (
                    x + shape.x - shape.width * {"start": 0, "middle": 0.5, "end": 1}[shape.anchor]
                )
                top, bottom = y + shape.y - 0.72 * shape.size, y + shape.y + 0.2 * shape.size
                self.texts.append((shape.text, owner, (left, top, left + shape.width, bottom)))
            elif isinstance(shape, Rect) and isinstance(owner, Box) and not shape.x + shape.y:
                areas = self.frames if self.expand and owner.inner else self.boxes
                areas.setdefault(owner, (x, y, x + shape.width, y + shape.height))
            elif isinstance(shape, Line) and isinstance(owner, Wire) and shape.fill == "none":
                self.wires.setdefault(owner, []).extend(
                    (x + min(ax, bx), y + min(ay, by), x + max(ax, bx), y + max(ay, by))
                    for (ax, ay), (bx, by) in pairwise(shape.points)
                )

    def meetings(self):
        """For two wires that meet, the width and height of the area that they share."""
        for ours, theirs in combinations(self.wires.values(), 2):
            for a in ours:
                for b in theirs:
                    if overlap(a, b, 0.01):
                        yield min(a[2], b[2]) - max(a[0], b[0]), min(a[3], b[3]) - max(a[1], b[1])

    def crossings(self):
        pairs = combinations(self.wires.values(), 2)
        return sum(overlap(a, b) for ours, theirs in pairs for a in ours for b in theirs)

    def check(self):
        pieces = [piece for own in self.wires.values() for piece in own]
        assert all(left == right or top == bottom for left, top, right, bottom in pieces)
        assert all(max(shared) < 0.01 for shared in self.meetings()), "two wires on one line"
        for a, b in combinations(self.boxes.values(), 2):
            assert not overlap(a, b, 4)
        for box, area in self.boxes.items():
            assert not any(overlap(area, piece) for piece in pieces), box.path
            assert all(within(area, f) or not overlap(area, f) for f in self.frames.values())
        for (one, _, a), (other, _, b) in combinations(self.texts, 2):
            assert not overlap(a, b), (one, other)
        for text, owner, area in self.texts:
            assert not any(overlap(area, piece, 0.8) for piece in pieces), text
            if owner in self.boxes:
                assert within(area, self.boxes[owner]), text
            else:
                assert not any(overlap(area, box) for box in self.boxes.values()), text
        for area in [*pieces, *self.boxes.values(), *(area for _, _, area in self.texts)]:
            assert within(area, (0, 0, self.page.width, self.page.height))
        for wire, own in self.wires.items():
            self.check_joins(wire, own)

    def check_joins(self, wire, pieces):
        joined = pieces[:1]
        for piece in joined:
            joined += [p for p in pieces if p not in joined and overlap(p, piece, 0.01)]
        assert set(joined) == set(pieces), f"{wire.name} is broken"
        for port in (wire.source, *wire.targets):
            if area := self.boxes.get(port.box) or self.frames.get(port.box):
                x = area[2] if port is wire.source else area[0]
                assert any(overlap((x, area[1], x, area[3]), p, 0.01) for p in pieces), wire.name


def overlap(a, b, margin=-0.01):
    return all(a[n] < b[n + 2] + margin and b[n] < a[n + 2] + margin for n in (0, 1))


def within(a, b):
    return all(b[n] <= a[n] and a[n + 2] <= b[n + 2] for n in (0, 1))


@pytest.mark.parametrize("expand", [False, True])
@pytest.mark.parametrize("name", shipped_graphs())
def test_shipped_graphs_are_tidy(name, expand):
    geometry = Geometry(flowgraph.load(name), expand)
    geometry.check()
    assert geometry.crossings() <= (expand and name in ONE_CROSSING)


@pytest.mark.parametrize("name", ["wisconsin", "engelse_zeelenberg", "average_beat"])
def test_plots_keep_it_tidy(name):
    graph = flowgraph.load(name).with_input("sim:ecg")
    Geometry(graph, True, sample=take_sample(graph, 0, 3)).check()


def test_a_feedback_loop_needs_no_crossing():
    geometry = Geometry(flowgraph.load(EXAMPLES / "gain_control.yaml"))
    geometry.check()
    assert geometry.crossings() == 0


@pytest.mark.parametrize("width", [460, 700, 1000])
def test_a_long_chain_goes_on_in_new_rows(width):
    geometry = Geometry(flowgraph.load("hamilton"), width=width)
    geometry.check()
    assert geometry.crossings() == 0
    assert geometry.page.width < 1.25 * width


def random_graph(chance, folder, depth=0):
    names = [f"b{n}" + "_long" * chance.choice([0, 0, 0, 12]) for n in range(chance.randint(1, 9))]
    lines, wires = [], ["a", "b"]
    for name in names:
        one, two = chance.choice(wires), chance.choice(wires)
        entries = [
            f"use: absolute, in: {one}, bypass: {chance.random() < 0.3}",
            f"use: add, in: [{one}, {two}, {chance.choice(wires)}]",
            f"use: shift_register, in: {chance.choice(names)}",
        ]
        if not depth and chance.random() < 0.2:
            inner = random_graph(chance, folder, 1).name
            entries = [f"use: ./{inner}, in: [{one}, {two}]"]
            wires.append(f"{name}.y")
        lines.append(f"  {name}: {{{chance.choice(entries)}}}")
        wires.append(name)
    path = folder / f"g{chance.getrandbits(32)}.yaml"
    outputs = f"outputs: {{x: {names[-1]}, y: {chance.choice(wires)}}}"
    text = "\n".join(["flowgraph: 1", "inputs: {a: {}, b: {}}", "blocks:", *lines, outputs])
    path.write_text(text, encoding="utf-8")
    return path


def test_random_graphs_are_tidy(tmp_path):
    drawn = 0
    for seed in range(60):
        chance = random.Random(seed)
        try:
            graph = flowgraph.load(random_graph(chance, tmp_path))
        except flowgraph.GraphError:  # a loop that no signal enters
            continue
        Geometry(graph, seed % 3 > 0, chance.choice([500, 1200])).check()
        drawn += 1
    assert drawn >= 20


def test_too_many_boxes_are_refused_with_advice():
    chain = "".join(f"  b{n + 1}: {{use: absolute, in: b{n}}}\n" for n in range(400))
    graph = flowgraph.loads(f"flowgraph: 1\ninputs: {{b0: {{}}}}\nblocks:\n{chain}")
    with pytest.raises(flowgraph.InputError, match=r"401 boxes.*\.dot"):
        graph.draw()


@pytest.mark.parametrize("name", ["monitor", "robust", "pan_tompkins"])
def test_without_graphviz(name, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    Geometry(flowgraph.load(name), expand=True).check()
