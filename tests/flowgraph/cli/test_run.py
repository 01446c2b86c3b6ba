import json
import subprocess
import sys

import numpy as np
import pytest
import wfdb
from command import annotated_records, command, rows
from hearts import load, simulate

import flowgraph


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("bare.csv", simulate(20)[0])
    return tmp_path


def samples(result):
    return [int(row["sample"]) for row in rows(result.stdout)]


def test_a_record_by_either_name(data):
    result = command("run", "wisconsin", data / "mitdb" / "100.hea")
    assert result.stdout.startswith("sample,time,rr,bpm")
    assert len(samples(result)) == 2273
    assert "channel MLII, 360 Hz, mV" in result.stderr
    assert command("run", "wisconsin", data / "mitdb" / "100").stdout == result.stdout


@pytest.mark.parametrize(
    ("name", "rate", "beats"),
    [
        ("apple_watch.csv", None, 38),
        ("arduino.csv", None, 14),
        ("opensignals.txt", None, 29),
        ("physiobank_counts.csv", 360, 8),
        ("physiobank_100m.mat", 360, 13),
        ("one_column.csv", 250, 120),
        ("ecg.wav", None, 16),
    ],
)
@pytest.mark.parametrize("detector", ["wisconsin", "robust"])
def test_files_as_people_save_them(data, detector, name, rate, beats):
    options = ["--rate", rate] if rate else []
    assert len(samples(command("run", detector, data / "files" / name, *options))) == beats


def test_the_command_gives_what_python_gives_in_any_segments():
    expected = load("hamilton").run(simulate(20)[0], 360)["beats"].sample.tolist()
    for segment in ([], ["--segment", 1], ["--segment", 777]):
        assert samples(command("run", "hamilton", "bare.csv", "--rate", 360, *segment)) == expected
    assert samples(command("run", "hamilton", "sim:ecg", "--duration", "20s")) == expected


def test_settings_reach_the_input_and_any_depth():
    result = command(
        "run", "wisconsin", "sim:ecg", "--duration", "1min", "--rate", "1kHz",
        "--set", "input.bpm=45", "--set", "filter.smooth.window=150ms",
    )  # fmt: skip
    assert len(samples(result)) == 45 and "1000 Hz" in result.stderr


def test_other_outputs_and_probes():
    run = "run", "wisconsin", "bare.csv", "--rate", 360
    assert "threshold" in rows(command(*run, "--output", "threshold").stdout)[0]
    assert len(rows(command(*run, "--probe", "filter.energy").stdout)) == 20 * 200
    command(*run, "--probe", "filter.energy", "-o", "both.npz")
    assert {"beats.sample", "filter.energy"} <= set(np.load("both.npz"))
    command(*run, "-o", "beats.jsonl")
    with open("beats.jsonl", encoding="utf-8") as file:  # noqa: PTH123
        assert sum("rr" in json.loads(line) for line in file) >= 24


def test_beats_and_artifacts_go_into_one_annotation_file():
    x = simulate(90, rate=250)[0]
    x[15_000:16_000] += np.random.default_rng(0).standard_normal(1000)
    np.save("x.npy", x)
    command("run", "engelse_zeelenberg", "x.npy", "--rate", 250, "--unit", "mV", "-o", "x.qrs")
    found, expected = wfdb.rdann("x", "qrs"), load("engelse_zeelenberg").run(x, 250, unit="mV")
    for symbol, name in (("N", "beats"), ("|", "artifacts")):
        assert len(expected[name])
        np.testing.assert_array_equal(
            found.sample[np.array(found.symbol) == symbol], expected[name].sample
        )


def test_a_graph_with_its_own_source_and_sink(folder):
    (folder / "sub").mkdir()
    (folder / "sub" / "own.yaml").write_text(
        """
        flowgraph: 1
        params: {target: out.csv}
        blocks:
          ecg:   {use: file, path: ../bare.csv, rate: 360 Hz}
          found: {use: wisconsin, in: ecg}
          save:  {use: write, in: found, path: $target}
        """,
        encoding="utf-8",
    )
    command("run", "sub/own.yaml")
    expected = command("run", "wisconsin", "bare.csv", "--rate", 360).stdout
    assert (folder / "sub" / "out.csv").read_text(encoding="utf-8") == expected
    assert (
        "Will not overwrite"
        in command("run", "sub/own.yaml", "--set", "target=bare.csv", status=2).stderr
    )


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("wisconsin absent.csv", "no file"),
        ("wisconson bare.csv", "Did you mean 'wisconsin'"),
        ("absent.yaml bare.csv", "no graph file"),
        ("wisconsin bare.csv", "--rate"),
        ("wisconsin bare.csv --rate fast", "such as 360"),
        ("wisconsin bare.csv --rate 360 --channel V9", "no channel 'V9'"),
        ("wisconsin", "needs an input"),
        ("wisconsin sim:eeg", "sim:ecg"),
        ("wisconsin sim:ecg --duration soon", "such as 10s"),
        ("wisconsin sim:ecg --set threshold", "NAME=VALUE"),
        ("wisconsin sim:ecg --set input.bmp=45", "Did you mean 'bpm'"),
        ("wisconsin sim:ecg --probe filter.energi", "Did you mean 'filter.energy'"),
        ("wisconsin sim:ecg --plugin absent.py", "Cannot read the plugin"),
        ("wisconsin_filter sim:ecg", "needs a rate of 200 Hz"),
        ("wisconsin bare.csv --rate 360 -o bare.csv", "Will not overwrite"),
        ("wisconsin bare.csv bare.csv --rate 360", "-o FOLDER"),
        ("wisconsin bare.csv --rate 360 -o .", "would replace"),
    ],
)
def test_a_users_mistake_gets_a_short_message(arguments, advice):
    result = command("run", *arguments.split(), status=2)
    assert advice in result.stderr and result.stderr.count("\n") == 1 and not result.stdout


def test_a_failed_run_leaves_the_earlier_output(folder):
    (folder / "out.csv").write_text("earlier", encoding="utf-8")
    (folder / "bad.csv").write_text("1\n2\n" * 100_000 + "what\n" + "1\n" * 9, encoding="utf-8")
    assert (
        "200001"
        in command("run", "wisconsin", "bad.csv", "--rate", 360, "-o", "out.csv", status=2).stderr
    )
    assert (folder / "out.csv").read_text(encoding="utf-8") == "earlier"


def test_a_closed_pipe_ends_quietly():
    arguments = ["run", "remove_baseline", "sim:ecg", "--duration", "1h"]
    with subprocess.Popen(
        [sys.executable, "-m", "flowgraph", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        process.stdout.readline()
        process.stdout.close()
        errors = [line for line in process.stderr if not line.startswith(b"Compiling")]
    assert (process.returncode, errors) == (0, [])


def test_many_files_into_a_folder_past_a_bad_one(folder):
    annotated_records(folder / "db")
    (folder / "db" / "r1.dat").unlink()
    result = command("run", "wisconsin", "db", "-o", "out", "--jobs", 2, status=2)
    assert "r1 failed" in result.stderr
    assert sorted(path.name for path in (folder / "out").iterdir()) == ["r0.csv", "r2.csv"]
    assert (folder / "out" / "r2.csv").read_text(encoding="utf-8") == command(
        "run", "wisconsin", "db/r2"
    ).stdout


def test_a_live_source_that_fails_costs_neither_the_rows_before_nor_an_earlier_file(folder):
    segments = [simulate(20)[0]]

    @flowgraph.register
    class Frayed(flowgraph.Source):
        paced = True

        def plan(self):
            return flowgraph.SignalType(360)

        def read(self, count):
            if not segments:
                raise OSError("the cable broke")
            return segments.pop()

    blocks = "{x: {use: frayed}, beats: {use: wisconsin, in: x}}"
    graph = f"{{flowgraph: 1, blocks: {blocks}, outputs: {{beats: beats}}}}"
    (folder / "live.yaml").write_text(graph, encoding="utf-8")
    (folder / "out.csv").write_text("earlier", encoding="utf-8")
    said = command("run", "live.yaml", "-o", "out.csv", "--record", "raw.csv", status=1).stderr
    assert "the cable broke" in said and "out-partial.csv" in said
    assert (folder / "out.csv").read_text(encoding="utf-8") == "earlier"
    expected = command("run", "wisconsin", "bare.csv", "--rate", 360).stdout
    assert (folder / "out-partial.csv").read_text(encoding="utf-8") == expected
    assert command("run", "wisconsin", "raw.csv").stdout == expected


def test_a_rate_too_low_for_a_qrs_is_warned_of():
    result = command("run", "wisconsin", "bare.csv", "--rate", 0.36, "--duration", "1min")
    assert "is at 0.36 Hz" in result.stderr and "Is the rate right?" in result.stderr


def test_rows_are_tidy():
    lines = command("run", "wisconsin", "bare.csv", "--rate", 360).stdout.splitlines()
    assert lines[:3] == [
        "sample,time,rr,bpm,late",
        "149,0.413889,,,0",
        "445,1.236111,0.822222,72.973,0",
    ]


def test_a_channel_with_no_values_is_named(folder):
    rows = "".join(f"{n / 250},\n" for n in range(500))
    (folder / "blank.csv").write_text("time,ecg\n" + rows, encoding="utf-8")
    assert "Channel ecg holds no value" in command("run", "wisconsin", "blank.csv").stderr


def test_an_empty_main_output_points_to_the_others():
    arguments = "run", "hrv", "bare.csv", "--rate", 360
    said = command(*arguments).stderr
    assert "'rows' is empty, but 'summary' and 'beats' are not. Try --output summary." in said
    assert "is empty" not in command(*arguments, "--output", "rows").stderr


def test_events_given_for_a_signal_are_recognised(folder):
    (folder / "times.csv").write_text("time\n0.5\n1.384\n2.2\n3.1\n", encoding="utf-8")
    command("run", "wisconsin", "bare.csv", "--rate", 360, "-o", "ours.csv")
    for name in ("times.csv", "ours.csv"):
        said = command("run", "hrv", name, status=2).stderr
        assert said.startswith(f"{name} seems to hold events") and "Run hrv_of_beats" in said
    assert "events" not in command("run", "hrv", "bare.csv", status=2).stderr


def test_a_graph_file_named_without_its_extension_is_offered(folder):
    command("copy", "wisconsin", "rms.yaml")
    assert "Did you mean 'rms.yaml'?" in command("run", "rms", "bare.csv", status=2).stderr


def test_a_short_delay_that_costs_a_row_is_told_of(folder):
    (folder / "g.yaml").write_text(
        "{flowgraph: 1, inputs: {x: {}}, blocks: {f: {use: moving_average, in: x, window: 61 ms}, "
        "s: {use: statistics, in: f, window: 50 ms}}, outputs: {s: s}}",
        encoding="utf-8",
    )
    said = command("run", "g.yaml", "bare.csv", "--rate", 1000).stderr
    assert "'s' cannot show the last 30 ms" in said and "Set partial: true" in said
