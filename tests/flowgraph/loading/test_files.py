"""Graph files that are right, however they are saved and nested."""

import sys
import textwrap

import numpy as np
import pytest
from hearts import simulate

import flowgraph
from flowgraph.loading import library
from flowgraph.testing import assert_same, check_block

SCALE = """\
flowgraph: 1
about: In µV ± 5 %
params: {gain: {default: 1e-3}}
inputs: {on: {}}
blocks:
  no: {use: scale, in: on, gain: $gain, unit: µV}
outputs: {yes: no}
"""


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_editor_may_save_it(encoding, newline, tmp_path):
    (tmp_path / "g.yaml").write_bytes(SCALE.replace("\n", newline).encode(encoding))
    y = flowgraph.load(tmp_path / "g.yaml").run([2000], 1)["yes"]
    assert (y.values.tolist(), y.unit) == ([2], "µV")


def test_text_pasted_from_a_page_or_saved_in_japan(tmp_path):
    pasted = (
        SCALE.replace("  ", "\xa0\xa0")
        .replace("scale", "iir")
        .replace("gain: $gain, unit: µV", "equation: 'y[n] = 3×x[n] – x[n–1]'")
    )
    assert flowgraph.loads(pasted).run([1, 2], 1)["yes"].values.tolist() == [2, 5]
    (tmp_path / "g.yaml").write_bytes(
        SCALE.replace("In µV ± 5 %", "心電図、").replace("µ", "u").encode("cp932")
    )
    assert flowgraph.load(tmp_path / "g.yaml").description.about == "心電図、"


def test_each_use_of_a_file_has_its_own_settings_and_any_depth_can_be_reached(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "scale.yaml").write_text(SCALE, encoding="utf-8")
    (tmp_path / "parts" / "twice.yaml").write_text(
        """
        flowgraph: 1
        params: {first: 2}
        inputs: {x: }
        blocks:
          b: &common {use: ./scale.yaml, in: a.yes, gain: 3}
          a: {<<: *common, in: x, gain: $first}
        outputs: {y: b}
        """,
        encoding="utf-8",
    )
    top = tmp_path / "top.yaml"
    top.write_text(
        "{flowgraph: 1, inputs: {x: {}}, "
        "blocks: {t: {use: 'parts\\twice.yaml', in: x}}, outputs: {y: t}}",
        encoding="utf-8",
    )

    def run(params, **options):
        results = flowgraph.load(top, **params).run([1], 1, **options)
        return {name: result.values[0] for name, result in results.items()}

    assert run({}, probes=["t.a.no", "t.b.on", "t.x"]) == {
        "y": 6,
        "t.a.no": 2,
        "t.b.on": 2,
        "t.x": 1,
    }
    assert run({"t.first": 5}) == {"y": 15}
    assert run({"t.b.no.gain": 7}) == {"y": 14}
    assert run({"t.a.bypass": True}) == {"y": 3}
    assert run({"t.bypass": True}) == {"y": 1}
    with pytest.raises(flowgraph.InputError, match="Did you mean 't.a.no'"):
        run({}, probes=["t.a.noo"])


def test_blocks_that_need_an_absent_optional_input_drop_out():
    graph = flowgraph.loads("""
        flowgraph: 1
        inputs: {a: {}, b: {optional: true}}
        blocks: {bb: {use: square, in: b}, total: {use: add, in: [a, bb]}}
        outputs: {total: total, bb: bb}
    """)
    assert {k: v.values[0] for k, v in graph.run([1], 1).items()} == {"total": 1}
    assert graph.run({"a": [1], "b": [3]}, 1)["total"].values[0] == 10


def test_a_stated_delay_moves_the_events():
    text = """
        flowgraph: 1
        inputs: {x: {}}
        blocks: {same: {use: scale, in: x, delay: 2 samples}, tops: {use: peaks, in: same}}
        outputs: {tops: tops}
    """
    assert flowgraph.loads(text).run([0, 0, 0, 0, 1, 0], 10)["tops"].sample.tolist() == [2]


def test_marks_stay_put_when_a_filter_is_changed():
    ecg = simulate(20)[0]
    slower = flowgraph.load(
        "wisconsin", **{"filter.low.equation": "y[n] = (x[n-30] + x[n-31] + x[n-32]) / 3"}
    )
    expected = flowgraph.load("wisconsin").run(ecg, 360)["beats"].time
    np.testing.assert_allclose(slower.run(ecg, 360)["beats"].time, expected, atol=0.006)


@pytest.fixture
def own_library(monkeypatch):
    monkeypatch.setattr(library, "_added", {})
    monkeypatch.setattr(library, "_plugins", {})
    yield
    library._entry_points.cache_clear()
    library._installed.cache_clear()


def test_a_package_adds_blocks_by_entry_point_and_cannot_change_a_shipped_graph(
    own_library, tmp_path, monkeypatch
):
    ecg = simulate(5)[0]
    expected = flowgraph.load("wisconsin").run(ecg, 360)
    (tmp_path / "their_blocks.py").write_text(
        "import flowgraph\nclass Square(flowgraph.Block):\n    def process(self, x): return -x\n",
        encoding="utf-8",
    )
    info = tmp_path / "theirs-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: theirs\nVersion: 1\n", encoding="utf-8")
    (info / "entry_points.txt").write_text(
        "[flowgraph.blocks]\ntheirs = their_blocks\nbroken = not_installed\n", encoding="utf-8"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "their_blocks", raising=False)
    library._entry_points.cache_clear()
    library._installed.cache_clear()
    mine = "{flowgraph: 1, inputs: {x: {}}, blocks: {y: {use: square, in: x}}, outputs: {y: y}}"
    assert flowgraph.loads(mine).run([3], 1)["y"].values[0] == -3
    assert_same(flowgraph.load("wisconsin").run(ecg, 360), expected)


def plugin(tmp_path, body):
    source = "import numpy as np, flowgraph\nclass Mine(flowgraph.Block):\n"
    source += textwrap.indent(body, "    ")
    (tmp_path / "mine.py").write_text(source, encoding="utf-8")
    flowgraph.load_plugin(tmp_path / "mine.py")


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ("def process(self, x): return x - x[0]", "one sample at a time"),
        (
            "n = 0\ndef process(self, x):\n    self.n += len(x)\n"
            "    return np.arange(self.n - len(x), self.n)",
            "saved and resumed",
        ),
        (
            "def start(self): self.state.sum = 0.0\ndef process(self, x):\n"
            "    y = np.cumsum(np.r_[self.state.sum, x])\n"
            "    self.state.sum = y[-1]\n    return y[1:]",
            "does not recover from a gap",
        ),
        (
            "def start(self): self.state.all = np.empty(0)\ndef process(self, x):\n"
            "    self.state.all = np.r_[self.state.all, x]\n    return x",
            "the state grows",
        ),
    ],
)
def test_the_jig_catches_a_faulty_block(body, complaint, own_library, tmp_path):
    plugin(tmp_path, body)
    with pytest.raises(AssertionError, match=complaint):
        check_block("mine")


def test_a_fault_in_a_plugin_is_named_and_spoils_no_other_wire(own_library, tmp_path):
    text = "{flowgraph: 1, inputs: {x: {}}, blocks: {y: {use: mine, in: x}}, outputs: {y: y, x: x}}"
    with pytest.raises(flowgraph.InputError, match=r"mine.py:3: NameError"):
        plugin(tmp_path, "size = nothing")
    plugin(tmp_path, "def process(self, x): x *= 2")
    with pytest.raises(flowgraph.RunError, match="Block 'y' failed: .* a row of samples"):
        flowgraph.loads(text).run([1], 1)
    plugin(tmp_path, "def process(self, x):\n    x *= 2\n    return list(x)")
    assert [result.values[0] for result in flowgraph.loads(text).run([1], 1).values()] == [2, 1]


@pytest.mark.parametrize("k", ["1/8", "12.5 %", 0.125, "1 - 7/8"])
@pytest.mark.parametrize(
    "entry",
    ["use: formula, in: {x: x}, value: x / $k", "use: iir, in: x, equation: 'y[n] = x[n] / $k'"],
)
def test_a_parameter_in_a_formula_is_one_value(entry, k):
    text = "flowgraph: 1\nparams: {k: 1}\ninputs: {x: {}}\n"
    graph = flowgraph.loads(text + f"blocks: {{y: {{{entry}}}}}\noutputs: {{y: y}}", k=k)
    assert graph.run([1], 1)["y"].values.tolist() == [8]


def test_a_time_in_a_formula_needs_its_unit():
    with pytest.raises(flowgraph.GraphError, match="apart needs a unit, as in 150 ms"):
        flowgraph.load("hamilton", apart=150)


def test_params_are_filled_in_inside_a_mapping():
    text = """
flowgraph: 1
params: {wire: x, reach: 20 ms}
inputs: {x: {}}
blocks:
  humps: {use: peaks, in: x}
  measured:
    use: survey
    in: {at: humps, x: x}
    fields: {height: $wire, low: min of x from 0 ms to $reach}
outputs: {y: measured}
"""
    fields = flowgraph.loads(text).netlist.nodes["measured"].settings["fields"].value
    assert fields == {"height": "x", "low": "min of x from 0 ms to 20 ms"}
    with pytest.raises(flowgraph.GraphError, match="'\\$wier' is not among"):
        flowgraph.loads(text.replace("$wire", "$wier"))


@pytest.mark.parametrize(
    ("encoding", "unit", "about"),
    [
        *((page, "°C", "") for page in ("cp1252", "gbk", "cp932", "cp949")),
        *((page, unit, "") for page in ("gbk", "cp932", "cp949") for unit in ("℃", "μV", "kΩ")),
        ("gbk", "°C", "体温信号的增益"),
        ("cp932", "°C", "体温の表示"),
        ("cp949", "°C", "체온 신호"),
        ("cp1252", "m/s²", "Größe der Erhöhung, à côté"),
    ],
)
def test_a_code_page_is_told_by_its_letters_with_a_warning(encoding, unit, about, tmp_path):
    text = SCALE.replace("In µV ± 5 %", about or "Scaled").replace("µV", unit)
    (tmp_path / "g.yaml").write_bytes(text.encode(encoding))
    graph = flowgraph.load(tmp_path / "g.yaml")
    assert graph.description.text == text
    (warning,) = graph.check()
    assert warning.warning and "not in UTF-8" in warning.cause
    assert f"'{(about or unit).split()[0]}'" in warning.cause


def test_a_code_page_that_is_not_known_loads_and_shows_what_was_read(tmp_path):
    text = SCALE.replace("In µV ± 5 %", "Усиление").replace("µV", "mV")
    (tmp_path / "g.yaml").write_bytes(text.encode("cp1251"))
    assert "not in UTF-8" in flowgraph.load(tmp_path / "g.yaml").check()[0].cause
    (tmp_path / "g.yaml").write_bytes(
        ("# Größe\n" + text.replace("Усиление", "a")).encode("cp1252")
    )
    assert flowgraph.load(tmp_path / "g.yaml").check() == []


def test_a_stray_byte_does_not_garble_the_rest(tmp_path):
    (tmp_path / "g.yaml").write_bytes(b"# caf\xe9\n" + SCALE.encode())
    assert flowgraph.load(tmp_path / "g.yaml").run([1], 1)["yes"].unit == "µV"
