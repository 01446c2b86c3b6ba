"""Edits of YAML text: on our own graphs, and in styles that we do not write."""

import json
import random
import re
from pathlib import Path

import pytest
import yaml

from flowgraph.loading.yaml_tree import read_text
from flowgraph.workbench.documents import Document, difference
from flowgraph.workbench.edits import UNSET, Edit, Reader
from flowgraph.workbench.yaml_spans import block_lines, same, spell, values_of

ROOT = Path(__file__).parents[3]
FILES = sorted([*ROOT.glob("graphs/*.yaml"), *ROOT.glob("examples/*.yaml")])
VALUES = [
    0.25, 3, True, "150 ms", "$x", "a, b", "y[n] = x[n]", "it's: #1", "1", "true", "", " x",
    "µV 🙂", "C:\\new\\t.csv", ["5 Hz", "15 Hz"], [1], [], {"a": [1, 2]}, "a = 1\nb = 2\n",
    "a\nb", None,
]  # fmt: skip
SHARED = """\
flowgraph: 1  # one
inputs: {x: , y: }
blocks:
  a: &usual  # two
    use: moving_average
    in: &wires {signal: x, at: y}
    window: &width 150 ms  # three
  b: *usual
  c:
    <<: *usual  # four
    in: [x, a]
  d: {use: delay, in: *wires, by: *width}  # five
  e: {<<: [*usual, {count: 3}], in: d}
outputs: {out: e}
"""
ODD = """\
%YAML 1.2
---
"flowgraph": 1 # 😀 one
blocks: { # two
    'a' : { use: add , in: [ x , # three
        y, ] , gain: , },
    b: {use: "square", in: 'a'} # four
    ,c: {
      use: clip,  # five
      low: -1,
      # six
      high: 1  # eight, nine
    } }
outputs:
    out:    # seven
        c
...
"""
LISTS = """\
flowgraph: 1
blocks:
    a:
        use: add
        in:
        - x   # one
        # two
        - y
        gain:
    b:
        about: >-
            Folded
            text.

        do: |  # three
            k = 1
        use: equations
        in:
            p: a
outputs:
    out: b"""


def restyled(text, **style):
    values = json.loads(json.dumps(values_of(text)))
    return yaml.safe_dump(values, sort_keys=False, allow_unicode=True, **style)


def commented(text):
    """A comment after each line, and another between each two."""
    return "".join(
        f"{line}  # after {n}\n# under {n}\n" for n, line in enumerate(text.splitlines())
    )


def styles_of(text):
    plain = re.sub(r"\babout: .*(\n {6,}.*)*", "about: x", restyled(text, width=10_000))
    yield from (text, restyled(text, indent=4), restyled(text, default_flow_style=True))
    yield from [commented(plain)] * ("\n\n" not in plain)


def change_at_random(edit, graph, chance):
    """Makes the same change to `graph` by other means. Returns the block that may lose comments."""
    blocks = graph["blocks"]
    name, kind = chance.choice(list(blocks)), chance.randrange(5)
    block = blocks[name]
    keys = [key for key in block if key not in ("use", "in")]
    if kind == 0 and keys:
        edit.set(name, key := chance.choice(keys), UNSET)
        del block[key]
    elif kind == 1 and isinstance(wires := block.get("in"), str | list | dict):
        ports = tuple(wires) if isinstance(wires, dict) else ("0", "1", "2")
        edit.connect("rec.*", Reader(name, ports[0], ports))
        if isinstance(wires, str):
            block["in"] = "rec.*"
        else:
            wires[ports[0] if isinstance(wires, dict) else 0] = "rec.*"
    elif kind == 2:
        entry = {"use": "fir", "in": name, "cutoff": ["5 Hz", "9 Hz"]}
        blocks[edit.insert(dict(entry), name, [])] = entry
        return None
    elif kind == 3 and len(blocks) > 1:
        edit.set(name, "in", UNSET)  # so that nothing takes its place
        edit.delete(name)
        del blocks[name]
    else:
        key, value = chance.choice([*keys, "bypass"]), chance.choice(VALUES)
        edit.set(name, key, value)
        block[key] = value
    return name


def check_random_changes(text, seed, count):
    chance = random.Random(seed)
    for _ in range(count):
        edit, graph = Edit(text), values_of(spell(values_of(text)))
        name = change_at_random(edit, graph, chance)
        new = edit.text
        assert same(values_of(new), graph), new
        first, last = block_lines(text).get(name, (0, 0))
        others = [line for n, line in enumerate(text.split("\n"), 1) if not first <= n <= last]
        if "&" in text or not text.count("\n  ") or "blocks: {" in text:  # blocks share lines
            assert all(c in new for line in others for c in re.findall(r"# \w.*", line)), new
        else:
            remaining = iter(new.split("\n"))
            assert all(line in remaining for line in others), new
        text = new


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_a_change_touches_only_its_block(file):
    for seed, text in enumerate(styles_of(read_text(file))):
        check_random_changes(text, f"{file.stem}{seed}", 3)


@pytest.mark.parametrize("text", [SHARED, ODD, LISTS], ids=["shared", "odd", "lists"])
def test_styles_of_others(text):
    for seed in range(25):
        check_random_changes(text, seed, 4)


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_a_change_and_its_opposite_leave_the_same_text(file):
    text = read_text(file)
    for name, block in values_of(text)["blocks"].items():
        if "bypass" not in block:
            there = Edit(text)
            there.set(name, "bypass", True)
            added = there.insert({"use": "absolute", "in": name}, name, [])
            back = Edit(there.text)
            back.set(name, "bypass", UNSET)
            back.delete(added)
            assert back.text == text


def changed_lines(text, change):
    change(edit := Edit(text))
    return [line for line in difference(text, edit.text) if line[0] in "+-"]


def test_the_smallest_edits():
    text = read_text(ROOT / "graphs" / "wisconsin_filter.yaml")
    assert changed_lines(
        text, lambda edit: edit.insert({"use": "clip", "in": "smooth"}, "smooth", [Reader("", "z")])
    ) == [
        "+  clip:      {use: clip, in: smooth}",
        "-  z: smooth       # one hump for each QRS",
        "+  z: clip       # one hump for each QRS",
    ]
    assert changed_lines(text, lambda edit: edit.set("slope", "weights", [2, 1, 0, -1, -3]))[1] == (
        "+  slope:     {use: weighted_moving_average, in: band, weights: [2, 1, 0, -1, -3], "
        "gain: 1/8}"
    )
    assert changed_lines(text, lambda edit: edit.delete("low"))[-2:] == [
        "-    in: low",
        "+    in: ecg",
    ]
    assert changed_lines(LISTS, lambda edit: edit.set("b", "do", "k = 2\n")) == [
        "-            k = 1",
        "+            k = 2",
    ]
    assert changed_lines(LISTS, lambda edit: edit.insert({"use": "clip", "in": "b"}, "b", [])) == [
        "+    clip:",
        "+        use: clip",
        "+        in: b",
    ]
    assert changed_lines(ODD, lambda edit: edit.connect("c", Reader("b", "in", ("in",))))[1] == (
        "+    b: {use: \"square\", in: 'c'} # four"
    )


def test_a_change_to_an_anchor_stays_in_its_block():
    edit = Edit(SHARED)
    edit.set("a", "window", "1 s")
    blocks = values_of(edit.text)["blocks"]
    assert [blocks[name]["window"] for name in "abce"] == ["1 s", *["150 ms"] * 3]
    assert blocks["d"]["by"] == "150 ms" and "window: &width 1 s  # three" in edit.text


@pytest.mark.parametrize(
    ("wires", "port", "wanted"),
    [
        (None, "a", "w"), ("x", "a", "w"), ("x", "b", ["x", "w"]), (["x"], "a", ["w"]),
        ("x", "c", {"a": "x", "c": "w"}), ({"c": "x"}, "b", {"c": "x", "b": "w"}),
    ],
)  # fmt: skip
def test_wiring_keeps_its_form(wires, port, wanted):
    edit = Edit(f"blocks:\n  k: {spell({'use': 'u'} | ({'in': wires} if wires else {}))}\n")
    edit.connect("w", Reader("k", port, ("a", "b", "c")))
    assert values_of(edit.text)["blocks"]["k"]["in"] == wanted


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "mark", "word"),
    [
        ("utf-8", "", "µV 🙂"), ("utf-8", "\ufeff", "µV"), ("cp1252", "", "µV °C"),
        ("cp932", "", "心電図、"), ("utf-16-le", "\ufeff", "µV"), ("utf-16-be", "\ufeff", "µV"),
        ("utf-16-le", "", "µV"), ("utf-32-le", "\ufeff", "µV"),
    ],
)  # fmt: skip
def test_a_save_changes_only_the_edited_bytes(tmp_path, encoding, mark, word, ending):
    def raw(gain):
        lines = [
            "flowgraph: 1",
            "blocks:",
            f"  a: {{use: scale, gain: {gain}}}",
            f"# {word}\r\n\x1a",
        ]
        return (mark + ending.join(lines)).encode(encoding)

    (file := tmp_path / "g.yaml").write_bytes(raw(1))
    document = Document(file)
    first, edit = document.text, Edit(document.text)
    edit.set("a", "gain", 25)
    for text, gain in ((edit.text, 25), (first, 1)):
        document.text = text
        document.save()
        assert file.read_bytes() == raw(gain)


def test_a_file_in_two_encodings_can_be_edited(tmp_path):
    (file := tmp_path / "g.yaml").write_bytes(b"blocks:\r\n  a: {b: \xc2\xb5V, c: \xb0C}\r\n")
    edit = Edit((document := Document(file)).text)
    edit.set("a", "d", 1)
    document.text = edit.text
    document.save()
    assert file.read_bytes() == "blocks:\r\n  a: {b: µV, c: °C, d: 1}\r\n".encode()


@pytest.mark.parametrize("word", ["心電図", "Ã©"])
def test_what_a_code_page_cannot_hold_is_saved_as_utf8(tmp_path, word):
    (file := tmp_path / "g.yaml").write_bytes("about: µV\r\n".encode("cp1252"))
    document = Document(file)
    document.text = f"about: {word}\n"
    document.save()
    assert read_text(file) == document.text and file.read_bytes().endswith(b"\r\n")
