import re

import pytest
from click.testing import CliRunner

from flowgraph.cli import COMMANDS, flowgraph


def test_it_finds_the_heart_rate_and_saves_a_picture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(flowgraph, ["demo"])
    assert result.exit_code == 0
    count, bpm = re.search(r"Found (\d+) beats. Heart rate: ([\d.]+) bpm", result.stdout).groups()
    assert f"The simulator made {count}," in result.stdout
    assert float(bpm) == pytest.approx(72, abs=2)
    assert (tmp_path / "flowgraph-demo.png").read_bytes().startswith(b"\x89PNG")
    suggested = set(re.findall(r"^  flowgraph (\w+)", result.stdout, re.MULTILINE))
    assert suggested and suggested <= set(COMMANDS)


@pytest.mark.parametrize(("name", "cause"), [("d.txt", ".png"), ("none/d.png", "no folder")])
def test_a_bad_name_for_the_picture_is_refused(tmp_path, name, cause):
    result = CliRunner().invoke(flowgraph, ["demo", "-o", str(tmp_path / name)])
    assert result.exit_code == 2 and cause in result.stderr
