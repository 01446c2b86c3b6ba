import numpy as np
import pytest
from click.testing import CliRunner

from flowgraph.cli import flowgraph


@pytest.fixture
def draw(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(flowgraph, ["draw", *line.split()])


@pytest.mark.parametrize(
    ("ending", "start"),
    [
        ("svg", b"<svg"),
        ("PNG", b"\x89PNG"),
        ("pdf", b"%PDF"),
        ("html", b"<!doctype html>"),
        ("dot", b"digraph"),
        ("mmd", b"flowchart LR"),
    ],
)
def test_the_ending_chooses_the_format(draw, tmp_path, ending, start):
    assert draw(f"remove_mains -o d.{ending}").exit_code == 0
    (file,) = tmp_path.iterdir()
    assert file.read_bytes().startswith(start)


def test_a_recording_is_plotted_and_its_folder_is_not_named(draw, tmp_path):
    (tmp_path / "private").mkdir()
    np.save(tmp_path / "private" / "ramp.npy", np.arange(3000) / 250)
    line = "remove_hf_noise private/ramp.npy --rate 250 --unit mV --start 2s --duration 4s -o d.svg"
    assert draw(line).exit_code == 0
    svg = (tmp_path / "d.svg").read_text(encoding="utf-8")
    assert svg.count(">2 to 6 mV<") == 2 and "ramp.npy" in svg and "private" not in svg


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("wisconsin -o d.bmp", ".svg, .png"),
        ("wisconsin -o none/d.svg", "no folder"),
        ("wisconsin --set treshold=1 -o d.svg", "Did you mean 'threshold'"),
        ("wisconsin --duration 5s -o d.svg", "needs an input"),
        ("wisconsin --channel 1 -o d.svg", "none is given"),
        ("wisconsin --width 10 -o d.svg", "at least 460"),
        ("wisconsin sim:ecg --duration 0 -o d.svg", "above 0"),
        ("wisconsin sim:ecg --set input.duration=2s --start 9s -o d.svg", "ends after 2 s"),
    ],
)
def test_mistakes_are_named_and_nothing_is_written(draw, tmp_path, line, cause):
    result = draw(line)
    assert result.exit_code == 2 and cause in result.stderr
    assert not list(tmp_path.iterdir())


def test_the_graph_file_is_never_replaced(draw, tmp_path):
    text = "flowgraph: 1\ninputs: {x: {}}\noutputs: {x: x}"
    (tmp_path / "graph.dot").write_text(text, encoding="utf-8")
    assert "Will not overwrite" in draw("./graph.dot -o graph.dot").stderr
    assert (tmp_path / "graph.dot").read_text(encoding="utf-8") == text
