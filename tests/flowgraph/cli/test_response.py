from click.testing import CliRunner

from flowgraph.cli import flowgraph


def test_it_plots_the_linear_stages_and_names_the_rest(tmp_path):
    path = tmp_path / "r.svg"
    result = CliRunner().invoke(flowgraph, ["response", "wisconsin_filter", "-o", str(path)])
    assert result.exit_code == 0
    assert "energy (square) is not linear" in result.stderr
    svg = path.read_text(encoding="utf-8")
    assert "4.91 to 11.8 Hz, delay 105 ms" in svg and "square is not linear" in svg


def test_a_graph_with_no_linear_stage_is_refused(tmp_path):
    graph = tmp_path / "g.yaml"
    graph.write_text(
        "flowgraph: 1\ninputs: {x: {}}\nblocks: {y: {use: square, in: x}}\noutputs: {y: y}",
        encoding="utf-8",
    )
    result = CliRunner().invoke(flowgraph, ["response", str(graph), "-o", str(tmp_path / "r.png")])
    assert result.exit_code == 2 and "no linear stage" in result.stderr
    assert list(tmp_path.iterdir()) == [graph]


def test_the_names_of_deep_stages_are_not_cut_short(tmp_path):
    path = tmp_path / "r.svg"
    assert CliRunner().invoke(flowgraph, ["response", "robust", "-o", str(path)]).exit_code == 0
    svg = path.read_text(encoding="utf-8")
    assert "second.candidates.high.size." in svg and "…" not in svg
