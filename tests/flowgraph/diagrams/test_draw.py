import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import flowgraph
from flowgraph.diagrams.sampling import take_sample
from flowgraph.diagrams.sparklines import sketch_of

EXAMPLES = Path(__file__).parents[3] / "examples"


def texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def test_a_box_shows_its_name_type_settings_and_ports():
    shown = texts(flowgraph.load("wisconsin", threshold=0.25).draw())
    for text in ("qrs", "keep_qrs", "threshold: 0.25", "levels", "holds state", "subgraph"):
        assert text in shown
    assert "200 Hz, +105 ms" in shown
    assert "Drawn for an input at 360 Hz." in shown
    assert "raw_slope" not in shown


def test_expand_opens_subgraphs():
    assert {"raw_slope", "window: 160 ms"} <= {
        *texts(flowgraph.load("wisconsin").draw(expand=True))
    }


def test_only_blocks_with_state_are_marked():
    line = "flowgraph: 1\ninputs: {x: {}}\nblocks: {y: {use: %s, in: x}}\noutputs: {y: y}"
    assert "holds state" in texts(flowgraph.loads(line % "delay, by: 1 s").draw())
    assert "holds state" not in texts(flowgraph.loads(line % "absolute").draw())


def test_feedback_is_named_and_has_no_delay():
    shown = texts(flowgraph.load(EXAMPLES / "gain_control.yaml").draw())
    assert shown.count("feedback") == 2  # on the wire, and in the legend
    assert "+20 ms" not in shown


def test_bypassed_and_unused_parts_say_so():
    graph = flowgraph.load("wisconsin").with_params({"filter.smooth.bypass": True})
    assert "moving_average (bypassed)" in texts(graph.draw(expand=True))
    graph = flowgraph.loads(
        "flowgraph: 1\ninputs: {x: {}, y: {optional: true}}\n"
        "blocks: {z: {use: absolute, in: y}}\noutputs: {x: x, z: z}"
    )
    assert "absolute (unused)" in texts(graph.draw(data=np.arange(50), rate=10))


def test_a_notebook_gets_svg_and_reads_no_data():
    graph = flowgraph.load("wisconsin")
    assert graph._repr_svg_() == graph.draw()._repr_svg_()
    assert "keep_qrs" in texts(graph._repr_svg_())
    assert not any("Plots" in text for text in texts(graph.with_input("-")._repr_svg_()))


def test_a_notebook_falls_back_on_text_for_a_graph_with_a_mistake():
    assert flowgraph.load("wisconsin").with_params(threshold=7)._repr_svg_() is None


def test_plots_show_what_really_flowed():
    graph = flowgraph.load("wisconsin").with_input("sim:ecg")
    flowed = graph.run(duration=20, probes=["filter.z"])
    sample, z = take_sample(graph, 4, 3), flowed["filter.z"]
    ((time, values, _),) = sketch_of(sample, "filter.smooth:out").lines
    within = (z.time >= 4) & (z.time < 7)
    assert np.array_equal(time, z.time[within]) and np.array_equal(values, z.values[within])
    marks, heights = sketch_of(sample, "beats:out").dots
    assert list(marks) == [time for time in flowed["beats"].time if 4 <= time < 7]
    assert heights.min() > 1  # on the R waves of the input


def test_data_from_python_may_have_gaps_and_be_short():
    x = np.sin(np.arange(400) / 10)
    x[100:200] = np.nan
    svg = flowgraph.load("remove_hf_noise").draw(data=x, rate=250)
    assert "nan" not in svg
    assert {"-1 to 1", "250 Hz", "Plots: 1.6 s of the data; delays taken out."} <= {*texts(svg)}


def test_a_table_is_drawn_as_its_curve():
    sample = take_sample(flowgraph.load("average_beat").with_input("sim:ecg"), 0, 4)
    ((offset, mean, _),) = sketch_of(sample, "average:out").lines
    assert offset[mean.argmax()] == pytest.approx(0, abs=0.005)


def test_no_sink_is_opened(tmp_path):
    path = tmp_path / "saves.yaml"
    path.write_text(
        "flowgraph: 1\nblocks:\n  heart: {use: sim_ecg}\n"
        "  save: {use: write, in: heart, path: out.csv}",
        encoding="utf-8",
    )
    shown = texts(flowgraph.load(path).draw(duration="2 s"))
    assert "write" in shown and any(text.startswith("Plots: 2 s") for text in shown)
    assert list(tmp_path.iterdir()) == [path]


def test_no_device_is_opened():
    with pytest.raises(flowgraph.InputError, match="never opens a device"):
        flowgraph.load("wisconsin").with_input("daq:Dev1/ai0", rate=500).draw()


def test_texts_stay_text_in_svg(awkward, markup):
    shown = texts(awkward.draw())
    assert markup in " ".join(shown)
    assert {"a&b", '<b>"|', "größe"} <= {*shown}


def test_texts_stay_text_in_dot(awkward, markup, tmp_path):
    awkward.draw(tmp_path / "d.dot")
    pygraphviz = pytest.importorskip("pygraphviz")
    graph = pygraphviz.AGraph(string=(tmp_path / "d.dot").read_text(encoding="utf-8"))
    shown = texts(graph.draw(format="svg", prog="dot"))
    assert markup in " ".join(shown)
    assert {"a&b", '<b>"|', "größe", "absolute (bypassed)"} <= {*shown}
    assert (len(graph.nodes()), len(graph.edges())) == (5, 5)


def test_texts_stay_text_in_mermaid(awkward, markup, tmp_path):
    awkward.draw(tmp_path / "d.mmd")
    text = (tmp_path / "d.mmd").read_text(encoding="utf-8")
    assert set(re.findall(r"<[^>]*>", text)) == {"<b>", "</b>", "<br>"}
    assert markup in re.sub(r"#(\d+);", lambda code: chr(int(code[1])), text)
    assert text.count("-->") == 5


@pytest.mark.parametrize("ending", ["dot", "mmd"])
def test_text_formats_open_subgraphs(ending, tmp_path):
    flowgraph.load("wisconsin").draw(path := tmp_path / f"d.{ending}", expand=True)
    text = path.read_text(encoding="utf-8")
    assert text.count("subgraph ") == 1 and "raw_slope" in text and "+105 ms" in text


def test_pdf_has_real_text_and_png_has_the_size_of_the_svg(awkward, tmp_path):
    from matplotlib.image import imread

    awkward.draw(tmp_path / "d.pdf")
    assert b"/ToUnicode" in (tmp_path / "d.pdf").read_bytes()
    awkward.draw(tmp_path / "d.png")
    size = ElementTree.fromstring(awkward.draw()).attrib
    wanted = 2 * int(size["height"]), 2 * int(size["width"])
    assert imread(tmp_path / "d.png").shape[:2] == pytest.approx(wanted, abs=1)
