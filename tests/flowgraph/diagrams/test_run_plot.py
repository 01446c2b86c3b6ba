import numpy as np
import pytest

import flowgraph
from flowgraph.plots import strips
from flowgraph.plots.run_plot import RunPlot
from flowgraph.sessions.session import Options, Session


@pytest.fixture
def plot(tmp_path, monkeypatch):
    """Runs a graph on sim:ecg, and gives the plot's axes by their titles."""
    figures = []
    monkeypatch.setattr(strips, "rendered", lambda figure, _: figures.append(figure) or b"")

    def plot(graph, seconds, *probes):
        options = Options(tmp_path / "o.csv", (), probes, None, seconds, tmp_path / "p.png")
        Session(graph.with_input("sim:ecg"), options).execute()
        return {axes.get_title("left"): axes for axes in figures[-1].axes}

    return plot


def line(axes, label):
    return next(line for line in axes.lines if line.get_label().startswith(label))


def test_marks_probes_and_heart_rate_share_the_time_of_the_input(plot):
    axes = plot(flowgraph.load("wisconsin"), 10, "filter.y", "filter.z", "candidates")
    assert list(axes) == ["ecg", "filter.y", "filter.z", "heart rate"]
    assert {each.get_xlim() for each in axes.values()} == {(0, 10)}
    marks, heights = line(axes["ecg"], "beats (12)").get_data()
    assert heights.min() > 1
    time, band = axes["filter.y"].lines[0].get_data()
    assert np.abs(marks - time[band.argmax()]).min() < 0.005  # its 105 ms of delay are taken out
    z, threshold = axes["filter.z"].lines[0], line(axes["filter.z"], "threshold")
    assert 0 < threshold.get_ydata().max() < z.get_ydata().max() / 2
    assert len(line(axes["filter.z"], "candidates").get_xdata()) >= 12
    assert line(axes["heart rate"], "mean 7").get_ydata()[1:] == pytest.approx(72, abs=4)


def test_a_probed_threshold_brings_its_signal(plot):
    axes = plot(flowgraph.load("wisconsin"), 5, "threshold")["threshold"]
    assert len(axes.lines[0].get_xdata()) > 900 and line(axes, "noise level")


def test_a_long_run_is_an_envelope_with_a_close_up(plot):
    axes = plot(flowgraph.load("wisconsin"), 600)
    (outline,) = axes["ecg"].collections[0].get_paths()
    assert len(outline) < 7000 and outline.vertices[:, 1].max() > 1.1
    assert axes["ecg"].get_xlim() == (0, 10)  # minutes
    assert len(line(axes["the first 8 s"], "beats").get_xdata()) == 10


def test_a_signal_output_gets_a_strip(plot):
    assert list(plot(flowgraph.load("remove_mains"), 2)) == ["ecg", "ecg (output)"]


def test_beats_are_marked_on_the_lead_that_they_came_from(plot):
    graph = flowgraph.loads(
        "flowgraph: 1\ninputs: {x: {}}\nblocks:\n  fast: {use: sim_ecg, bpm: 120}\n"
        "  a: {use: wisconsin, in: x}\n  b: {use: wisconsin, in: fast}\noutputs: {a: a, b: b}"
    )
    axes = plot(graph, 5)
    assert list(axes) == ["x", "fast.ecg", "heart rate of a", "heart rate of b"]
    assert line(axes["x"], "a (6)") and line(axes["fast.ecg"], "b (10)")


def test_a_table_is_a_curve(plot):
    graph = flowgraph.loads(
        "flowgraph: 1\ninputs: {x: {}}\nblocks: {s: {use: power_spectrum, in: x, every: 2}}\n"
        "outputs: {spectrum: s}"
    )
    axes = plot(graph.with_params({"input.hum": "1 mV"}), 9)["spectrum"]
    frequency, power = line(axes, "latest").get_data()
    assert frequency[power.argmax()] == 50
    assert (axes.get_xlabel(), axes.get_yscale()) == ("frequency (Hz)", "log")


def test_a_run_that_fails_leaves_the_old_picture(tmp_path):
    (path := tmp_path / "p.png").write_bytes(b"old")
    with (
        pytest.raises(KeyError),
        flowgraph.load("wisconsin").with_input("sim:ecg").start() as run,
        RunPlot(path, run, inputs=[], probes=[]),
    ):
        raise KeyError
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"old"


def chain(**blocks):
    lines = "".join(f"  {name}: {{{entry}}}\n" for name, entry in blocks.items())
    last = list(blocks)[-1]
    return flowgraph.loads(
        f"flowgraph: 1\ninputs: {{x: {{}}}}\nblocks:\n{lines}outputs: {{{last}: {last}}}"
    )


def test_rows_show_all_that_they_measure_and_not_their_start(plot):
    graph = chain(levels="use: statistics, in: x, window: 10 s")
    strips = plot(graph, 70)["x"].figure.axes
    drawn = {each.get_label(): each.get_ydata() for axes in strips[1:-1] for each in axes.lines}
    rows = graph.with_input("sim:ecg").run(duration=70)["levels"]
    assert list(drawn) == ["mean", "rms", "deviation", "minimum", "maximum", "count", "sum"]
    for name, values in drawn.items():
        np.testing.assert_array_equal(values, rows[name])
    assert strips[-1].get_title("left") == "the first 8 s"  # in which there is no row


def test_only_a_heart_has_a_heart_rate(plot):
    graph = chain(up="use: crossings, in: x, level: 0.6", turns="use: intervals, in: up")
    axes = plot(graph, 10)["rate of turns"]
    assert axes.get_ylabel() == "1/min" and line(axes, "mean 7").get_label().endswith("a minute")
