"""score and sweep: here, in several processes, and on a Dask cluster."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import wfdb
from command import annotated_records, command, rows
from daq_stand_in import wait_until
from hearts import simulate

from flowgraph.loading import library

GRAPH = """\
flowgraph: 1
params: {threshold: 0.189}
inputs: {ecg: {}}
blocks:
  touched: {use: tripwire, in: ecg}
  beats:   {use: ./parts/inner.yaml, in: touched, threshold: $threshold}
outputs: {beats: beats}
"""

# It passes its input through. If the file `armed` is there, its process dies in mid-record.
PLUGIN = """\
import os, flowgraph
class Tripwire(flowgraph.Block):
    def process(self, x):
        try:
            os.remove({armed!r})
        except OSError:
            return x
        os._exit(1)
"""


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    return annotated_records(tmp_path_factory.mktemp("records"))


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """The arguments for a user's own graph, which has a subgraph and needs a plugin."""
    monkeypatch.setattr(library, "_added", {})
    monkeypatch.setattr(library, "_plugins", {})
    monkeypatch.chdir(tmp_path)
    Path("own/parts").mkdir(parents=True)
    command("copy", "wisconsin", "own/parts/inner.yaml")
    Path("own/mine.yaml").write_text(GRAPH, encoding="utf-8")
    Path("own/plugin.py").write_text(PLUGIN.format(armed=str(tmp_path / "armed")), encoding="utf-8")
    return "own/mine.yaml", "--plugin", "own/plugin.py"


def score(*arguments, status=0):
    return json.loads(command("score", *arguments, "--json", status=status).stdout)


def test_the_table_and_the_json_agree(records):
    report = score("wisconsin", records, "--jobs", 1, "--times")
    total = report["total"]
    assert [row["record"] for row in report["records"]] == ["r0", "r1", "r2"]
    assert report["records"][0]["errors"] == 0 < total["fp"]
    assert total["tp"] + total["fn"] == 140
    assert sum(len(row["false"]) for row in report["records"]) == total["fp"]
    text = command("score", "wisconsin", records, "--jobs", 1, "--times").stdout
    assert text.splitlines()[4].split()[:4] == ["total", "140", str(total["fp"]), str(total["fn"])]
    assert f"r2 false: {report['records'][2]['false'][0]:.3f}" in text
    assert score("wisconsin", records / "r0", "--skip", "30s")["total"]["tp"] == 10


def test_against_shows_what_an_edit_gained_and_lost(records):
    arguments = (
        "wisconsin",
        "--set",
        "threshold=0.9",
        "--against",
        "wisconsin",
        records,
        "--jobs",
        1,
    )
    total = score(*arguments)["total"]
    assert total["false_removed"] > 0
    assert total["fp"] - total["against"]["fp"] == total["false_added"] - total["false_removed"]
    assert total["fn"] - total["against"]["fn"] == total["beats_lost"] - total["beats_gained"]
    assert "r2 false removed: " in command("score", *arguments).stdout


def test_a_bad_record_is_reported_and_the_rest_are_scored(records, tmp_path):
    shutil.copytree(records, tmp_path / "db")
    (tmp_path / "db" / "r1.atr").unlink()
    report = score("wisconsin", tmp_path / "db", "--jobs", 1, status=2)
    assert "no reference annotations" in report["records"][1]["error"]
    assert report["total"]["beats"] == sum(row.get("beats", 0) for row in report["records"]) > 0
    assert (
        "cannot be scored" in command("score", "remove_baseline", records / "r0", status=2).stderr
    )
    assert (
        command("score", "wisconsin", records, "--set", "threshold=x", status=2).stderr.count("\n")
        == 1
    )


def test_a_sweep_ranks_every_combination(records, tmp_path):
    table, picture = tmp_path / "sweep.csv", tmp_path / "sweep.svg"
    result = command(
        "sweep", "hamilton", records, "--jobs", 1, "-o", table, "--plot", picture,
        "--vary", "threshold=0.1,0.3,0.6", "--vary", "band=[5Hz,26Hz],[10Hz,30Hz]",
    )  # fmt: skip
    trials = rows(table.read_text(encoding="utf-8"))
    errors = [int(trial["errors"]) for trial in trials]
    assert len(trials) == len(result.stdout.splitlines()) - 1 == 6
    assert errors == sorted(errors) and errors[0] < errors[-1]
    best = [f"--set={name}={trials[0][name]}" for name in ("threshold", "band")]
    assert score("hamilton", records, "--jobs", 1, *best)["total"]["errors"] == errors[0]
    assert "sensitivity" in picture.read_text(encoding="utf-8")


def test_local_processes_give_the_same_result_even_if_one_dies(records, mine):
    expected = score(*mine, records, "--jobs", 1)
    Path("armed").touch()
    assert score(*mine, records, "--jobs", 2) == expected
    assert not Path("armed").exists()


def test_a_cluster_gives_the_same_results_when_a_worker_is_killed(records, mine, monkeypatch):
    from distributed import LocalCluster

    sweep = "sweep", *mine, records, "--vary", "threshold=0.1,0.2,0.4"
    expected = command(*sweep, "--jobs", 1).stdout
    command("run", *mine, records, "-o", "here", "--jobs", 1)
    # As on another machine: once the workers are reached, the user's files are not to be had.
    on_cluster = sys.modules["flowgraph.workers"]._on_cluster

    def far_away(*arguments):
        Path("own").rename("hidden")
        yield from on_cluster(*arguments)
        Path("hidden").rename("own")

    monkeypatch.setattr("flowgraph.workers._on_cluster", far_away)
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        Path("armed").touch()
        assert command(*sweep, "--cluster", cluster.scheduler_address).stdout == expected
        assert not Path("armed").exists()
        command("run", *mine, records, "-o", "there", "--cluster", cluster.scheduler_address)
    assert [p.read_bytes() for p in sorted(Path("there").iterdir())] == [
        p.read_bytes() for p in sorted(Path("here").iterdir())
    ]


def test_annotations_that_count_frames_of_two_samples(tmp_path):
    ecg, true = simulate(20)
    np.round(ecg * 200).astype("<i2").tofile(tmp_path / "r.dat")
    (tmp_path / "r.hea").write_text("r 1 180 3600\nr.dat 16x2 200\n", encoding="utf-8")
    wfdb.wrann("r", "atr", np.round(true * 180).astype(int), ["N"] * 24, write_dir=str(tmp_path))
    total = score("wisconsin", tmp_path / "r")["total"]
    assert (total["tp"], total["errors"]) == (24, 0)


GAIN = """\
import flowgraph
class Tripwire(flowgraph.Block):
    def process(self, x):
        return x * {}
"""


def test_each_job_on_a_cluster_sees_only_its_own_plugins(records, mine, monkeypatch):
    from distributed import LocalCluster

    def found(file, gain):
        monkeypatch.setattr(library, "_plugins", {})  # as in a new command
        Path(file).write_text(GAIN.format(gain), encoding="utf-8")
        return score(mine[0], "--plugin", file, records / "r0", *on_cluster)["total"]["tp"]

    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        on_cluster = "--cluster", cluster.scheduler_address
        versions = [("v1.py", 1), ("v2.py", 0), ("v1.py", 1), ("v1.py", 0), ("v1.py", 1)]
        assert [found(*version) for version in versions] == [40, 0, 40, 0, 40]
        monkeypatch.setattr(library, "_plugins", {})
        assert "tripwire" in command("score", mine[0], records, *on_cluster, status=2).stderr


def test_a_scheduler_that_goes_away_is_told_in_one_line(records):
    from distributed import LocalCluster

    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        arguments = "score", "wisconsin", records, "--cluster", cluster.scheduler_address
        process = subprocess.Popen(
            [sys.executable, "-m", "flowgraph", *arguments], stderr=subprocess.PIPE, text=True
        )
        assert "Waiting for a worker" in process.stderr.readline()
        wait_until(lambda: len(cluster.scheduler.tasks) == 3)
    (line,) = process.communicate()[1].splitlines()
    assert process.returncode == 1 and "went away" in line
